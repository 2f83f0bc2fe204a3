//! Runs plans on tables of weighted worlds.

mod block;
mod branching;
mod contraction;
mod dense;
mod expansion;
mod joint;
mod merging;
mod searching;
mod spares;
mod sparse;

use worldsum_ir::{Budget, Diagnostic};

pub use contraction::{contract, stride};
pub use searching::LoopSearch;
pub use sparse::Effort;

use super::network::{Network, Var};
use super::plan::Kernels;
use super::weight::{Imprecise, Scale, Semiring};

/// Why a run ended early.
#[derive(Debug)]
pub enum Stop {
    /// An error, or a limit of the budget.
    Failed(Box<Diagnostic>),
    /// The semiring cannot do this run; one with wider numbers can.
    Imprecise,
    /// The work allowed was used up.
    Overrun,
    /// A table outgrew its share of memory; it had so many rows.
    Outgrown(usize),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(Box::new(error))
    }
}

impl From<Imprecise> for Stop {
    fn from(_: Imprecise) -> Self {
        Self::Imprecise
    }
}

/// What the worlds of a part weigh.
pub struct Totals<W> {
    pub total: W,
    /// The scale of `total`.
    pub scale: Scale,
    /// For each mark, the weight of each value of its domain. Each mark has a scale of its own.
    pub marginals: Vec<Vec<W>>,
}

pub struct Executor<'a, 'k, S> {
    pub semiring: &'a S,
    pub kernels: &'a Kernels<'k>,
    pub budget: &'a Budget,
    /// The memory for one table.
    pub table_bytes: usize,
    /// About how many nanoseconds of work one part may take.
    pub allowance: f64,
}

impl<S: Semiring> Executor<'_, '_, S> {
    /// Finishes a table, which is rescaled only if it has a scale of its own.
    fn settle(
        &self,
        weights: &mut [S::Weight],
        scale: Option<&mut Scale>,
    ) -> Result<(), Imprecise> {
        match scale {
            Some(scale) => self.semiring.settle(weights, scale),
            None => self.semiring.settle_unscaled(weights),
        }
    }

    pub fn no_marginals(&self, network: &Network, marks: &[Var]) -> Vec<Vec<S::Weight>> {
        marks.iter().map(|&var| vec![self.semiring.zero(); network.domain(var).len()]).collect()
    }
}
