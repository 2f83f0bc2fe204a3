//! Finds the positive loops of a ground program: only there can a supported atom be unfounded.

use cranelift_entity::EntityRef;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::Sign;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundRule};

/// The atoms that a head can derive.
pub fn derived(head: GroundHead<'_>) -> SmallVec<[GroundAtom; 4]> {
    match head {
        GroundHead::Atom(atom) | GroundHead::Restore(atom) | GroundHead::Threshold { atom, .. } => {
            smallvec![atom]
        }
        GroundHead::Choice(atoms) | GroundHead::Disjunction(atoms) => atoms.into(),
        GroundHead::Select(outcomes) => outcomes.iter().map(|outcome| outcome.atom).collect(),
        _ => SmallVec::new(),
    }
}

/// Where an atom lies on a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// Its strongly connected component.
    pub component: u32,
    /// Its number among all atoms on loops. Those of one component are consecutive.
    pub number: u32,
}

/// The cyclic components of the positive dependency graph.
pub struct Loops {
    places: Vec<Option<Place>>,
    /// The atom of each number.
    pub atoms: Vec<GroundAtom>,
}

impl Loops {
    /// Only the atoms that are `open` count: a fact needs no loop.
    pub fn find(
        atom_count: usize,
        rules: &[GroundRule<'_>],
        open: impl Fn(GroundAtom) -> bool,
    ) -> Self {
        // Nodes without an atom stand for bodies, so that a rule has no more edges than literals.
        let mut graph = DiGraph::<Option<GroundAtom>, ()>::new();
        let mut nodes = vec![NodeIndex::end(); atom_count];
        let mut node = |graph: &mut DiGraph<_, _>, atom: GroundAtom| {
            if nodes[atom.index()] == NodeIndex::end() {
                nodes[atom.index()] = graph.add_node(Some(atom));
            }
            nodes[atom.index()]
        };
        for rule in rules {
            let heads = derived(rule.head);
            let positive = rule.body.iter().filter(|literal| literal.sign() == Sign::Positive);
            let mut needed = positive.map(|each| each.atom()).filter(|&atom| open(atom)).peekable();
            if heads.is_empty() || needed.peek().is_none() {
                continue;
            }
            let body = graph.add_node(None);
            for atom in heads {
                let head = node(&mut graph, atom);
                graph.add_edge(head, body, ());
            }
            for atom in needed {
                let needed = node(&mut graph, atom);
                graph.add_edge(body, needed, ());
            }
        }
        let mut loops = Self { places: vec![None; atom_count], atoms: Vec::new() };
        let cyclic = kosaraju_scc(&graph).into_iter().filter(|members| members.len() > 1);
        for (component, members) in (0..).zip(cyclic) {
            for atom in members.into_iter().filter_map(|member| graph[member]) {
                let number = loops.atoms.len() as u32;
                loops.places[atom.index()] = Some(Place { component, number });
                loops.atoms.push(atom);
            }
        }
        loops
    }

    pub fn place(&self, atom: GroundAtom) -> Option<Place> {
        self.places[atom.index()]
    }

    /// The number of an atom, if it lies in this component.
    pub fn within(&self, component: u32, atom: GroundAtom) -> Option<u32> {
        self.place(atom).filter(|place| place.component == component).map(|place| place.number)
    }
}

/// What a body needs from the component of its head, and from elsewhere.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// The positive atoms in the component, by their number, with their weights.
    pub inner: Vec<(u32, i128)>,
    /// For a threshold, its other literals. For a conjunction they play no part in the loop.
    pub outer: Vec<super::weights::Weighted>,
    /// What the weights of both must add up to.
    pub bound: i128,
    pub is_threshold: bool,
}
