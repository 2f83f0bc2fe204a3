//! Heads and tests that give a set of atoms, joined by a strategy, an interval of probability
//! (Dekhtyar and Subrahmanian, *Hybrid Probabilistic Programs*, Definitions 13 to 22).
//!
//! A rule numbers its annotation variables together with its object variables. The former occur
//! only in bounds and range over [0, 1]; the latter occur only in atoms and range over the
//! constants of the program, so every such rule is safe.

mod expression;
mod strategy;
mod text;

use std::ops::{Index, IndexMut};

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::{Atom, Facts, Fraction, Predicate, Span, Symbol, Variable};

pub use expression::{Expression, Linear, Operator, cut_off};
pub use strategy::{Connective, Strategy, StrategyId};
pub use text::{Names, decimal};

/// One end of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The bound that says nothing.
    pub fn loosest(self) -> Fraction {
        match self {
            Self::Lower => Fraction::ZERO,
            Self::Upper => Fraction::ONE,
        }
    }

    /// Whether `new` says more than `old`.
    pub fn is_tighter<T: Ord>(self, new: &T, old: &T) -> bool {
        match self {
            Self::Lower => new > old,
            Self::Upper => new < old,
        }
    }
}

/// Something for each end of an interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ends<T> {
    pub lower: T,
    pub upper: T,
}

impl<T> Ends<T> {
    pub fn from_fn(mut end: impl FnMut(Side) -> T) -> Self {
        Self { lower: end(Side::Lower), upper: end(Side::Upper) }
    }
}

impl<T> Index<Side> for Ends<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Lower => &self.lower,
            Side::Upper => &self.upper,
        }
    }
}

impl<T> IndexMut<Side> for Ends<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Lower => &mut self.lower,
            Side::Upper => &mut self.upper,
        }
    }
}

/// A closed interval of probabilities. It is empty if its bounds have crossed.
pub type Interval = Ends<Fraction>;

impl Interval {
    /// What holds of every formula.
    pub const UNKNOWN: Self = Self { lower: Fraction::ZERO, upper: Fraction::ONE };

    pub fn point(value: Fraction) -> Self {
        Self { lower: value.clone(), upper: value }
    }

    pub fn is_empty(&self) -> bool {
        self.lower > self.upper
    }

    /// Whether both bounds are at least as tight as those of `other`.
    pub fn is_within(&self, other: &Self) -> bool {
        self.lower >= other.lower && self.upper <= other.upper
    }

    /// Intersects it with `other`.
    pub fn narrow(&mut self, other: &Self) {
        for side in Side::BOTH {
            if side.is_tighter(&other[side], &self[side]) {
                self[side] = other[side].clone();
            }
        }
    }
}

/// A basic formula. Each ground instance is a set: the order of atoms and repeats mean nothing.
#[derive(Clone, Debug)]
pub struct Formula {
    /// `None` for a single atom.
    pub strategy: Option<StrategyId>,
    pub atoms: Vec<Atom>,
}

/// How a function moves as one variable grows while the others are held fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trend {
    Rising,
    Falling,
    /// It rises or it falls, depending on the other variables.
    Either,
}

/// A bound of a head: a function that is monotone in each of its variables, cut off to [0, 1].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HeadBound {
    pub expression: Expression,
    /// One entry for each variable of the expression.
    pub trends: Vec<(Variable, Trend)>,
}

/// The formula lies within the bounds, for all values of their variables that satisfy the body.
#[derive(Clone, Debug)]
pub struct IntervalHead {
    pub formula: Formula,
    pub bounds: Ends<HeadBound>,
}

impl IntervalHead {
    pub fn atoms(&self) -> &[Atom] {
        &self.formula.atoms
    }
}

/// The formula is known to lie within the bounds, which are cut off to [0, 1]. A query that is one
/// test with variables for bounds asks for the tightest interval.
#[derive(Clone, Debug)]
pub struct IntervalTest {
    pub formula: Formula,
    pub bounds: Ends<Linear>,
}

impl IntervalTest {
    pub fn atoms(&self) -> &[Atom] {
        &self.formula.atoms
    }

    /// Its bounds, if they have no variable.
    pub fn threshold(&self) -> Option<Interval> {
        let constant = |side| self.bounds[side].as_constant().cloned();
        Some(Interval { lower: constant(Side::Lower)?, upper: constant(Side::Upper)? })
    }
}

/// An interval that facts share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AnnotationId(u32);
entity_impl!(AnnotationId, "annotation");

/// The ground facts `atom : interval` of one predicate.
#[derive(Clone, Debug, Default)]
pub struct AnnotatedFacts {
    pub atoms: Facts,
    /// One a fact.
    pub annotations: Vec<AnnotationId>,
}

/// What a program with intervals holds beside its rules.
#[derive(Clone, Debug, Default)]
pub struct Intervals {
    pub strategies: PrimaryMap<StrategyId, Strategy>,
    pub annotations: PrimaryMap<AnnotationId, Interval>,
    pub facts: SecondaryMap<Predicate, AnnotatedFacts>,
}

impl Intervals {
    #[inline]
    pub fn add_fact(
        &mut self,
        predicate: Predicate,
        arguments: &[Symbol],
        annotation: AnnotationId,
        span: Span,
    ) {
        let facts = &mut self.facts[predicate];
        facts.atoms.rows.extend(arguments.iter().copied());
        facts.atoms.spans.push(span);
        facts.annotations.push(annotation);
    }

    pub fn fact_count(&self) -> usize {
        self.facts.values().map(|facts| facts.annotations.len()).sum()
    }
}
