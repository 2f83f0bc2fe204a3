//! Programs with intervals: the least fixpoint of the operator T_P of Dekhtyar and Subrahmanian,
//! *Hybrid Probabilistic Programs* (section 4), and refutations in their system HR_P (section 5).
//!
//! Bottom-up, [`Grounding::new`] finds the instances of each clause and wires them into a network
//! of cells, and [`Grounding::solve`] tightens the cells until nothing moves. Top-down,
//! [`proof::explain`] visits only what a goal needs. Both apply the same consequence functions and
//! split compound formulas in the same ways.

mod agenda;
mod answers;
mod assembler;
mod cells;
mod clause;
pub mod codes;
mod consequence;
mod finder;
mod fixpoint;
mod groups;
mod guard;
mod instances;
mod limit;
mod listing;
mod model;
mod network;
pub mod proof;
mod recursion;
pub mod residual;
mod schedule;
mod splits;
mod store;
mod support;
mod wiring;
mod worklist;

use worldsum_ir::{Atom, Budget, Diagnostic, Program, Term};

use crate::kernel::interval::IntervalBackend;
use crate::kernel::join::JoinBackend;
pub use answers::{Answer, Value};
use cells::{Cell, Cells};
use clause::Clause;
use fixpoint::OnEmpty;
use instances::Instances;
use model::{Fault, Model};
use network::Network;
use proof::Conflict;
use wiring::Wiring;

/// Why there are no answers.
#[derive(Debug)]
pub enum Failure {
    Inconsistent(Box<Conflict>),
    Error(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl Failure {
    fn empty_cell(
        program: &Program,
        network: &Network,
        cell: Cell,
        backend: &dyn IntervalBackend,
        budget: &Budget,
    ) -> Self {
        let formula = network.formula(cell).expect("only a formula can be the first to be empty");
        let place = network.place_of(cell);
        Self::Inconsistent(
            proof::conflict(program, &network.cells, &formula, place, backend, budget).into(),
        )
    }
}

/// The answers to a program's queries, and what it took to find them.
#[derive(Debug)]
pub struct Solution {
    pub answers: Vec<Answer>,
    /// If not, the answers are sound but may not be the tightest.
    pub converged: bool,
    pub cells: usize,
    pub instances: usize,
    pub components: usize,
    pub recursive_components: usize,
}

/// A program with the instances of its clauses that may say anything.
pub struct Grounding<'p> {
    program: &'p Program,
    clauses: Vec<Clause<'p>>,
    instances: Instances,
    network: Network,
}

impl<'p> Grounding<'p> {
    pub fn new(
        program: &'p Program,
        backend: &dyn JoinBackend,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let (clauses, instances, wiring) = wire(program, backend, budget)?;
        Ok(Self { program, clauses, instances, network: wiring.finish()? })
    }

    /// Finds the least fixpoint, checks that it is consistent, and answers the queries.
    pub fn solve(
        &mut self,
        backend: &dyn IntervalBackend,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Solution, Failure> {
        let fixpoint = fixpoint::fixpoint(&self.network, OnEmpty::Stop, backend, budget)?;
        if let Some(cell) = fixpoint.empty {
            return Err(Failure::empty_cell(self.program, &self.network, cell, backend, budget));
        }
        let cells = self.network.cells.count();
        let mut model = Model::new(self.program, &mut self.network, fixpoint.store, budget);
        let answers = (model.check_consistency(warnings))
            .and_then(|()| answers::all(self.program, &self.clauses, &self.instances, &mut model));
        let answers = answers.map_err(|fault| match fault {
            Fault::Empty(formula, span) => Failure::Inconsistent(
                proof::conflict(self.program, model.cells, &formula, Some(span), backend, budget)
                    .into(),
            ),
            Fault::Error(error) => error.into(),
        })?;
        warnings.extend(fixpoint.unconverged.first().copied().map(codes::not_converged));
        Ok(Solution {
            answers,
            converged: fixpoint.unconverged.is_empty(),
            cells,
            instances: fixpoint.instances,
            components: fixpoint.components,
            recursive_components: fixpoint.recursive_components,
        })
    }
}

fn input_cells(program: &Program, cells: &mut Cells) -> Vec<Cell> {
    let cell = |(_, atom): &(_, Atom)| {
        let arguments: Vec<_> = atom.arguments.iter().filter_map(Term::as_symbol).collect();
        cells.of_atom(atom.predicate, &arguments)
    };
    program.inputs.iter().flat_map(|input| &input.values).map(cell).collect()
}

/// Grounds a program, and wires its facts and rules.
fn wire<'p: 'w, 'w>(
    program: &'p Program,
    backend: &dyn JoinBackend,
    budget: &'w Budget,
) -> Result<(Vec<Clause<'p>>, Instances, Wiring<'w>), Diagnostic> {
    let mut clauses = Clause::all(program);
    let mut wiring = Wiring::new(program, Cells::new(program), budget);
    wiring.add_facts();
    let cells = &mut wiring.network.cells;
    for atom in clauses.iter().filter(|clause| clause.is_ground()).flat_map(Clause::head_atoms) {
        atom.cell(&[], cells);
    }
    input_cells(program, cells);
    let instances = Instances::find(program, &mut clauses, cells, backend, budget)?;
    for (number, clause) in clauses.iter().enumerate() {
        wiring.add_heads(clause, instances.of(number).rows)?;
    }
    for (number, clause) in clauses.iter().enumerate().filter(|(_, it)| it.head.is_some()) {
        wiring.number_recursion(clause, instances.of(number));
        wiring.add_instances(clause, instances.of(number))?;
    }
    Ok((clauses, instances, wiring))
}
