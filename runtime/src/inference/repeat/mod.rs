//! The `repeat` step, for programs in which the same rules lead from each instant to the next.
//!
//! Grounding such a program instant by instant does the same work thousands of times. Here one step
//! is ground once (`template`, `chain`) and split into independent groups (`group`). Each kind of
//! slice that a group meets (`slice`) is modelled, planned and swept like any ground program
//! (`outcomes`), which gives a sparse matrix over the states that can be reached (`transitions`).
//! A `pass` then carries weights of any semiring across the instants, one at a time.
//!
//! This is a short cut, and gives an [`Obstacle`] where the whole program must be ground instead.

mod answers;
mod blame;
mod chain;
mod filter;
mod futures;
mod group;
mod itinerary;
mod obstacle;
mod outcomes;
mod pass;
mod samples;
mod slice;
mod sums;
mod survey;
mod template;
mod transitions;
mod wanted;
mod worlds;

use std::cell::Cell;

use worldsum_ir::{Budget, Diagnostic, Program, Query};

pub use chain::{Aim, Chain, Repetition};
pub use filter::{Event, Filter};
pub use obstacle::{Halt, Obstacle, Reason};
pub use wanted::Answers;
pub use worlds::{Histories, History};

use super::{Inference, PlanListing, PlanStep};
use crate::kernel::world::WorldBackend;
use survey::Course;

/// The matrices of a group may have so many entries, so many more for each slice or else as many as
/// it has rules, and at most so many.
const ENTRIES: usize = 1 << 20;
const ENTRIES_FOR_A_SLICE: usize = 1 << 12;
const MOST_ENTRIES: usize = 1 << 24;
/// A plan names no more terms of a state than this.
const TERMS_LISTED: usize = 8;

/// What following a chain took.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    pub slices: usize,
    /// Of the one step.
    pub ground_rules: usize,
    pub groups: usize,
    pub matrices: usize,
    /// Of the group that has most.
    pub states: usize,
}

/// Answers questions about one chain.
pub struct Repeat<'a> {
    program: &'a Program,
    chain: &'a Chain,
    backend: &'a dyn WorldBackend,
    /// That of the step. Its settings hold for the whole chain, and for the rest.
    pub inference: Inference<'a>,
    sizes: Cell<Sizes>,
}

impl<'a> Repeat<'a> {
    /// The chain must have been made of this program.
    pub fn new(
        program: &'a Program,
        chain: &'a Chain,
        backend: &'a dyn WorldBackend,
        budget: &'a Budget,
    ) -> Self {
        let inference = Inference::new(&chain.template.step, &chain.ground, backend, budget);
        let program = chain.program(program);
        Self { program, chain, backend, inference, sizes: Cell::default() }
    }

    /// See [`Chain::program`].
    pub fn program(&self) -> &'a Program {
        self.program
    }

    /// Those of its queries that do not stand for run-time inputs.
    pub fn queries(&self) -> &'a [Query] {
        let queries = &self.program.queries;
        &queries[..queries.len() - self.chain.value_counts.iter().sum::<usize>()]
    }

    /// Those of the last question.
    pub fn sizes(&self) -> Sizes {
        self.sizes.get()
    }

    /// Reports every fault of the program, and that it has no world if so.
    pub fn check(&self, diagnostics: &mut Vec<Diagnostic>) -> Result<(), Halt> {
        diagnostics.extend(self.survey(|_| Ok(()))?);
        Ok(self.rest().map_or(Ok(()), |rest| rest.check(diagnostics))?)
    }

    /// The step of each group, and then the plans for the rest.
    pub fn plan(&self, diagnostics: &mut Vec<Diagnostic>) -> Result<Vec<PlanListing>, Halt> {
        let mut parts = Vec::new();
        diagnostics.extend(self.survey(|course| {
            parts.push(PlanListing {
                method: "repetition",
                reasons: vec!["The same rules lead from each instant to the next.".to_owned()],
                steps: vec![self.step(&course)],
            });
            Ok(())
        })?);
        if let Some(rest) = self.rest() {
            parts.extend(rest.plan(&rest.goals(), diagnostics)?);
        }
        Ok(parts)
    }

    fn step(&self, Course { itinerary, transitions }: &Course) -> PlanStep {
        let (chain, mut terms) = (self.chain, Vec::new());
        for atom in chain.groups.all[transitions.group].state.iter().map(|it| it.now) {
            let term = self.inference.term_text(atom);
            if self.program.predicates.is_valid(chain.ground.predicate(atom))
                && !terms.contains(&term)
            {
                terms.push(if terms.len() < TERMS_LISTED { term } else { "more".to_owned() });
            }
            if terms.len() > TERMS_LISTED {
                break;
            }
        }
        let carried = if terms.is_empty() {
            String::new()
        } else {
            format!(", carrying {}", terms.join(", "))
        };
        let entries: usize = transitions.matrices.values().map(|matrix| matrix.size()).sum();
        let subject = format!(
            "{} times{carried} (states: {}, matrices: {}, entries: {entries})",
            itinerary.slices(),
            transitions.state_count(),
            transitions.matrices.len()
        );
        PlanStep { action: "repeat", subject, sources: Vec::new() }
    }

    /// How many entries of matrices are worth making for one group.
    fn allowance(&self) -> usize {
        let for_a_slice = ENTRIES_FOR_A_SLICE.max(self.chain.ground.rule_count());
        MOST_ENTRIES.min(ENTRIES + for_a_slice * self.chain.slicing.count())
    }

    /// The inference for what is no part of the chain.
    fn rest(&self) -> Option<Inference<'a>> {
        let (program, ground) = self.chain.rest.as_ref()?;
        let fresh = Inference::new(program, ground, self.backend, self.inference.budget);
        Some(Inference { program, ground, kernels: fresh.kernels, ..self.inference })
    }
}
