//! Elimination orders, by the weighted min-fill heuristic.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::inference::network::{Network, Var};

/// No table could hold a variable with more neighbours, so its fill is not counted.
const MOST_NEIGHBOURS: usize = 48;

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
            return (f64::INFINITY, f64::INFINITY);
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
    pub fn order(mut self, restart: u64, limit: f64) -> Option<(Vec<Var>, f64)> {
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
        let (mut order, mut total) = (Vec::with_capacity(keys.len()), 0.0);
        while let Some(Reverse((queued, var))) = queue.pop() {
            if keys[var.index()] != queued {
                continue;
            }
            keys[var.index()] = None;
            total += queued.map_or(0.0, |(_, table)| f64::from_bits(table));
            if total > limit {
                return None;
            }
            order.push(var);
            let around = std::mem::take(&mut self.neighbours[var.index()]);
            for &other in &around {
                let edges = &mut self.neighbours[other.index()];
                edges.remove(&var);
                edges.extend(around.iter().filter(|&&third| third != other));
            }
            for &other in &around {
                keys[other.index()] = Some(key(self.price(other)));
                queue.push(Reverse((keys[other.index()], other)));
            }
        }
        Some((order, total))
    }
}
