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

/// No table could hold a variable with more neighbours, so its fill is not counted.
const MOST_NEIGHBOURS: usize = 48;
/// The price of such a variable, for each neighbour.
const UNAFFORDABLE: f64 = 1e60;
/// The neighbours of a variable with still more are not joined, since that alone would take long.
const MOST_JOINED: usize = 128;
/// About how many nanoseconds one order takes for each variable.
const ORDER_COST: f64 = 5000.0;
const MOST_RESTARTS: u64 = 100;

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
            && self.restarts as f64 * ORDER_COST * self.best.len() as f64 <= worth(self.products)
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
}

impl Graph {
    pub fn new<'s>(network: &Network, scopes: impl Iterator<Item = &'s [Var]>) -> Self {
        let mut neighbours = vec![FxHashSet::default(); network.vars.len()];
        for scope in scopes {
            for &var in scope {
                neighbours[var.index()].extend(scope.iter().filter(|&&other| other != var));
            }
        }
        Self {
            neighbours,
            sizes: network.vars.values().map(|data| data.domain.len() as f64).collect(),
        }
    }

    /// The size of the table that eliminating a variable goes through, and of the edges it adds.
    fn price(&self, var: Var) -> (f64, f64) {
        let around = &self.neighbours[var.index()];
        if around.len() > MOST_NEIGHBOURS {
            return (UNAFFORDABLE * around.len() as f64, UNAFFORDABLE * around.len() as f64);
        }
        let around: SmallVec<[Var; 16]> = around.iter().copied().collect();
        let (mut table, mut fill) = (self.sizes[var.index()], 0.0);
        for (place, first) in around.iter().enumerate() {
            table *= self.sizes[first.index()];
            let strangers = around[..place]
                .iter()
                .filter(|second| !self.neighbours[first.index()].contains(second));
            fill += self.sizes[first.index()]
                * strangers.map(|second| self.sizes[second.index()]).sum::<f64>();
        }
        (table, fill)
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
        mut visit: impl FnMut(Var, &FxHashSet<Var>),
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
        let mut total = 0.0;
        while let Some(Reverse((queued, var))) = queue.pop() {
            if keys[var.index()] != queued {
                continue;
            }
            keys[var.index()] = None;
            total += queued.map_or(0.0, |(_, table)| f64::from_bits(table));
            if total > limit {
                return None;
            }
            let around = std::mem::take(&mut self.neighbours[var.index()]);
            visit(var, &around);
            for &other in &around {
                let edges = &mut self.neighbours[other.index()];
                edges.remove(&var);
                if around.len() <= MOST_JOINED {
                    edges.extend(around.iter().filter(|&&third| third != other));
                }
            }
            for &other in &around {
                keys[other.index()] = Some(key(self.price(other)));
                queue.push(Reverse((keys[other.index()], other)));
            }
        }
        Some(total)
    }
}
