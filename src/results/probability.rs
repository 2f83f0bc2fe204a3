//! A probability as it is reported: exact or floating, and never rounded to 0 or 1 in print.

use std::f64::consts::LOG10_2;
use std::fmt::{self, Write};

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use serde::ser::{Serialize, SerializeMap, Serializer};
use worldsum_ir::Fraction;
use worldsum_runtime::inference;

/// A fraction is printed beside its decimal if its denominator is below this.
const READABLE_DENOMINATOR: i64 = 10_000_000_000;

/// A probability: an exact fraction, or a floating-point number that cannot underflow.
///
/// It prints as `0.333333  (1/3)` or `3.2e-412`, and with `{:#}` as the decimal alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Probability(Form);

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Exact(Fraction),
    /// `mantissa` times 2 to the power of `exponent`.
    Float {
        mantissa: f64,
        exponent: i64,
    },
}

impl Probability {
    pub(crate) fn exact(value: impl Into<Fraction>) -> Self {
        Self(Form::Exact(value.into()))
    }

    /// `mantissa` times 2 to the power of `exponent`.
    pub(crate) fn float(mantissa: f64, exponent: i64) -> Self {
        Self(Form::Float { mantissa, exponent })
    }

    pub(crate) fn inferred(probability: inference::Probability) -> Self {
        match probability {
            inference::Probability::Exact(exact) => Self::exact(exact),
            inference::Probability::Float(float) => {
                let (mantissa, exponent) = float.parts();
                Self::float(mantissa, exponent)
            }
        }
    }

    /// The exact value in lowest terms, such as `1/3`, `0` or `1`. `None` for floating point.
    pub fn fraction(&self) -> Option<String> {
        self.as_exact().map(Fraction::to_string)
    }

    /// The nearest `f64`, which is 0 below about 5e-324. [`Probability::log10`] goes further.
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            Form::Exact(ref fraction) => fraction.to_f64(),
            Form::Float { mantissa, exponent } => {
                // In two halves, since the whole power may be out of range while the product is not.
                let exponent = exponent.clamp(-2200, 2000) as i32;
                mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
            }
        }
    }

    /// The decimal logarithm, or `None` for 0.
    pub fn log10(&self) -> Option<f64> {
        let nearest = self.to_f64();
        match self.0 {
            _ if nearest.is_normal() => Some(nearest.log10()),
            Form::Exact(ref fraction) => (!fraction.is_zero()).then(|| {
                let ratio = fraction.to_big();
                integer_log10(ratio.numer()) - integer_log10(ratio.denom())
            }),
            Form::Float { mantissa, exponent } => {
                (mantissa != 0.0).then(|| mantissa.log10() + exponent as f64 * LOG10_2)
            }
        }
    }

    /// The decimal with all the digits of an `f64`, or with 13 where it is too small for one.
    pub fn in_full(&self) -> String {
        let mut text = String::new();
        match (&self.0, self.to_f64()) {
            (_, nearest) if nearest.is_normal() || self.log10().is_none() => {
                write_in_full(nearest, 0, &mut text);
            }
            (&Form::Float { mantissa, exponent }, _) => {
                write_in_full(mantissa, exponent, &mut text)
            }
            (Form::Exact(fraction), _) => {
                let (mantissa, exponent) = inference::Wide::from(fraction).parts();
                write_in_full(mantissa, exponent, &mut text);
            }
        }
        text
    }

    pub(crate) fn as_exact(&self) -> Option<&Fraction> {
        if let Form::Exact(fraction) = &self.0 { Some(fraction) } else { None }
    }

    /// The exact value, if it is short enough to read.
    pub(crate) fn short_fraction(&self) -> Option<&Fraction> {
        let is_short = |(_, below)| below < READABLE_DENOMINATOR;
        self.as_exact().filter(|fraction| fraction.to_parts().is_some_and(is_short))
    }

    /// Whether the printed decimal leaves digits out.
    pub(crate) fn is_rounded(&self) -> bool {
        self.decimal().parse() != Ok(self.to_f64())
    }

    /// Six significant digits.
    fn decimal(&self) -> String {
        let Some(log10) = self.log10() else { return "0".to_owned() };
        if log10 < -4.0 {
            let exponent = log10.floor();
            return match trimmed(10f64.powf(log10 - exponent), 5).as_str() {
                "10" => format!("1e{}", exponent + 1.0),
                mantissa => format!("{mantissa}e{exponent}"),
            };
        }
        let rounded = trimmed(self.to_f64(), (5.0 - log10.floor()).max(0.0) as usize);
        match &self.0 {
            Form::Exact(fraction) if rounded == "1" && *fraction < Fraction::ONE => {
                format!("1 - {:#}", Self::exact(&Fraction::ONE - fraction))
            }
            _ => rounded,
        }
    }

    /// Adds this number to a JSON object.
    pub(crate) fn serialize_fields<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        let (fraction, decimal) = (self.fraction(), self.to_f64());
        if let Some(fraction) = &fraction {
            map.serialize_entry("probability", fraction)?;
        }
        map.serialize_entry("decimal", &decimal)?;
        if fraction.is_none_or(|fraction| !decimal.is_normal() && fraction != "0") {
            map.serialize_entry("log10", &self.log10())?;
        }
        Ok(())
    }
}

/// Writes `mantissa * 2^exponent`, whose exponent is 0 unless a double cannot hold it.
#[inline]
pub(crate) fn write_in_full(mantissa: f64, exponent: i64, out: &mut String) {
    if exponent != 0 {
        return write_tiny(mantissa, exponent, out);
    }
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(mantissa);
    out.push_str(text.strip_suffix(".0").unwrap_or(text));
}

#[cold]
fn write_tiny(mantissa: f64, exponent: i64, out: &mut String) {
    /// What `LOG10_2` lacks of the logarithm. A large exponent would magnify it.
    const LOG10_2_REST: f64 = -2.803_728_127_785_170_4e-18;
    let exponent = exponent as f64;
    let mut power = (exponent * LOG10_2 + mantissa.log10()).floor();
    let fraction = exponent.mul_add(LOG10_2, -power) + exponent * LOG10_2_REST;
    let digits = format!("{:.12e}", mantissa * 10f64.powf(fraction));
    let (digits, carry) = digits.split_once('e').unwrap_or((&digits, "0"));
    power += carry.parse().unwrap_or(0.0);
    write!(out, "{}e{power}", digits.trim_end_matches('0').trim_end_matches('.')).ok();
}

fn integer_log10(integer: &BigInt) -> f64 {
    let dropped = integer.bits().saturating_sub(64);
    (integer >> dropped).to_f64().unwrap_or(f64::NAN).log10() + dropped as f64 * LOG10_2
}

fn trimmed(number: f64, places: usize) -> String {
    let text = format!("{number:.places$}");
    if places == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').to_owned() }
}

impl fmt::Display for Probability {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.short_fraction() {
            Some(fraction) if !out.alternate() && fraction.to_integer().is_none() => {
                out.pad(&format!("{}  ({fraction})", self.decimal()))
            }
            _ => out.pad(&self.decimal()),
        }
    }
}

/// An object of `probability` and `decimal`, or for floating point of `decimal` and `log10`.
impl Serialize for Probability {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.serialize_fields(&mut map)?;
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use num_rational::BigRational;
    use serde_json::{json, to_value};

    use super::*;

    fn exact(above: i64, below: i64) -> Probability {
        Probability::exact(Fraction::new(above, below).unwrap())
    }

    #[test]
    fn short_fractions_stand_beside_their_decimals() {
        assert_eq!(exact(1, 3).to_string(), "0.333333  (1/3)");
        assert_eq!(exact(1, 800).to_string(), "0.00125  (1/800)");
        assert_eq!(format!("{:#6}|", exact(1, 2)), "0.5   |");
        assert_eq!([exact(0, 1).to_string(), exact(1, 1).to_string()], ["0", "1"]);
    }

    #[test]
    fn nothing_is_rounded_to_impossible_or_certain() {
        let tiny = Probability::exact(BigRational::new(32.into(), BigInt::from(10).pow(413)));
        assert_eq!(tiny.to_string(), "3.2e-412");
        assert_eq!(Probability::float(1.0, -5000).to_string(), "7.07981e-1506");
        assert_eq!(exact(1, 1_000_000_000_000).to_string(), "1e-12");
        assert_eq!(exact(999_999_999_999, 1_000_000_000_000).to_string(), "1 - 1e-12");
    }

    #[test]
    fn json_has_the_fields_of_its_form() {
        assert_eq!(to_value(exact(1, 4)).unwrap(), json!({"probability": "1/4", "decimal": 0.25}));
        let zero = Probability::float(0.0, 0);
        assert_eq!(to_value(zero).unwrap(), json!({"decimal": 0.0, "log10": null}));
    }
}
