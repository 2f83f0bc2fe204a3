//! When, in a sweep, each clause runs and each variable is forgotten, and what that may cost.
//!
//! Branch `k` is made at time `2k + 2`, together with the clauses that it completes. Loops wait for
//! the odd time after that, when the table has been pruned and merged. The clauses of one variable
//! run at different times and add to it, so that its inputs need not be alive together.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::dependencies::Dependencies;
use super::order::{Needs, order};
use crate::inference::groups::Groups;
use crate::inference::network::{Network, Node, Var};

/// About how many nanoseconds a row takes to branch and merge, a test takes for one row, and a
/// stage takes to set up.
pub const ROW_COST: f64 = 20.0;
const TEST_COST: f64 = 0.005;
const STAGE_COST: f64 = 1000.0;
/// A variable with more readers than this, beyond a few for each value, stays alive for them
/// rather than have them all derived at once.
const HUB_READERS: usize = 64;

/// One clause of a definition, or the whole of another node that runs in a kernel.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub node: usize,
    pub clause: usize,
}

/// When a variable gets its first bits, when its last, and when it is last needed.
#[derive(Clone, Copy, Debug, Default)]
pub struct LiveRange {
    pub born: usize,
    pub complete: usize,
    pub dies: usize,
}

pub struct Schedule {
    branches: Vec<usize>,
    /// The tasks of each time, in causal order.
    pub tasks: Groups<Task>,
    pub live_ranges: SecondaryMap<Var, LiveRange>,
    /// An upper estimate in nanoseconds.
    pub cost: f64,
}

impl Task {
    fn each_input(self, network: &Network, mut visit: impl FnMut(Var)) {
        match &network.nodes[self.node] {
            Node::Define(definition) => {
                let body =
                    definition.clauses.get(self.clause).into_iter().flat_map(|clause| &clause.body);
                body.for_each(|test| visit(test.var));
            }
            node => node.each_input(visit),
        }
    }
}

impl Schedule {
    /// The best of the orders, or the first that costs less than `good_enough`. A lone marked
    /// variable is kept to the end, which spares the backward pass.
    pub fn best(network: &Network, marks: &[Var], weight_cost: f64, good_enough: f64) -> Self {
        let (marks, kept) = if marks.len() == 1 { (&[][..], marks) } else { (marks, &[][..]) };
        let dependencies = Dependencies::new(network);
        let estimated = |branches| {
            Self::new(network, &dependencies, branches, marks, kept).estimated(network, weight_cost)
        };
        let mut best = estimated(order(network, &dependencies, Needs::Ends));
        for needs in [Needs::Listed, Needs::Layers] {
            let branches = (best.cost > good_enough).then(|| order(network, &dependencies, needs));
            let other = branches.filter(|branches| *branches != best.branches).map(estimated);
            best = other.filter(|other| other.cost < best.cost).unwrap_or(best);
        }
        best
    }

    /// A schedule that keeps some variables to the end, with no estimate.
    pub fn keeping(network: &Network, kept: &[Var]) -> Self {
        let dependencies = Dependencies::new(network);
        Self::new(network, &dependencies, order(network, &dependencies, Needs::Listed), &[], kept)
    }

    /// The time after the last stage.
    pub fn end(&self) -> usize {
        self.tasks.count()
    }

    /// The variables that are alive when they have the most cases.
    pub fn widest(&self, network: &Network) -> Vec<Var> {
        let alive = self.bit_changes(network).into_iter().scan(0.0, |alive, change| {
            *alive += change;
            Some(*alive)
        });
        let time = alive.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |peak| peak.0);
        let ranges = self.live_ranges.iter();
        ranges
            .filter(|(_, range)| (range.born..range.dies).contains(&time))
            .map(|it| it.0)
            .collect()
    }

    /// How many bits the variables that are alive gain at each time.
    fn bit_changes(&self, network: &Network) -> Vec<f64> {
        let mut change = vec![0.0; self.end() + 1];
        for (var, range) in self.live_ranges.iter().filter(|(_, range)| range.born < range.dies) {
            // Until its last clause has run it may have no value, whatever its domain.
            let domain = network.domain(var);
            let open = domain.len() + usize::from(domain.first() != Some(&0));
            let [open_bits, bits] = [open, domain.len()].map(|values| (values as f64).log2());
            change[range.born] += open_bits;
            change[range.complete] += bits - open_bits;
            change[range.dies] -= bits;
        }
        change
    }

    /// The node that branches at this time.
    pub fn branch_at(&self, time: usize) -> Option<usize> {
        (time >= 2 && time.is_multiple_of(2)).then(|| self.branches[time / 2 - 1])
    }

    fn new(
        network: &Network,
        dependencies: &Dependencies,
        branches: Vec<usize>,
        marks: &[Var],
        kept: &[Var],
    ) -> Self {
        let end = 2 * branches.len() + 2;
        let mut branch_time = vec![0; network.nodes.len()];
        branches.iter().zip(1..).for_each(|(&node, step)| branch_time[node] = 2 * step);
        let mut timed = earliest(network, &branch_time);
        postpone(network, dependencies, &branch_time, &mut timed);

        let mut live_ranges =
            SecondaryMap::with_default(LiveRange { born: usize::MAX, complete: 0, dies: 0 });
        let mut record = |node: usize, time: usize, task: Option<Task>| {
            for &var in network.nodes[node].outputs() {
                let LiveRange { born, complete, dies } = live_ranges[var];
                live_ranges[var] = LiveRange {
                    born: born.min(time),
                    complete: complete.max(time),
                    dies: dies.max(time),
                };
            }
            let read = |var: Var| live_ranges[var].dies = live_ranges[var].dies.max(time);
            match task {
                Some(task) => task.each_input(network, read),
                None => network.nodes[node].each_input(read),
            }
        };
        timed.iter().for_each(|&(time, task)| record(task.node, time, Some(task)));
        branches.iter().for_each(|&node| record(node, branch_time[node], None));
        // A mark is read from the table that its stage leaves.
        for &var in marks {
            live_ranges[var].dies = live_ranges[var].dies.max((live_ranges[var].complete | 1) + 1);
        }
        kept.iter().for_each(|&var| live_ranges[var].dies = end);
        Self { branches, tasks: Groups::new(end, &timed), live_ranges, cost: 0.0 }
    }

    /// Bounds the rows of each table by those before it and by the values of its variables.
    fn estimated(mut self, network: &Network, weight_cost: f64) -> Self {
        let change = self.bit_changes(network);
        let (mut alive, mut row_bits) = (0.0, 0.0f64);
        for (time, tasks) in self.tasks.iter().enumerate() {
            let branch = self.branch_at(time);
            row_bits += branch.map_or(0.0, |node| branching(network, &network.nodes[node]).log2());
            let mut tests = 0.0;
            tasks.iter().for_each(|task| task.each_input(network, |_| tests += TEST_COST));
            if branch.is_some() || !tasks.is_empty() {
                self.cost +=
                    STAGE_COST + row_bits.min(900.0).exp2() * (ROW_COST + weight_cost + tests);
            }
            alive += change[time];
            row_bits = row_bits.min(alive);
        }
        self
    }
}

/// How many rows one row may become.
fn branching(network: &Network, node: &Node) -> f64 {
    match node.choice().and_then(|choice| choice.selection.table()) {
        Some(cases) if matches!(node, Node::Select(_)) => {
            (0..cases.count()).map(|case| cases.range(case).len()).fold(1, usize::max) as f64
        }
        _ => network.size(node.outputs()).min(1e100),
    }
}

/// Each task, in causal order, with the time at which its inputs are known.
fn earliest(network: &Network, branch_time: &[usize]) -> Vec<(usize, Task)> {
    let mut known = vec![0; network.vars.len()];
    let mut timed = Vec::new();
    for (number, node) in network.nodes.iter().enumerate() {
        let tasks = match node {
            Node::Define(definition) => definition.clauses.len().max(1),
            _ => usize::from(!node.is_branch()),
        };
        let mut complete = branch_time[number];
        for task in (0..tasks).map(|clause| Task { node: number, clause }) {
            let mut time = 0;
            task.each_input(network, |var| time = time.max(known[var.index()]));
            time |= usize::from(matches!(node, Node::Fixpoint(_)));
            complete = complete.max(time);
            timed.push((time, task));
        }
        node.outputs().iter().for_each(|var| known[var.index()] = complete);
    }
    timed
}

/// Moves each task that cannot prune as late as its inputs live anyway, so that rows stay short.
fn postpone(
    network: &Network,
    dependencies: &Dependencies,
    branch_time: &[usize],
    timed: &mut [(usize, Task)],
) {
    let mut lives_until = vec![0; network.vars.len()];
    let mut needed_at = vec![usize::MAX; network.vars.len()];
    for &(time, task) in &*timed {
        task.each_input(network, |var| {
            lives_until[var.index()] = lives_until[var.index()].max(time)
        });
    }
    for (node, &time) in branch_time.iter().enumerate().filter(|&(_, &time)| time > 0) {
        for var in dependencies.inputs.of(node).iter().map(|var| var.index()) {
            lives_until[var] = lives_until[var].max(time);
            needed_at[var] = needed_at[var].min(time - 1);
        }
    }
    for var in network.vars.keys() {
        let readers =
            dependencies.readers_of(var).iter().filter(|&&node| network.nodes[node].is_neutral());
        if readers.count() > HUB_READERS + 4 * network.domain(var).len() {
            lives_until[var.index()] = usize::MAX;
        }
    }
    for (time, task) in timed.iter_mut().rev() {
        let node = &network.nodes[task.node];
        if let (Node::Define(definition), true) = (node, node.is_neutral()) {
            let mut latest = needed_at[definition.var.index()];
            task.each_input(network, |var| latest = latest.min(lives_until[var.index()]));
            if latest != usize::MAX {
                *time = (*time).max(latest & !1);
            }
        }
        task.each_input(network, |var| needed_at[var.index()] = needed_at[var.index()].min(*time));
    }
}
