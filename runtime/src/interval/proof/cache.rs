//! The b-cache of section 5.4 of the paper, and its four update strategies (Definitions 77, 79,
//! 81 and 84). It outlives a query, and closes a later goal without any search.

use worldsum_ir::Diagnostic;
use worldsum_ir::interval::{Interval, Side};

use super::knowledge::{Context, Knowledge};
use super::steps::{Reason, StepId};
use crate::interval::cells::GroundFormula;
use crate::interval::splits::Splitter;

/// The subformulas of one size that an update stores. Missing ones cost time, never an answer.
const MOST_SUBFORMULAS: usize = 1 << 10;
/// The parts that a look-up may try before it counts as a miss.
const MOST_PARTS: usize = 1 << 8;

/// What the cache keeps of a formula that has been proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// The formula, if it is an atom.
    Atomic,
    /// What it says of each of its atoms.
    Propagated,
    /// That, and the formula itself, or if it is too long its longest parts that are not.
    Elementary,
    /// That, and all its shorter parts.
    Full,
}

#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// The most atoms in a formula of the cache: the paper's b.
    pub atoms: usize,
    pub update: Update,
}

pub struct Cache {
    policy: Policy,
    knowledge: Knowledge,
    pub hits: u64,
}

impl Cache {
    pub fn new(policy: Policy) -> Self {
        Self { policy, knowledge: Knowledge::default(), hits: 0 }
    }

    pub fn entries(&self) -> usize {
        self.knowledge.atoms.len() + self.knowledge.blocks.formulas.len()
    }

    pub fn update(&mut self, step: StepId, context: &mut Context<'_>) {
        let formula = context.steps.formula(step).clone();
        let (length, Policy { atoms: room, update }) = (formula.atoms.len(), self.policy);
        let longest = match update {
            Update::Atomic | Update::Propagated => 1,
            Update::Elementary | Update::Full => room,
        };
        if length <= longest
            && self.knowledge.is_tightened_by(&formula, &context.steps.known(step).interval)
        {
            self.knowledge.learn(step, context.steps);
        }
        let is_kept = |size: usize| match update {
            Update::Atomic => false,
            Update::Propagated | Update::Elementary => size == 1 || size == longest,
            Update::Full => true,
        };
        for size in (1..length.min(longest.saturating_add(1))).filter(|&size| is_kept(size)) {
            for part in subformulas(&formula, size).take(MOST_SUBFORMULAS) {
                self.knowledge.inherit(&part, step, context);
            }
        }
    }

    /// A step that shows a goal, if composing entries gives one.
    pub fn look_up(
        &mut self,
        formula: &GroundFormula,
        goal: &Interval,
        context: &mut Context<'_>,
    ) -> Result<Option<StepId>, Diagnostic> {
        let mut known = self.knowledge.direct(formula);
        if !known.interval.is_within(goal) {
            let splitter = Splitter::new(&self.knowledge.blocks, context.budget, context.span);
            let splitter = Splitter { decompose: false, most_parts: MOST_PARTS, ..splitter };
            known = self.knowledge.derive(formula, &splitter, context).unwrap_or_default();
            context.budget.check(|| "looking in the cache".to_owned())?;
        }
        if !known.interval.is_within(goal) {
            return Ok(None);
        }
        self.hits += 1;
        let premise =
            context.steps.justify(formula, &known, |side: Side| goal[side] != side.loosest());
        let interval = context.steps.known(premise).interval;
        Ok(Some(context.steps.add(formula, interval, Reason::Cache, [premise])))
    }
}

/// The parts of a formula that have this many atoms.
fn subformulas(formula: &GroundFormula, size: usize) -> impl Iterator<Item = GroundFormula> {
    let spare = formula.atoms.len() - size;
    let choices = std::iter::successors(Some(Vec::from_iter(0..size)), move |places| {
        let moving = (0..size).rfind(|&it| places[it] < spare + it)?;
        Some(places[..moving].iter().copied().chain(places[moving] + 1..).take(size).collect())
    });
    choices.map(|places| {
        GroundFormula::new(formula.strategy, places.iter().map(|&it| formula.atoms[it]))
    })
}
