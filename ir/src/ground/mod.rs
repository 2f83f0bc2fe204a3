//! The ground program: numbered atoms, and rules over them with the facts simplified away.

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::{Predicate, Purpose, RuleId, Sign, Symbol};

/// Atoms are numbered densely from 0. One that is no fact and heads no rule is false.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroundAtom(u32);
entity_impl!(GroundAtom, "atom");

/// An atom with its sign, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroundLiteral(u32);

impl GroundLiteral {
    #[inline]
    pub fn new(sign: Sign, atom: GroundAtom) -> Self {
        Self(atom.0 << 2 | sign as u32)
    }

    #[inline]
    pub fn atom(self) -> GroundAtom {
        GroundAtom(self.0 >> 2)
    }

    #[inline]
    pub fn sign(self) -> Sign {
        match self.0 & 3 {
            0 => Sign::Positive,
            1 => Sign::Not,
            _ => Sign::NotNot,
        }
    }
}

/// A value that a selection may pick, if the condition holds or there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    pub atom: GroundAtom,
    pub condition: Option<GroundLiteral>,
}

/// The ground form of each [`Head`](crate::Head).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GroundHead<'a> {
    Atom(GroundAtom),
    Constraint(Purpose),
    Choice(&'a [GroundAtom]),
    Disjunction(&'a [GroundAtom]),
    /// The atom holds if the positive weights of the body's true literals add up to the bound.
    Threshold {
        atom: GroundAtom,
        bound: i64,
        weights: &'a [i64],
    },
    /// The outcomes are values of one term, each once. With none, the body must not hold.
    Select(&'a [Outcome]),
    Weight {
        atom: GroundAtom,
        probability: Symbol,
    },
    Force(GroundAtom),
    Restore(GroundAtom),
    /// Each of these counts on its own: equal tuples have been merged.
    Minimize {
        weight: i64,
        priority: i64,
    },
    Show(Symbol),
}

/// A view of one ground rule.
#[derive(Clone, Copy, Debug)]
pub struct GroundRule<'a> {
    pub head: GroundHead<'a>,
    pub body: &'a [GroundLiteral],
    /// The rule that this is an instance of.
    pub origin: RuleId,
}

#[derive(Clone, Debug, Default)]
pub struct GroundProgram {
    atoms: PrimaryMap<GroundAtom, (Predicate, Vec<Symbol>, bool)>,
    rules: Vec<GroundRule<'static>>,
}

impl GroundProgram {
    pub fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    pub fn predicate(&self, atom: GroundAtom) -> Predicate {
        self.atoms[atom].0
    }

    pub fn arguments(&self, atom: GroundAtom) -> &[Symbol] {
        &self.atoms[atom].1
    }

    pub fn is_fact(&self, atom: GroundAtom) -> bool {
        self.atoms[atom].2
    }

    pub fn atoms_of(&self, predicate: Predicate) -> impl Iterator<Item = GroundAtom> {
        self.atoms.keys().filter(move |&atom| self.predicate(atom) == predicate)
    }

    pub fn find(&self, predicate: Predicate, arguments: &[Symbol]) -> Option<GroundAtom> {
        self.atoms_of(predicate).find(|&atom| self.arguments(atom) == arguments)
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// Every rule but the facts, in the order of grounding.
    pub fn rules(&self) -> impl Iterator<Item = GroundRule<'_>> {
        self.rules.iter().copied()
    }
}
