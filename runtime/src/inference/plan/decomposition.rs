//! The tree decomposition that an elimination order gives, however wide it is.
//!
//! Conditioning decides the variables near its root first, so that the rest falls apart (Korhonen
//! and Järvisalo, *Integrating Tree Decompositions into Decision Heuristics of Model Counters*).

use cranelift_entity::{EntityRef, SecondaryMap};

use super::elimination::{Scope, read_vars, table_scope};
use super::min_fill::Graph;
use crate::inference::network::{Network, Var};

/// The priority of the root is at most that of so many items reading a variable.
const MOST_PRIORITY: f64 = 1e6;

pub struct Decomposition {
    /// How early conditioning should decide each variable, in items that read it.
    pub priorities: Vec<f32>,
    /// The variables of the largest table. Some may be links of chained definitions.
    pub widest: Vec<Var>,
    /// The entries of that table.
    pub entries: f64,
}

impl Decomposition {
    pub fn new(network: &Network, marks: &[Var]) -> Self {
        let mut network = network.clone();
        network.chain_definitions();
        let read = read_vars(&network, marks);
        let scopes: Vec<Scope> =
            network.nodes.iter().map(|node| table_scope(node, &read)).collect();
        let mut bags = Vec::<(Var, Vec<Var>)>::new();
        Graph::new(&network, scopes.iter().map(|scope| &scope[..])).eliminate(
            0,
            f64::INFINITY,
            |var, around| bags.push((var, around.to_vec())),
        );

        // A bag that only adds its variable to the one above counts as part of that.
        let (mut ranks, mut depths) = (SecondaryMap::<Var, usize>::new(), vec![0u32; bags.len()]);
        for (rank, (var, around)) in bags.iter().enumerate().rev() {
            ranks[*var] = rank;
            depths[var.index()] =
                around.iter().map(|&other| ranks[other]).min().map_or(0, |above| {
                    let (parent, beside) = &bags[above];
                    depths[parent.index()] + u32::from(around.len() <= beside.len())
                });
        }
        let size = |(var, around): &(Var, Vec<Var>)| network.size(around) * network.size(&[*var]);
        let widest = bags.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        let entries = widest.map_or(1.0, size);
        let mut widest =
            widest.map_or_else(Vec::new, |(var, around)| [&[*var], &around[..]].concat());
        widest.sort_unstable();

        // The tree counts for much where it is narrow beside the number of variables.
        let (count, deepest) = (bags.len() as f64, depths.iter().copied().fold(1, u32::max));
        let narrowness = (count / widest.len().max(1) as f64).min(40.0) as i32;
        let weight =
            (100.0 * std::f64::consts::E.powi(narrowness) / count).min(MOST_PRIORITY) as f32;
        let priority = |depth: u32| weight * (deepest - depth) as f32 / deepest as f32;
        Self { priorities: depths.into_iter().map(priority).collect(), widest, entries }
    }
}
