//! Sums over loops and wide disjunctions with sparse tables, along a tree decomposition.
//!
//! Every derived variable is guessed. That splits its rules into small tables: each says that a body
//! which holds implies its head, and notes that the head is then supported. Joins collect the
//! support, and a variable is forgotten only in rows where it is false or has some. Among the atoms
//! of a loop a row also keeps who would support whom, so that a circle supports nobody.

mod joining;
mod leaves;
mod listing;
mod order;
mod pairing;
mod rows;
mod support;

use super::network::{Network, Node, Var};
use super::plan::{Schedule, planning_cost};
use super::problem::Part;
use super::techniques::Use;
use leaves::Leaves;
use order::Joins;
use rows::{Layout, SLOTS};

/// No tree is kept that is expected to take more nanoseconds. Its estimate for a loop supposes that
/// every atom can support every other, so it is often a thousand times too high.
const MOST_COST: f64 = 1e15;
const MOST_COST_WITHOUT_LOOPS: f64 = 1e12;
/// A loop is not opened for the other plans if its tree is expected to take less.
const UNRIVALLED_COST: f64 = 1e10;
/// No tree is planned for an opened loop that is swept in at most so many nanoseconds, beyond what
/// planning takes.
const QUICK_SWEEP: f64 = 1e7;
/// The estimate of a sweep over an opened loop is too high by so much more than that of a tree.
const SWEEP_SLACK: f64 = 100.0;
/// A part without loops gets a tree if it has so many disjunctions of so many bodies, and another
/// plan is expected to take so many nanoseconds.
const MANY_DISJUNCTIONS: usize = 6;
const MANY_BODIES: usize = 4;
const COSTLY: f64 = 5e7;

/// Why a part has no tree.
type Obstacle = &'static str;

struct Tree {
    leaves: Leaves,
    joins: Joins,
    layout: Layout,
}

/// What a tree is expected to do against the other plans.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// The others are for when it outgrows memory.
    Unrivalled,
    Favourite,
    Outsider,
}

/// A tree for one part, or the reason why there is none.
pub struct Candidate {
    tree: Result<Tree, Obstacle>,
    standing: Standing,
}

impl Tree {
    fn new(network: &Network, marks: &[Var], limit: f64, rival: f64) -> Result<Self, Obstacle> {
        let leaves = Leaves::new(network, marks)?;
        let too_wide = "its tables would be too large";
        let (joins, layout) = Joins::best(&leaves, limit, rival).ok_or(too_wide)?;
        Ok(Self { leaves, joins, layout })
    }
}

impl Candidate {
    /// For a part with many disjunctions, whose best other plan has the cost given.
    pub fn for_disjunctions(part: &Part, cost: f64) -> Option<Self> {
        (cost > COSTLY).then(|| {
            let limit = cost.min(MOST_COST_WITHOUT_LOOPS);
            let tree = Tree::new(&part.network, &part.marks, limit, cost);
            Self { tree, standing: Standing::Favourite }
        })
    }

    /// An estimate in nanoseconds, if the tree is expected to do the work.
    pub fn cost(&self) -> Option<f64> {
        let tree = self.tree.as_ref().ok().filter(|_| self.standing != Standing::Outsider)?;
        Some(tree.joins.cost)
    }
}

/// A part whose loops have been opened along a narrow frontier.
struct Opened {
    network: Network,
    width: usize,
    /// That of a sweep, in nanoseconds. What decides the rules may still make it wide, as a choice
    /// among many successors does.
    cost: f64,
    is_quick: bool,
}

impl Opened {
    fn new(network: &Network, marks: &[Var]) -> Option<Self> {
        let (network, width) = network.narrowly_opened(marks, SLOTS as usize)?;
        let quick = QUICK_SWEEP + planning_cost(&network);
        let cost = Schedule::best(&network, marks, 1.0, quick).cost;
        Some(Self { network, width, cost, is_quick: cost <= quick })
    }
}

impl Part {
    pub fn has_many_disjunctions(&self) -> bool {
        let is_wide = |node: &&Node| {
            matches!(node, Node::Define(definition) if definition.clauses.len() >= MANY_BODIES
                && definition.clauses.iter().all(|clause| clause.value == 1))
        };
        self.network.nodes.iter().filter(is_wide).count() >= MANY_DISJUNCTIONS
    }

    /// Readies the large loops for tables: gives them a tree, or opens them, or both.
    ///
    /// An opened loop is swept, which is far cheaper than joining as long as its frontier is no wider
    /// than the tree.
    pub fn prepare_loops(&mut self, usage: Use) {
        let Self { network, marks, .. } = self;
        if !usage.is_taken(network.has_large_loop()) {
            return network.open_loops(marks);
        }
        let is_forced = usage == Use::WhereItApplies;
        let mut opened = if is_forced { None } else { Opened::new(network, marks) };
        if let Some(quick) = opened.take_if(|opened| opened.is_quick) {
            *network = quick.network;
            return;
        }
        let mut sweep = opened.as_ref().map_or(f64::INFINITY, |opened| opened.cost);
        let tree = Tree::new(network, marks, MOST_COST, sweep);
        let slots = tree.as_ref().map_or(usize::MAX, |tree| tree.layout.slots);
        match opened.filter(|opened| opened.width <= slots) {
            Some(opened) => *network = opened.network,
            None => sweep = f64::INFINITY,
        }
        let standing = match &tree {
            Ok(_) if is_forced => Standing::Unrivalled,
            Ok(tree) if sweep <= SWEEP_SLACK * tree.joins.cost => Standing::Outsider,
            Ok(tree) if tree.joins.cost < UNRIVALLED_COST => Standing::Unrivalled,
            _ => {
                network.open_loops(marks);
                Standing::Favourite
            }
        };
        self.tree = Some(Candidate { tree, standing });
    }
}
