//! Orders the branching nodes of a sweep.
//!
//! A choice is made only when something needs it, and whatever can then be derived or weighed
//! follows at once. Which needs are served first decides how wide the table gets, and no one rule
//! suits every model, so there are several to try.

use super::dependencies::Dependencies;
use crate::inference::network::Network;

#[derive(Clone, Copy)]
pub enum Needs {
    /// Each final node in turn, depth first: suits trees and grids.
    Ends,
    /// Layer by layer: suits narratives.
    Layers,
    /// As the network lists them: suits an opened loop.
    Listed,
}

struct Walk<'a> {
    network: &'a Network,
    dependencies: &'a Dependencies,
    /// How many inputs each node still waits for.
    missing: Vec<usize>,
    placed: Vec<bool>,
    ready: Vec<usize>,
    branches: Vec<usize>,
}

/// The nodes that branch, in the order to run them.
pub fn order(network: &Network, dependencies: &Dependencies, needs: Needs) -> Vec<usize> {
    let count = network.nodes.len();
    let missing = dependencies.inputs.iter().map(<[_]>::len).collect();
    let mut walk = Walk {
        network,
        dependencies,
        missing,
        placed: vec![false; count],
        ready: Vec::new(),
        branches: Vec::new(),
    };
    let mut starts: Vec<usize> = match needs {
        Needs::Ends => (0..count).filter(|&node| walk.is_end(node)).collect(),
        _ => (0..count).filter(|&node| dependencies.depth[node] > 0 || walk.is_end(node)).collect(),
    };
    if !matches!(needs, Needs::Listed) {
        starts.sort_by_key(|&node| dependencies.depth[node]);
    }
    let mut pending = Vec::new();
    for start in starts {
        pending.push(start);
        while let Some(&node) = pending.last() {
            if walk.placed[node] || walk.missing[node] == 0 {
                walk.place(node);
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            let causes =
                dependencies.inputs.of(node).iter().rev().map(|&var| dependencies.producer[var]);
            pending.extend(causes.filter(|&cause| !walk.placed[cause]));
            pending[waiting..].sort_by_key(|&cause| dependencies.depth[cause]);
        }
    }
    walk.branches
}

impl Walk<'_> {
    fn is_end(&self, node: usize) -> bool {
        self.network.nodes[node]
            .outputs()
            .iter()
            .all(|&var| self.dependencies.readers_of(var).is_empty())
    }

    /// Places a node whose inputs are known, and all that then adds no rows.
    fn place(&mut self, node: usize) {
        self.ready.push(node);
        while let Some(number) = self.ready.pop() {
            if std::mem::replace(&mut self.placed[number], true) {
                continue;
            }
            let node = &self.network.nodes[number];
            if node.is_branch() {
                self.branches.push(number);
            }
            for &reader in node.outputs().iter().flat_map(|&var| self.dependencies.readers_of(var))
            {
                self.missing[reader] -= 1;
                if self.missing[reader] == 0
                    && (!self.network.nodes[reader].is_branch() || self.is_end(reader))
                {
                    self.ready.push(reader);
                }
            }
        }
    }
}
