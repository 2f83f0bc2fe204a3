//! The answer to one query, in any language.

use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};
use serde::ser::{Serialize, SerializeMap, Serializer};
use worldsum_ir::{Fraction, Name, Symbol, Symbols};
use worldsum_runtime::inference::Estimate;
use worldsum_runtime::search;

use super::disjunction::with_or;
use super::error::Message;
use super::probability::Probability;

/// A claim with more decimal places than this is not taken for a rounding.
const MOST_PLACES: u32 = 100;

/// The answers to some queries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the queries; a query with variables has one for each instance.
    pub answers: Vec<Answer>,
    /// What is doubtful about the program.
    pub warnings: Vec<Message>,
    /// False if the answers of a hybrid program are only sound bounds, not the tightest.
    pub converged: bool,
}

/// What a query, or one instance of a query with variables, comes to.
///
/// It serialises as an item of the `answers` that `worldsum query --json` gives.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The query, in the notation of its language.
    pub query: String,
    /// Each variable of the query with its value in this instance.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_object")]
    pub bindings: Vec<(String, String)>,
    /// The result.
    #[serde(flatten)]
    pub value: Value,
    /// Where the query claims a probability: whether it is exactly right.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<bool>,
    /// The probability that the query claims.
    #[serde(skip)]
    pub(crate) claim: Option<Fraction>,
}

/// The result of a query. Its kind depends on the language and on the query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// The probability of a formula.
    Probability(Probability),
    /// A probability estimated by sampling.
    Estimate {
        /// The estimate.
        mean: f64,
        /// The lower end of its 95% interval.
        low: f64,
        /// The upper end of its 95% interval.
        high: f64,
    },
    /// The tightest bounds on a probability that a hybrid program entails.
    Interval {
        /// The lower bound.
        lower: Probability,
        /// The upper bound.
        upper: Probability,
    },
    /// The answer to a yes-or-no question.
    Holds(bool),
    /// The status of a formula in all models.
    Verdict(Verdict),
    /// The natural logarithm of the probability of an engine's case.
    LogLikelihood(f64),
}

/// The status of a formula in all models of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// True in every model.
    Entailed,
    /// False in every model.
    Refuted,
    /// True in some models and false in others.
    Unknown,
}

impl Answer {
    pub(crate) fn new(query: impl Into<String>, value: Value) -> Self {
        Self { query: query.into(), bindings: Vec::new(), value, holds: None, claim: None }
    }

    pub(crate) fn for_instance(self, bindings: &[(Name, Symbol)], symbols: &Symbols) -> Self {
        Self { bindings: spell_bindings(bindings, symbols), ..self }
    }

    /// The probability, if that is what the answer is.
    pub fn probability(&self) -> Option<&Probability> {
        match &self.value {
            Value::Probability(probability) => Some(probability),
            _ => None,
        }
    }

    /// The decimal places of the claim, if the answer rounds to it.
    fn places_claimed(&self) -> Option<u32> {
        let (claim, found) = (self.claim.as_ref()?.to_big(), self.probability()?);
        let found = match found.as_exact() {
            Some(exact) => exact.to_big(),
            None => BigRational::from_float(found.to_f64())?,
        };
        let unit = |places| BigInt::from(10).pow(places);
        let places = (0..=MOST_PLACES).find(|&places| (&claim * unit(places)).is_integer())?;
        let halves = (found - claim).abs() * unit(places) * BigInt::from(2);
        (places > 0 && halves <= BigRational::one()).then_some(places)
    }
}

impl Report {
    pub(crate) fn new(answers: Vec<Answer>) -> Self {
        Self { answers, warnings: Vec::new(), converged: true }
    }
}

impl Value {
    pub(crate) fn of_estimate(Estimate { mean, low, high }: Estimate) -> Self {
        Self::Estimate { mean, low, high }
    }

    pub(crate) fn of_verdict(verdict: search::Verdict) -> Self {
        Self::Verdict(match verdict {
            search::Verdict::Entailed => Verdict::Entailed,
            search::Verdict::Refuted => Verdict::Refuted,
            search::Verdict::Unknown => Verdict::Unknown,
        })
    }
}

/// The variables of a query and their values, as text.
pub(crate) fn spell_bindings(
    bindings: &[(Name, Symbol)],
    symbols: &Symbols,
) -> Vec<(String, String)> {
    let spell =
        |&(name, value)| (symbols.text(name).to_owned(), symbols.display(value).to_string());
    bindings.iter().map(spell).collect()
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Entailed => "entailed",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
        })
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = &self.query;
        let decimal = |number: f64| Probability::float(number, 0);
        match &self.value {
            Value::Probability(probability) => write!(out, "P({}) = {probability}", with_or(query)),
            &Value::Estimate { mean, low, high } => {
                let [mean, low, high] = [mean, low, high].map(decimal);
                write!(out, "P({}) ≈ {mean}  (95% interval {low} to {high})", with_or(query))
            }
            Value::Interval { lower, upper } => {
                write!(out, "{query} : [{lower:#}, {upper:#}]")?;
                match lower.short_fraction().zip(upper.short_fraction()) {
                    Some((low, high)) if lower.is_rounded() || upper.is_rounded() => {
                        write!(out, "  ({low}, {high})")
                    }
                    _ => Ok(()),
                }
            }
            Value::Holds(true) => write!(out, "{query}  holds"),
            Value::Holds(false) => write!(out, "{query}  does not hold"),
            Value::Verdict(verdict) => write!(out, "{query}: {verdict}"),
            Value::LogLikelihood(logarithm) => write!(out, "{query} = {logarithm}"),
        }?;
        for (place, (variable, value)) in self.bindings.iter().enumerate() {
            write!(out, "{} {variable} = {value}", if place == 0 { "  for" } else { "," })?;
        }
        match self.holds {
            Some(true) => out.write_str("  as claimed"),
            Some(false) => match self.places_claimed() {
                Some(1) => out.write_str("  as claimed, to 1 decimal place"),
                Some(places) => write!(out, "  as claimed, to {places} decimal places"),
                None => out.write_str("  not as claimed"),
            },
            None => Ok(()),
        }
    }
}

/// The fields that it has in the JSON of the command line.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match self {
            Self::Probability(probability) => probability.serialize_fields(&mut map)?,
            Self::Estimate { mean, low, high } => {
                map.serialize_entry("decimal", mean)?;
                map.serialize_entry("low", low)?;
                map.serialize_entry("high", high)?;
            }
            Self::Interval { lower, upper } => {
                for (key, bound) in [("lower", lower), ("upper", upper)] {
                    match bound.fraction() {
                        Some(fraction) => map.serialize_entry(key, &fraction)?,
                        None => map.serialize_entry(key, &bound.to_f64())?,
                    }
                }
            }
            Self::LogLikelihood(logarithm) => map.serialize_entry("decimal", logarithm)?,
            Self::Holds(holds) => map.serialize_entry("holds", holds)?,
            Self::Verdict(verdict) => map.serialize_entry("verdict", verdict)?,
        }
        map.end()
    }
}

/// Serialises variables and their values as an object.
pub(super) fn as_object<S: Serializer>(
    bindings: &[(String, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(bindings.iter().map(|(variable, value)| (variable, value)))
}
