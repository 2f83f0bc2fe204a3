//! Exact weights: whole numbers over a denominator that the table shares.
//!
//! A probability is a ratio of two sums in one table, so no single weight is ever reduced. A whole
//! table is, where a long factor that all its weights share is cheap to find.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use worldsum_ir::lowest_terms;

use super::{Arithmetic, Factor, Imprecise, Probability, Scale, Semiring};
use crate::inference::network::Outcome;

/// A common factor is looked for in numbers of up to so many bits, since that takes quadratic time.
/// Numbers that it keeps short never get beyond them.
const REDUCED_BITS: u64 = 512;
/// A factor with fewer bits is not worth dividing by.
const FACTOR_BITS: u64 = 32;
/// About how many nanoseconds a product of long numbers takes, beside one for each pair of words.
const LONG_PRODUCT_COST: u64 = 60;
/// Putting a probability over a long denominator takes about so many of those.
const LIFTING_COST: u64 = 20;

thread_local! {
    /// Where a long number is multiplied by a short one, since allocating takes longer than that.
    static PRODUCT: RefCell<BigUint> = const { RefCell::new(BigUint::ZERO) };
}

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
            (Big(big), Small(small)) | (Small(small), Big(big)) => {
                return PRODUCT.with_borrow_mut(|product| {
                    product.clone_from(big);
                    *product *= *small;
                    match self {
                        Small(total) => {
                            *product += *total;
                            *self = Big(product.clone());
                        }
                        Big(total) => *total += &*product,
                    }
                });
            }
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

/// The words of the first few weights, which stand for all.
fn length(weights: &[Natural]) -> u64 {
    let others = weights.iter().filter(|&weight| *weight != Natural::Small(0));
    others.take(8).map(Natural::words).max().unwrap_or(0)
}

/// A long factor of every weight.
fn common_factor(weights: &[Natural]) -> Option<BigUint> {
    let mut others = weights.iter().filter(|&weight| *weight != Natural::Small(0));
    let first =
        others.next().filter(|first| !matches!(first, Natural::Small(n) if n >> 64 == 0))?;
    others.filter(|&weight| weight != first).try_fold(first.to_big(), |common, weight| {
        let common = (common.bits() <= REDUCED_BITS).then_some(common)?;
        let reduced = lowest_terms(common.clone().into(), weight.to_big().into());
        Some(common / reduced.numer().magnitude()).filter(|common| common.bits() >= FACTOR_BITS)
    })
}

/// Multiplies numbers of like length, pair by pair, which is far from quadratic.
pub fn product(mut factors: Vec<BigUint>) -> BigUint {
    while factors.len() > 1 {
        factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
    }
    factors.pop().unwrap_or_else(BigUint::one)
}

#[derive(Debug, Default)]
pub struct Exact {
    /// About how many words of big numbers have been written, and the most in one number.
    written: AtomicU64,
    longest: AtomicU64,
    /// The nanoseconds of the long products that have been foreseen.
    foreseen: AtomicU64,
    patience: Option<u64>,
}

impl Exact {
    /// With a `patience`, it gives up once exactness would cost more nanoseconds than that.
    pub fn new(patience: Option<u64>) -> Self {
        Self { patience, ..Self::default() }
    }

    /// The nanoseconds that the length of the numbers has cost.
    fn cost(&self) -> u64 {
        let longest = self.longest.load(Relaxed);
        // Reducing the answer is quadratic in its length.
        3 * self.written.load(Relaxed) + 10 * longest * longest
    }

    fn afford(&self, more: u64) -> Result<(), Imprecise> {
        let cost = self.cost().max(self.foreseen.load(Relaxed)).saturating_add(more);
        if self.patience.is_some_and(|patience| cost > patience) { Err(Imprecise) } else { Ok(()) }
    }

    fn lift_big(
        &self,
        outcomes: &[Outcome],
        given: Option<&BigInt>,
    ) -> Result<(Vec<Natural>, BigUint), Imprecise> {
        let ratios: Vec<BigRational> =
            outcomes.iter().map(|outcome| outcome.probability.to_big()).collect();
        let mut common = given.cloned().unwrap_or_else(BigInt::one);
        for denominator in ratios.iter().map(BigRational::denom).filter(|_| given.is_none()) {
            self.spend(LIFTING_COST * (LONG_PRODUCT_COST + common.bits() / 64))?;
            let rest = lowest_terms(&common % denominator, denominator.clone());
            common *= rest.denom();
        }
        let weights = ratios
            .iter()
            .map(|ratio| (ratio.numer() * (&common / ratio.denom())).into_parts().1.into());
        Ok((weights.collect(), common.into_parts().1))
    }

    fn spend(&self, cost: u64) -> Result<(), Imprecise> {
        self.afford(cost)?;
        self.foreseen.store(self.foreseen.load(Relaxed).saturating_add(cost), Relaxed);
        Ok(())
    }

    /// How many digits the numbers have reached, if their length has cost so many nanoseconds.
    pub fn costly_digits(&self, cost: u64) -> Option<u64> {
        (self.cost() > cost).then(|| self.longest.load(Relaxed) * 64 * 30_103 / 100_000)
    }
}

impl Semiring for Exact {
    type Weight = Natural;

    const COST: f64 = 20.0;
    const ADDITIVE: bool = true;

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
            small.map_or_else(|| self.lift_big(outcomes, factor.denominator), Ok)?;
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

    fn settle(&self, weights: &mut [Natural], scale: &mut Scale) -> Result<(), Imprecise> {
        if let Some(common) = common_factor(weights) {
            weights.iter_mut().for_each(|weight| *weight = (weight.to_big() / &common).into());
            scale.numerators.push(common);
        }
        self.settle_unscaled(weights)
    }

    fn settle_unscaled(&self, weights: &mut [Natural]) -> Result<(), Imprecise> {
        let words = length(weights);
        if words == 0 {
            return Ok(());
        }
        // Allocating a number costs about as much as writing twenty of its words.
        self.written.fetch_add((words + 20) * weights.len() as u64, Relaxed);
        self.longest.fetch_max(words, Relaxed);
        self.afford(0)
    }

    fn foresee(&self, products: f64, operands: [&[Natural]; 2]) -> Result<(), Imprecise> {
        let [left, right] = operands.map(length);
        if left + right == 0 {
            return self.afford((products * Self::COST) as u64);
        }
        self.spend((products * (LONG_PRODUCT_COST + left.max(1) * right.max(1)) as f64) as u64)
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

impl Arithmetic for Exact {
    fn ratio(&self, part: &Natural, whole: &Natural) -> Probability {
        Probability::Exact(lowest_terms(part.to_big().into(), whole.to_big().into()))
    }

    fn unscale(&self, weight: &Natural, scale: &Scale) -> Probability {
        let above = product([&scale.numerators[..], &[weight.to_big()]].concat());
        self.ratio(&above.into(), &product(scale.denominators.clone()).into())
    }
}
