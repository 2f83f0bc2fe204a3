//! The strongly connected components of a dependency graph, refined along its positive edges
//! (Kaminski and Schaub, Definitions 11 and 12).

use crate::cycles;

use super::Dependency;

/// `from` depends on `to`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub dependency: Dependency,
}

/// One refined component.
#[derive(Debug)]
pub(super) struct Refined {
    /// In rising order.
    pub nodes: Vec<usize>,
    /// The place of the component around it in the unrefined sequence.
    pub outer: usize,
}

/// The refined components, each after all that it depends on outside its own outer component.
pub(super) fn refine(node_count: usize, edges: &[Edge]) -> Vec<Refined> {
    let mut components = strongly_connected(node_count, edges.iter());
    let mut outer = vec![0; node_count];
    for (place, nodes) in components.iter().enumerate() {
        nodes.iter().for_each(|&node| outer[node] = place);
    }
    let inner = edges.iter().filter(|edge| outer[edge.from] == outer[edge.to]);
    if inner.clone().any(|edge| edge.dependency == Dependency::Negative && edge.from != edge.to) {
        let positive = inner.filter(|edge| edge.dependency != Dependency::Negative);
        components = strongly_connected(node_count, positive);
        components.sort_by_key(|nodes| outer[nodes[0]]);
    }
    components.into_iter().map(|nodes| Refined { outer: outer[nodes[0]], nodes }).collect()
}

/// Independent components come by falling node number, so the numbers are mirrored to keep the
/// order of the source.
fn strongly_connected<'a>(
    node_count: usize,
    edges: impl Iterator<Item = &'a Edge>,
) -> Vec<Vec<usize>> {
    let mirror = |node: usize| node_count - 1 - node;
    let components =
        cycles::members(node_count, edges.map(|edge| (mirror(edge.from), mirror(edge.to))));
    components.into_iter().map(|nodes| nodes.into_iter().rev().map(mirror).collect()).collect()
}
