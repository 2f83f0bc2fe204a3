//! Floating point with an exponent of its own, which cannot underflow.

use std::ops::{Add, Div, Mul};

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use worldsum_ir::Fraction;

const EXPONENT_BIAS: i64 = 1023;
const FRACTION_BITS: u32 = 52;

/// `mantissa * 2^exponent`, never negative. The mantissa is 0 or lies in [1, 2).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

/// For exponents from -1022 to 1023.
#[inline]
pub(super) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS)
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: 0 };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// `number * 2^exponent`, for a finite number that is not negative.
    #[inline]
    pub fn new(number: f64, exponent: i64) -> Self {
        match (number.to_bits() >> FRACTION_BITS) as i64 {
            _ if number == 0.0 => Self::ZERO,
            0 => Self::new(number * power_of_two(64), exponent - 64),
            biased => {
                let fraction = number.to_bits() & ((1 << FRACTION_BITS) - 1);
                let mantissa = f64::from_bits(fraction | 1f64.to_bits());
                Self { mantissa, exponent: exponent + biased - EXPONENT_BIAS }
            }
        }
    }

    pub fn from_ratio(numerator: &BigUint, denominator: &BigUint) -> Self {
        let [above, below] = [numerator, denominator].map(|integer| {
            let dropped = integer.bits().saturating_sub(64);
            Self::new((integer >> dropped).to_f64().unwrap_or(0.0), dropped as i64)
        });
        above / below
    }

    /// The mantissa and the exponent of two.
    pub fn parts(self) -> (f64, i64) {
        (self.mantissa, self.exponent)
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// It may underflow to 0.
    pub fn to_f64(self) -> f64 {
        let half = (self.exponent / 2).clamp(-1022, 1023);
        self.mantissa * power_of_two(half) * power_of_two((self.exponent - half).clamp(-1022, 1023))
    }

    pub fn log10(self) -> f64 {
        self.mantissa.log10() + self.exponent as f64 * std::f64::consts::LOG10_2
    }
}

impl From<&Fraction> for Wide {
    fn from(fraction: &Fraction) -> Self {
        if fraction.to_parts().is_some() {
            return Self::new(fraction.to_f64(), 0);
        }
        let big = fraction.to_big();
        Self::from_ratio(big.numer().magnitude(), big.denom().magnitude())
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let (large, small) =
            if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let shift = power_of_two((small.exponent - large.exponent).max(-100));
        Self::new(large.mantissa + small.mantissa * shift, large.exponent)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent.saturating_add(other.exponent))
    }
}

impl Div for Wide {
    type Output = Self;

    /// The divisor must not be 0.
    fn div(self, divisor: Self) -> Self {
        Self::new(self.mantissa / divisor.mantissa, self.exponent.saturating_sub(divisor.exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_far_below_the_range_of_f64_keeps_its_digits() {
        let tiny = (0..5000).fold(Wide::ONE, |product, _| product * Wide::new(0.1, 0));
        assert!((tiny.log10() + 5000.0).abs() < 1e-9);
        assert_eq!(tiny.to_f64(), 0.0);
        assert_eq!((tiny / (tiny + tiny)).to_f64(), 0.5);
    }
}
