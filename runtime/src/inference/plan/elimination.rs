//! Variable elimination: a dense table for each node, joined two at a time.
//!
//! Each join forgets the variables that no other table has. If a table would outgrow memory, the
//! plan names a cutset: variables to condition on, so that the rest fits.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Requirements;
use super::min_fill::Orders;
use super::schedule::ROW_COST;
use crate::inference::network::{Network, Node, Var};

/// The most entries in the table of one node.
pub const LEAF_ENTRIES: f64 = (1 << 24) as f64;
/// The most nanoseconds that a plan may be expected to take: a few hours.
pub const MOST_COST: f64 = 1e13;
/// About how many nanoseconds it takes to set up a join, and the sweep that fills a node's table.
pub const JOIN_COST: f64 = 500.0;
const LEAF_COST: f64 = 5000.0;

/// The variables of a dense table, the first to be eliminated varying slowest.
pub type Scope = SmallVec<[Var; 8]>;

/// What fills a table that is no join.
pub enum Leaf {
    /// The product of nodes that have the same variables.
    Nodes(SmallVec<[usize; 1]>),
    /// The table with this number among those that are given beside the network.
    Given(usize),
    /// Ones over the variable of the mark with this number. The backward pass gives its marginal.
    Mark(usize),
    /// The number one, to forget variables against.
    Unit,
}

pub struct Elimination {
    /// The network with its wide definitions chained.
    pub network: Network,
    pub leaves: Vec<Leaf>,
    /// The two tables of each join. Tables are numbered with the leaves first; the last is the total.
    pub joins: Vec<[usize; 2]>,
    pub scopes: Vec<Scope>,
    /// The variables without which every table fits in memory.
    pub cutset: Scope,
    /// In nanoseconds, for all cases of the cutset.
    pub cost: f64,
}

impl Elimination {
    /// The leaves alone, among them tables over the `given` scopes. `None` if a node is too wide.
    pub fn of_tables(network: &Network, marks: &[Var], given: Vec<Scope>) -> Option<Self> {
        let mut network = network.clone();
        network.chain_definitions();
        let (leaves, joins, cutset) =
            ((0..given.len()).map(Leaf::Given).collect(), Vec::new(), Scope::new());
        let mut plan = Self { network, leaves, joins, scopes: given, cutset, cost: 0.0 };
        plan.add_leaves(marks)?;
        Some(plan)
    }

    /// Adds the joins. `None` unless the plan then costs less than `limit`.
    pub fn ordered(self, requirements: Requirements, limit: f64) -> Option<Self> {
        let (mut plan, limit) = (self, limit.min(MOST_COST));
        let products = (limit - plan.cost) / requirements.weight_cost;
        let mut orders = Orders::new(&plan.network, &plan.scopes, 4.0 * products)?;
        orders.improve(|products| {
            products * (requirements.weight_cost + requirements.later_cost) / 10.0
        });
        plan.add_joins(&orders.best);
        while plan.cut(requirements.table_entries) {}

        let products: f64 = plan
            .joins
            .iter()
            .map(|&[a, b]| plan.entries(&union(&plan.scopes[a], &plan.scopes[b])))
            .sum();
        plan.cost += plan.network.size(&plan.cutset)
            * (products * requirements.weight_cost + JOIN_COST * plan.joins.len() as f64);
        (plan.cost < limit).then_some(plan)
    }

    /// The size of a table once the cutset is left out.
    pub fn entries(&self, scope: &[Var]) -> f64 {
        let free = scope.iter().filter(|var| !self.cutset.contains(var));
        free.map(|&var| self.network.domain(var).len() as f64).product()
    }

    fn add_leaves(&mut self, marks: &[Var]) -> Option<()> {
        let network = &self.network;
        let mut read = read_vars(network, marks);
        self.scopes.iter().flatten().for_each(|var| read[var.index()] = true);
        let mut constraints = FxHashMap::<Scope, usize>::default();
        for (number, node) in network.nodes.iter().enumerate() {
            let scope = table_scope(node, &read);
            if network.size(&scope) > LEAF_ENTRIES {
                return None;
            }
            if matches!(node, Node::Forbid(_))
                && let Some(Leaf::Nodes(nodes)) = self
                    .leaves
                    .get_mut(*constraints.entry(scope.clone()).or_insert(self.scopes.len()))
            {
                nodes.push(number);
                continue;
            }
            self.cost += filling_cost(network, node);
            self.leaves.push(Leaf::Nodes(smallvec![number]));
            self.scopes.push(scope);
        }
        self.leaves.extend((0..marks.len()).map(Leaf::Mark).chain([Leaf::Unit]));
        self.scopes.extend(marks.iter().map(|&var| smallvec![var]).chain([Scope::new()]));
        Some(())
    }

    /// Bucket elimination: a table waits at its first variable, and a bucket is joined smallest first.
    fn add_joins(&mut self, order: &[Var]) {
        let mut rank = SecondaryMap::<Var, usize>::new();
        order.iter().zip(0..).for_each(|(&var, place)| rank[var] = place);
        let mut holders = SecondaryMap::<Var, usize>::new();
        // The last bucket is for tables without variables.
        let mut buckets = vec![Vec::new(); order.len() + 1];
        let bucket_of = |scope: &Scope| scope.first().map_or(order.len(), |&var| rank[var]);
        let unit = self.leaves.len() - 1;
        for (table, scope) in self.scopes[..unit].iter_mut().enumerate() {
            scope.sort_unstable_by_key(|&var| rank[var]);
            scope.iter().for_each(|&var| holders[var] += 1);
            buckets[bucket_of(scope)].push(table);
        }
        for bucket in 0..buckets.len() {
            let mut tables = std::mem::take(&mut buckets[bucket]);
            tables.sort_by(|&a, &b| {
                self.entries(&self.scopes[a]).total_cmp(&self.entries(&self.scopes[b]))
            });
            if tables.len() == 1 {
                tables.push(unit);
            }
            let joined = tables.into_iter().reduce(|left, right| {
                let both = self.scopes[left].iter().chain(&self.scopes[right]);
                both.for_each(|&var| holders[var] -= 1);
                let mut scope = union(&self.scopes[left], &self.scopes[right]);
                scope.retain(|var| holders[*var] > 0);
                scope.sort_unstable_by_key(|&var| rank[var]);
                scope.iter().for_each(|&var| holders[var] += 1);
                self.joins.push([left, right]);
                self.scopes.push(scope);
                self.scopes.len() - 1
            });
            if let Some(table) = joined {
                buckets[bucket_of(&self.scopes[table])].push(table);
            }
        }
    }

    /// Adds to the cutset the variable that oversized tables have most, and says if there were any.
    fn cut(&mut self, most_entries: f64) -> bool {
        let mut burden = FxHashMap::<Var, f64>::default();
        for scope in &self.scopes[self.leaves.len()..] {
            let entries = self.entries(scope);
            let free =
                scope.iter().filter(|&var| entries > most_entries && !self.cutset.contains(var));
            free.for_each(|&var| *burden.entry(var).or_default() += entries);
        }
        let heaviest = burden.into_iter().max_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        self.cutset.extend(heaviest.map(|(var, _)| var));
        heaviest.is_some()
    }
}

/// For each variable, whether a node reads it or it is marked.
pub fn read_vars(network: &Network, marks: &[Var]) -> Vec<bool> {
    let mut read = vec![false; network.vars.len()];
    marks.iter().for_each(|var| read[var.index()] = true);
    network.nodes.iter().for_each(|node| node.each_input(|var| read[var.index()] = true));
    read
}

/// The inputs of a node, and then those of its outputs that are read.
pub fn table_scope(node: &Node, read: &[bool]) -> Scope {
    let mut scope = node.inputs();
    scope.extend(node.outputs().iter().filter(|var| read[var.index()]).copied());
    scope
}

/// The nanoseconds that it takes to find the table of a node.
pub fn filling_cost(network: &Network, node: &Node) -> f64 {
    match node.choice().and_then(|choice| choice.selection.table()) {
        Some(_) => 0.0,
        None => LEAF_COST + network.size(&node.inputs()) * ROW_COST,
    }
}

pub fn union(left: &Scope, right: &Scope) -> Scope {
    left.iter().chain(right.iter().filter(|var| !left.contains(var))).copied().collect()
}
