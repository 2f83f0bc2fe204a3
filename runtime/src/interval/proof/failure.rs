//! The proof that a program is inconsistent: two bounds of one formula that have crossed.

use worldsum_ir::{Budget, Diagnostic, Program, Span};

use super::Prover;
use super::search::Search;
use super::steps::Proof;
use crate::interval::cells::{Cell, Cells, GroundFormula};
use crate::interval::network::Network;
use crate::kernel::interval::IntervalBackend;

/// A formula whose interval is empty.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub formula: String,
    /// A clause that has to do with it.
    pub place: Option<Span>,
    /// Its goals are a lower bound and a smaller upper bound. `None` if a limit cut its search short.
    pub proof: Option<Proof>,
}

/// Why there are no answers.
#[derive(Clone, Debug)]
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
    /// Derives the two bounds of a formula that has been found to be empty.
    pub(in crate::interval) fn empty_formula(
        program: &Program,
        cells: &Cells,
        formula: &GroundFormula,
        place: Option<Span>,
        backend: &dyn IntervalBackend,
        budget: &Budget,
    ) -> Self {
        let mut prover = Prover::new(program, cells.clone(), None, backend, budget);
        let mut search = Search::new(&mut prover);
        let proof = search.demand(formula, place.unwrap_or_default()).ok().and_then(|goal| {
            let has_crossed =
                |search: &Search<'_, '_>| search.goals[goal].known.interval.is_empty();
            search.run(has_crossed).ok()?;
            has_crossed(&search).then(|| search.both_bounds(goal))
        });
        let formula = cells.display(formula, program);
        Self::Inconsistent(Box::new(Conflict { formula, place, proof }))
    }

    /// The same for the cell at which a fixpoint has stopped.
    pub(in crate::interval) fn empty_cell(
        program: &Program,
        network: &Network,
        cell: Cell,
        backend: &dyn IntervalBackend,
        budget: &Budget,
    ) -> Self {
        let formula = network.formula(cell).expect("only a formula can be the first to be empty");
        let place = network.place_of(cell);
        Self::empty_formula(program, &network.cells, &formula, place, backend, budget)
    }
}
