//! Arithmetic on long fractions in lowest terms, as in Knuth, *Seminumerical Algorithms*, 4.5.1.
//!
//! The operators of `BigRational` reduce each result by a binary gcd, which takes quadratic time
//! even where one operand is short, and its comparison recurses as deep as two numbers are alike.
//! Here a long fraction meets a short one in linear time.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::gcd::gcd;

/// `numerator / denominator`, for a positive denominator.
pub fn lowest_terms(numerator: BigInt, denominator: BigInt) -> BigRational {
    let divisor = gcd(&numerator, &denominator);
    BigRational::new_raw(numerator / &divisor, denominator / divisor)
}

fn sum(left: &BigRational, right: &BigRational, sign: fn(BigInt) -> BigInt) -> BigRational {
    let common = gcd(left.denom(), right.denom());
    let (left_part, right_part) = (left.denom() / &common, right.denom() / &common);
    let numerator = left.numer() * right_part + sign(right.numer() * &left_part);
    if numerator.is_zero() {
        return BigRational::zero();
    }
    let factor = gcd(&numerator, &common);
    BigRational::new_raw(numerator / &factor, left_part * (right.denom() / factor))
}

pub(super) fn add(left: &BigRational, right: &BigRational) -> BigRational {
    sum(left, right, |term| term)
}

pub(super) fn subtract(left: &BigRational, right: &BigRational) -> BigRational {
    sum(left, right, |term| -term)
}

pub(super) fn multiply(left: &BigRational, right: &BigRational) -> BigRational {
    let (down, up) = (gcd(left.numer(), right.denom()), gcd(right.numer(), left.denom()));
    let numerator = (left.numer() / &down) * (right.numer() / &up);
    BigRational::new_raw(numerator, (left.denom() / up) * (right.denom() / down))
}

/// The divisor is not zero.
pub(super) fn divide(left: &BigRational, right: &BigRational) -> BigRational {
    multiply(left, &right.recip())
}

pub(super) fn compare(left: &BigRational, right: &BigRational) -> Ordering {
    if left.denom() == right.denom() {
        return left.numer().cmp(right.numer());
    }
    (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_are_those_of_the_library_and_in_lowest_terms() {
        let short = [(0, 1), (1, 1), (-7, 10), (9, 10), (10, 9), (5, 6), (-1, 3)];
        let short = short.map(|(above, below)| BigRational::new(above.into(), below.into()));
        let numbers: Vec<_> = short.iter().flat_map(|it| [1, 61, 200].map(|n| it.pow(n))).collect();
        for (x, y) in numbers.iter().flat_map(|x| numbers.iter().map(move |y| (x, y))) {
            assert_eq!(add(x, y).into_raw(), (x + y).into_raw());
            assert_eq!(subtract(x, y).into_raw(), (x - y).into_raw());
            assert_eq!(multiply(x, y).into_raw(), (x * y).into_raw());
            assert_eq!(compare(x, y), x.cmp(y));
            if !y.is_zero() {
                assert_eq!(divide(x, y).into_raw(), (x / y).into_raw());
            }
        }
    }
}
