//! What worlds weigh. One evaluation serves every question, by the choice of a semiring.

mod exact;
mod float;
mod likeliest;
mod possible;
mod residue;
mod wide;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

pub use exact::{Exact, product};
pub use float::{Rescaled, Unbounded};
pub use likeliest::{Likeliest, MaxPlus, Path};
pub use possible::{CandidateFault, FaultKey, Possible};
pub use residue::Residue;
pub use wide::Wide;

use super::network::{Cases, Network, Node};

/// The weights that one node gives to rows.
#[derive(Clone, Copy)]
pub struct Factor<'a> {
    pub(super) network: &'a Network,
    pub(super) node: &'a Node,
    pub cases: &'a Cases,
    /// A denominator to use whatever the cases are, since other rows will meet other cases.
    pub(super) denominator: Option<&'a BigInt>,
}

impl Factor<'_> {
    /// The number of the run-time input, if these are its weights. Its values count from 1, and 0
    /// means that it has none.
    pub fn input(&self) -> Option<usize> {
        match *self.node {
            Node::Indicate(_, input) => Some(input),
            _ => None,
        }
    }
}

/// What the weights of a table stand for: themselves times each of the numerators, over each of the
/// denominators, times a power of two.
#[derive(Clone, Debug, Default)]
pub struct Scale {
    numerators: Vec<BigUint>,
    denominators: Vec<BigUint>,
    exponent: i64,
}

impl Scale {
    pub(super) fn include(&mut self, other: Self) {
        self.numerators.extend(other.numerators);
        self.denominators.extend(other.denominators);
        self.exponent += other.exponent;
    }

    /// As [`Scale::include`], for a scale that is used again and mostly has no factors.
    #[inline]
    pub(super) fn multiply(&mut self, other: &Self) {
        match other.numerators.is_empty() && other.denominators.is_empty() {
            true => self.exponent += other.exponent,
            false => self.include(other.clone()),
        }
    }
}

/// Numbers have left the range in which a semiring is accurate, or in which it is worth its cost.
#[derive(Clone, Copy, Debug)]
pub struct Imprecise;

pub trait Semiring: Sync {
    type Weight: Clone + Send + Sync;

    /// About how many nanoseconds [`Semiring::add_product`] takes.
    const COST: f64;
    /// The nanoseconds that a product will take later, if it is only recorded now.
    const LATER_COST: f64 = 0.0;
    /// Whether products may be formed on several threads without changing the result.
    const PARALLEL: bool = true;
    /// Whether the outcomes of a choice add up to the same weight in each case where their
    /// probabilities add up to 1. A choice that nothing reads need then not be made.
    const ADDITIVE: bool = false;

    fn zero(&self) -> Self::Weight;
    fn one(&self) -> Self::Weight;
    fn is_zero(&self, weight: &Self::Weight) -> bool;

    /// A weight for each outcome of the factor, perhaps scaled.
    fn lift(&self, factor: Factor<'_>, scale: &mut Scale) -> Result<Vec<Self::Weight>, Imprecise>;

    fn add_product(&self, sum: &mut Self::Weight, left: &Self::Weight, right: &Self::Weight);

    /// Called on each finished table.
    fn settle(&self, _weights: &mut [Self::Weight], _scale: &mut Scale) -> Result<(), Imprecise> {
        Ok(())
    }

    /// Called in place of [`Semiring::settle`] on weights that will be added to those of other
    /// tables, and so must keep their scale. A semiring that rescales has to override it.
    fn settle_unscaled(&self, weights: &mut [Self::Weight]) -> Result<(), Imprecise> {
        self.settle(weights, &mut Scale::default())
    }

    /// Called before so many products of weights like these, for a semiring that may give up.
    fn foresee(&self, _products: f64, _operands: [&[Self::Weight]; 2]) -> Result<(), Imprecise> {
        Ok(())
    }

    /// The memory that a weight takes.
    fn bytes(&self, _weight: &Self::Weight) -> usize {
        size_of::<Self::Weight>()
    }

    fn add(&self, sum: &mut Self::Weight, term: &Self::Weight) {
        self.add_product(sum, term, &self.one());
    }
}

/// A semiring whose weights are numbers.
pub trait Arithmetic: Semiring<Weight: PartialEq> {
    /// `part / whole`, where both have one scale and `whole` is not 0.
    fn ratio(&self, part: &Self::Weight, whole: &Self::Weight) -> Probability;

    /// The number that a scaled weight stands for.
    fn unscale(&self, weight: &Self::Weight, scale: &Scale) -> Probability;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Probability {
    Exact(BigRational),
    Float(Wide),
}

impl Probability {
    pub fn to_wide(&self) -> Wide {
        match self {
            Self::Exact(exact) => {
                Wide::from_ratio(exact.numer().magnitude(), exact.denom().magnitude())
            }
            Self::Float(float) => *float,
        }
    }
}
