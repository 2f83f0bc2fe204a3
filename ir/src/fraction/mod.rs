//! Exact rational numbers that stay in machine words while they fit.
//!
//! Models hold tens of thousands of short decimals, and `BigRational` alone would allocate for each.

mod gcd;
mod long;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::{BigRational, Rational64};
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed, ToPrimitive, Zero};

pub use long::lowest_terms;

/// A rational number in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fraction(Form);

/// Each number has one form, so that equality and hashing can be derived.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Small(i64, i64),
    Big(Box<BigRational>),
}

impl Fraction {
    pub const ZERO: Self = Self(Form::Small(0, 1));
    pub const ONE: Self = Self(Form::Small(1, 1));

    /// `None` if the denominator is 0.
    pub fn new(numerator: i64, denominator: i64) -> Option<Self> {
        match (numerator, denominator) {
            (_, 0) => None,
            (i64::MIN, _) | (_, i64::MIN) => {
                Some(BigRational::new(numerator.into(), denominator.into()).into())
            }
            _ => Some(Self::reduced(Rational64::new(numerator, denominator))),
        }
    }

    fn reduced(ratio: Rational64) -> Self {
        match ratio.into_raw() {
            // Its negation would overflow.
            (i64::MIN, below) => BigRational::new_raw(i64::MIN.into(), below.into()).into(),
            (above, below) => Self(Form::Small(above, below)),
        }
    }

    /// The numerator and the positive denominator, if both fit.
    #[inline]
    pub fn to_parts(&self) -> Option<(i64, i64)> {
        match self.0 {
            Form::Small(numerator, denominator) => Some((numerator, denominator)),
            Form::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> BigRational {
        self.as_big().into_owned()
    }

    fn as_big(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            &Form::Small(above, below) => {
                Cow::Owned(BigRational::new_raw(above.into(), below.into()))
            }
            Form::Big(big) => Cow::Borrowed(big),
        }
    }

    /// The binary digits of the denominator.
    pub fn denominator_bits(&self) -> u64 {
        match &self.0 {
            Form::Small(_, denominator) => u64::from(denominator.ilog2()) + 1,
            Form::Big(big) => big.denom().bits(),
        }
    }

    /// The nearest `f64`, give or take a rounding. It may underflow to 0.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            &Form::Small(numerator, denominator) => numerator as f64 / denominator as f64,
            Form::Big(big) => big.to_f64().unwrap_or(f64::NAN),
        }
    }

    pub fn to_integer(&self) -> Option<i64> {
        match &self.0 {
            &Form::Small(numerator, denominator) => (denominator == 1).then_some(numerator),
            Form::Big(big) => big.is_integer().then(|| big.numer().to_i64()).flatten(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Form::Small(numerator, _) => *numerator < 0,
            Form::Big(big) => big.is_negative(),
        }
    }

    /// Whether it lies in [0, 1].
    pub fn is_probability(&self) -> bool {
        !self.is_negative() && *self <= Self::ONE
    }

    /// `None` for a division by zero.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero()).then(|| self.combine(divisor, Rational64::checked_div, long::divide))
    }

    fn small(&self) -> Option<Rational64> {
        self.to_parts().map(|(above, below)| Rational64::new_raw(above, below))
    }

    fn combine(
        &self,
        other: &Self,
        small: impl Fn(&Rational64, &Rational64) -> Option<Rational64>,
        big: impl Fn(&BigRational, &BigRational) -> BigRational,
    ) -> Self {
        match self.small().zip(other.small()).and_then(|(a, b)| small(&a, &b)) {
            Some(result) => Self::reduced(result),
            None => big(&self.as_big(), &other.as_big()).into(),
        }
    }
}

impl From<i64> for Fraction {
    fn from(integer: i64) -> Self {
        Self::reduced(Rational64::from_integer(integer))
    }
}

impl From<BigRational> for Fraction {
    fn from(big: BigRational) -> Self {
        let fit = |part: &BigInt| part.to_i64().filter(|&small| small != i64::MIN);
        match fit(big.numer()).zip(fit(big.denom())) {
            _ if big.is_zero() => Self::ZERO,
            Some((numerator, denominator)) => Self(Form::Small(numerator, denominator)),
            None => Self(Form::Big(Box::new(big))),
        }
    }
}

impl Add for &Fraction {
    type Output = Fraction;

    fn add(self, other: Self) -> Fraction {
        if self.is_zero() {
            return other.clone();
        }
        self.combine(other, Rational64::checked_add, long::add)
    }
}

impl Sub for &Fraction {
    type Output = Fraction;

    fn sub(self, other: Self) -> Fraction {
        self.combine(other, Rational64::checked_sub, long::subtract)
    }
}

impl Mul for &Fraction {
    type Output = Fraction;

    fn mul(self, other: Self) -> Fraction {
        self.combine(other, Rational64::checked_mul, long::multiply)
    }
}

impl Neg for &Fraction {
    type Output = Fraction;

    fn neg(self) -> Fraction {
        &Fraction::ZERO - self
    }
}

impl<'a> std::iter::Sum<&'a Fraction> for Fraction {
    fn sum<I: Iterator<Item = &'a Fraction>>(terms: I) -> Self {
        // Decimals soon share a denominator, and their sum is then reduced only once.
        let (mut short, mut rest) = ((0, 1), Self::ZERO);
        for term in terms {
            match term.to_parts().and_then(|parts| unreduced_sum(short, parts)) {
                Some(sum) => short = sum,
                None => rest = &rest + term,
            }
        }
        &rest + &Self::new(short.0, short.1).expect("denominators are positive")
    }
}

/// The sum of two numerators with their positive denominators, if it fits.
fn unreduced_sum((a, b): (i64, i64), (c, d): (i64, i64)) -> Option<(i64, i64)> {
    match b % d {
        0 => Some((c.checked_mul(b / d)?.checked_add(a)?, b)),
        _ => Some((a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?)),
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        match self.to_parts().zip(other.to_parts()) {
            Some(((a, b), (c, d))) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            None => long::compare(&self.as_big(), &other.as_big()),
        }
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Small(numerator, 1) => write!(out, "{numerator}"),
            Form::Small(numerator, denominator) => write!(out, "{numerator}/{denominator}"),
            Form::Big(big) => write!(out, "{big}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_equal_to_itself_after_a_trip_through_big_integers() {
        let third = Fraction::new(1, 3).unwrap();
        let huge = Fraction::from(i64::MAX);
        let square = &huge * &huge;
        assert_eq!(square.to_parts(), None);
        assert_eq!((&third * &square).checked_div(&square), Some(third));
    }

    #[test]
    fn a_sum_is_that_of_its_terms_one_by_one_even_past_machine_words() {
        let terms: Vec<_> = (1..60).map(|n| Fraction::new(n % 7 - 3, n).unwrap()).collect();
        for terms in (0..terms.len()).map(|length| &terms[..length]) {
            let one_by_one = terms.iter().fold(Fraction::ZERO, |sum, term| &sum + term);
            assert_eq!(terms.iter().sum::<Fraction>(), one_by_one);
        }
    }

    #[test]
    fn the_least_integer_can_be_negated() {
        assert_eq!((-&Fraction::from(i64::MIN)).to_string(), "9223372036854775808");
    }
}
