//! Cycles among numbered nodes, and among the atoms of a ground program.

use cranelift_entity::EntityRef;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Sign;
use crate::ground::{GroundAtom, GroundHead, GroundProgram, GroundRule};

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

/// A rule with one atom in its head that depends on itself through a negation in its body, and the
/// negated atom.
pub fn negative_cycle(ground: &GroundProgram) -> Option<(GroundRule<'_>, GroundAtom)> {
    let rules = || {
        ground.rules().filter_map(|rule| match rule.head {
            GroundHead::Atom(head) => Some((head.index(), rule)),
            _ => None,
        })
    };
    let edges =
        rules().flat_map(|(head, rule)| rule.body.iter().map(move |l| (head, l.atom().index())));
    let component = components(ground.atom_count(), edges);
    rules().find_map(|(head, rule)| {
        let mut negated = rule.body.iter().filter(|literal| literal.sign() != Sign::Positive);
        let closing =
            negated.find(|literal| component[literal.atom().index()] == component[head])?;
        Some((rule, closing.atom()))
    })
}
