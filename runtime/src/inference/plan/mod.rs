//! Plans: in which order a part of a network is selected, derived, joined and forgotten.
//!
//! A [`Sweep`] goes through the nodes in causal order with one sparse table. It holds only the
//! states that can be reached, and prunes early. An [`Elimination`] joins dense tables in any
//! order, as Bayesian networks need. A [`Plan`] weighs them up.

mod dependencies;
mod elimination;
mod kernel;
mod listing;
mod min_fill;
mod order;
mod schedule;
mod sweep;

pub use elimination::{Elimination, Leaf, Scope};
pub use listing::{PlanListing, PlanStep};
pub use schedule::{ROW_COST, Schedule};
pub use sweep::{Derive, Kernels, Stage, Sweep};

use std::sync::OnceLock;

use super::network::{Cases, Network, Node, Outcome, Var};

/// About how many nanoseconds planning an elimination takes for each node.
const PLANNING_COST: f64 = 4000.0;
/// The trials of a sweep, as multiples of planning an elimination and of running it.
const FIRST_TRIAL: f64 = 5.0;
const SECOND_TRIAL: f64 = 0.125;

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
pub struct Requirements {
    pub strategy: Strategy,
    /// Nanoseconds for one product of weights.
    pub weight_cost: f64,
    /// How many weights one dense table may hold.
    pub table_entries: f64,
}

pub struct Plan<'a> {
    pub network: &'a Network,
    /// The variables whose distributions are wanted.
    pub marks: &'a [Var],
    pub schedule: Schedule,
    requirements: Requirements,
    elimination: OnceLock<Option<Elimination>>,
}

impl<'a> Plan<'a> {
    pub fn new(network: &'a Network, marks: &'a [Var], requirements: Requirements) -> Self {
        let schedule =
            Schedule::best(network, marks, requirements.weight_cost, planning_cost(network));
        Self { network, marks, schedule, requirements, elimination: OnceLock::new() }
    }

    /// An elimination, if there is one that looks cheaper than the sweep.
    pub fn elimination(&self) -> Option<&Elimination> {
        let plan = || match self.requirements.strategy {
            Strategy::Sweep => None,
            Strategy::Cheapest if self.schedule.cost <= planning_cost(self.network) => None,
            Strategy::Cheapest => {
                Elimination::new(self.network, self.marks, self.requirements, self.schedule.cost)
            }
            Strategy::Elimination => {
                Elimination::new(self.network, self.marks, self.requirements, f64::MAX)
            }
        };
        self.elimination.get_or_init(plan).as_ref()
    }

    /// The nanoseconds to let the sweep try for, in turn, before the elimination takes over. Its
    /// estimate is an upper bound, which rules and zeros can beat by any factor: so it gets a few
    /// times what planning an elimination takes, and then a share of what running that would.
    pub fn trials(&self) -> impl Iterator<Item = f64> {
        let (nodes, planning) = (&self.network.nodes, planning_cost(self.network));
        let open =
            self.requirements.strategy == Strategy::Cheapest && self.schedule.cost > planning;
        let mostly_rules = 4 * nodes.iter().filter(|node| !node.is_branch()).count() > nodes.len();
        let first = (open && mostly_rules).then_some(FIRST_TRIAL * planning);
        let second = std::iter::once_with(move || {
            let trial = self.elimination().filter(|_| open)?.cost * SECOND_TRIAL;
            (trial > 2.0 * first.unwrap_or(planning) && (mostly_rules || self.has_mostly_zeros()))
                .then_some(trial)
        });
        first.into_iter().chain(second.flatten())
    }

    fn has_mostly_zeros(&self) -> bool {
        let tables = self
            .network
            .nodes
            .iter()
            .filter_map(Node::choice)
            .map(|choice| choice.selection.table());
        let is_zero = |outcome: &&Outcome| outcome.probability.is_zero();
        let surplus = |cases: &Cases| {
            2 * cases.outcomes.iter().filter(is_zero).count() as i64 - cases.outcomes.len() as i64
        };
        tables
            .map(|table| table.map(surplus))
            .sum::<Option<i64>>()
            .is_none_or(|surplus| surplus > 0)
    }

    /// An estimate in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.elimination().map_or(self.schedule.cost, |dense| dense.cost)
    }
}

fn planning_cost(network: &Network) -> f64 {
    PLANNING_COST * network.nodes.len() as f64
}
