//! Exact weights: whole numbers over a denominator that the table shares.
//!
//! A probability is a ratio of two sums in one table, so nothing is reduced until the very end.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use worldsum_ir::lowest_terms;

use super::{Arithmetic, Factor, Imprecise, Probability, Scale, Semiring};
use crate::inference::network::Outcome;

/// A whole number, in machine words while it fits.
#[derive(Clone, Debug, PartialEq)]
pub enum Natural {
    Small(u128),
    Big(BigUint),
}

impl Natural {
    fn to_big(&self) -> BigUint {
        match self {
            Self::Small(small) => BigUint::from(*small),
            Self::Big(big) => big.clone(),
        }
    }

    /// Kept apart, so that the product of two single words is short enough to inline.
    #[inline(never)]
    fn add_long_product(&mut self, left: &Self, right: &Self) {
        use Natural::{Big, Small};
        let product = match (left, right) {
            (Small(0), _) | (_, Small(0)) => return,
            (Small(left), Small(right)) => {
                if let Small(total) = self
                    && let Some(more) =
                        left.checked_mul(*right).and_then(|product| product.checked_add(*total))
                {
                    *total = more;
                    return;
                }
                BigUint::from(*left) * right
            }
            (Big(big), Small(1)) | (Small(1), Big(big)) if let Big(total) = self => {
                return *total += big;
            }
            (Big(big), Small(small)) | (Small(small), Big(big)) => big * small,
            (Big(left), Big(right)) => left * right,
        };
        match self {
            Small(small) => *self = Big(product + *small),
            Big(total) => *total += product,
        }
    }

    fn words(&self) -> u64 {
        match self {
            Self::Small(_) => 0,
            Self::Big(big) => big.bits().div_ceil(64),
        }
    }
}

impl From<BigUint> for Natural {
    fn from(big: BigUint) -> Self {
        big.to_u128().map_or(Self::Big(big), Self::Small)
    }
}

#[derive(Debug, Default)]
pub struct Exact {
    /// About how many words of big numbers have been written, and the most in one number.
    written: AtomicU64,
    longest: AtomicU64,
}

impl Exact {
    /// How many digits the numbers have reached, if their length has cost so many nanoseconds.
    pub fn costly_digits(&self, cost: u64) -> Option<u64> {
        let longest = self.longest.load(Relaxed);
        // Reducing the answer is quadratic in its length.
        let work = 3 * self.written.load(Relaxed) + 10 * longest * longest;
        (work > cost).then_some(longest * 64 * 30_103 / 100_000)
    }
}

impl Semiring for Exact {
    type Weight = Natural;

    const COST: f64 = 20.0;

    fn zero(&self) -> Natural {
        Natural::Small(0)
    }

    fn one(&self) -> Natural {
        Natural::Small(1)
    }

    fn is_zero(&self, weight: &Natural) -> bool {
        matches!(weight, Natural::Small(0))
    }

    fn lift(&self, factor: Factor<'_>, scale: &mut Scale) -> Result<Vec<Natural>, Imprecise> {
        let outcomes = &factor.cases.outcomes;
        let small = factor.denominator.map_or_else(|| lift_small(outcomes), |_| None);
        let (weights, denominator) =
            small.unwrap_or_else(|| lift_big(outcomes, factor.denominator));
        if !denominator.is_one() {
            scale.denominators.push(denominator);
        }
        Ok(weights)
    }

    #[inline]
    fn add_product(&self, sum: &mut Natural, left: &Natural, right: &Natural) {
        use Natural::Small;
        if let (Small(total), &Small(left), &Small(right)) = (&mut *sum, left, right)
            && (left | right) >> u64::BITS == 0
            && let Some(more) = total.checked_add(left * right)
        {
            *total = more;
        } else {
            sum.add_long_product(left, right);
        }
    }

    fn settle(&self, weights: &mut [Natural], _: &mut Scale) -> Result<(), Imprecise> {
        let words = weights.iter().take(8).map(Natural::words).max().unwrap_or(0);
        if words > 0 {
            // Allocating a number costs about as much as writing twenty of its words.
            self.written.fetch_add((words + 20) * weights.len() as u64, Relaxed);
            self.longest.fetch_max(words, Relaxed);
        }
        Ok(())
    }

    fn bytes(&self, weight: &Natural) -> usize {
        size_of::<Natural>() + 8 * weight.words() as usize
    }
}

fn lift_small(outcomes: &[Outcome]) -> Option<(Vec<Natural>, BigUint)> {
    let common = outcomes.iter().try_fold(1i64, |common, outcome| {
        match outcome.probability.to_parts()? {
            (_, denominator) if common % denominator == 0 => Some(common),
            (_, denominator) => (common / common.gcd(&denominator)).checked_mul(denominator),
        }
    })?;
    let weights = outcomes.iter().map(|outcome| {
        let (numerator, denominator) = outcome.probability.to_parts()?;
        Some(Natural::Small(numerator as u128 * (common / denominator) as u128))
    });
    Some((weights.collect::<Option<_>>()?, BigUint::from(common as u64)))
}

fn lift_big(outcomes: &[Outcome], given: Option<&BigInt>) -> (Vec<Natural>, BigUint) {
    let ratios: Vec<BigRational> =
        outcomes.iter().map(|outcome| outcome.probability.to_big()).collect();
    let least = || ratios.iter().fold(BigInt::one(), |common, ratio| common.lcm(ratio.denom()));
    let common = given.cloned().unwrap_or_else(least);
    let weights = ratios
        .iter()
        .map(|ratio| (ratio.numer() * (&common / ratio.denom())).into_parts().1.into());
    (weights.collect(), common.into_parts().1)
}

impl Arithmetic for Exact {
    fn ratio(&self, part: &Natural, whole: &Natural) -> Probability {
        Probability::Exact(lowest_terms(part.to_big().into(), whole.to_big().into()))
    }

    fn unscale(&self, weight: &Natural, scale: &Scale) -> Probability {
        self.ratio(weight, &scale.denominators.iter().product::<BigUint>().into())
    }
}
