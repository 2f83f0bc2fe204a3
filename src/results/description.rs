//! What an engine remembers of its program: the names of its inputs, values and queries.

use serde::{Deserialize, Serialize};
use worldsum_backends::native::status;

/// A message quotes at most so many characters of a value.
const MOST_QUOTED: usize = 60;
/// A message lists at most so many names.
const MOST_LISTED: usize = 40;

#[derive(Debug, Serialize, Deserialize)]
pub struct Description {
    pub language: String,
    /// Whether inputs and answers are intervals, and not values and probabilities.
    pub has_intervals: bool,
    pub inputs: Vec<Input>,
    pub questions: Vec<Question>,
}

/// Something that an [`Engine`](crate::Engine) may be told.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    /// The term, in the notation of its language.
    pub name: String,
    /// The values that it can take. None, if it takes an interval.
    pub values: Vec<String>,
}

/// A query that an [`Engine`](crate::Engine) answers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Question {
    /// As [`Answer::query`](crate::Answer::query).
    pub text: String,
    /// As [`Answer::bindings`](crate::Answer::bindings).
    pub bindings: Vec<(String, String)>,
    pub(crate) kind: QuestionKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum QuestionKind {
    Probability,
    /// The probability of the case, which is given as its logarithm.
    Likelihood,
    Interval,
    YesOrNo,
}

impl Description {
    pub fn input_names(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().map(|input| input.name.as_str())
    }

    /// Why a case with this status has no answers, if it has none.
    pub fn refusal(&self, status: u8) -> Option<&'static str> {
        match status {
            status::ANSWERED | status::UNCONVERGED => None,
            status::IMPOSSIBLE if self.has_intervals => {
                Some("the evidence is impossible: it makes the program inconsistent")
            }
            status::IMPOSSIBLE => Some("the evidence is impossible"),
            _ => Some("an input has a value that it cannot take"),
        }
    }
}

impl Input {
    pub(crate) fn from_program(input: &worldsum_ir::RunTimeInput, has_intervals: bool) -> Self {
        let values = input.values.iter().filter(|_| !has_intervals).map(|(name, _)| name.clone());
        Self { name: input.name.clone(), values: values.collect() }
    }

    /// What it can be given, in words.
    pub fn range(&self) -> String {
        match self.values.is_empty() {
            true => "an interval within 0..1, such as 0.2..0.6".to_owned(),
            false => listed(&self.values),
        }
    }

    /// Why it cannot be given `value`.
    pub(crate) fn refusal(&self, value: &str) -> String {
        let mut characters = value.chars().map(|it| if it.is_control() { ' ' } else { it });
        let quoted: String = characters.by_ref().take(MOST_QUOTED).collect();
        let rest = if characters.next().is_some() { "…" } else { "" };
        format!("`{}` cannot be `{quoted}{rest}`: it takes {}", self.name, self.range())
    }
}

impl Question {
    /// Its text on one line, with the values of the variables that are left in it.
    pub fn title(&self) -> String {
        let words = || self.text.split(|it: char| !it.is_alphanumeric() && it != '_');
        let open = self.bindings.iter().filter(|(variable, _)| words().any(|it| it == variable));
        let bindings: Vec<_> =
            open.map(|(variable, value)| format!("{variable} = {value}")).collect();
        let title = match bindings.is_empty() {
            true => self.text.clone(),
            false => format!("{} for {}", self.text, bindings.join(", ")),
        };
        title.replace(char::is_control, " ")
    }
}

pub fn listed(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<_> = names.iter().take(MOST_LISTED).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}
