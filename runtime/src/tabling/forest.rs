//! What resolution has found: answers and choices, and what supports each answer.

use std::ops::{Index, IndexMut};

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::{Predicate, Span, Symbol};

/// A longer conjunction is not taken apart, or a chain of them would cost the square of its length.
const SHORT_CONJUNCTION: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);
entity_impl!(Node, "node");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Premise {
    pub node: Node,
    pub is_negated: bool,
}

impl Premise {
    pub fn of(node: Node) -> Self {
        Self { node, is_negated: false }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

pub type Premises = SmallVec<[Premise; 4]>;

/// Something that holds in some worlds.
#[derive(Clone, Copy, Default)]
pub struct Proposition {
    /// The program's own atom that means the same, as its predicate and a term with its arguments.
    pub atom: Option<(Predicate, Symbol)>,
    /// Whether it holds in every world.
    pub is_certain: bool,
    /// Whether its supports tell all of its proofs, even if it is certain.
    pub keeps_proofs: bool,
    /// Whether it may be among its own premises.
    pub is_cyclic: bool,
    /// Whether the joins derive its atom, so that it needs no supports.
    pub is_joined: bool,
    /// The longest chain of answers in its first proof.
    pub height: u32,
    /// The clause that gave it first.
    pub span: Span,
    is_conjunction: bool,
    latest: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Support {
    premises: [u32; 2],
    pub span: Span,
    pub stamp: Stamp,
    earlier: Option<u32>,
}

/// What the proofs that use a support need to know of it: see [`collecting`](super::collecting).
#[derive(Clone, Copy, Default)]
pub struct Stamp {
    pub time: u32,
    /// Whether it has a part that is none of its premises, like a fact or a built-in goal.
    pub has_own_part: bool,
}

#[derive(Default)]
pub struct Forest {
    nodes: PrimaryMap<Node, Proposition>,
    supports: Vec<Support>,
    premises: Vec<Premise>,
    choices: FxHashMap<Symbol, Node>,
    conjunctions: FxHashMap<Premises, Node>,
}

impl Forest {
    /// A node without support, which holds in no world so far.
    pub fn add(&mut self, atom: Option<(Predicate, Symbol)>, span: Span) -> Node {
        self.nodes.push(Proposition { atom, span, ..Proposition::default() })
    }

    /// The node for a value of a selection.
    pub fn choice(&mut self, predicate: Predicate, atom: Symbol) -> Node {
        let proposition = Proposition { atom: Some((predicate, atom)), ..Proposition::default() };
        *self.choices.entry(atom).or_insert_with(|| self.nodes.push(proposition))
    }

    pub fn support(&mut self, node: Node, premises: &[Premise], span: Span, stamp: Stamp) {
        let holds = |premise: &Premise| !premise.is_negated && self[premise.node].is_certain;
        let is_certain = premises.iter().all(holds);
        let proposition = &mut self.nodes[node];
        proposition.is_certain |= is_certain;
        if proposition.keeps_proofs || !proposition.is_certain {
            let earlier = proposition.latest.replace(self.supports.len() as u32);
            let start = self.premises.len() as u32;
            self.premises.extend_from_slice(premises);
            let premises = [start, self.premises.len() as u32];
            self.supports.push(Support { premises, span, stamp, earlier });
        }
    }

    /// The premises in order, each once, with a short conjunction replaced by its parts so that equal
    /// conditions look alike. `None` if they have a premise and its negation.
    pub fn simplified(&self, premises: &[Premise]) -> Option<Premises> {
        let mut parts = Premises::new();
        for premise in premises {
            let own = self.supports(premise.node).next().map(|support| self.premises(support));
            let is_open = self[premise.node].is_conjunction && !premise.is_negated;
            let own = own.filter(|own| is_open && own.len() <= SHORT_CONJUNCTION);
            parts.extend_from_slice(own.unwrap_or(std::slice::from_ref(premise)));
        }
        parts.sort_unstable();
        parts.dedup();
        parts.windows(2).all(|pair| pair[0].node != pair[1].node).then_some(parts)
    }

    /// What holds where all of the premises do. `None` if there are none.
    pub fn conjunction(&mut self, mut premises: Premises, span: Span) -> Option<Premise> {
        premises.sort_unstable();
        premises.dedup();
        match premises[..] {
            [] => None,
            [only] => Some(only),
            _ => {
                let whole = self.named(premises, span);
                self[whole.node].is_conjunction = true;
                Some(whole)
            }
        }
    }

    /// The same, as a node of its own however few they are.
    pub fn named(&mut self, premises: Premises, span: Span) -> Premise {
        Premise::of(self.conjunctions.get(&premises).copied().unwrap_or_else(|| {
            let node = self.add(None, span);
            self.support(node, &premises, span, Stamp::default());
            self.conjunctions.insert(premises, node);
            node
        }))
    }

    /// The supports of a node, the latest first.
    pub fn supports(&self, node: Node) -> impl Iterator<Item = Support> {
        let get = |place: Option<u32>| Some(self.supports[place? as usize]);
        std::iter::successors(get(self[node].latest), move |support| get(support.earlier))
    }

    pub fn premises(&self, Support { premises: [start, end], .. }: Support) -> &[Premise] {
        &self.premises[start as usize..end as usize]
    }

    pub fn support_count(&self) -> usize {
        self.supports.len()
    }
}

impl Index<Node> for Forest {
    type Output = Proposition;

    fn index(&self, node: Node) -> &Proposition {
        &self.nodes[node]
    }
}

impl IndexMut<Node> for Forest {
    fn index_mut(&mut self, node: Node) -> &mut Proposition {
        &mut self.nodes[node]
    }
}
