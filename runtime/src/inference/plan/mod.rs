//! Plans: in which order a part of a network is selected, derived, joined and forgotten.
//!
//! A [`Sweep`] goes through the nodes in causal order with one sparse table. It holds only the
//! states that can be reached, and prunes early. An [`Elimination`] joins dense tables in any
//! order, as Bayesian networks need. Conditioning searches where no table would fit. A [`Plan`]
//! weighs them up, and says how long each method whose cost cannot be known may try.

mod decomposition;
mod dependencies;
mod elimination;
mod kernel;
mod listing;
mod min_fill;
mod order;
mod schedule;
mod sweep;

pub use elimination::{
    Elimination, JOIN_COST, Leaf, MOST_COST, Scope, read_vars, table_scope, union,
};
pub use listing::{PlanListing, PlanStep};
pub use min_fill::{Graph, Orders};
pub use schedule::{ROW_COST, Schedule};
pub use sweep::{Derive, Kernels, Stage, Sweep};

use std::sync::OnceLock;

use super::network::{Cases, Network, Node, Outcome, Var};
use decomposition::Decomposition;
use elimination::{LEAF_ENTRIES, filling_cost};

/// About how many nanoseconds planning an elimination takes for each node.
pub const PLANNING_COST: f64 = 4000.0;
/// The first trial of a sweep, and the setting up of conditioning, as multiples of that.
const FIRST_TRIAL: f64 = 5.0;
const CONDITIONING_SETUP: f64 = 5.0;
/// The share of one method's cost that another may try for.
pub const TRIAL_SHARE: f64 = 0.125;
/// Zeros alone earn conditioning a trial only against an elimination of more nanoseconds.
const LONG_ELIMINATION: f64 = 2e9;
/// Against an elimination of fewer nanoseconds, a trial has little to win.
const SHORT_ELIMINATION: f64 = 2e8;

/// Which plans the planner may choose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Whichever is cheaper.
    #[default]
    Cheapest,
    Sweep,
    /// Wherever one is possible.
    Elimination,
    /// Wherever each choice and loop has a table.
    Conditioning,
}

/// What a plan is made for.
#[derive(Clone, Copy, Debug)]
pub struct Requirements {
    pub strategy: Strategy,
    /// Nanoseconds for one product of weights.
    pub weight_cost: f64,
    /// What one will cost in all later runs, if the products are recorded.
    pub later_cost: f64,
    /// How many weights one dense table may hold.
    pub table_entries: f64,
}

pub struct Plan<'a> {
    pub network: &'a Network,
    /// The variables whose distributions are wanted.
    pub marks: &'a [Var],
    pub schedule: Schedule,
    pub requirements: Requirements,
    has_many_rules: bool,
    has_mostly_zeros: OnceLock<bool>,
    elimination: OnceLock<Option<Elimination>>,
    decomposition: OnceLock<Decomposition>,
}

impl<'a> Plan<'a> {
    pub fn new(network: &'a Network, marks: &'a [Var], requirements: Requirements) -> Self {
        let schedule =
            Schedule::best(network, marks, requirements.weight_cost, planning_cost(network));
        let rules = network.nodes.iter().filter(|node| !node.is_branch()).count();
        let (has_mostly_zeros, elimination, decomposition) = Default::default();
        Self {
            network,
            marks,
            schedule,
            requirements,
            has_many_rules: 4 * rules > network.nodes.len(),
            has_mostly_zeros,
            elimination,
            decomposition,
        }
    }

    /// Whether the methods are to be compared: none is forced, and the sweep may take longer than that.
    pub fn is_open(&self) -> bool {
        self.requirements.strategy == Strategy::Cheapest
            && self.schedule.cost > planning_cost(self.network)
    }

    pub fn has_many_rules(&self) -> bool {
        self.has_many_rules
    }

    /// An elimination, if there is one that looks cheaper than the sweep.
    pub fn elimination(&self) -> Option<&Elimination> {
        let plan = || {
            let limit = match self.requirements.strategy {
                Strategy::Elimination => f64::MAX,
                _ if self.is_open() => self.schedule.cost,
                _ => return None,
            };
            Elimination::of_tables(self.network, self.marks, Vec::new())?
                .ordered(self.requirements, limit)
        };
        self.elimination.get_or_init(plan).as_ref()
    }

    /// The nanoseconds that the sweep gets before anything else is planned. Its estimate is an upper
    /// bound, which rules can beat by any factor.
    pub fn first_trial(&self) -> f64 {
        if self.is_open() && self.has_many_rules {
            FIRST_TRIAL * planning_cost(self.network)
        } else {
            0.0
        }
    }

    /// Whether the sweep may go on to spend so many nanoseconds. Against an elimination it gets a
    /// share, if rules or zeros may prune it.
    pub fn lets_sweep_spend(&self, spent: f64) -> bool {
        spent < self.first_trial()
            || self.elimination().is_none_or(|elimination| {
                let trial = TRIAL_SHARE * elimination.cost;
                self.is_open()
                    && trial > spent.max(2.0 * planning_cost(self.network))
                    && self.may_be_pruned()
            })
    }

    /// Whether an elimination is short, and ends before a sweep that has so many nanoseconds ahead.
    pub fn is_beaten_soon(&self, ahead: f64) -> bool {
        self.elimination().is_some_and(|it| it.cost < ahead.min(SHORT_ELIMINATION))
    }

    /// The nanoseconds that conditioning gets before an elimination takes over.
    pub fn conditioning_trial(&self, elimination: &Elimination) -> f64 {
        let is_long = elimination.cost > LONG_ELIMINATION;
        if self.has_many_rules && elimination.cost > SHORT_ELIMINATION
            || is_long && self.may_be_pruned()
        {
            TRIAL_SHARE * elimination.cost
        } else {
            0.0
        }
    }

    /// The nanoseconds that it takes to set conditioning up, if it may be used.
    pub fn conditioning_setup(&self) -> Option<f64> {
        let network = self.network;
        if !self.is_open() && self.requirements.strategy != Strategy::Conditioning {
            return None;
        }
        let tables = self.tables().map(|node| filling_cost(network, node)).sum::<f64>();
        self.untabulable().is_none().then(|| tables + CONDITIONING_SETUP * planning_cost(network))
    }

    /// The nodes that conditioning needs as dense tables.
    fn tables(&self) -> impl Iterator<Item = &Node> {
        self.network.nodes.iter().filter(|node| !matches!(node, Node::Define(_) | Node::Forbid(_)))
    }

    /// One of those whose table would be too large.
    fn untabulable(&self) -> Option<&Node> {
        let read = read_vars(self.network, self.marks);
        self.tables().find(|node| self.network.size(&table_scope(node, &read)) > LEAF_ENTRIES)
    }

    fn decomposition(&self) -> &Decomposition {
        self.decomposition.get_or_init(|| Decomposition::new(self.network, self.marks))
    }

    /// How early conditioning should decide each variable. The `first` come before all others.
    pub fn priorities(&self, first: &[Var]) -> Vec<f32> {
        let mut priorities = self.decomposition().priorities.clone();
        first.iter().for_each(|var| priorities[var.as_u32() as usize] = f32::MAX / 2.0);
        priorities
    }

    /// Whether the estimates of all methods can be believed, and none is within reach.
    pub fn is_hopeless(&self) -> bool {
        self.is_open()
            && self.schedule.cost > MOST_COST
            && self.tables().count() == self.network.nodes.len()
            && !self.may_be_pruned()
    }

    /// The variables that the narrowest method must remember at once, and how many cases they have.
    pub fn widest(&self) -> (Vec<Var>, f64) {
        let swept = self.schedule.widest(self.network);
        let cases = self.network.size(&swept);
        match self.untabulable().is_none().then(|| self.decomposition()) {
            Some(tree) if tree.entries < cases => (tree.widest.clone(), tree.entries),
            _ => (swept, cases),
        }
    }

    fn may_be_pruned(&self) -> bool {
        self.has_many_rules || *self.has_mostly_zeros.get_or_init(|| has_mostly_zeros(self.network))
    }

    /// An estimate in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.elimination().map_or(self.schedule.cost, |dense| dense.cost)
    }
}

fn has_mostly_zeros(network: &Network) -> bool {
    let choices = network.nodes.iter().filter_map(Node::choice);
    let is_zero = |outcome: &&Outcome| outcome.probability.is_zero();
    let surplus = |cases: &Cases| {
        2 * cases.outcomes.iter().filter(is_zero).count() as i64 - cases.outcomes.len() as i64
    };
    let surpluses = choices.map(|choice| choice.selection.table().map(surplus));
    surpluses.sum::<Option<i64>>().is_none_or(|surplus| surplus > 0)
}

pub fn planning_cost(network: &Network) -> f64 {
    PLANNING_COST * network.nodes.len() as f64
}
