//! Why a program, or a question about it, is not for the `repeat` step.

use std::fmt;

use worldsum_ir::analysis::each_dependency;
use worldsum_ir::{Diagnostic, Predicate, Rule, Span};

use crate::inference::table::Stop;
use crate::inference::{Imprecise, codes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// No rule leads from one instant to the next.
    Timeless,
    Time,
    Short,
    Long,
    Unrepeated,
    Construct,
    Future,
    Irregular,
    Question,
    TopDown,
    Hidden,
    Unstratified,
    Unending,
    Wide,
    Fault,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Timeless => "no rule leads from one instant to the next",
            Self::Time => "the times are not integers with a first and a last",
            Self::Short => "there are too few instants to repay it",
            Self::Long => "there are too many instants",
            Self::Unrepeated => "the rules of most instants differ",
            Self::Construct => "a rule has an aggregate or a condition, or restores an atom",
            Self::Future => "a rule reads later instants",
            Self::Irregular => "a rule uses the time as a value, or relates distant instants",
            Self::Question => "a question is not about atoms at given instants",
            Self::TopDown => "the order of goals matters",
            Self::Hidden => "worlds differ in a hidden choice that outlasts its instant",
            Self::Unstratified => "an atom may depend on its own negation",
            Self::Unending => "the rules go on after the last instant that is named",
            Self::Wide => "an instant has too many states or outcomes",
            Self::Fault => "there may be a fault, which only the whole ground program can describe",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub reason: Reason,
    /// The rule that is in the way, if one is.
    pub span: Option<Span>,
    pub(super) predicates: Vec<Predicate>,
}

impl Obstacle {
    pub(super) fn at(rule: &Rule, reason: Reason) -> Self {
        let mut predicates = Vec::new();
        each_predicate(rule, |predicate| predicates.push(predicate));
        Self { reason, span: Some(rule.span), predicates }
    }
}

impl From<Reason> for Obstacle {
    fn from(reason: Reason) -> Self {
        Self { reason, span: None, predicates: Vec::new() }
    }
}

/// Calls `visit` on the predicate of each atom of a rule.
pub(super) fn each_predicate(rule: &Rule, mut visit: impl FnMut(Predicate)) {
    let elements = rule.head.elements().iter().map(|element| &element.atom);
    rule.head.subject().into_iter().chain(elements).for_each(|atom| visit(atom.predicate));
    each_dependency(rule, |atom, _| visit(atom.predicate));
}

/// Why the step gave no answer.
#[derive(Debug)]
pub enum Halt {
    /// The whole program must be ground instead.
    Declined(Reason),
    /// The semiring cannot do this run; one with wider numbers can.
    Imprecise,
    Failed(Box<Diagnostic>),
}

impl From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Declined(reason)
    }
}

impl From<Imprecise> for Halt {
    fn from(_: Imprecise) -> Self {
        Self::Imprecise
    }
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(Box::new(error))
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Failed(error) => Self::Failed(error),
            _ => Self::Declined(Reason::Wide),
        }
    }
}

/// For a caller that has no other way to go.
impl From<Halt> for Diagnostic {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Declined(reason) => Self::new(codes::TOO_MANY_WORLDS, reason.to_string()),
            Halt::Imprecise => Stop::Imprecise.into(),
            Halt::Failed(error) => *error,
        }
    }
}
