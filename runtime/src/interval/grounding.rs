//! The bottom-up route: a program's instances as a network, and the answers in its least fixpoint.

use worldsum_ir::{Atom, Budget, Diagnostic, Program, Term};

use super::answers::{self, Answer};
use super::builder::NetworkBuilder;
use super::cells::{Cell, Cells};
use super::clause::Clause;
use super::codes;
use super::fixpoint::{OnEmpty, fixpoint};
use super::instances::Instances;
use super::model::{Fault, Model};
use super::network::Network;
use super::proof::Failure;
use crate::kernel::interval::IntervalBackend;
use crate::kernel::join::JoinBackend;

/// The answers to a program's queries, and what it took to find them.
#[derive(Clone, Debug)]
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
    pub(super) program: &'p Program,
    pub(super) clauses: Vec<Clause<'p>>,
    pub(super) instances: Instances,
    pub(super) network: Network,
}

impl<'p> Grounding<'p> {
    pub fn new(
        program: &'p Program,
        backend: &dyn JoinBackend,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let (clauses, instances, builder) = network_builder(program, backend, budget)?;
        Ok(Self { program, clauses, instances, network: builder.finish()? })
    }

    /// Finds the least fixpoint, checks that it is consistent, and answers the queries.
    pub fn solve(
        &mut self,
        backend: &dyn IntervalBackend,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Solution, Failure> {
        let fixpoint = fixpoint(&self.network, OnEmpty::Stop, backend, budget)?;
        if let Some(cell) = fixpoint.empty {
            return Err(Failure::empty_cell(self.program, &self.network, cell, backend, budget));
        }
        let cells = self.network.cells.count();
        let mut model = Model::new(self.program, &mut self.network, fixpoint.store, budget);
        let answers = (model.check_consistency(warnings))
            .and_then(|()| answers::all(self.program, &self.clauses, &self.instances, &mut model));
        let answers = answers.map_err(|fault| match fault {
            Fault::Empty(formula, span) => Failure::empty_formula(
                self.program,
                model.cells,
                &formula,
                Some(span),
                backend,
                budget,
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

pub fn input_cells(program: &Program, cells: &mut Cells) -> Vec<Cell> {
    let cell = |(_, atom): &(_, Atom)| {
        let arguments: Vec<_> = atom.arguments.iter().filter_map(Term::as_symbol).collect();
        cells.of_atom(atom.predicate, &arguments)
    };
    program.inputs.iter().flat_map(|input| &input.values).map(cell).collect()
}

/// Grounds a program, and starts a network with its facts and rules.
pub fn network_builder<'p: 'w, 'w>(
    program: &'p Program,
    backend: &dyn JoinBackend,
    budget: &'w Budget,
) -> Result<(Vec<Clause<'p>>, Instances, NetworkBuilder<'w>), Diagnostic> {
    let mut clauses = Clause::all(program);
    let mut builder = NetworkBuilder::new(program, Cells::new(program), budget);
    builder.add_facts();
    let cells = &mut builder.network.cells;
    for atom in clauses.iter().filter(|clause| clause.is_ground()).flat_map(Clause::head_atoms) {
        atom.cell(&[], cells);
    }
    input_cells(program, cells);
    let instances = Instances::find(program, &mut clauses, cells, backend, budget)?;
    for (number, clause) in clauses.iter().enumerate() {
        builder.add_heads(clause, instances.of(number).rows)?;
    }
    for (number, clause) in clauses.iter().enumerate().filter(|(_, it)| it.head.is_some()) {
        builder.number_recursion(clause, instances.of(number));
        builder.add_instances(clause, instances.of(number))?;
    }
    Ok((clauses, instances, builder))
}
