//! Elimination orders, by the weighted min-fill heuristic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Scope;
use crate::inference::network::{Network, Var};

/// No table could hold a variable with more neighbours, so its fill does not count.
const MOST_NEIGHBOURS: usize = 48;
/// The price of such a variable, for each neighbour.
const UNAFFORDABLE: f64 = 1e60;
/// The neighbours of a variable with still more are not joined, since that alone would take long.
const MOST_JOINED: usize = 128;
/// After so many variables with more neighbours than a table could hold, the rest keep their order.
const MOST_UNAFFORDABLE: usize = 2_000;
/// About how many nanoseconds one order takes for each variable.
const ORDER_COST: f64 = 5000.0;
const MOST_RESTARTS: u64 = 100;
/// The nanoseconds that restarts may take at most. Another method may yet win the race.
const LONGEST_RESTARTS: f64 = 2e8;

/// The best order that some restarts have found.
pub struct Orders {
    graph: Graph,
    pub best: Vec<Var>,
    /// The sum of the sizes of its tables.
    pub products: f64,
    restarts: u64,
}

impl Orders {
    /// `None` if the first order takes more products than `limit`.
    pub fn new(network: &Network, scopes: &[Scope], limit: f64) -> Option<Self> {
        let graph = Graph::new(network, scopes.iter().map(|scope| &scope[..]));
        let (best, products) = graph.clone().order(0, limit)?;
        Some(Self { graph, best, products, restarts: 1 })
    }

    /// Restarts until that has taken as many nanoseconds as the products of the best order are worth.
    pub fn improve(&mut self, worth: impl Fn(f64) -> f64) {
        while self.restarts < MOST_RESTARTS
            && self.restarts as f64 * ORDER_COST * self.best.len() as f64
                <= worth(self.products).min(LONGEST_RESTARTS)
        {
            if let Some(better) = self.graph.clone().order(self.restarts, self.products) {
                (self.best, self.products) = better;
            }
            self.restarts += 1;
        }
    }
}

/// Variables, joined where some table has both.
#[derive(Clone)]
pub struct Graph {
    neighbours: Vec<FxHashSet<Var>>,
    sizes: Vec<f64>,
    /// The sum of the sizes of each variable's neighbours.
    around: Vec<f64>,
    /// The weight of the edges that eliminating each variable would add. An edge weighs the product
    /// of the sizes of its ends.
    fills: Vec<f64>,
}

impl Graph {
    pub fn new<'s>(network: &Network, scopes: impl Iterator<Item = &'s [Var]>) -> Self {
        let count = network.vars.len();
        let mut graph = Self {
            neighbours: vec![FxHashSet::default(); count],
            sizes: network.vars.values().map(|data| data.domain.len() as f64).collect(),
            around: vec![0.0; count],
            fills: vec![0.0; count],
        };
        scopes.for_each(|scope| graph.join(scope, |_| {}));
        graph
    }

    /// Adds an edge between each two of the variables, and shows the others whose fill that lowers.
    fn join(&mut self, vars: &[Var], mut relieved: impl FnMut(Var)) {
        for (place, first) in vars.iter().enumerate() {
            for second in &vars[..place] {
                let (a, b) = (first.index(), second.index());
                if a == b || self.neighbours[a].contains(second) {
                    continue;
                }
                let mut shared = 0.0;
                for &common in self.neighbours[a].intersection(&self.neighbours[b]) {
                    shared += self.sizes[common.index()];
                    self.fills[common.index()] -= self.sizes[a] * self.sizes[b];
                    relieved(common);
                }
                for (own, &other) in [(a, second), (b, first)] {
                    self.fills[own] += self.sizes[other.index()] * (self.around[own] - shared);
                    self.around[own] += self.sizes[other.index()];
                    self.neighbours[own].insert(other);
                }
            }
        }
    }

    /// Removes a variable whose neighbours are all joined.
    fn remove(&mut self, var: Var) {
        let (size, around) = (self.sizes[var.index()], self.around[var.index()]);
        for other in std::mem::take(&mut self.neighbours[var.index()]).into_iter().map(Var::index) {
            self.neighbours[other].remove(&var);
            self.around[other] -= size;
            self.fills[other] -= size * (self.around[other] - (around - self.sizes[other]));
        }
    }

    /// The size of the table that eliminating a variable goes through, and of the edges it adds.
    fn price(&self, var: Var) -> (f64, f64) {
        let around = &self.neighbours[var.index()];
        if around.len() > MOST_NEIGHBOURS {
            return (UNAFFORDABLE * around.len() as f64, UNAFFORDABLE * around.len() as f64);
        }
        let table = around.iter().chain([&var]).map(|other| self.sizes[other.index()]).product();
        (table, self.fills[var.index()].max(0.0))
    }

    /// An order and the sum of its tables' sizes, unless that exceeds `limit`. Restart 0 is the
    /// plain heuristic; later ones vary it at random, the same way each time.
    pub fn order(self, restart: u64, limit: f64) -> Option<(Vec<Var>, f64)> {
        let mut order = Vec::with_capacity(self.sizes.len());
        let total = self.eliminate(restart, limit, |var, _| order.push(var))?;
        Some((order, total))
    }

    /// The same, showing each variable in its turn with the neighbours that it then has.
    pub fn eliminate(
        mut self,
        restart: u64,
        limit: f64,
        mut visit: impl FnMut(Var, &[Var]),
    ) -> Option<f64> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(restart);
        let mut key = |(table, fill): (f64, f64)| {
            let noise = if restart == 0 { 1.0 } else { random.random_range(1.0..2.0) };
            // Every other restart goes for the smallest table among those that add edges.
            let score = if restart % 2 == 1 && fill > 0.0 { table } else { fill };
            ((score * noise).to_bits(), table.to_bits())
        };
        let vars = (0..self.sizes.len()).map(Var::new);
        let mut keys: Vec<_> = vars.clone().map(|var| Some(key(self.price(var)))).collect();
        let mut queue: BinaryHeap<_> = vars.map(|var| Reverse((keys[var.index()], var))).collect();
        let (mut total, mut changed, mut unaffordable) = (0.0, Vec::new(), 0);
        let mut last_change = vec![None; keys.len()];
        while let Some(Reverse((queued, var))) = queue.pop() {
            if keys[var.index()] != queued {
                continue;
            }
            keys[var.index()] = None;
            total += queued.map_or(0.0, |(_, table)| f64::from_bits(table));
            if total > limit {
                return None;
            }
            let around: SmallVec<[Var; 16]> =
                self.neighbours[var.index()].iter().copied().collect();
            visit(var, &around);
            unaffordable += usize::from(around.len() > MOST_NEIGHBOURS);
            if unaffordable > MOST_UNAFFORDABLE {
                self.remove(var);
                continue;
            }
            let mut change = |other: Var| {
                if other != var && last_change[other.index()].replace(var) != Some(var) {
                    changed.push(other);
                }
            };
            around.iter().copied().for_each(&mut change);
            if around.len() <= MOST_JOINED && self.fills[var.index()] > 0.0 {
                self.join(&around, change);
            }
            self.remove(var);
            for other in changed.drain(..) {
                keys[other.index()] = Some(key(self.price(other)));
                queue.push(Reverse((keys[other.index()], other)));
            }
        }
        Some(total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inference::network::Meaning;

    #[test]
    fn fills_stay_those_of_the_graph_as_it_shrinks() {
        let (mut network, mut random) = (Network::default(), Xoshiro256PlusPlus::seed_from_u64(1));
        let vars: Vec<Var> =
            (0..30).map(|at| network.add_var(1 + at % 3, Meaning::Auxiliary)).collect();
        let mut scope = |at: usize| [vars[at], vars[random.random_range(0..at)]];
        let scopes: Vec<[Var; 2]> = (1..30).chain(5..30).map(&mut scope).collect();
        let mut graph = Graph::new(&network, scopes.iter().map(|scope| &scope[..]));
        for var in vars {
            let around: Vec<Var> = graph.neighbours[var.index()].iter().copied().collect();
            let pairs = around.iter().flat_map(|&a| around.iter().map(move |&b| [a, b]));
            let missing = pairs.filter(|[a, b]| a < b && !graph.neighbours[a.index()].contains(b));
            let fill = missing.fold(0.0, |fill, pair| fill + network.size(&pair));
            assert_eq!(graph.price(var).1, fill);
            graph.join(&around, |_| {});
            graph.remove(var);
        }
    }
}
