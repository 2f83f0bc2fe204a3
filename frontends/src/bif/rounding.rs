//! Rows that do not quite add up to 1, because a person or a program rounded them.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use worldsum_ir::{Diagnostic, Fraction, Span, lowest_terms};

use super::codes::{ROUNDED_ROWS, malformed_table};

/// A row may be off by one part in so many.
const BY_HAND: i64 = 100;
/// The same, without a warning.
const BY_PROGRAM: i64 = 1_000_000;
/// A number with a longer denominator has over 12 digits: it was printed from floating point.
const SHORT_BITS: u64 = 40;
/// Quotients with denominators as short as this, such as thirds, are what a long row stood for.
const SIMPLE_BITS: u64 = 20;

/// The rows that are worth a warning.
#[derive(Default)]
pub struct Rounding {
    first: Option<Span>,
    count: usize,
}

impl Rounding {
    /// Divides a row by its sum.
    pub fn normalise(&mut self, row: &mut [Fraction], span: Span) -> Result<(), Diagnostic> {
        const HINT: &str = "the numbers of a row lie between 0 and 1, and add up to 1";
        let fault = |message| Err(malformed_table(message, span, "in this entry", HINT));
        if let Some(negative) = row.iter().find(|number| number.is_negative()) {
            return fault(format!("{} is no probability", negative.to_f64()));
        }
        let sum: Fraction = row.iter().sum();
        if sum == Fraction::ONE {
            return Ok(());
        }
        let excess = &sum - &Fraction::ONE;
        let error = if excess.is_negative() { -&excess } else { excess };
        let is_within = |parts| Fraction::new(1, parts).is_some_and(|bound| error <= bound);
        if !is_within(BY_HAND) {
            return fault(format!("a row adds up to {}", sum.to_f64()));
        }
        if !is_within(BY_PROGRAM) {
            self.first.get_or_insert(span);
            self.count += 1;
        }
        let quotient = |number: &Fraction| number.checked_div(&sum).unwrap_or(Fraction::ZERO);
        if row.iter().all(|number| number.denominator_bits() <= SHORT_BITS)
            || row.iter().all(|number| quotient(number).denominator_bits() <= SIMPLE_BITS)
        {
            row.iter_mut().for_each(|number| *number = quotient(number));
        } else {
            divide_to_own_digits(row);
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        let message = match self.count {
            1 => "a row does not quite add up to 1, and was divided by its sum".into(),
            count => {
                format!("{count} rows do not quite add up to 1, and were divided by their sums")
            }
        };
        let warning =
            Diagnostic::new(ROUNDED_ROWS, message).label(self.first?, "the first such row");
        Some(warning.hint("correct the numbers, unless they were only rounded"))
    }
}

/// Rounds each quotient to the digits that the row has, and gives the largest what is left of 1.
///
/// Each long row has a sum of its own. Exact quotients would bring all those sums into the common
/// denominator of the table, where these bring only a power of ten.
fn divide_to_own_digits(row: &mut [Fraction]) {
    let numbers: Vec<_> = row.iter().map(Fraction::to_big).collect();
    let unit = numbers.iter().fold(BigInt::one(), |unit, number| unit.lcm(number.denom()));
    let mut shares: Vec<BigInt> =
        numbers.iter().map(|it| it.numer() * (&unit / it.denom())).collect();
    let sum: BigInt = shares.iter().sum();
    let half = &sum / 2u8;
    shares.iter_mut().for_each(|share| *share = (&*share * &unit + &half) / &sum);
    let rest = shares.iter().fold(BigInt::zero(), |sum, share| sum - share) + &unit;
    shares.iter_mut().max().into_iter().for_each(|largest| *largest += &rest);
    for (number, share) in row.iter_mut().zip(shares) {
        *number = lowest_terms(share, unit.clone()).into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::fraction;

    fn read(row: &str) -> Vec<Fraction> {
        row.split(' ').map(|text| fraction(text, Span::default()).unwrap()).collect()
    }

    #[test]
    fn rows_come_to_add_up_to_one() {
        for (written, expected, warns) in [
            ("0.5 0.499", "500/999 499/999", true),
            ("0.5 0.499999", "500000/999999 499999/999999", false),
            ("0.3333333333333333 0.6666666666666666", "1/3 2/3", false),
            (
                "0.1234567890123457 0.8765432109876544",
                "0.1234567890123457 0.8765432109876543",
                false,
            ),
            ("0 1e-30 1", "0 1e-30 0.999999999999999999999999999999", false),
        ] {
            let (mut rounding, mut row) = (Rounding::default(), read(written));
            rounding.normalise(&mut row, Span::default()).unwrap();
            assert_eq!((row, rounding.warning().is_some()), (read(expected), warns), "{written}");
        }
    }
}
