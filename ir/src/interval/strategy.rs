//! Probabilistic strategies: what is assumed about how events depend on each other
//! (Dekhtyar and Subrahmanian, Definitions 1 and 3, and Theorem 10).

use cranelift_entity::{EntityRef, entity_impl};

use super::{Ends, Expression, Interval, Side};
use crate::{Fraction, Name, Span, Variable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StrategyId(u32);
entity_impl!(StrategyId, "strategy");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    And,
    Or,
}

impl Connective {
    pub fn symbol(self) -> char {
        match self {
            Self::And => '&',
            Self::Or => '|',
        }
    }

    /// The probability of an event that changes no formula by joining it.
    pub fn identity(self) -> Fraction {
        match self {
            Self::And => Fraction::ONE,
            Self::Or => Fraction::ZERO,
        }
    }

    /// The bound that the parts of a formula inherit from the whole.
    pub fn inherited(self) -> Side {
        match self {
            Self::And => Side::Lower,
            Self::Or => Side::Upper,
        }
    }

    /// What the interval of a formula says of each of its parts: the paper's `md`.
    pub fn decompose(self, whole: &Interval) -> Interval {
        let mut part = Interval::UNKNOWN;
        part[self.inherited()] = whole[self.inherited()].clone();
        part
    }
}

#[derive(Clone, Debug)]
pub struct Strategy {
    pub name: Name,
    pub connective: Connective,
    /// The two functions of the separation axiom, from variables 0 and 1 into [0, 1].
    pub functions: Ends<Expression>,
    /// Its definition, unless it is built in.
    pub span: Option<Span>,
}

impl Strategy {
    /// One bound of a formula from that bound of two parts. `None` for a division by zero.
    pub fn apply(&self, side: Side, left: &Fraction, right: &Fraction) -> Option<Fraction> {
        self.functions[side].evaluate(&|variable: Variable| [left, right][variable.index()].clone())
    }

    /// The interval of a formula from those of two parts. `None` for a division by zero.
    pub fn compose(&self, left: &Interval, right: &Interval) -> Option<Interval> {
        Some(Interval {
            lower: self.apply(Side::Lower, &left.lower, &right.lower)?,
            upper: self.apply(Side::Upper, &left.upper, &right.upper)?,
        })
    }
}
