//! The semiring whose weights are nodes: it records the arithmetic of a plan instead of doing it.
//!
//! Equal nodes are made once, and constants are folded as they meet.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Constant;
use crate::inference::{Factor, Imprecise, Scale, Semiring, Wide};

/// More nodes than this are refused, which keeps every offset of an engine within 32 bits.
pub const MOST_NODES: usize = 100_000_000;

/// A node. Its operands have smaller numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);
entity_impl!(Node, "node");

impl Node {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(Constant),
    Indicator {
        input: u32,
        value: i32,
    },
    Add(Node, Node),
    /// A constant operand comes first.
    Multiply(Node, Node),
}

pub struct Graph {
    pub nodes: PrimaryMap<Node, Operation>,
    pub constants: PrimaryMap<Constant, Wide>,
    known: HashTable<Node>,
    known_constants: FxHashMap<(u64, i64), Node>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: PrimaryMap::new(),
            constants: PrimaryMap::new(),
            known: HashTable::new(),
            known_constants: FxHashMap::default(),
        };
        graph.constant(Wide::ZERO);
        graph.constant(Wide::ONE);
        graph
    }
}

impl Graph {
    /// Whether nodes have been refused, so that the others mean nothing.
    pub fn is_full(&self) -> bool {
        self.nodes.len() >= MOST_NODES
    }

    /// Frees what only the making of nodes needs.
    pub fn close(&mut self) {
        (self.known, self.known_constants) = Default::default();
    }

    pub fn value(&self, node: Node) -> Option<Wide> {
        match self.nodes[node] {
            Operation::Constant(constant) => Some(self.constants[constant]),
            _ => None,
        }
    }

    fn constant(&mut self, value: Wide) -> Node {
        if self.is_full() {
            return Node::ONE;
        }
        let (mantissa, exponent) = value.parts();
        let make = || self.nodes.push(Operation::Constant(self.constants.push(value)));
        *self.known_constants.entry((mantissa.to_bits(), exponent)).or_insert_with(make)
    }

    fn intern(&mut self, operation: Operation) -> Node {
        if self.is_full() {
            return Node::ONE;
        }
        let entry = self.known.entry(
            FxBuildHasher.hash_one(operation),
            |&node| self.nodes[node] == operation,
            |&node| FxBuildHasher.hash_one(self.nodes[node]),
        );
        *entry.or_insert_with(|| self.nodes.push(operation)).get()
    }

    pub fn add(&mut self, left: Node, right: Node) -> Node {
        let (left, right) = (left.min(right), left.max(right));
        match (self.value(left), self.value(right)) {
            _ if left == Node::ZERO => right,
            (Some(left), Some(right)) => self.constant(left + right),
            _ => self.intern(Operation::Add(left, right)),
        }
    }

    /// The constant that a node is where nothing is observed.
    pub fn without_evidence(&mut self, node: Node) -> Node {
        let mut values = PrimaryMap::<Node, Wide>::new();
        for &operation in self.nodes.values().take(node.as_u32() as usize + 1) {
            values.push(match operation {
                Operation::Constant(constant) => self.constants[constant],
                Operation::Indicator { .. } => Wide::ONE,
                Operation::Add(left, right) => values[left] + values[right],
                Operation::Multiply(left, right) => values[left] * values[right],
            });
        }
        self.constant(values[node])
    }

    pub fn multiply(&mut self, left: Node, right: Node) -> Node {
        let (left, right) = (left.min(right), left.max(right));
        match (self.value(left), self.value(right)) {
            _ if left == Node::ZERO => left,
            _ if left == Node::ONE => right,
            (Some(left), Some(right)) => self.constant(left * right),
            (Some(factor), None) => self.scale(factor, right),
            (None, Some(factor)) => self.scale(factor, left),
            (None, None) => self.intern(Operation::Multiply(left, right)),
        }
    }

    /// `factor * node`, with the factor that `node` may have already folded in.
    fn scale(&mut self, mut factor: Wide, mut node: Node) -> Node {
        if let Operation::Multiply(first, rest) = self.nodes[node]
            && let Some(inner) = self.value(first)
        {
            (factor, node) = (factor * inner, rest);
        }
        match self.constant(factor) {
            Node::ONE => node,
            factor => self.intern(Operation::Multiply(factor, node)),
        }
    }
}

#[derive(Default)]
pub struct Recorder(Mutex<Graph>);

impl Recorder {
    fn graph(&self) -> MutexGuard<'_, Graph> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn finish(self) -> Graph {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Semiring for Recorder {
    type Weight = Node;

    const COST: f64 = 60.0;
    /// For some tens of thousands of cases.
    const LATER_COST: f64 = 10_000.0;
    const ADDITIVE: bool = true;
    const PARALLEL: bool = false;

    fn zero(&self) -> Node {
        Node::ZERO
    }

    fn one(&self) -> Node {
        Node::ONE
    }

    fn is_zero(&self, weight: &Node) -> bool {
        *weight == Node::ZERO
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<Node>, Imprecise> {
        let mut graph = self.graph();
        let leaves = factor.cases.outcomes.iter().map(|outcome| match factor.input() {
            Some(input) => graph.intern(Operation::Indicator {
                input: input as u32,
                value: outcome.value as i32 - 1,
            }),
            None => graph.constant(Wide::from(&outcome.probability)),
        });
        Ok(leaves.collect())
    }

    fn add_product(&self, sum: &mut Node, left: &Node, right: &Node) {
        if *left != Node::ZERO && *right != Node::ZERO {
            let mut graph = self.graph();
            let product = graph.multiply(*left, *right);
            *sum = graph.add(*sum, product);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_nodes_are_shared_and_constants_are_folded() {
        let mut graph = Graph::default();
        let [x, y] = [0, 1].map(|input| graph.intern(Operation::Indicator { input, value: 0 }));
        assert_eq!(graph.multiply(x, y), graph.multiply(y, x));
        assert_eq!(graph.add(x, Node::ZERO), x);
        let [half, two] = [0.5, 2.0].map(|number| graph.constant(Wide::new(number, 0)));
        assert_eq!(graph.add(half, half), Node::ONE);
        let halved = graph.multiply(x, half);
        assert_eq!(graph.multiply(two, halved), x);
    }
}
