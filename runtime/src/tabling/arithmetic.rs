//! The value of an expression. Rational arithmetic is exact. Any other function gives the nearest
//! double, as the shortest decimal that stands for it.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Pow, Signed};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use worldsum_ir::limits::{self, SIZE_LIMIT};
use worldsum_ir::prolog::written;
use worldsum_ir::{Diagnostic, Fraction, Symbol, Symbols};

use crate::grounding::clip;
use crate::grounding::codes::NO_VALUE;
use crate::resolution::Terms;

/// A larger expression may share most of its parts, so their values are remembered.
const SMALL_EXPRESSION: u32 = 64;

const DISTRIBUTIONS: [&str; 8] =
    ["normal", "uniform", "beta", "gamma", "exponential", "poisson", "triangular", "weibull"];

#[derive(Clone)]
pub enum Number {
    Exact(Fraction),
    /// An infinity, or not a number.
    Special(f64),
}

impl Number {
    fn to_f64(&self) -> f64 {
        match self {
            Self::Exact(exact) => exact.to_f64(),
            Self::Special(special) => *special,
        }
    }

    fn of_f64(double: f64) -> Self {
        decimal(&format!("{double:e}")).map_or(Self::Special(double), Self::Exact)
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let finite =
            |number: &Self| if let Self::Special(special) = *number { special } else { 0.0 };
        match (self, other) {
            (Self::Exact(left), Self::Exact(right)) => Some(left.cmp(right)),
            _ => finite(self).partial_cmp(&finite(other)),
        }
    }

    pub fn bits(&self) -> u64 {
        match self {
            Self::Exact(exact) if exact.to_parts().is_none() => {
                exact.to_big().numer().bits() + exact.denominator_bits()
            }
            _ => 0,
        }
    }

    pub fn into_symbol(self, symbols: &mut Symbols) -> Symbol {
        match self {
            Self::Exact(exact) => symbols.number(exact),
            Self::Special(special) => symbols.constant(&special.to_string().to_lowercase()),
        }
    }
}

/// Reads `-12`, `0.5` or `1.5e-3`.
pub fn decimal(text: &str) -> Option<Fraction> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, part) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: BigInt = [whole, part].concat().parse().ok()?;
    let scale =
        i32::from(exponent.parse::<i16>().ok()?).checked_sub(part.len().try_into().ok()?)?;
    Some((BigRational::from(digits) * Pow::pow(BigRational::from(BigInt::from(10)), scale)).into())
}

/// The value of a ground expression. `is_rounded` is set if it is not exact.
pub fn evaluate(
    terms: &Terms,
    expression: Symbol,
    is_rounded: &mut bool,
) -> Result<Number, Diagnostic> {
    let mut pending: SmallVec<[(Symbol, bool); 8]> = smallvec![(expression, false)];
    let (mut values, mut known) =
        (SmallVec::<[Number; 4]>::new(), FxHashMap::<Symbol, Number>::default());
    while let Some((term, has_operands)) = pending.pop() {
        let Some((name, arguments)) = terms.function(term) else {
            values.push(
                terms
                    .symbols
                    .as_number(term)
                    .map(Number::Exact)
                    .ok_or_else(|| no_value(terms, term))?,
            );
            continue;
        };
        if let Some(value) = known.get(&term) {
            values.push(value.clone());
        } else if !has_operands {
            pending.push((term, true));
            pending.extend(arguments.iter().rev().map(|&argument| (argument, false)));
        } else {
            let first = values.len() - arguments.len();
            let value =
                apply(terms.symbols.text(name), &values[first..], is_rounded).map_err(|fault| {
                    match fault {
                        Fault::Unknown => no_function(terms, term),
                        Fault::Undefined => no_value(terms, term),
                        Fault::TooLong => too_long(),
                    }
                })?;
            values.truncate(first);
            known.extend((terms.size(term) > SMALL_EXPRESSION).then(|| (term, value.clone())));
            values.push(value);
        }
    }
    Ok(values.remove(0))
}

enum Fault {
    Unknown,
    Undefined,
    TooLong,
}

fn no_value(terms: &Terms, term: Symbol) -> Diagnostic {
    Diagnostic::new(NO_VALUE, format!("`{}` has no value", clip(written(&terms.symbols, term))))
        .hint("it divides by zero, needs whole numbers, or is outside the domain of its function")
}

fn no_function(terms: &Terms, term: Symbol) -> Diagnostic {
    let (name, arguments) = terms.function(term).expect("it is no number");
    let name = terms.symbols.text(name);
    let (message, hint) = match arguments.len() {
        0 => (format!("`{name}` is no number"), "only numbers and functions of them have a value"),
        arity if DISTRIBUTIONS.contains(&name) => (
            format!("the distribution `{name}/{arity}` is not supported"),
            "divide its range into intervals, and choose among them with an annotated disjunction",
        ),
        arity => (
            format!("`{name}/{arity}` is no arithmetic function"),
            "the manual's page on ProbLog lists them",
        ),
    };
    Diagnostic::new(NO_VALUE, message).hint(hint)
}

fn too_long() -> Diagnostic {
    Diagnostic::new(
        SIZE_LIMIT,
        format!("a number has more than {} binary digits", limits::NUMBER_BITS),
    )
}

fn apply(name: &str, operands: &[Number], is_rounded: &mut bool) -> Result<Number, Fault> {
    let exact = match operands {
        [Number::Exact(only)] => unary(name, only),
        [Number::Exact(left), Number::Exact(right)] => binary(name, left, right),
        _ => Err(Fault::Unknown),
    };
    match (exact, name, operands) {
        (Err(Fault::Unknown), "inf" | "-inf" | "nan", []) => {
            name.parse().map(Number::Special).or(Err(Fault::Unknown))
        }
        (Err(Fault::Unknown), "min" | "max", [left, right]) => {
            let takes_left =
                left.compare(right).is_some_and(|order| order.is_le() == (name == "min"));
            Ok(if takes_left { left } else { right }.clone())
        }
        (Err(Fault::Unknown), ..) => {
            let doubles: SmallVec<[f64; 2]> = operands.iter().map(Number::to_f64).collect();
            let result = in_doubles(name, &doubles).ok_or(Fault::Unknown)?;
            if !result.is_finite() && operands.iter().all(|it| matches!(it, Number::Exact(_))) {
                return Err(Fault::Undefined);
            }
            *is_rounded |= result.is_finite();
            Ok(Number::of_f64(result))
        }
        (exact, ..) => {
            let number = Number::Exact(exact?);
            if number.bits() > limits::NUMBER_BITS { Err(Fault::TooLong) } else { Ok(number) }
        }
    }
}

fn floor(number: &Fraction) -> Fraction {
    match number.to_parts() {
        Some((above, below)) => above.div_euclid(below).into(),
        None => number.to_big().floor().into(),
    }
}

fn whole(number: &Fraction) -> Result<BigInt, Fault> {
    Some(number.to_big())
        .filter(BigRational::is_integer)
        .map(|it| it.to_integer())
        .ok_or(Fault::Undefined)
}

fn of_whole(integer: BigInt) -> Fraction {
    BigRational::from(integer).into()
}

fn unary(name: &str, number: &Fraction) -> Result<Fraction, Fault> {
    Ok(match name {
        "+" | "float" => number.clone(),
        "-" => -number,
        "abs" => number.to_big().abs().into(),
        "sign" => number.to_big().signum().into(),
        "floor" => floor(number),
        "ceiling" => -&floor(&-number),
        "truncate" | "integer" | "float_integer_part" => number.to_big().trunc().into(),
        "float_fractional_part" => number.to_big().fract().into(),
        // A half goes to the even neighbour.
        "round" => {
            let lower = floor(number);
            let above = number - &lower;
            let rises =
                (&above + &above).cmp(&Fraction::ONE).then(whole(&lower)?.is_odd().cmp(&false));
            &lower + &Fraction::from(i64::from(rises.is_gt()))
        }
        "\\" => of_whole(!whole(number)?),
        _ => return Err(Fault::Unknown),
    })
}

fn binary(name: &str, left: &Fraction, right: &Fraction) -> Result<Fraction, Fault> {
    let quotient = || left.checked_div(right).ok_or(Fault::Undefined);
    let shift = || right.to_integer().and_then(|it| u64::try_from(it).ok()).ok_or(Fault::Undefined);
    Ok(match name {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => quotient()?,
        "//" | "div" => floor(&quotient()?),
        "mod" | "rem" => left - &(right * &floor(&quotient()?)),
        "**" | "^" | "exp" if whole(right).is_ok() => power(left, right)?,
        "/\\" => of_whole(whole(left)? & whole(right)?),
        "\\/" => of_whole(whole(left)? | whole(right)?),
        "xor" | "#" | "><" => of_whole(whole(left)? ^ whole(right)?),
        "<<" if shift()? > limits::NUMBER_BITS => return Err(Fault::TooLong),
        "<<" => of_whole(whole(left)? << shift()?),
        ">>" => of_whole(whole(left)? >> shift()?),
        _ => return Err(Fault::Unknown),
    })
}

fn power(base: &Fraction, exponent: &Fraction) -> Result<Fraction, Fault> {
    let (base, exponent) = (base.to_big(), exponent.to_integer().ok_or(Fault::TooLong)?);
    let bits = base.numer().bits().max(base.denom().bits()) - 1;
    if bits.saturating_mul(exponent.unsigned_abs()) > limits::NUMBER_BITS {
        return Err(Fault::TooLong);
    }
    if exponent < 0 && base.numer().bits() == 0 {
        return Err(Fault::Undefined);
    }
    Ok(Pow::pow(base, exponent).into())
}

/// The functions come from `libm`, so that every machine rounds alike.
fn in_doubles(name: &str, operands: &[f64]) -> Option<f64> {
    Some(match (name, operands) {
        ("pi", []) => std::f64::consts::PI,
        ("e", []) => std::f64::consts::E,
        ("epsilon", []) => f64::EPSILON,
        ("+" | "float", &[x]) => x,
        ("-", &[x]) => -x,
        ("abs", &[x]) => x.abs(),
        ("sign", &[x]) => x.signum(),
        ("exp", &[x]) => libm::exp(x),
        ("log", &[x]) => libm::log(x),
        ("log10", &[x]) => libm::log10(x),
        ("sqrt", &[x]) => libm::sqrt(x),
        ("sin", &[x]) => libm::sin(x),
        ("cos", &[x]) => libm::cos(x),
        ("tan", &[x]) => libm::tan(x),
        ("asin", &[x]) => libm::asin(x),
        ("acos", &[x]) => libm::acos(x),
        ("atan", &[x]) => libm::atan(x),
        ("sinh", &[x]) => libm::sinh(x),
        ("cosh", &[x]) => libm::cosh(x),
        ("tanh", &[x]) => libm::tanh(x),
        ("asinh", &[x]) => libm::asinh(x),
        ("acosh", &[x]) => libm::acosh(x),
        ("atanh", &[x]) => libm::atanh(x),
        ("gamma", &[x]) => libm::tgamma(x),
        ("lgamma", &[x]) => libm::lgamma(x),
        ("erf", &[x]) => libm::erf(x),
        ("erfc", &[x]) => libm::erfc(x),
        ("+", &[x, y]) => x + y,
        ("-", &[x, y]) => x - y,
        ("*", &[x, y]) => x * y,
        ("/", &[x, y]) => x / y,
        ("atan" | "atan2", &[y, x]) => libm::atan2(y, x),
        ("**" | "^" | "exp", &[x, y]) => libm::pow(x, y),
        _ => return None,
    })
}
