//! Plans: in which order a part of a network is selected, derived, joined and forgotten.
//!
//! A [`Sweep`] goes through the nodes in causal order with one sparse table. It holds only the
//! states that can be reached, and prunes early. An [`Elimination`] joins dense tables in any
//! order, as Bayesian networks need. [`Plan::choose`] estimates both.

mod dependencies;
mod elimination;
mod kernel;
mod listing;
mod min_fill;
mod order;
mod sweep;
mod timetable;

pub use elimination::{Elimination, Leaf, Scope};
pub use listing::{PlanListing, PlanStep};
pub use sweep::{Derive, Kernels, Stage, Sweep};
pub use timetable::{ROW_COST, Timetable};

use super::network::{Network, Node, Var};

/// About how many nanoseconds planning an elimination takes for each node.
const PLANNING_COST: f64 = 4000.0;

/// Which plans the planner may choose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Whichever is cheaper.
    #[default]
    Cheapest,
    Sweep,
    /// Wherever one is possible.
    Elimination,
}

/// What a plan is made for.
#[derive(Clone, Copy, Debug)]
pub struct Demands {
    pub strategy: Strategy,
    /// Nanoseconds for one product of weights.
    pub weight_cost: f64,
    /// How many weights one dense table may hold.
    pub table_entries: f64,
}

pub struct Plan {
    pub timetable: Timetable,
    /// An elimination, if it looks cheaper than the sweep.
    pub elimination: Option<Elimination>,
    /// How many nanoseconds' worth of work the sweep may do before the elimination takes over.
    /// Its estimate is an upper bound, which constraints and zeros can beat by any factor.
    pub trial: f64,
}

impl Plan {
    /// A plan that gives the distribution of each of the marked variables.
    pub fn choose(network: &Network, marks: &[Var], demands: Demands) -> Self {
        let planning = PLANNING_COST * network.nodes.len() as f64;
        let timetable = Timetable::best(network, marks, demands.weight_cost, planning);
        let elimination = match demands.strategy {
            Strategy::Sweep => None,
            Strategy::Cheapest if timetable.cost <= planning => None,
            Strategy::Cheapest => Elimination::new(network, marks, demands, timetable.cost),
            Strategy::Elimination => Elimination::new(network, marks, demands, f64::MAX),
        };
        let worth_a_trial = |dense: &&Elimination| {
            demands.strategy == Strategy::Cheapest
                && dense.cost > 8.0 * planning
                && network.nodes.iter().any(has_zeros)
        };
        let trial =
            elimination.as_ref().filter(worth_a_trial).map_or(0.0, |dense| dense.cost / 4.0);
        Self { timetable, elimination, trial }
    }

    /// An estimate in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.elimination.as_ref().map_or(self.timetable.cost, |dense| dense.cost)
    }
}

fn has_zeros(node: &Node) -> bool {
    let table = node.choice().and_then(|choice| choice.selection.table());
    table.is_none_or(|cases| cases.outcomes.iter().any(|outcome| outcome.probability.is_zero()))
}
