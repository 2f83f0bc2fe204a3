//! A checked domain description (Definition 11 of the PEC paper), with every name resolved.
//! It has the instances of each proposition, and a fluent such as `State(Ann)` is one like any other.

use std::fmt;

use worldsum_ir::{Fraction, Span};

use super::formula::Formula;

#[derive(Clone, Debug)]
pub struct Fluent {
    pub name: String,
    pub values: Vec<String>,
    pub span: Span,
}

impl Fluent {
    pub fn is_boolean(&self) -> bool {
        self.values == ["true", "false"] || self.values == ["false", "true"]
    }
}

/// A partial fluent state with a positive weight.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Fluents in ascending order, each with the number of its value.
    pub changes: Vec<(u32, u32)>,
    pub weight: Fraction,
}

/// An i-proposition. Its outcomes set the same fluents, which no other sets.
#[derive(Clone, Debug)]
pub struct Initial {
    pub outcomes: Vec<Outcome>,
    pub span: Span,
}

/// A c-proposition. Its outcomes differ, and their weights add up to 1.
#[derive(Clone, Debug)]
pub struct Cause {
    pub condition: Formula,
    pub outcomes: Vec<Outcome>,
    /// The actions that the condition implies, in ascending order.
    pub implied: Vec<u32>,
    /// Whether the condition can hold while no action occurs.
    pub spontaneous: bool,
    /// Whether it is an instance of a proposition with `for`.
    pub is_instance: bool,
    /// The condition.
    pub span: Span,
}

impl Cause {
    /// The fluents that it can set, in ascending order.
    pub fn targets(&self) -> Vec<u32> {
        let changes = self.outcomes.iter().flat_map(|outcome| &outcome.changes);
        let mut fluents: Vec<_> = changes.map(|&(fluent, _)| fluent).collect();
        fluents.sort_unstable();
        fluents.dedup();
        fluents
    }
}

/// A p-proposition. It holds numbers into the tables of its [`Domain`].
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub instant: i64,
    pub action: u32,
    pub probability: u32,
    pub condition: Option<u32>,
    pub span: Span,
}

/// An i-formula that is asked for or given.
#[derive(Clone, Debug)]
pub struct Question {
    pub formula: Formula<i64>,
    pub text: String,
    pub claim: Option<Fraction>,
    /// For an instance of a `for`, each variable with its value.
    pub bindings: Vec<(String, String)>,
    pub span: Span,
}

/// How instants are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Whole,
    /// Minutes from midnight.
    Clock,
}

impl Notation {
    /// `17`, or `07:30`.
    pub fn display(self, instant: i64) -> impl fmt::Display {
        fmt::from_fn(move |out| match self {
            Self::Whole => write!(out, "{instant}"),
            Self::Clock => write!(out, "{:02}:{:02}", instant / 60, instant % 60),
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub fluents: Vec<Fluent>,
    pub actions: Vec<String>,
    pub initial: Vec<Initial>,
    /// Those that some state activates.
    pub causes: Vec<Cause>,
    /// Those of positive probability, by instant and then by action.
    pub narrative: Vec<Occurrence>,
    pub probabilities: Vec<Fraction>,
    /// The formulas after `if-holds`.
    pub conditions: Vec<Formula>,
    pub notation: Notation,
    pub minimum: i64,
    pub maximum: i64,
    pub questions: Vec<Question>,
    pub evidence: Vec<Question>,
    /// What a compiled engine may be told: each has one question for each value.
    pub observables: Vec<(String, Vec<Question>)>,
}

impl Domain {
    /// The p-propositions of one instant.
    pub fn attempts_at(&self, instant: i64) -> &[Occurrence] {
        let later = &self.narrative[self.narrative.partition_point(|it| it.instant < instant)..];
        &later[..later.partition_point(|it| it.instant == instant)]
    }
}
