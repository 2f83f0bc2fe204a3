//! The strongly connected components of a graph, as a number for each node.

use petgraph::graph::DiGraph;

/// Two nodes get the same number exactly if they lie on a common cycle. Nothing recurses.
pub fn number_components<E>(graph: &DiGraph<(), E>) -> Vec<usize> {
    let mut numbers = vec![0; graph.node_count()];
    for (number, component) in petgraph::algo::kosaraju_scc(graph).iter().enumerate() {
        component.iter().for_each(|node| numbers[node.index()] = number);
    }
    numbers
}
