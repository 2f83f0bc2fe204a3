//! Turns recorded nodes into gates over slots.
//!
//! Nodes that no result needs are dropped, a sum takes in the sums and products that only it uses,
//! and a slot is used again after its last reader, so that an evaluation stays in the cache.

use cranelift_entity::{EntityRef, SecondaryMap};
use worldsum_ir::{Budget, Diagnostic, Setting, limits};

use super::graph::{Graph, MOST_NODES, Node, Operation};
use super::{Circuit, Constant, Indicator, PackedGate, Ratio, Slot};
use crate::inference::Sums;

/// The slots and the inputs of an engine together, which keeps its working memory under 2 GiB.
const MOST_SLOTS: usize = 8_000_000;

pub fn lay_out(
    mut graph: Graph,
    sums: &Sums<Node>,
    likelihood: bool,
    budget: &Budget,
) -> Result<Circuit, Diagnostic> {
    let (totals, mut ratios) = results(&mut graph, sums);
    if likelihood {
        let all = totals.iter().fold(Node::ONE, |product, &total| graph.multiply(product, total));
        ratios.push([all, graph.without_evidence(all)]);
    }
    if graph.is_full() {
        return Err(too_large(MOST_NODES, "nodes"));
    }
    graph.close();
    let roots = totals.iter().chain(ratios.iter().flatten()).copied();
    let mut layout = Layout::new(&graph, roots.clone());
    layout.place_indicators();
    for node in graph.nodes.keys() {
        budget.check(|| "laying out the circuit".to_owned())?;
        let is_sum_or_product =
            matches!(graph.nodes[node], Operation::Add(..) | Operation::Multiply(..));
        if is_sum_or_product && layout.readers[node] > 0 && !layout.is_absorbed(node) {
            layout.add_gate(node);
        }
    }
    for root in roots {
        if layout.slots[root].is_none() {
            layout.add_gate(root);
        }
    }
    let Layout { mut circuit, slots, .. } = layout;
    let slot = |node: Node| slots[node].expect("every result has been placed");
    circuit.totals = totals.into_iter().map(slot).collect();
    circuit.ratios =
        ratios.iter().map(|&[holds, all]| Ratio { holds: slot(holds), all: slot(all) }).collect();
    match circuit.slots + circuit.indicators.len() > MOST_SLOTS {
        true => Err(too_large(MOST_SLOTS, "numbers at once")),
        false => Ok(circuit),
    }
}

fn too_large(most: usize, what: &str) -> Diagnostic {
    Diagnostic::new(limits::SIZE_LIMIT, format!("the circuit needs more than {most} {what}")).hint(
        format!(
            "give fewer inputs or queries; evidence that never changes can go in {}",
            Setting::Given.mark()
        ),
    )
}

/// The totals that evidence can make 0, and the two weights of each query.
///
/// A query's denominator is the sum of its own two shares, so that a certain query gives exactly 1.
/// It also stands in for the total of its part.
fn results(graph: &mut Graph, sums: &Sums<Node>) -> (Vec<Node>, Vec<[Node; 2]>) {
    let mut totals = sums.totals.clone();
    let mut ratios = Vec::new();
    for share in &sums.goals {
        let all = graph.add(share.holds, share.fails);
        if let Some(part) = share.part {
            totals[part] = all;
        }
        ratios.push([share.holds, all]);
    }
    totals.retain(|&total| graph.value(total).is_none_or(|value| value.is_zero()));
    (totals, ratios)
}

struct Layout<'g> {
    graph: &'g Graph,
    /// How many readers of each node are still to come. A result always has one more.
    readers: SecondaryMap<Node, u32>,
    is_addend: SecondaryMap<Node, bool>,
    slots: SecondaryMap<Node, Option<Slot>>,
    constants: SecondaryMap<Node, Option<Constant>>,
    free: Vec<Slot>,
    addends: Vec<Node>,
    circuit: Circuit,
}

impl<'g> Layout<'g> {
    fn new(graph: &'g Graph, roots: impl Iterator<Item = Node>) -> Self {
        let mut readers = SecondaryMap::<Node, u32>::with_capacity(graph.nodes.len());
        let mut is_addend = SecondaryMap::with_capacity(graph.nodes.len());
        roots.for_each(|root| readers[root] += 1);
        for (node, &operation) in graph.nodes.iter().rev() {
            if let Operation::Add(left, right) | Operation::Multiply(left, right) = operation
                && readers[node] > 0
            {
                for operand in [left, right] {
                    readers[operand] += 1;
                    is_addend[operand] |= matches!(operation, Operation::Add(..));
                }
            }
        }
        let mut slots = SecondaryMap::with_capacity(graph.nodes.len());
        slots[Node::ONE] = Some(Slot::ONE);
        Self {
            graph,
            readers,
            is_addend,
            slots,
            constants: SecondaryMap::new(),
            free: Vec::new(),
            addends: Vec::new(),
            circuit: Circuit { slots: 1, ..Circuit::default() },
        }
    }

    /// Whether a sum or a product becomes part of the one sum that reads it.
    fn is_absorbed(&self, node: Node) -> bool {
        self.slots[node].is_none() && self.readers[node] == 1 && self.is_addend[node]
    }

    fn place_indicators(&mut self) {
        for (node, &operation) in &self.graph.nodes {
            if let Operation::Indicator { input, value } = operation
                && self.readers[node] > 0
            {
                let slot = self.place(node);
                self.circuit.indicators.push(Indicator { slot, input, value });
            }
        }
    }

    fn add_gate(&mut self, node: Node) {
        self.addends.push(node);
        while let Some(addend) = self.addends.pop() {
            let is_open = addend == node || self.is_absorbed(addend);
            match self.graph.nodes[addend] {
                Operation::Constant(_) => self.add_term(addend, Node::ONE),
                Operation::Add(left, right) if is_open => self.addends.extend([right, left]),
                Operation::Multiply(left, right) if is_open => self.add_term(left, right),
                _ => self.add_term(Node::ONE, addend),
            }
        }
        let slot = self.place(node);
        let Circuit { gates, scaled, products, .. } = &mut self.circuit;
        let (scaled_end, products_end) = (scaled.len() as u32, products.len() as u32);
        gates.push(PackedGate { slot, scaled_end, products_end });
    }

    fn add_term(&mut self, left: Node, right: Node) {
        let right = self.read(right);
        match self.graph.value(left) {
            Some(value) if value.is_zero() => {}
            Some(value) => {
                let constants = &mut self.circuit.constants;
                let constant = *self.constants[left].get_or_insert_with(|| constants.push(value));
                self.circuit.scaled.push((constant, right));
            }
            None => {
                let left = self.read(left);
                self.circuit.products.push((left, right));
            }
        }
    }

    fn read(&mut self, node: Node) -> Slot {
        let slot = self.slots[node].expect("operands come before their readers");
        if node != Node::ONE {
            self.readers[node] -= 1;
            self.free.extend((self.readers[node] == 0).then_some(slot));
        }
        slot
    }

    fn place(&mut self, node: Node) -> Slot {
        let slot = self.free.pop().unwrap_or(Slot::new(self.circuit.slots));
        self.circuit.slots = self.circuit.slots.max(slot.index() + 1);
        self.slots[node] = Some(slot);
        slot
    }
}
