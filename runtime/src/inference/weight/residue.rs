//! Exact weights modulo a prime: one word each, however long the numbers are.
//!
//! A short fraction can be read off its residue (Wang's rational reconstruction). So this finds the
//! answers that are short though the way to them is not. Where an answer is long it gives some other
//! number, which only a comparison with floating point can show.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::{Arithmetic, Exact, Factor, Imprecise, Probability, Scale, Semiring};

const BITS: u32 = 61;
const PRIME: u64 = (1 << BITS) - 1;
/// No two fractions whose terms are below this have one residue.
const SHORT: u64 = 1 << (BITS / 2);

pub struct Residue;

#[inline]
fn multiply_add(left: u64, right: u64, term: u64) -> u64 {
    let whole = u128::from(left) * u128::from(right) + u128::from(term);
    let folded = (whole as u64 & PRIME) + (whole >> BITS) as u64;
    if folded >= PRIME { folded - PRIME } else { folded }
}

/// Euclid's algorithm on the prime and a residue, up to the first remainder below `bound`. That
/// remainder over the other number has the residue.
fn as_fraction(residue: u64, bound: u64) -> (u64, i64) {
    let (mut before, mut last) = ((PRIME, 0), (residue, 1));
    while last.0 >= bound {
        let quotient = (before.0 / last.0) as i64;
        (before, last) = (last, (before.0 % last.0, before.1 - quotient * last.1));
    }
    last
}

impl Semiring for Residue {
    type Weight = u64;

    const COST: f64 = 2.0;
    const ADDITIVE: bool = true;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn is_zero(&self, weight: &u64) -> bool {
        *weight == 0
    }

    fn lift(&self, factor: Factor<'_>, scale: &mut Scale) -> Result<Vec<u64>, Imprecise> {
        let whole = Exact::default().lift(factor, scale)?;
        Ok(whole.iter().map(|weight| weight.modulo(PRIME)).collect())
    }

    #[inline]
    fn add_product(&self, sum: &mut u64, left: &u64, right: &u64) {
        *sum = multiply_add(*left, *right, *sum);
    }
}

impl Arithmetic for Residue {
    fn ratio(&self, part: &u64, whole: &u64) -> Probability {
        let inverse = as_fraction(*whole, 2).1.rem_euclid(PRIME as i64) as u64;
        let (above, below) = as_fraction(multiply_add(*part, inverse, 0), SHORT);
        Probability::Exact(BigRational::new_raw(above.into(), BigInt::from(below.unsigned_abs())))
    }

    fn unscale(&self, weight: &u64, scale: &Scale) -> Probability {
        let [above, below] = scale.as_ratio().map(|number| number.modulo(PRIME));
        self.ratio(&multiply_add(*weight, above, 0), &below)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_fraction_is_found_whatever_its_terms_were_multiplied_by() {
        for (above, below) in [(0, 1), (1, 1), (95, 891), (999_999_999, 1_000_000_000)] {
            let [part, whole] = [above, below].map(|term| multiply_add(term, PRIME - 12_345, 0));
            let expected = BigRational::new(above.into(), below.into());
            assert_eq!(Residue.ratio(&part, &whole), Probability::Exact(expected));
        }
    }
}
