//! The greatest common divisor of long numbers, by Lehmer's form of Euclid's algorithm (Knuth,
//! *Seminumerical Algorithms*, 4.5.2): the leading words decide a run of quotients, which the long
//! numbers then take in one step, in place.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

/// With so many bits, no cofactor overflows.
const LEADING_BITS: usize = 62;

/// A natural number, the lowest word first and the highest not 0.
struct Words(Vec<u64>);

/// A run of Euclid's steps takes `(x, y)` to `(a x + b y, c x + d y)`.
type Cofactors = [i64; 4];

pub(super) fn gcd(left: &BigInt, right: &BigInt) -> BigInt {
    let (left, right) = (left.magnitude(), right.magnitude());
    let (long, short) = if left < right { (right, left) } else { (left, right) };
    if let Some(word) = short.to_u64() {
        return with_word(long, word).into();
    }
    let (mut long, mut short) = (Words::of(long), Words::of(short));
    while short.0.len() > 1 {
        let dropped = long.bits() - LEADING_BITS;
        match certain_steps(long.above(dropped), short.above(dropped)) {
            Some(cofactors) => combine(&mut long, &mut short, cofactors),
            None => {
                let remainder = Words::of(&(long.to_big() % short.to_big()));
                long = std::mem::replace(&mut short, remainder);
            }
        }
    }
    with_word(&long.to_big(), short.word(0)).into()
}

fn with_word(long: &BigUint, word: u64) -> BigUint {
    if word.is_zero() {
        return long.clone();
    }
    word.gcd(&(long % word).to_u64().expect("a remainder is below its divisor")).into()
}

/// The steps that are the same for all numbers that begin like these, by Collins's condition.
/// `None` if not even the first is.
fn certain_steps(mut x: i64, mut y: i64) -> Option<Cofactors> {
    let [mut a, mut b, mut c, mut d]: Cofactors = [1, 0, 0, 1];
    while y != 0 {
        let (quotient, remainder) = (x / y, x % y);
        let next = b - quotient * d;
        if remainder < next.abs() || y - remainder < (next - d).abs() {
            break;
        }
        (a, b, x, c, d, y) = (c, d, y, a - quotient * c, next, remainder);
    }
    (b != 0).then_some([a, b, c, d])
}

fn combine(long: &mut Words, short: &mut Words, cofactors: Cofactors) {
    let [a, b, c, d] = cofactors.map(i128::from);
    short.0.resize(long.0.len(), 0);
    let (mut upper, mut lower) = (0, 0);
    for (long, short) in long.0.iter_mut().zip(&mut short.0) {
        let (x, y) = (i128::from(*long), i128::from(*short));
        upper = (upper >> u64::BITS) + a * x + b * y;
        lower = (lower >> u64::BITS) + c * x + d * y;
        (*long, *short) = (upper as u64, lower as u64);
    }
    debug_assert!(upper >> u64::BITS == 0 && lower >> u64::BITS == 0);
    long.trim();
    short.trim();
}

impl Words {
    fn of(number: &BigUint) -> Self {
        Self(number.to_u64_digits())
    }

    fn to_big(&self) -> BigUint {
        BigUint::new(self.0.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
    }

    fn word(&self, place: usize) -> u64 {
        self.0.get(place).copied().unwrap_or(0)
    }

    fn bits(&self) -> usize {
        self.0.last().map_or(0, |top| 64 * self.0.len() - top.leading_zeros() as usize)
    }

    /// The number without its lowest bits, of which at most [`LEADING_BITS`] remain.
    fn above(&self, dropped: usize) -> i64 {
        let [low, high] = [0, 1].map(|next| u128::from(self.word(dropped / 64 + next)));
        ((high << 64 | low) >> (dropped % 64)) as i64
    }

    fn trim(&mut self) {
        while self.0.pop_if(|top| *top == 0).is_some() {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn power(base: u32, exponent: u32) -> BigInt {
        BigInt::from(base).pow(exponent)
    }

    #[test]
    fn a_common_factor_is_found_at_any_two_lengths_and_neighbours_have_none() {
        for length in (0..400).step_by(7) {
            let common = power(3, length / 2) + 1;
            let (left, right) =
                ((power(7, length) - 2) * &common, (power(11, 400 - length) + 5) * common);
            assert_eq!(gcd(&left, &right), Integer::gcd(&left, &right));
            assert_eq!(gcd(&left, &(&left + 1)), BigInt::from(1));
        }
    }

    #[test]
    fn the_divisor_is_that_of_the_binary_algorithm() {
        let mut numbers = vec![BigInt::ZERO];
        for length in (0..400).step_by(31).chain([63, 64, 65, 128]) {
            let common = power(3, length / 2) + 1;
            numbers.extend([(power(7, length) - 2) * &common, (power(11, length) + 5) * common]);
            numbers.extend([-1, 0, 1].map(|offset| power(2, length) + offset));
            numbers.push(-power(10, length));
        }
        for (left, right) in numbers.iter().flat_map(|x| numbers.iter().map(move |y| (x, y))) {
            assert_eq!(gcd(left, right), Integer::gcd(left, right), "{left} and {right}");
        }
    }
}
