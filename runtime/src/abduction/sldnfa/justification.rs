//! Checks that the claims of a derivation are justified (Denecker, section 4.2).
//!
//! An atom that is claimed twice is solved once, and the second claim rests on the first. That ends
//! loops, and leaves them to be judged here. False atoms may rest on each other, true ones may not,
//! and a loop through negation makes its atoms neither true nor false.

use cranelift_entity::{EntityRef, entity_impl};
use worldsum_ir::cycles;

use super::choice::Reason;
use crate::abduction::goal::Origin;

/// A claim about an atom of a recursive predicate, or the table of a call to one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(u32);
entity_impl!(Node, "node");

#[derive(Clone, Copy)]
pub struct Dependency {
    pub from: Node,
    pub on: Node,
    pub reason: Reason,
    pub origin: Option<Origin>,
}

pub enum Loop {
    /// A true atom is its own support, because of these choices.
    Positive(Reason),
    ThroughNegation(Option<Origin>),
}

/// `values` has the truth value that each node claims; a table claims that the rest is false.
pub fn find_loop(values: &[bool], dependencies: &[Dependency]) -> Option<Loop> {
    // A loop needs a dependency on something older, and one that is judged here a true atom.
    if dependencies.iter().all(|link| link.on.index() > link.from.index())
        || !values.contains(&true)
    {
        return None;
    }
    let value = |node: Node| values[node.index()];
    let among_true = dependencies.iter().filter(|link| value(link.from) && value(link.on));
    let looping = in_loops(values.len(), among_true);
    if let Some(&(first, _)) = looping.first() {
        let links = looping.iter().filter(|&&(component, _)| component == first);
        return Some(Loop::Positive(links.fold(Reason::default(), |all, (_, l)| all | l.reason)));
    }
    let mut looping = in_loops(values.len(), dependencies.iter()).into_iter();
    let (_, link) = looping.find(|(_, link)| value(link.from) != value(link.on))?;
    Some(Loop::ThroughNegation(link.origin))
}

/// The dependencies that lie on a loop, each with the number of its component.
fn in_loops<'d>(
    nodes: usize,
    dependencies: impl Iterator<Item = &'d Dependency> + Clone,
) -> Vec<(u32, &'d Dependency)> {
    let edges = dependencies.clone().map(|link| (link.from.index(), link.on.index()));
    let component_of = cycles::components(nodes, edges);
    let component = |node: Node| component_of[node.index()];
    let inside = dependencies.filter(|link| component(link.from) == component(link.on));
    inside.map(|link| (component(link.from), link)).collect()
}
