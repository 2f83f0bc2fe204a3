//! What is left of a program once everything that does not depend on its inputs is known.
//!
//! An input can only tighten intervals, so each case may start from the exact fixpoint without
//! inputs. Only the instances that an input can reach remain, with those for the queries and for
//! the formulas that are checked for an empty interval.

use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Interval, Side};
use worldsum_ir::{Budget, Diagnostic, Fraction, Program};

use super::answers::{self, Answer, Value};
use super::builder::NetworkBuilder;
use super::cells::Cell;
use super::clause::Clause;
use super::codes;
use super::fixpoint::{OnEmpty, fixpoint};
use super::grounding::{input_cells, network_builder};
use super::instances::{Instances, Relation};
use super::network::{Instance, Network};
use super::proof::Failure;
use super::rounding::{Rounded, bound};
use super::schedule::Schedule;
use super::store::Store;
use crate::kernel::Backend;

/// Instances to apply in turn. Each row is a consequence, a head cell and the body cells.
pub struct Stage {
    pub rows: Vec<Vec<u32>>,
    /// Whether they are applied again until nothing moves.
    pub is_recursive: bool,
}

pub struct Output {
    /// For a yes-or-no query, its lower bound is 1 or 0.
    pub cell: u32,
    /// Its text and bindings, and the kind of its value.
    pub answer: Answer,
}

#[derive(Default)]
pub struct Residual {
    /// The lower and upper bound that each cell starts from.
    pub cells: Vec<[f64; 2]>,
    /// The cell of each input of the program.
    pub inputs: Vec<u32>,
    pub consequences: Vec<Rounded>,
    pub stages: Vec<Stage>,
    /// The cells that a case can make empty.
    pub moving: Vec<u32>,
    pub outputs: Vec<Output>,
    /// Whether the fixpoint without inputs was reached.
    pub converged: bool,
}

pub fn residual(
    program: &Program,
    backend: &dyn Backend,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Residual, Failure> {
    let (clauses, instances, mut builder) = network_builder(program, backend, budget)?;
    let inputs = input_cells(program, &mut builder.network.cells);
    let asked = add_queries(program, &clauses, &instances, &mut builder)?;
    warnings.extend(builder.add_checks()?);
    let network = builder.finish()?;
    let base = fixpoint(&network, OnEmpty::Stop, backend, budget)?;
    if let Some(cell) = base.empty {
        return Err(Failure::empty_cell(program, &network, cell, backend, budget));
    }
    warnings.extend(base.unconverged.first().copied().map(codes::not_converged));

    let mut slice = Slice::new(&network, &base.store, &inputs);
    slice.add_stages();
    for QueryInstance { cell, answer, is_ground } in asked {
        let cell = cell.as_u32();
        if is_ground
            || slice.is_moving[cell as usize]
            || base.store.interval(cell) != Interval::UNKNOWN
        {
            let cell = slice.cell(cell);
            slice.residual.outputs.push(Output { cell, answer });
        }
    }
    Ok(Residual { converged: base.unconverged.is_empty(), ..slice.residual })
}

struct QueryInstance {
    cell: Cell,
    answer: Answer,
    /// Whether the query itself is ground.
    is_ground: bool,
}

/// Gives each instance of each query a cell.
fn add_queries(
    program: &Program,
    clauses: &[Clause<'_>],
    instances: &Instances,
    builder: &mut NetworkBuilder<'_>,
) -> Result<Vec<QueryInstance>, Diagnostic> {
    let mut asked = Vec::new();
    for (number, query) in clauses.iter().enumerate().filter(|(_, it)| it.head.is_none()) {
        let Relation { rows, count, carried } = instances.of(number);
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|left, right| answers::compare(left, right, program));
        let cells = builder
            .add_instances(query, Relation { rows: rows.iter().copied(), count, carried })?;
        let kind = match query.asks_for_interval() {
            true => Value::Interval(Interval::point(Fraction::ONE)),
            false => Value::Holds(true),
        };
        for (cell, row) in cells.into_iter().zip(rows) {
            let answer = Answer::new(query, row, kind.clone(), program);
            asked.extend(answer.map(|answer| QueryInstance {
                cell,
                answer,
                is_ground: query.is_ground(),
            }));
        }
    }
    Ok(asked)
}

/// Copies what the inputs can reach, and numbers it anew.
struct Slice<'a> {
    network: &'a Network,
    store: &'a Store,
    is_moving: Vec<bool>,
    cells: FxHashMap<u32, u32>,
    /// By the exact consequence, and the slots of the constants that are too small to be precise.
    consequences: FxHashMap<(usize, Vec<u32>), u32>,
    residual: Residual,
}

impl<'a> Slice<'a> {
    fn new(network: &'a Network, store: &'a Store, inputs: &[Cell]) -> Self {
        let is_moving = vec![false; network.cells.count()];
        let (cells, consequences, residual) = Default::default();
        let mut slice = Self { network, store, is_moving, cells, consequences, residual };
        for input in inputs {
            let cell = slice.set_moving(input.as_u32());
            slice.residual.inputs.push(cell);
        }
        slice
    }

    fn cell(&mut self, cell: u32) -> u32 {
        *self.cells.entry(cell).or_insert_with(|| {
            self.residual
                .cells
                .push(Side::BOTH.map(|side| bound(&self.store.get(cell, side), side)));
            self.residual.cells.len() as u32 - 1
        })
    }

    fn set_moving(&mut self, cell: u32) -> u32 {
        let renumbered = self.cell(cell);
        if !std::mem::replace(&mut self.is_moving[cell as usize], true) {
            self.residual.moving.push(renumbered);
        }
        renumbered
    }

    fn reads_moving(&self, instance: &Instance<'_>) -> bool {
        instance.body.iter().any(|&cell| self.is_moving[cell as usize])
    }

    fn add_stages(&mut self) {
        let (network, schedule) = (self.network, Schedule::new(self.network));
        for component in schedule.order() {
            let instances = schedule.instances.get(component).iter();
            let mut instances: Vec<_> = instances.map(|&start| network.instance(start)).collect();
            if !instances.iter().any(|instance| self.reads_moving(instance)) {
                continue;
            }
            // The cells of a component are listed roughly in the order in which bounds flow.
            let cells = schedule.cells.get(component).iter();
            let places: FxHashMap<_, _> = cells.clone().copied().zip(0_usize..).collect();
            cells.for_each(|&cell| _ = self.set_moving(cell));
            instances.retain(|instance| self.reads_moving(instance));
            instances.sort_by_key(|instance| places[&instance.head]);
            let rows = instances.iter().map(|instance| self.row(instance)).collect();
            self.residual
                .stages
                .push(Stage { rows, is_recursive: schedule.is_recursive(component) });
        }
    }

    fn row(&mut self, instance: &Instance<'_>) -> Vec<u32> {
        let cells = [&instance.head].into_iter().chain(instance.body).map(|&cell| self.cell(cell));
        let cells: Vec<_> = cells.collect();
        let is_tiny_point = |&slot: &u32| {
            let cell = instance.body[slot as usize];
            self.residual.cells[cells[1 + slot as usize] as usize] == [0.0, f64::MIN_POSITIVE]
                && !self.is_moving[cell as usize]
                && self.store.get(cell, Side::Lower) == self.store.get(cell, Side::Upper)
        };
        let points = (0..instance.body.len() as u32).filter(is_tiny_point).collect();
        let entry = self.consequences.entry((instance.consequence, points));
        let consequence = *entry.or_insert_with_key(|(number, points)| {
            let rounded = Rounded::new(&self.network.consequences[*number], points);
            self.residual.consequences.push(rounded);
            self.residual.consequences.len() as u32 - 1
        });
        [consequence].into_iter().chain(cells).collect()
    }
}
