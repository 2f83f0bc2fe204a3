//! Exact weights modulo a prime: one word each, however long the numbers are.
//!
//! A short fraction can be read off its residue (Wang's rational reconstruction). So this finds the
//! answers that are short though the way to them is not. Where an answer is long it gives some other
//! number, which only a comparison with floating point can show.

use num_bigint::BigInt;
use num_rational::BigRational;
use worldsum_ir::Fraction;

use super::{Arithmetic, Factor, Imprecise, Probability, Scale, Semiring};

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

fn inverse(residue: u64) -> u64 {
    as_fraction(residue, 2).1.rem_euclid(PRIME as i64) as u64
}

/// The residues of the numerator and the denominator of a probability.
fn terms(probability: &Fraction) -> [u64; 2] {
    if let Some((above, below)) = probability.to_parts() {
        return [above as u64 % PRIME, below as u64 % PRIME];
    }
    let (above, below) = probability.to_big().into_raw();
    [above, below].map(|term| (term % PRIME).iter_u64_digits().next().unwrap_or(0))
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

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<u64>, Imprecise> {
        // The outcomes of a case mostly have one denominator.
        let mut inverted = (1, 1);
        let weights = factor.cases.outcomes.iter().map(|outcome| {
            let [above, below] = terms(&outcome.probability);
            inverted = if below == inverted.0 { inverted } else { (below, inverse(below)) };
            (below != 0).then(|| multiply_add(above, inverted.1, 0)).ok_or(Imprecise)
        });
        weights.collect()
    }

    #[inline]
    fn add_product(&self, sum: &mut u64, left: &u64, right: &u64) {
        *sum = multiply_add(*left, *right, *sum);
    }
}

impl Arithmetic for Residue {
    fn ratio(&self, part: &u64, whole: &u64) -> Probability {
        let (above, below) = as_fraction(multiply_add(*part, inverse(*whole), 0), SHORT);
        Probability::Exact(BigRational::new_raw(above.into(), BigInt::from(below.unsigned_abs())))
    }

    fn unscale(&self, weight: &u64, _: &Scale) -> Probability {
        self.ratio(weight, &1)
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
