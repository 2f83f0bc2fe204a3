//! What has been derived directly of atoms and of compound formulas, and what follows from that
//! by composition and decomposition.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Interval, Intervals, Side, Strategy};
use worldsum_ir::{Budget, Diagnostic, Span};

use super::steps::{Known, Reason, StepId, Steps};
use crate::interval::cells::{Cell, GroundFormula};
use crate::interval::model::compose;
use crate::interval::splits::{Block, Blocks, Factor, Part, Splits, Splitter};

#[derive(Default)]
pub struct Knowledge {
    pub atoms: FxHashMap<Cell, Known>,
    pub blocks: Blocks,
    pub of_block: SecondaryMap<Block, Known>,
}

/// What deriving an interval needs besides the knowledge.
pub struct Context<'a> {
    pub intervals: &'a Intervals,
    pub steps: &'a mut Steps,
    pub budget: &'a Budget,
    /// Where the formula stands.
    pub span: Span,
}

impl Knowledge {
    /// What is known of exactly this formula, without composing.
    pub fn direct(&self, formula: &GroundFormula) -> Known {
        match formula.atoms[..] {
            [atom] => self.atoms.get(&atom).cloned(),
            _ => self.blocks.find(formula).map(|block| self.of_block[block].clone()),
        }
        .unwrap_or_default()
    }

    /// Whether an interval says more of a formula than is known directly.
    pub fn is_tightened_by(&self, formula: &GroundFormula, interval: &Interval) -> bool {
        !self.direct(formula).interval.is_within(interval)
    }

    /// Takes in the conclusion of a step.
    pub fn learn(&mut self, step: StepId, steps: &Steps) {
        let formula = steps.formula(step);
        let known = match formula.atoms[..] {
            [atom] => self.atoms.entry(atom).or_default(),
            _ => &mut self.of_block[self.blocks.insert(formula)],
        };
        known.narrow(&steps.known(step));
    }

    /// Takes in what a step about a compound formula says of a part of it, if that is new.
    pub fn inherit(&mut self, part: &GroundFormula, whole: StepId, context: &mut Context<'_>) {
        let Some(strategy) = context.steps.formula(whole).strategy else { return };
        let connective = context.intervals.strategies[strategy].connective;
        let interval = connective.decompose(&context.steps.known(whole).interval);
        if self.is_tightened_by(part, &interval) {
            let step = context.steps.add(part, interval, Reason::Decomposition, [whole]);
            self.learn(step, context.steps);
        }
    }

    /// The tightest interval of a formula over its splits. `splitter` must have these blocks.
    pub fn derive(
        &self,
        formula: &GroundFormula,
        splitter: &Splitter<'_>,
        context: &mut Context<'_>,
    ) -> Result<Known, Diagnostic> {
        let Some(strategy) = formula.strategy else { return Ok(self.direct(formula)) };
        let strategy = &context.intervals.strategies[strategy];
        let mut splits = Splits::default();
        let whole = splitter.split(formula, &mut splits)?;
        let mut values = PrimaryMap::<Part, Known>::new();
        for part in splits.parts.values() {
            let mut best = Known::default();
            for split in &part.splits {
                let factors = split.iter().map(|&factor| match factor {
                    Factor::Atom(atom) => {
                        let atom = GroundFormula::atom(atom);
                        (self.direct(&atom), atom)
                    }
                    Factor::Block(block) => {
                        (self.of_block[block].clone(), self.blocks.formulas[block].clone())
                    }
                    Factor::Within(block) => {
                        self.within(block, &part.formula, strategy, context.steps)
                    }
                    Factor::Part(part) => {
                        (values[part].clone(), splits.parts[part].formula.clone())
                    }
                });
                let factors: Vec<_> = factors.collect();
                improve(&mut best, &part.formula, &factors, strategy, context)?;
            }
            values.push(best);
        }
        Ok(values[whole].clone())
    }

    /// The atoms that a block shares with a formula, and what the block says of them.
    fn within(
        &self,
        block: Block,
        formula: &GroundFormula,
        strategy: &Strategy,
        steps: &mut Steps,
    ) -> (Known, GroundFormula) {
        let shared = self.blocks.formulas[block].filter(|atom| formula.contains(atom));
        let whole = &self.of_block[block];
        let Some(premise) = whole.steps[strategy.connective.inherited()] else {
            return (Known::default(), shared);
        };
        let interval = strategy.connective.decompose(&whole.interval);
        let step = steps.add(&shared, interval, Reason::Decomposition, [premise]);
        (steps.known(step), shared)
    }
}

/// Narrows what is known of a formula by the composition of one of its splits.
fn improve(
    best: &mut Known,
    formula: &GroundFormula,
    factors: &[(Known, GroundFormula)],
    strategy: &Strategy,
    context: &mut Context<'_>,
) -> Result<(), Diagnostic> {
    if let [(known, _)] = factors {
        best.narrow(known);
        return Ok(());
    }
    let intervals = factors.iter().map(|(known, _)| known.interval.clone());
    let interval = compose(strategy, intervals, context.budget, context.span)?;
    // By the separation axiom each bound rests on that bound of the parts alone.
    let have_one_step = |(known, _): &(Known, _)| {
        known.steps.lower.zip(known.steps.upper).is_none_or(|(lower, upper)| lower == upper)
    };
    let groups: &[&[Side]] = match factors.iter().all(have_one_step) {
        true => &[&Side::BOTH],
        false => &[&[Side::Lower], &[Side::Upper]],
    };
    for sides in groups {
        let is_shown = |side| sides.contains(&side);
        let shown =
            Interval::from_fn(
                |side| if is_shown(side) { interval[side].clone() } else { side.loosest() },
            );
        if !best.interval.is_within(&shown) {
            let steps = &mut *context.steps;
            let premises: Vec<_> =
                factors.iter().map(|(known, part)| steps.justify(part, known, is_shown)).collect();
            let step = steps.add(formula, shown, Reason::Composition, premises);
            best.narrow(&steps.known(step));
        }
    }
    Ok(())
}
