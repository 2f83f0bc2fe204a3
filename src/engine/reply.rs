//! Reads an engine's answers out of its numbers.

use worldsum_backends::native::Results;

use crate::results::description::{Description, QuestionKind};
use crate::results::probability::write_in_full;
use crate::{Probability, Value};

/// A likelihood that is closer to 1 than this differs from it only by rounding.
const CERTAINTY_ROUNDING: f64 = 1e-14;

/// The answer to one query in one case.
#[derive(Clone, Copy)]
pub enum Reply {
    /// The exponent is of two.
    Probability {
        mantissa: f64,
        exponent: i64,
    },
    Interval([f64; 2]),
    Holds(bool),
    LogLikelihood(f64),
}

impl Reply {
    pub fn of(description: &Description, results: &Results, case: usize, query: usize) -> Self {
        let Results { answers, exponents, .. } = results;
        let place = case * description.questions.len() + query;
        match description.questions[query].kind {
            QuestionKind::Probability => {
                Self::Probability { mantissa: tidy(answers[place]), exponent: exponents[place] }
            }
            QuestionKind::Likelihood => {
                let logarithm =
                    answers[place].ln() + exponents[place] as f64 * std::f64::consts::LN_2;
                Self::LogLikelihood(if logarithm > -CERTAINTY_ROUNDING { 0.0 } else { logarithm })
            }
            QuestionKind::YesOrNo => Self::Holds(answers[2 * place] == 1.0),
            QuestionKind::Interval => {
                Self::Interval(tidy_ends([0, 1].map(|end| answers[2 * place + end])))
            }
        }
    }

    /// Whether the query holds, if its probability is 1 or 0.
    pub fn certainty(self) -> Option<bool> {
        let Self::Probability { mantissa, exponent: 0 } = self else { return None };
        (mantissa == 0.0 || mantissa == 1.0).then_some(mantissa == 1.0)
    }

    pub fn value(self) -> Value {
        match self {
            Self::Probability { mantissa, exponent } => {
                Value::Probability(Probability::float(mantissa, exponent))
            }
            Self::Interval(ends) => {
                let [lower, upper] = ends.map(|end| Probability::float(end, 0));
                Value::Interval { lower, upper }
            }
            Self::Holds(holds) => Value::Holds(holds),
            Self::LogLikelihood(logarithm) => Value::LogLikelihood(logarithm),
        }
    }

    /// Writes it with all the digits that it has.
    #[inline]
    pub fn write(self, out: &mut String) {
        match self {
            Self::Probability { mantissa, exponent } => write_in_full(mantissa, exponent, out),
            Self::Interval([lower, upper]) => {
                write_in_full(lower, 0, out);
                out.push_str("..");
                write_in_full(upper, 0, out);
            }
            Self::LogLikelihood(logarithm) => write_in_full(logarithm, 0, out),
            Self::Holds(holds) => out.push_str(if holds { "true" } else { "false" }),
        }
    }
}

/// Drops the rounding error from a short decimal such as 0.7 * 0.1, but makes nothing certain.
fn tidy(number: f64) -> f64 {
    let rounded = (number * 1e9).round() / 1e9;
    if rounded < 1.0 && (rounded - number).abs() <= number * 1e-14 { rounded } else { number }
}

/// As [`tidy`], but an interval narrows by no more than the last few bits of its ends.
fn tidy_ends([lower, upper]: [f64; 2]) -> [f64; 2] {
    let (short_lower, short_upper, part) = (tidy(lower), tidy(upper), 4.0 * f64::EPSILON);
    [
        if short_lower - lower <= lower * part { short_lower } else { lower },
        if upper - short_upper <= upper * part { short_upper } else { upper },
    ]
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
        assert_eq!(text(Reply::Probability { mantissa: 1.0, exponent: 0 }), "1");
        assert_eq!(
            text(Reply::Probability { mantissa: 1.0, exponent: -1074 }),
            "4.940656458412e-324"
        );
        assert_eq!(text(Reply::Interval(tidy_ends([0.7 * 0.1, 1.0]))), "0.07..1");
        assert_eq!(tidy(1e-30), 1e-30);
        let wide = [0.299_999_999_999_998, 0.300_000_000_000_002];
        assert_eq!(tidy_ends(wide), wide);
    }
}
