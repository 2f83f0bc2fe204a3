//! Interval kernels: the consequence function of a clause, applied to a batch of its instances.
//!
//! A kernel computes exactly in machine words, each a multiple of one over a [`Scale`]. An
//! instance that needs any other number is handed back, and the runtime applies the same
//! [`Consequence`] to it in fractions of any size.

use std::fmt;

use num_integer::Integer;
use worldsum_ir::Fraction;
use worldsum_ir::interval::{Ends, Operator, Side};

/// The result of the operation at this place.
pub type Register = u32;

/// The words of a row before its body cells: the number of its consequence, and its head cell.
pub const ROW_HEADER: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation<Number = Fraction> {
    /// A bound of the body cell at this place in the row.
    Load(u32, Side),
    Constant(Number),
    Binary(Operator, Register, Register),
    /// The instance says nothing unless the first is at most the second.
    Require(Register, Register),
    /// The third if the first is at most the second, and otherwise the fourth.
    Select([Register; 4]),
}

/// What a clause says of its head, as straight-line code. It is monotone: tighter bounds on the
/// body never give looser ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Consequence<Number = Fraction> {
    /// The body cells of one instance.
    pub width: u32,
    pub operations: Vec<Operation<Number>>,
    /// The bounds of the head, which lie in [0, 1], where it says anything about them.
    pub results: Ends<Option<Register>>,
}

/// A divisor was zero, though the frontend's grid found no such place.
#[derive(Clone, Copy, Debug)]
pub struct ZeroDivisor;

impl Consequence {
    /// The value of each register, or `None` if a requirement is not met.
    pub fn evaluate(
        &self,
        load: impl Fn(usize, Side) -> Fraction,
    ) -> Result<Option<Vec<Fraction>>, ZeroDivisor> {
        let mut values: Vec<Fraction> = Vec::with_capacity(self.operations.len());
        for operation in &self.operations {
            let at = |register: Register| &values[register as usize];
            values.push(match *operation {
                Operation::Load(slot, side) => load(slot as usize, side),
                Operation::Constant(ref number) => number.clone(),
                Operation::Binary(operator, a, b) => {
                    operator.apply(at(a), at(b)).ok_or(ZeroDivisor)?
                }
                Operation::Require(a, b) if at(a) > at(b) => return Ok(None),
                Operation::Require(..) => Fraction::ZERO,
                Operation::Select([a, b, c, d]) => at(if at(a) <= at(b) { c } else { d }).clone(),
            });
        }
        Ok(Some(values))
    }

    /// The interval of the head, from the values of the registers.
    pub fn conclusion(&self, values: &[Fraction]) -> Ends<Fraction> {
        Ends::from_fn(|side| match self.results[side] {
            Some(register) => values[register as usize].clone(),
            None => side.loosest(),
        })
    }

    pub fn constants(&self) -> impl Iterator<Item = &Fraction> {
        self.operations.iter().filter_map(|operation| match operation {
            Operation::Constant(number) => Some(number),
            _ => None,
        })
    }

    /// The same with other numbers for its constants, if `convert` has one for each.
    pub fn convert<Number>(
        &self,
        convert: impl Fn(&Fraction) -> Option<Number>,
    ) -> Option<Consequence<Number>> {
        let operations = self.operations.iter().map(|operation| {
            Some(match *operation {
                Operation::Constant(ref number) => Operation::Constant(convert(number)?),
                Operation::Load(slot, side) => Operation::Load(slot, side),
                Operation::Binary(operator, a, b) => Operation::Binary(operator, a, b),
                Operation::Require(a, b) => Operation::Require(a, b),
                Operation::Select(registers) => Operation::Select(registers),
            })
        });
        let operations = operations.collect::<Option<_>>()?;
        Some(Consequence { width: self.width, operations, results: self.results })
    }
}

impl fmt::Display for Consequence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |side| if side == Side::Lower { "lower" } else { "upper" };
        for (r, operation) in self.operations.iter().enumerate() {
            match operation {
                Operation::Load(slot, side) => writeln!(out, "  r{r} = body{slot}.{}", end(*side)),
                Operation::Constant(number) => writeln!(out, "  r{r} = {number}"),
                Operation::Binary(operator, a, b) => {
                    writeln!(out, "  r{r} = {} r{a}, r{b}", format!("{operator:?}").to_lowercase())
                }
                Operation::Require(a, b) => writeln!(out, "  require r{a} <= r{b}"),
                Operation::Select([a, b, c, d]) => {
                    writeln!(out, "  r{r} = if r{a} <= r{b} then r{c} else r{d}")
                }
            }?;
        }
        Side::BOTH.into_iter().try_for_each(|side| match self.results[side] {
            Some(register) => writeln!(out, "  tighten head.{} to r{register}", end(side)),
            None => Ok(()),
        })
    }
}

/// The denominator that all words share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    one: i64,
    /// The inverse, modulo 2^64, of the odd part of `one`.
    inverse: i64,
}

impl Scale {
    /// Leaves room for intermediate results up to 32.
    const LARGEST: i64 = 1 << 58;

    /// A scale for these numbers, and for products of as many of them as can fit.
    pub fn for_numbers<'a>(numbers: impl Iterator<Item = &'a Fraction>) -> Self {
        let times = |a: i64, b: i64| a.checked_mul(b).filter(|&product| product <= Self::LARGEST);
        let mut common: i64 = 10;
        for (_, below) in numbers.filter_map(Fraction::to_parts) {
            if common % below != 0 {
                common = times(common, below / common.gcd(&below)).unwrap_or(common);
            }
        }
        let mut one = common;
        for factor in [common, 10] {
            while let Some(larger) = times(one, factor) {
                one = larger;
            }
        }
        Self { one, inverse: inverse_of_odd(one >> one.trailing_zeros()) }
    }

    /// The word for 1.
    pub fn one(self) -> i64 {
        self.one
    }

    /// The inverse, modulo 2^64, of the odd part of [`Scale::one`].
    pub fn inverse(self) -> i64 {
        self.inverse
    }

    pub fn to_word(self, number: &Fraction) -> Option<i64> {
        let (above, below) = number.to_parts().filter(|(_, below)| self.one % below == 0)?;
        above.checked_mul(self.one / below)
    }

    pub fn to_fraction(self, word: i64) -> Fraction {
        Fraction::new(word, self.one).expect("a scale is positive")
    }

    /// The product, if it is a word.
    #[inline]
    pub fn multiply(self, left: i64, right: i64) -> Option<i64> {
        exact_quotient(i128::from(left) * i128::from(right), self.one, self.inverse)
    }

    /// The quotient, if it is a word.
    #[inline]
    pub fn divide(self, left: i64, right: i64) -> Option<i64> {
        let odd = right.checked_shr(right.trailing_zeros())?;
        exact_quotient(i128::from(left) * i128::from(self.one), right, inverse_of_odd(odd))
    }
}

/// Newton's iteration: an odd number is its own inverse to 3 bits, and each step doubles them.
#[inline]
fn inverse_of_odd(odd: i64) -> i64 {
    (0..5).fold(odd, |x, _| x.wrapping_mul(2_i64.wrapping_sub(odd.wrapping_mul(x))))
}

/// A division without remainder is a multiplication by the inverse, which is then checked.
#[inline]
fn exact_quotient(dividend: i128, divisor: i64, inverse: i64) -> Option<i64> {
    let quotient = ((dividend >> divisor.trailing_zeros()) as i64).wrapping_mul(inverse);
    (i128::from(quotient) * i128::from(divisor) == dividend).then_some(quotient)
}

/// What became of a batch.
#[derive(Debug, Default)]
pub struct Outcome {
    /// The head cell of each instance that tightened it.
    pub tightened: Vec<u32>,
    /// The instances that need a number that is no word.
    pub deferred: Vec<u32>,
}

/// One [`Consequence`], ready to run.
pub trait IntervalKernel: Send {
    /// Applies the instances that start at these places in `rows` in turn, and adds to `outcome`.
    /// `cells` holds a lower and an upper bound each; a negative one is kept elsewhere.
    fn run(&mut self, batch: &[u32], rows: &[u32], cells: &mut [[i64; 2]], outcome: &mut Outcome);
}

/// Runs interval kernels.
pub trait IntervalBackend: Sync {
    /// The kernel will be given at least so many `instances`.
    fn interval_kernel(
        &self,
        name: String,
        consequence: Consequence<i64>,
        scale: Scale,
        instances: usize,
    ) -> Box<dyn IntervalKernel + '_>;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_multiply_and_divide_exactly_or_not_at_all() {
        let numbers = [(1, 3), (-7, 10), (5, 2), (0, 1), (1, 3_000_000_000), (-20, 1), (3, 4)];
        let numbers = numbers.map(|(above, below)| Fraction::new(above, below).unwrap());
        let scale = Scale::for_numbers(numbers.iter());
        for (x, y) in numbers.iter().flat_map(|x| numbers.iter().map(move |y| (x, y))) {
            let (a, b) = (scale.to_word(x).unwrap(), scale.to_word(y).unwrap());
            assert_eq!(scale.multiply(a, b), scale.to_word(&(x * y)), "{x} * {y}");
            let quotient = x.checked_div(y).and_then(|quotient| scale.to_word(&quotient));
            assert_eq!(scale.divide(a, b), quotient, "{x} / {y}");
        }
    }
}
