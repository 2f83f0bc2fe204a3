//! The steps of derivations in HR_P (Definition 61 of the paper), and the proofs cut from them.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::interval::{Ends, Interval, Side};
use worldsum_ir::{Program, Span};

use crate::interval::cells::{Cells, GroundFormula};

/// The axiom or the rule of inference behind a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Fact(Span),
    /// An instance of this clause, with a premise for each test of its body.
    Clause(Span),
    /// Every formula lies in [0, 1].
    Tautology,
    /// From disjoint parts of the formula.
    Composition,
    /// From a formula that contains it.
    Decomposition,
    /// The intersection of two intervals of the formula.
    Clarification,
    /// The cache held it, and its premise is how it got there.
    Cache,
    /// The fixpoint of the recursion through this clause, which may be reached only in the limit.
    /// Its premise is how the iteration begins.
    Fixpoint(Span),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StepId(u32);
entity_impl!(StepId, "step");

struct Derivation {
    formula: GroundFormula,
    interval: Interval,
    reason: Reason,
    premises: SmallVec<[StepId; 2]>,
}

/// The tightest bounds derived for a formula, each with the step that derived it.
#[derive(Clone, Debug)]
pub struct Known {
    pub interval: Interval,
    pub steps: Ends<Option<StepId>>,
}

impl Default for Known {
    fn default() -> Self {
        Self { interval: Interval::UNKNOWN, steps: Ends::default() }
    }
}

impl Known {
    /// Takes the bounds of `other` that are tighter, and says whether any is.
    pub fn narrow(&mut self, other: &Self) -> bool {
        let is_tighter = !self.interval.is_within(&other.interval);
        for side in Side::BOTH {
            if side.is_tighter(&other.interval[side], &self.interval[side]) {
                self.interval[side] = other.interval[side].clone();
                self.steps[side] = other.steps[side];
            }
        }
        is_tighter
    }
}

/// Every step taken so far. None ever changes, and each has only earlier ones as premises.
#[derive(Default)]
pub struct Steps(PrimaryMap<StepId, Derivation>);

impl Steps {
    pub fn add(
        &mut self,
        formula: &GroundFormula,
        interval: Interval,
        reason: Reason,
        premises: impl IntoIterator<Item = StepId>,
    ) -> StepId {
        let premises = premises.into_iter().collect();
        self.0.push(Derivation { formula: formula.clone(), interval, reason, premises })
    }

    pub fn formula(&self, step: StepId) -> &GroundFormula {
        &self.0[step].formula
    }

    /// What one step shows.
    pub fn known(&self, step: StepId) -> Known {
        let interval = self.0[step].interval.clone();
        let steps = Ends::from_fn(|side| (interval[side] != side.loosest()).then_some(step));
        Known { interval, steps }
    }

    /// One step that shows those bounds of a formula that are `needed`.
    pub fn justify(
        &mut self,
        formula: &GroundFormula,
        known: &Known,
        needed: impl Fn(Side) -> bool,
    ) -> StepId {
        match Side::BOTH.map(|side| known.steps[side].filter(|_| needed(side))) {
            [None, None] => self.add(formula, Interval::UNKNOWN, Reason::Tautology, []),
            [Some(step), None] | [None, Some(step)] => step,
            [Some(lower), Some(upper)] => {
                let shows_both = |&step: &StepId| self.0[step].interval.is_within(&known.interval);
                [lower, upper].into_iter().find(shows_both).unwrap_or_else(|| {
                    self.add(formula, known.interval.clone(), Reason::Clarification, [lower, upper])
                })
            }
        }
    }

    /// The steps that these goals need, numbered in the order in which a reader meets them.
    pub fn extract(&self, goals: &[StepId], cells: &Cells, program: &Program) -> Proof {
        let (mut order, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut pending: Vec<_> = goals.iter().rev().copied().collect();
        while let Some(step) = pending.pop() {
            numbers.entry(step).or_insert_with(|| {
                pending.extend(self.0[step].premises.iter().rev());
                order.push(step);
                order.len() - 1
            });
        }
        let steps = order.into_iter().map(|step| {
            let Derivation { formula, interval, reason, premises } = &self.0[step];
            Step {
                formula: cells.display(formula, program),
                interval: interval.clone(),
                reason: *reason,
                premises: premises.iter().map(|premise| numbers[premise]).collect(),
            }
        });
        Proof { steps: steps.collect(), goals: goals.iter().map(|goal| numbers[goal]).collect() }
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub formula: String,
    pub interval: Interval,
    pub reason: Reason,
    /// Places among the steps of the proof.
    pub premises: Vec<usize>,
}

/// A derivation of some goals. A step that is needed twice is there once.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub steps: Vec<Step>,
    pub goals: Vec<usize>,
}
