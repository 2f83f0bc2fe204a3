//! Cycles among numbered nodes.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components, each sorted. An edge never leads to a later one, and those
/// that are independent come by falling node number.
pub fn members(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(nodes, nodes);
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        members
    };
    // Unlike Tarjan's, this search does not recurse.
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// The number of each node's component, in the order of [`members`].
pub fn components(nodes: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<u32> {
    let mut numbers = vec![0; nodes];
    for (members, number) in members(nodes, edges).into_iter().zip(0..) {
        members.into_iter().for_each(|member| numbers[member] = number);
    }
    numbers
}
