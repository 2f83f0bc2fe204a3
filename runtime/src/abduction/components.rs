//! The strongly connected components of a graph, as a number for each node.

use petgraph::graph::DiGraph;
use worldsum_ir::cycles;

/// Two nodes get the same number exactly if they lie on a common cycle. Nothing recurses.
pub fn number_components<E>(graph: &DiGraph<(), E>) -> Vec<usize> {
    let edges = graph.raw_edges().iter().map(|edge| (edge.source().index(), edge.target().index()));
    cycles::components(graph.node_count(), edges)
        .into_iter()
        .map(|number| number as usize)
        .collect()
}
