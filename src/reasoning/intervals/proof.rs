//! Shows a proof: as an indented tree that points at source lines, or as a list of steps in JSON.

use std::fmt;

use serde::Serialize;
use worldsum_ir::interval::{Interval, decimal};
use worldsum_ir::{Fraction, Sources, Span};
use worldsum_runtime::interval::proof::{Proof, Reason};

use crate::{Answer, Probability, Value};

/// Deeper steps are indented no further, and show their depth instead.
const DEEPEST: usize = 24;
/// A bound that takes more characters is shown rounded. JSON has it in full.
const LONGEST_BOUND: usize = 24;

#[derive(Serialize)]
pub(super) struct Place<'a> {
    file: &'a str,
    line: usize,
}

impl<'a> Place<'a> {
    pub(super) fn new(span: Span, sources: &'a Sources) -> Self {
        Self { file: &sources.of(span).name, line: sources.locate(span).line }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

/// The name of a rule of inference, and the statement that it uses.
pub(super) fn describe(reason: Reason) -> (&'static str, Option<Span>) {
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

pub(super) fn bound(bound: &Fraction) -> String {
    let is_short = |text: &String| text.len() <= LONGEST_BOUND;
    let exact = bound.to_parts().map(|_| decimal(bound).to_string()).filter(is_short);
    exact.unwrap_or_else(|| format!("≈{:#}", Probability::exact(bound.clone())))
}

/// The lines of the tree below some steps. A step with premises that is needed twice is numbered,
/// and derived only the first time.
pub(super) fn lines(
    proof: &Proof,
    roots: &[usize],
    sources: &Sources,
) -> impl Iterator<Item = String> {
    let mut uses = vec![0_u32; proof.steps.len()];
    let mut unseen = roots.to_vec();
    while let Some(step) = unseen.pop() {
        uses[step] += 1;
        unseen.extend(proof.steps[step].premises.iter().filter(|_| uses[step] == 1));
    }
    let (mut labels, mut labelled) = (vec![None; proof.steps.len()], 0);
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, 1)).collect();
    std::iter::from_fn(move || {
        let (number, depth) = pending.pop()?;
        let step = &proof.steps[number];
        let Interval { lower, upper } = &step.interval;
        let indent = "  ".repeat(depth.min(DEEPEST));
        let mark = if depth > DEEPEST { format!("<{depth}> ") } else { String::new() };
        let claim =
            format!("{indent}{mark}{} : [{}, {}]", step.formula, bound(lower), bound(upper));
        if let Some(label) = labels[number] {
            return Some(format!("{claim}  as in ({label})"));
        }
        pending.extend(step.premises.iter().rev().map(|&premise| (premise, depth + 1)));
        let mut line = match describe(step.reason) {
            (rule, Some(span)) => format!("{claim}  {rule} at {}", Place::new(span, sources)),
            (rule, None) => format!("{claim}  {rule}"),
        };
        if uses[number] > 1 && !step.premises.is_empty() {
            labelled += 1;
            line += &format!("  ({})", labels[number].insert(labelled));
        }
        Some(line)
    })
}

#[derive(Serialize)]
struct Step<'a> {
    formula: &'a str,
    lower: String,
    upper: String,
    rule: &'static str,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    /// Places in the same list, from 0.
    premises: &'a [usize],
}

/// An answer with its proof.
pub(super) struct Explained<'a> {
    answer: Answer,
    proof: &'a Proof,
    sources: &'a Sources,
}

impl<'a> Explained<'a> {
    pub(super) fn new(answer: Answer, proof: &'a Proof, sources: &'a Sources) -> Self {
        Self { answer, proof, sources }
    }

    fn fails(&self) -> bool {
        self.answer.value == Value::Holds(false)
    }
}

impl fmt::Display for Explained<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", self.answer, if self.fails() { ". All that follows is:" } else { "" })?;
        let mut lines = lines(self.proof, &self.proof.goals, self.sources);
        lines.try_for_each(|line| write!(out, "\n{line}"))
    }
}

impl Serialize for Explained<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Object<'a> {
            #[serde(flatten)]
            answer: &'a Answer,
            proof: Vec<Step<'a>>,
            goals: &'a [usize],
            /// In place of a proof, the steps for the formula that fails.
            #[serde(skip_serializing_if = "Vec::is_empty")]
            derivable: Vec<Step<'a>>,
        }
        let steps = self.proof.steps.iter().map(|step| {
            let (rule, span) = describe(step.reason);
            Step {
                formula: &step.formula,
                lower: step.interval.lower.to_string(),
                upper: step.interval.upper.to_string(),
                rule,
                place: span.map(|span| Place::new(span, self.sources)),
                premises: &step.premises,
            }
        });
        let (answer, steps) = (&self.answer, steps.collect());
        match self.fails() {
            true => Object { answer, proof: Vec::new(), goals: &[], derivable: steps },
            false => {
                Object { answer, proof: steps, goals: &self.proof.goals, derivable: Vec::new() }
            }
        }
        .serialize(serializer)
    }
}
