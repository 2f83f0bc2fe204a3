//! The least fixpoint of a network, component by component.
//!
//! An instance outside every recursion is applied once. Within a recursive component a worklist
//! holds the instances that read a cell which has been tightened since they were last applied.

use worldsum_ir::interval::Side;
use worldsum_ir::{Budget, Diagnostic, Fraction, Span};

use super::agenda::Agenda;
use super::cells::Cell;
use super::codes::{self, LONGEST_BOUND};
use super::limit::{Bound, Trace};
use super::network::Network;
use super::schedule::Schedule;
use super::store::Store;
use crate::kernel::interval::{IntervalBackend, IntervalKernel, Outcome};

/// A smaller network is scheduled before a thread is awake.
const WORDS_FOR_A_THREAD: usize = 1 << 17;

pub struct Fixpoint {
    pub store: Store,
    /// The first cell that became empty, if the evaluation stopped for that.
    pub empty: Option<Cell>,
    /// A clause of each recursion that was stopped short of its limit.
    pub unconverged: Vec<Span>,
    pub instances: usize,
    pub components: usize,
    pub recursive_components: usize,
}

/// What to do about an empty interval.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnEmpty {
    Stop,
    Continue,
}

pub fn fixpoint(
    network: &Network,
    on_empty: OnEmpty,
    backend: &dyn IntervalBackend,
    budget: &Budget,
) -> Result<Fixpoint, Diagnostic> {
    let (schedule, (store, kernels)) = match network.rows.len() < WORDS_FOR_A_THREAD {
        true => (Schedule::new(network), load(network, backend)),
        false => rayon::join(|| Schedule::new(network), || load(network, backend)),
    };
    let mut solver = Solver::new(network, &schedule, store, kernels, budget);
    let first_empty = |store: &Store, mut cells: &mut dyn Iterator<Item = u32>| {
        let found = Iterator::find(&mut cells, |&cell| store.is_empty(cell));
        found.filter(|_| on_empty == OnEmpty::Stop).map(Cell::from_u32)
    };
    let mut empty = first_empty(&solver.store, &mut (0..network.cells.count() as u32));
    let (mut unconverged, mut recursive_components) = (Vec::new(), 0);
    budget.begin("tightening intervals", schedule.cells.count() as u64);
    for (done, component) in schedule.order().enumerate() {
        if empty.is_some() {
            break;
        }
        budget.reach(done as u64);
        solver.uniform = schedule.consequence(component);
        solver.agenda.enter(component);
        if schedule.is_recursive(component) {
            recursive_components += 1;
            unconverged.extend(solver.settle(component)?);
        } else {
            solver.apply(schedule.instances.get(component))?;
        }
        empty = first_empty(&solver.store, &mut schedule.cells.get(component).iter().copied());
    }
    unconverged.sort_unstable();
    unconverged.dedup();
    let (instances, components) = (schedule.instances.total(), schedule.cells.count());
    let store = solver.store;
    Ok(Fixpoint { store, empty, unconverged, instances, components, recursive_components })
}

/// One for each consequence whose constants are words.
type Kernels<'a> = Vec<Option<Box<dyn IntervalKernel + 'a>>>;

/// The intervals that the cells start from, and the kernels that work on them.
fn load<'a>(network: &Network, backend: &'a dyn IntervalBackend) -> (Store, Kernels<'a>) {
    let (store, mut instances) = (Store::new(network), vec![0; network.consequences.len()]);
    network.each_instance(|instance| instances[instance.consequence] += 1);
    let kernels = network.consequences.iter().enumerate().map(|(number, consequence)| {
        let in_words = consequence.convert(|constant| store.scale.to_word(constant))?;
        let name = format!("consequence {number}");
        Some(backend.interval_kernel(name, in_words, store.scale, instances[number]))
    });
    let kernels = kernels.collect();
    (store, kernels)
}

/// How bounds that are no words are treated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precision {
    Exact,
    /// An instance whose result has more binary digits than this goes back on the worklist.
    UpTo(u64),
    Rounded,
}

pub(super) struct Solver<'a> {
    pub network: &'a Network,
    pub schedule: &'a Schedule,
    pub budget: &'a Budget,
    pub store: Store,
    kernels: Kernels<'a>,
    /// The instances of the current batch by consequence, and the consequences that have any.
    sorted: Vec<Vec<u32>>,
    occupied: Vec<u32>,
    outcome: Outcome,
    pub agenda: Agenda<'a>,
    pub precision: Precision,
    /// The consequence of every instance of the current component, if they have the same.
    uniform: Option<usize>,
    /// How often a cell has been tightened.
    pub steps: u64,
    /// The binary digits of the longest bound computed since this was last cleared.
    pub longest: u64,
}

impl<'a> Solver<'a> {
    fn new(
        network: &'a Network,
        schedule: &'a Schedule,
        store: Store,
        kernels: Kernels<'a>,
        budget: &'a Budget,
    ) -> Self {
        Self {
            network,
            schedule,
            budget,
            kernels,
            store,
            sorted: vec![Vec::new(); network.consequences.len()],
            occupied: Vec::new(),
            outcome: Outcome::default(),
            agenda: Agenda::new(network, schedule),
            precision: Precision::Exact,
            uniform: None,
            steps: 0,
            longest: 0,
        }
    }

    /// Applies instances by their kernels, and in fractions those that the kernels hand back.
    pub(super) fn apply(&mut self, batch: &[u32]) -> Result<(), Diagnostic> {
        self.check(batch.first().copied())?;
        if let Some(consequence) = self.uniform {
            self.run_kernel(consequence, batch);
        } else {
            for &start in batch {
                let consequence = self.network.rows[start as usize];
                let instances = &mut self.sorted[consequence as usize];
                self.occupied.extend(instances.is_empty().then_some(consequence));
                instances.push(start);
            }
            while let Some(consequence) = self.occupied.pop() {
                let mut instances = std::mem::take(&mut self.sorted[consequence as usize]);
                self.run_kernel(consequence as usize, &instances);
                instances.clear();
                self.sorted[consequence as usize] = instances;
            }
        }
        let mut outcome = std::mem::take(&mut self.outcome);
        self.note_tightened(&outcome.tightened);
        outcome.tightened.clear();
        outcome.deferred.drain(..).try_for_each(|start| self.apply_exactly(start, None))?;
        self.outcome = outcome;
        Ok(())
    }

    fn run_kernel(&mut self, consequence: usize, batch: &[u32]) {
        match &mut self.kernels[consequence] {
            Some(it) => it.run(batch, &self.network.rows, &mut self.store.words, &mut self.outcome),
            None => self.outcome.deferred.extend_from_slice(batch),
        }
    }

    fn check(&self, instance: Option<u32>) -> Result<(), Diagnostic> {
        self.budget.check(|| "tightening intervals".to_owned()).map_err(|error| match instance {
            Some(start) => error.label(self.network.origin(start), "being applied"),
            None => error,
        })
    }

    /// Applies one instance in fractions, and records in `trace` each bound that it tightens.
    pub(super) fn apply_exactly(
        &mut self,
        start: u32,
        mut trace: Option<&mut Trace>,
    ) -> Result<(), Diagnostic> {
        self.check(Some(start))?;
        let instance = self.network.instance(start);
        let consequence = &self.network.consequences[instance.consequence];
        let values = consequence.evaluate(|slot, side| self.store.get(instance.body[slot], side));
        let values = values.map_err(|_| codes::division_by_zero(self.network.origin(start)))?;
        let Some(values) = values else { return Ok(()) };
        for side in Side::BOTH {
            let Some(result) = consequence.results[side] else { continue };
            let mut bound = values[result as usize].clone();
            if self.precision == Precision::Rounded {
                bound = self.store.round_outwards(side, bound);
            }
            if !side.is_tighter(&bound, &self.store.get(instance.head, side)) {
                continue;
            }
            let length = bound.denominator_bits();
            self.longest = self.longest.max(length);
            if length > LONGEST_BOUND {
                return Err(codes::bound_too_long(self.network.origin(start)));
            }
            if matches!(self.precision, Precision::UpTo(most) if length > most) {
                self.agenda.insert(start);
                break;
            }
            self.tighten(instance.head, side, bound);
            if let Some(trace) = &mut trace {
                trace.record(Bound { cell: instance.head, side }, start, &values);
            }
        }
        Ok(())
    }

    pub(super) fn tighten(&mut self, cell: u32, side: Side, bound: Fraction) {
        self.store.set(cell, side, bound);
        self.note_tightened(&[cell]);
    }

    fn note_tightened(&mut self, cells: &[u32]) {
        self.steps += cells.len() as u64;
        self.agenda.note_tightened(cells);
    }
}
