//! The ground program: numbered atoms, and rules over them with the facts simplified away.

mod atoms;
mod conformance;
mod queries;
mod renaming;
mod rules;
mod slots;
mod table;

use std::time::Duration;

use cranelift_entity::entity_impl;

pub use self::atoms::{Atoms, Status};
pub use self::conformance::check_stratified;
pub use self::queries::instantiate_queries;
pub use self::renaming::{BranchPoint, Renaming};
pub use self::rules::Rules;
pub use self::slots::Slots;
pub use self::table::{HASH_FACTOR, HASH_ROTATION, NO_ROW, Table, TableView, hash_key};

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

    /// The literal with one more `not`.
    #[inline]
    #[must_use]
    pub fn negated(self) -> Self {
        Self::new(self.sign().negated(), self.atom())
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

/// What grounding one rule with variables took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleCost {
    pub rule: RuleId,
    /// The matches of its body and of the conditions in it, before equal ones were merged.
    pub instances: u64,
    pub time: Duration,
}

#[derive(Clone, Debug, Default)]
pub struct GroundProgram {
    atoms: Atoms,
    rules: Rules,
    costs: Vec<RuleCost>,
}

impl GroundProgram {
    pub fn new(atoms: Atoms, rules: Rules, costs: Vec<RuleCost>) -> Self {
        Self { atoms, rules, costs }
    }

    #[inline]
    pub fn atom_count(&self) -> usize {
        self.atoms.count()
    }

    #[inline]
    pub fn predicate(&self, atom: GroundAtom) -> Predicate {
        self.atoms.predicate(atom)
    }

    #[inline]
    pub fn arguments(&self, atom: GroundAtom) -> &[Symbol] {
        self.atoms.arguments(atom)
    }

    #[inline]
    pub fn is_fact(&self, atom: GroundAtom) -> bool {
        self.atoms.status(atom) == Status::Fact
    }

    /// Whether the atom is a fact or some rule may derive it.
    #[inline]
    pub fn is_possible(&self, atom: GroundAtom) -> bool {
        self.atoms.status(atom).is_possible()
    }

    /// The possible atoms of a predicate, in the order of their derivation.
    pub fn atoms_of(&self, predicate: Predicate) -> impl Iterator<Item = GroundAtom> {
        self.atoms.derived(predicate).filter(|&atom| self.is_possible(atom))
    }

    /// The atom, if it has a number. One that has none is false.
    #[inline]
    pub fn find(&self, predicate: Predicate, arguments: &[Symbol]) -> Option<GroundAtom> {
        self.atoms.find(predicate, arguments)
    }

    #[inline]
    pub fn rule_count(&self) -> usize {
        self.rules.count()
    }

    /// The rule at this place in [`GroundProgram::rules`].
    #[inline]
    pub fn rule(&self, place: usize) -> GroundRule<'_> {
        self.rules.get(place)
    }

    /// Every rule but the facts, in the order of grounding.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = GroundRule<'_>> + Clone {
        (0..self.rule_count()).map(|place| self.rule(place))
    }

    /// The cost of each rule that needed a join, in the order of grounding.
    pub fn costs(&self) -> &[RuleCost] {
        &self.costs
    }
}
