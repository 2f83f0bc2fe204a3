//! The steps of derivations in HR_P (Definition 61 of the paper), and the proofs cut from them.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::interval::{Ends, Interval, Side};
use worldsum_ir::{Program, Span, Symbol};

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
    /// If a clause fired: its number, and the constant in each of its columns.
    instance: Option<(usize, SmallVec<[Symbol; 4]>)>,
}

/// A step by a fact or a clause.
pub struct Statement<'s> {
    pub span: Span,
    pub instance: Option<(usize, &'s [Symbol])>,
    /// The interval of each premise.
    pub tested: Vec<Interval>,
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

/// The steps that have tightened each bound of a formula, in order.
#[derive(Default)]
pub struct History(Ends<SmallVec<[StepId; 2]>>);

impl History {
    pub fn note(&mut self, known: &Known) {
        for side in Side::BOTH {
            let is_new = |step: &StepId| self.0[side].last() != Some(step);
            let step = known.steps[side].filter(is_new);
            self.0[side].extend(step);
        }
    }

    /// The first bounds that were within these. Later ones take longer to derive.
    pub fn first_within(&self, bounds: &Interval, steps: &Steps) -> Known {
        let mut known = Known::default();
        for side in Side::BOTH.into_iter().filter(|&side| bounds[side] != side.loosest()) {
            let falls_short =
                |&it: &StepId| side.is_tighter(&bounds[side], &steps.interval(it)[side]);
            let step = self.0[side][self.0[side].partition_point(falls_short)];
            known.interval[side] = steps.interval(step)[side].clone();
            known.steps[side] = Some(step);
        }
        known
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
        let formula = formula.clone();
        self.0.push(Derivation { formula, interval, reason, premises, instance: None })
    }

    /// Notes the instance of a clause that a step applies.
    pub fn set_instance(&mut self, step: StepId, clause: usize, bindings: &[Symbol]) {
        self.0[step].instance = Some((clause, bindings.into()));
    }

    pub fn interval(&self, step: StepId) -> &Interval {
        &self.0[step].interval
    }

    /// The facts and clauses that a step rests on, without those that they rest on in turn.
    pub fn nearest_statements(&self, goal: StepId) -> Vec<Statement<'_>> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![goal]);
        while let Some(step) = pending.pop() {
            let Derivation { reason, premises, instance, .. } = &self.0[step];
            match *reason {
                _ if !seen.insert(step) => {}
                Reason::Fact(span) | Reason::Clause(span) | Reason::Fixpoint(span) => {
                    let instance = instance.as_ref().map(|(clause, row)| (*clause, &row[..]));
                    let tested = premises.iter().map(|&it| self.interval(it).clone()).collect();
                    found.push(Statement { span, instance, tested });
                }
                _ => pending.extend(premises),
            }
        }
        found
    }

    /// These steps, but for one that only joins two bounds which have crossed, those two.
    fn shown(&self, steps: &[StepId]) -> Vec<StepId> {
        let (mut shown, mut pending) = (Vec::new(), Vec::from_iter(steps.iter().rev().copied()));
        while let Some(step) = pending.pop() {
            let Derivation { interval, reason, premises, .. } = &self.0[step];
            if matches!(reason, Reason::Clarification | Reason::Cache) && interval.is_empty() {
                pending.extend(premises.iter().rev());
            } else {
                shown.push(step);
            }
        }
        shown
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
        let goals = self.shown(goals);
        let mut pending: Vec<_> = goals.iter().rev().copied().collect();
        while let Some(step) = pending.pop() {
            numbers.entry(step).or_insert_with(|| {
                pending.extend(self.shown(&self.0[step].premises).iter().rev());
                order.push(step);
                order.len() - 1
            });
        }
        let steps = order.into_iter().map(|step| {
            let Derivation { formula, interval, reason, premises, .. } = &self.0[step];
            Step {
                formula: cells.display(formula, program),
                interval: interval.clone(),
                reason: *reason,
                premises: self.shown(premises).iter().map(|premise| numbers[premise]).collect(),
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
