//! Writes an engine's answers, with all the digits that they have.

use std::f64::consts::LOG10_2;
use std::fmt::{self, Write};

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use worldsum_backends::native::{Results, status};

use super::{Description, Question};
use crate::Probability;
use crate::answer::Bindings;

/// The answer to one query in one case.
#[derive(Clone, Copy)]
pub enum Reply {
    /// A mantissa, and an exponent of two.
    Probability(f64, i64),
    Interval([f64; 2]),
    Holds(bool),
}

impl Reply {
    /// The answers of one case among the results.
    pub fn all(
        description: &Description,
        results: &Results,
        case: usize,
    ) -> impl Iterator<Item = Self> {
        let first = case * description.questions.len();
        (first..).zip(&description.questions).map(|(place, question)| {
            let Results { answers, exponents, .. } = results;
            match (description.has_intervals, question.is_yes_or_no) {
                (false, _) => Self::Probability(tidy(answers[place]), exponents[place]),
                (true, true) => Self::Holds(answers[2 * place] == 1.0),
                (true, false) => Self::Interval([0, 1].map(|end| tidy(answers[2 * place + end]))),
            }
        })
    }

    #[inline]
    pub fn write(self, out: &mut String) {
        match self {
            Self::Probability(probability, 0) => write_number(probability, out),
            Self::Probability(mantissa, exponent) => write_tiny(mantissa, exponent, out),
            Self::Interval([lower, upper]) => {
                write_number(lower, out);
                out.push_str("..");
                write_number(upper, out);
            }
            Self::Holds(holds) => out.push_str(if holds { "true" } else { "false" }),
        }
    }
}

/// Drops the rounding error from a short decimal such as 0.7 * 0.1, but makes nothing certain.
fn tidy(number: f64) -> f64 {
    let rounded = (number * 1e9).round() / 1e9;
    if rounded < 1.0 && (rounded - number).abs() <= number * 1e-14 { rounded } else { number }
}

fn write_number(number: f64, out: &mut String) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(number);
    out.push_str(text.strip_suffix(".0").unwrap_or(text));
}

/// Writes `mantissa * 2^exponent`, which a double cannot hold.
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

/// The answers of a single case.
#[derive(Serialize)]
pub struct Report<'d> {
    answers: Vec<Line<'d>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    converged: Option<bool>,
}

struct Line<'d>(&'d Question, Reply);

impl<'d> Report<'d> {
    pub fn new(description: &'d Description, results: &Results) -> Self {
        let replies = description.questions.iter().zip(Reply::all(description, results, 0));
        Self {
            answers: replies.map(|(question, reply)| Line(question, reply)).collect(),
            converged: description
                .has_intervals
                .then(|| results.statuses[0] != status::UNCONVERGED),
        }
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.answers.iter().try_for_each(|Line(question, reply)| {
            let mut line = question.title() + "\t";
            reply.write(&mut line);
            writeln!(out, "{line}")
        })
    }
}

impl Serialize for Line<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(question, reply) = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("query", &question.text)?;
        if !question.bindings.is_empty() {
            map.serialize_entry("bindings", &Bindings(&question.bindings))?;
        }
        match reply {
            Reply::Probability(decimal, 0) => map.serialize_entry("decimal", &decimal)?,
            Reply::Probability(mantissa, exponent) => {
                Probability::float(mantissa, exponent).serialize_fields(&mut map)?;
            }
            Reply::Interval([lower, upper]) => {
                map.serialize_entry("lower", &lower)?;
                map.serialize_entry("upper", &upper)?;
            }
            Reply::Holds(holds) => map.serialize_entry("holds", &holds)?,
        }
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(reply: Reply) -> String {
        let mut text = String::new();
        reply.write(&mut text);
        text
    }

    #[test]
    fn numbers_keep_their_digits_at_any_size() {
        assert_eq!(text(Reply::Probability(1.0, 0)), "1");
        assert_eq!(text(Reply::Probability(1.0, -1074)), "4.940656458412e-324");
        assert_eq!(text(Reply::Interval([0.7 * 0.1, 1.0].map(tidy))), "0.07..1");
        assert_eq!(tidy(1e-30), 1e-30);
    }
}
