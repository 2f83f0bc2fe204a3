//! The ground program and the plan of its evaluation, as text.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use worldsum_ir::interval::{Formula, IntervalHead, IntervalTest};
use worldsum_ir::{Atom, Span, Symbol, Term};

use super::cells::Cell;
use super::clause::{AtomPattern, Clause, HeadPattern, Pattern, Test};
use super::grounding::Grounding;
use super::schedule::Schedule;

/// The cells that are named for one component.
const NAMED_CELLS: usize = 4;

/// The instances of one consequence.
struct Uses {
    first: u32,
    count: usize,
}

fn instance_of(pattern: &Pattern, instance: &[Symbol]) -> Formula {
    let atom = |atom: &AtomPattern| {
        Atom::new(atom.predicate, atom.arguments_in(instance).into_iter().map(Term::from))
    };
    Formula { strategy: pattern.strategy, atoms: pattern.atoms.iter().map(atom).collect() }
}

impl Grounding<'_> {
    /// The strategies, the facts and the instances of the clauses: a program with the same model.
    pub fn ground_text(&self) -> impl Display {
        fmt::from_fn(move |out| {
            self.program.intervals.display(self.program).fmt(out)?;
            for (number, clause) in self.clauses.iter().enumerate() {
                self.instances.of(number).rows.try_for_each(|row| self.write(clause, row, out))?;
            }
            Ok(())
        })
    }

    fn write(
        &self,
        clause: &Clause<'_>,
        row: &[Symbol],
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let Some(HeadPattern { pattern, bounds }) = &clause.head else { return Ok(()) };
        let head = IntervalHead { formula: instance_of(pattern, row), bounds: (*bounds).clone() };
        head.display(self.program, clause.names).fmt(out)?;
        for (place, Test { pattern, source }) in clause.tests.iter().enumerate() {
            let test =
                IntervalTest { formula: instance_of(pattern, row), bounds: source.bounds.clone() };
            out.write_str(if place == 0 { " :- " } else { ", " })?;
            test.display(self.program, clause.names).fmt(out)?;
        }
        out.write_str(".\n")
    }

    /// The consequence functions, and the components in their order. `locate` names a place.
    pub fn plan_text(&self, locate: impl Fn(Span) -> String) -> impl Display {
        let (network, schedule) = (&self.network, Schedule::new(&self.network));
        let mut uses = BTreeMap::new();
        for instance in network.instances() {
            let unused = Uses { first: instance.start, count: 0 };
            uses.entry(instance.consequence).or_insert(unused).count += 1;
        }
        let names = self.cell_names();
        fmt::from_fn(move |out| {
            for (&number, &Uses { first, count }) in &uses {
                let place = locate(network.origin(first));
                writeln!(out, "consequence {number}, for {place} (instances: {count})")?;
                writeln!(out, "{}", network.consequences[number])?;
            }
            for (place, component) in schedule.order().enumerate() {
                let cells = schedule.cells.get(component);
                let named: Vec<_> = cells.iter().take(NAMED_CELLS).map(|&it| names(it)).collect();
                let verb = if schedule.is_recursive(component) { "iterate" } else { "derive" };
                write!(out, "{}. {verb} {}", place + 1, named.join(", "))?;
                if cells.len() > NAMED_CELLS {
                    write!(out, " and {} more", cells.len() - NAMED_CELLS)?;
                }
                writeln!(out, " (instances: {})", schedule.instances.get(component).len())?;
            }
            Ok(())
        })
    }

    /// The cells, with an arrow from each to those that read it, for Graphviz.
    pub fn plan_graph(&self) -> impl Display {
        let names = self.cell_names();
        let arrows = self
            .network
            .instances()
            .flat_map(|it| it.body.iter().map(move |&from| (from, it.head)));
        let mut arrows: Vec<_> = arrows.filter(|&(from, _)| !names(from).is_empty()).collect();
        arrows.sort_unstable();
        arrows.dedup();
        let mut nodes: Vec<_> = arrows.iter().flat_map(|&(from, to)| [from, to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        fmt::from_fn(move |out| {
            writeln!(out, "digraph plan {{\n  node [shape=box, style=rounded];")?;
            for &cell in &nodes {
                let label = names(cell).replace('\\', "\\\\").replace('"', "\\\"");
                writeln!(out, "  cell{cell} [label=\"{label}\"];")?;
            }
            arrows.iter().try_for_each(|(from, to)| writeln!(out, "  cell{from} -> cell{to};"))?;
            writeln!(out, "}}")
        })
    }

    /// The name of a cell, which is empty if it holds a constant.
    fn cell_names(&self) -> impl Fn(u32) -> String {
        let (network, program) = (&self.network, self.program);
        move |cell| {
            let cell = Cell::from_u32(cell);
            let Some(formula) = network.formula(cell) else { return String::new() };
            let is_head = formula.strategy.is_some() && !network.parts.contains_key(&cell);
            let text = network.cells.display(&formula, program);
            if is_head { format!("head {text}") } else { text }
        }
    }
}
