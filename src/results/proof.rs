//! A proof in HR_P, whose steps point at source lines.

use std::fmt;

use serde::{Serialize, Serializer};
use worldsum_ir::interval::decimal;
use worldsum_ir::{Fraction, Sources, Span};
use worldsum_runtime::interval::proof::{self, Reason};

use super::answer::{Answer, Value};
use super::probability::Probability;

/// Deeper steps are indented no further, and show their depth instead.
const DEEPEST: usize = 24;
/// A bound that takes more characters is shown rounded. JSON has it in full.
const LONGEST_BOUND: usize = 24;

/// An answer of a hybrid program, with its derivation.
///
/// It prints as an indented tree, and serialises as in `worldsum explain --json`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    /// The answer. If it is no, the steps derive the tightest interval of a formula that fails.
    pub answer: Answer,
    /// The steps, each once.
    pub steps: Vec<ProofStep>,
    /// The places of the steps that derive the formulas of the query.
    pub goals: Vec<usize>,
}

/// One step of a [`Proof`]: a formula lies within some bounds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProofStep {
    /// The formula.
    pub formula: String,
    /// The lower bound.
    #[serde(serialize_with = "as_fraction")]
    pub lower: Probability,
    /// The upper bound.
    #[serde(serialize_with = "as_fraction")]
    pub upper: Probability,
    /// The axiom or the rule of inference, such as `fact` or `composition`.
    pub rule: &'static str,
    /// The statement that it uses.
    #[serde(flatten)]
    pub place: Option<Place>,
    /// The places of the steps that it follows from.
    pub premises: Vec<usize>,
}

/// The line where a statement starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The file.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
}

impl Place {
    pub(crate) fn new(span: Span, sources: &Sources) -> Self {
        Self { file: sources.of(span).name.clone(), line: sources.locate(span).line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

fn as_fraction<S: Serializer>(bound: &Probability, serializer: S) -> Result<S::Ok, S::Error> {
    bound.fraction().serialize(serializer)
}

pub(crate) fn steps(proof: &proof::Proof, sources: &Sources) -> Vec<ProofStep> {
    let steps = proof.steps.iter().map(|step| {
        let (rule, span) = describe(step.reason);
        ProofStep {
            formula: step.formula.clone(),
            lower: Probability::exact(step.interval.lower.clone()),
            upper: Probability::exact(step.interval.upper.clone()),
            rule,
            place: span.map(|span| Place::new(span, sources)),
            premises: step.premises.to_vec(),
        }
    });
    steps.collect()
}

/// The name of a rule of inference, and the statement that it uses.
pub(crate) fn describe(reason: Reason) -> (&'static str, Option<Span>) {
    match reason {
        Reason::Fact(span) => ("fact", Some(span)),
        Reason::Clause(span) => ("clause", Some(span)),
        Reason::Fixpoint(span) => ("fixpoint", Some(span)),
        Reason::Tautology => ("tautology", None),
        Reason::Composition => ("composition", None),
        Reason::Decomposition => ("decomposition", None),
        Reason::Clarification => ("clarification", None),
        Reason::Cache => ("cache", None),
    }
}

pub(crate) fn bound(bound: &Probability) -> String {
    let is_short = |text: &String| text.len() <= LONGEST_BOUND;
    let small = bound.as_exact().filter(|exact: &&Fraction| exact.to_parts().is_some());
    let exact = small.map(|exact| decimal(exact).to_string()).filter(is_short);
    exact.unwrap_or_else(|| format!("≈{bound:#}"))
}

/// The lines of the tree below some steps. A step with premises that is needed twice is numbered,
/// and derived only the first time.
pub(crate) fn lines(steps: &[ProofStep], roots: &[usize]) -> impl Iterator<Item = String> {
    let mut uses = vec![0_u32; steps.len()];
    let mut unseen = roots.to_vec();
    while let Some(step) = unseen.pop() {
        uses[step] += 1;
        unseen.extend(steps[step].premises.iter().filter(|_| uses[step] == 1));
    }
    let (mut labels, mut labelled) = (vec![None; steps.len()], 0);
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, 1)).collect();
    std::iter::from_fn(move || {
        let (number, depth) = pending.pop()?;
        let step = &steps[number];
        let ProofStep { lower, upper, rule, .. } = step;
        let indent = "  ".repeat(depth.min(DEEPEST));
        let mark = if depth > DEEPEST { format!("<{depth}> ") } else { String::new() };
        let claim =
            format!("{indent}{mark}{} : [{}, {}]", step.formula, bound(lower), bound(upper));
        if let Some(label) = labels[number] {
            return Some(format!("{claim}  as in ({label})"));
        }
        pending.extend(step.premises.iter().rev().map(|&premise| (premise, depth + 1)));
        let mut line = match &step.place {
            Some(place) => format!("{claim}  {rule} at {place}"),
            None => format!("{claim}  {rule}"),
        };
        if uses[number] > 1 && !step.premises.is_empty() {
            labelled += 1;
            line += &format!("  ({})", labels[number].insert(labelled));
        }
        Some(line)
    })
}

impl Proof {
    fn fails(&self) -> bool {
        self.answer.value == Value::Holds(false)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.answer, if self.fails() { ". All that follows is:" } else { "" })?;
        lines(&self.steps, &self.goals).try_for_each(|line| write!(out, "\n{line}"))
    }
}

impl Serialize for Proof {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Object<'a> {
            #[serde(flatten)]
            answer: &'a Answer,
            proof: &'a [ProofStep],
            goals: &'a [usize],
            /// In place of a proof, the steps for the formula that fails.
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            derivable: &'a [ProofStep],
        }
        let Self { answer, steps, goals } = self;
        match self.fails() {
            true => Object { answer, proof: &[], goals: &[], derivable: steps },
            false => Object { answer, proof: steps, goals, derivable: &[] },
        }
        .serialize(serializer)
    }
}
