//! Which nodes of a network read which variables.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::inference::groups::Groups;
use crate::inference::network::{Network, Var};

pub struct Dependencies {
    /// The variables that each node reads.
    pub inputs: Groups<Var>,
    /// The nodes that read each variable.
    readers: Groups<usize>,
    pub producer: SecondaryMap<Var, usize>,
    /// The length of the longest path that leads to each node.
    pub depth: Vec<usize>,
}

impl Dependencies {
    pub fn new(network: &Network) -> Self {
        let (mut inputs, mut readers) = (Vec::new(), Vec::new());
        let mut producer = SecondaryMap::<Var, usize>::with_capacity(network.vars.len());
        let mut depth = Vec::with_capacity(network.nodes.len());
        for (number, node) in network.nodes.iter().enumerate() {
            let read = node.inputs();
            depth.push(read.iter().map(|&var| depth[producer[var]] + 1).max().unwrap_or(0));
            inputs.extend(read.iter().map(|&var| (number, var)));
            readers.extend(read.iter().map(|&var| (var.index(), number)));
            node.outputs().iter().for_each(|&var| producer[var] = number);
        }
        let inputs = Groups::new(network.nodes.len(), &inputs);
        Self { inputs, readers: Groups::new(network.vars.len(), &readers), producer, depth }
    }

    pub fn readers_of(&self, var: Var) -> &[usize] {
        self.readers.of(var.index())
    }
}
