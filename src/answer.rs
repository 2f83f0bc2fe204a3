//! The answer to one query, in any language.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::Probability;

/// What a query, or one instance of a query with variables, comes to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The query, in the notation of its language.
    pub query: String,
    /// Each variable of the query with its value in this instance.
    pub bindings: Vec<(String, String)>,
    /// The result.
    pub value: Value,
    /// Where the query claims a probability: whether it is exactly right.
    pub holds: Option<bool>,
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

/// The report of `query`.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub(crate) struct Answers {
    pub answers: Vec<Answer>,
    /// `Some(false)` if the answers are only sound bounds on a fixpoint that was not reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
}

impl Answer {
    pub(crate) fn new(query: impl Into<String>, value: Value) -> Self {
        Self { query: query.into(), bindings: Vec::new(), value, holds: None }
    }

    /// The probability, if that is what the answer is.
    pub fn probability(&self) -> Option<&Probability> {
        match &self.value {
            Value::Probability(probability) => Some(probability),
            _ => None,
        }
    }
}

impl From<Vec<Answer>> for Answers {
    fn from(answers: Vec<Answer>) -> Self {
        Self { answers, converged: None }
    }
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
            Value::Probability(probability) => write!(out, "P({query}) = {probability}"),
            &Value::Estimate { mean, low, high } => {
                let [mean, low, high] = [mean, low, high].map(decimal);
                write!(out, "P({query}) ≈ {mean}  (95% interval {low} to {high})")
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
        }?;
        for (place, (variable, value)) in self.bindings.iter().enumerate() {
            write!(out, "{} {variable} = {value}", if place == 0 { "  for" } else { "," })?;
        }
        match self.holds {
            Some(true) => out.write_str("  as claimed"),
            Some(false) => out.write_str("  not as claimed"),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Answers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.answers.is_empty() {
            return writeln!(out, "No answers. Queries go in the file, or after -q.");
        }
        self.answers.iter().try_for_each(|answer| writeln!(out, "{answer}"))
    }
}

/// The object that `worldsum query --json` gives for each answer.
impl Serialize for Answer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("query", &self.query)?;
        if !self.bindings.is_empty() {
            map.serialize_entry("bindings", &Bindings(&self.bindings))?;
        }
        match &self.value {
            Value::Probability(probability) => probability.serialize_fields(&mut map)?,
            Value::Estimate { mean, low, high } => {
                map.serialize_entry("decimal", mean)?;
                map.serialize_entry("low", low)?;
                map.serialize_entry("high", high)?;
            }
            Value::Interval { lower, upper } => {
                for (key, bound) in [("lower", lower), ("upper", upper)] {
                    match bound.fraction() {
                        Some(fraction) => map.serialize_entry(key, &fraction)?,
                        None => map.serialize_entry(key, &bound.to_f64())?,
                    }
                }
            }
            Value::Holds(holds) => map.serialize_entry("holds", holds)?,
            Value::Verdict(verdict) => map.serialize_entry("verdict", verdict)?,
        }
        if let Some(holds) = &self.holds {
            map.serialize_entry("holds", holds)?;
        }
        map.end()
    }
}

/// Variables and their values, as a JSON object.
pub(crate) struct Bindings<'a>(pub &'a [(String, String)]);

impl Serialize for Bindings<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(variable, value)| (variable, value)))
    }
}
