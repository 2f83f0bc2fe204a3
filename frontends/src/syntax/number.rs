//! Reads numbers exactly: `0.1` is one tenth, never the nearest binary fraction.

use num_bigint::BigInt;
use num_rational::BigRational;
use worldsum_ir::{Diagnostic, Fraction, Span, limits};

use super::codes::BAD_NUMBER;

/// Reads `3`, `0.25`, `.25`, `2.5e-1` or a quotient of two such, each with an optional sign.
pub fn fraction(text: &str, span: Span) -> Result<Fraction, Diagnostic> {
    if let Some(short) = short_decimal(text) {
        return Ok(short);
    }
    let Some((above, below)) = text.split_once('/') else { return decimal(text, span) };
    decimal(above.trim(), span)?.checked_div(&decimal(below.trim(), span)?).ok_or_else(|| {
        Diagnostic::new(BAD_NUMBER, "this fraction divides by zero")
            .label(span, "has no value")
            .hint("give it a positive denominator")
    })
}

/// Reads a whole number that must fit in `T`.
pub fn integer<T: std::str::FromStr>(text: &str, span: Span) -> Result<T, Diagnostic> {
    text.parse().map_err(|_| {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if digits.is_empty() || !is_digits(digits) {
            return Diagnostic::new(BAD_NUMBER, "expected a whole number")
                .label(span, "not a whole number")
                .hint("write it with digits alone");
        }
        if digits.len() > limits::NUMBER_DIGITS {
            return too_long(span);
        }
        Diagnostic::new(BAD_NUMBER, "this integer is out of range")
            .label(span, format!("does not fit in {} bits", 8 * size_of::<T>()))
            .hint("use a smaller number, or a name")
    })
}

/// The usual case, in one pass and in machine words: at most 18 digits and a point.
#[inline]
fn short_decimal(text: &str) -> Option<Fraction> {
    if text.len() > 18 || text.is_empty() || text == "." {
        return None;
    }
    let (mut numerator, mut places) = (0i64, None::<u32>);
    for byte in text.bytes() {
        match byte {
            b'0'..=b'9' => {
                numerator = numerator * 10 + i64::from(byte - b'0');
                places = places.map(|places| places + 1);
            }
            b'.' if places.is_none() => places = Some(0),
            _ => return None,
        }
    }
    Fraction::new(numerator, 10i64.pow(places.unwrap_or(0)))
}

fn decimal(text: &str, span: Span) -> Result<Fraction, Diagnostic> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, part) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let magnitude = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
    let length = whole.len() + part.len();
    if length == 0 || magnitude.is_empty() || ![whole, part, magnitude].into_iter().all(is_digits) {
        return Err(Diagnostic::new(BAD_NUMBER, "this is not a number")
            .label(span, "cannot be read")
            .hint("write it as 0.25, .25, 1/4 or 2.5e-1"));
    }
    let exponent: i32 = exponent.parse().map_err(|_| too_long(span))?;
    if length + exponent.unsigned_abs() as usize > limits::NUMBER_DIGITS {
        return Err(too_long(span));
    }
    let digits = whole.bytes().chain(part.bytes()).map(|byte| byte - b'0');
    let value = scaled(digits, length, exponent - part.len() as i32);
    Ok(if text.starts_with('-') { -&value } else { value })
}

/// The number with these `length` digits, times ten to the power of `scale`.
fn scaled(digits: impl Iterator<Item = u8>, length: usize, scale: i32) -> Fraction {
    if length <= 18 && (-18..=0).contains(&scale) {
        let numerator = digits.fold(0, |sum, digit| sum * 10 + i64::from(digit));
        return Fraction::new(numerator, 10i64.pow(scale.unsigned_abs())).unwrap_or(Fraction::ZERO);
    }
    let digits: Vec<u8> = digits.collect();
    let digits = BigInt::from_radix_be(num_bigint::Sign::Plus, &digits, 10).unwrap_or_default();
    let power = BigInt::from(10).pow(scale.unsigned_abs());
    Fraction::from(if scale < 0 {
        BigRational::new(digits, power)
    } else {
        BigRational::from_integer(digits * power)
    })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn too_long(span: Span) -> Diagnostic {
    let message = format!("this number passes the limit of {} digits", limits::NUMBER_DIGITS);
    Diagnostic::new(limits::SIZE_LIMIT, message)
        .label(span, "too long")
        .hint("an exponent counts as the digits that it stands for")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, &'static str> {
        fraction(text, Span::default()).map(|n| n.to_string()).map_err(|error| error.code.name)
    }

    #[test]
    fn every_notation_is_exact() {
        for text in ["0.25", ".25", "1/4", "2.5e-1", "25E-2", "0.5 / 2", "0.25000000000000000000"] {
            assert_eq!(read(text).as_deref(), Ok("1/4"), "{text}");
        }
        assert_eq!(read("-1.5e+3").as_deref(), Ok("-1500"));
        assert_eq!(read("1e-20").as_deref(), Ok("1/100000000000000000000"));
    }

    #[test]
    fn faults_are_told_apart() {
        for text in ["1/0", ".", "", "1e", "1.2.3", "e5"] {
            assert_eq!(read(text), Err("bad-number"), "{text}");
        }
        for text in ["1e-99999", "1e99999999999", &"1".repeat(limits::NUMBER_DIGITS + 1)] {
            assert_eq!(read(text), Err("size-limit"));
        }
    }
}
