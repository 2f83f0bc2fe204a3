//! The least model: the interval of any formula at all, once the fixpoint is known, and the search
//! for one that is empty.

use cranelift_entity::{EntityRef, PrimaryMap};
use worldsum_ir::interval::{Interval, Strategy};
use worldsum_ir::{Budget, Diagnostic, Program, Span};

use super::cells::{Cell, Cells, GroundFormula};
use super::codes::{self, LONGEST_BOUND};
use super::groups::groups;
use super::network::{CompoundHead, Network};
use super::splits::{Block, Blocks, Factor, Part, Splits, Splitter};
use super::store::Store;

/// Why a formula has no interval.
pub enum Fault {
    /// This formula, which stands at that place, has the empty one.
    Empty(GroundFormula, Span),
    Error(Diagnostic),
}

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

pub struct Model<'a> {
    program: &'a Program,
    budget: &'a Budget,
    pub cells: &'a mut Cells,
    store: Store,
    /// The compound heads that have fired.
    blocks: Blocks,
    fired: PrimaryMap<Block, Fired>,
}

struct Fired {
    interval: Interval,
    span: Span,
}

impl<'a> Model<'a> {
    pub fn new(
        program: &'a Program,
        network: &'a mut Network,
        store: Store,
        budget: &'a Budget,
    ) -> Self {
        let (mut blocks, mut fired) = (Blocks::default(), PrimaryMap::new());
        for CompoundHead { formula, cell, span } in &network.heads {
            let interval = store.interval(cell.as_u32());
            if interval != Interval::UNKNOWN {
                blocks.insert(formula);
                fired.push(Fired { interval, span: *span });
            }
        }
        Self { program, budget, cells: &mut network.cells, store, blocks, fired }
    }

    fn of_atom(&self, atom: Cell) -> Interval {
        let is_in_network = atom.index() < self.store.words.len();
        if is_in_network { self.store.interval(atom.as_u32()) } else { Interval::UNKNOWN }
    }

    pub fn interval(&self, formula: &GroundFormula, span: Span) -> Result<Interval, Fault> {
        self.interval_with(formula, span, &mut Default::default())
    }

    /// `memory` holds the parts that have been evaluated.
    fn interval_with(
        &self,
        formula: &GroundFormula,
        span: Span,
        memory: &mut (Splits, PrimaryMap<Part, Interval>),
    ) -> Result<Interval, Fault> {
        let Some(strategy) = formula.strategy else { return Ok(self.of_atom(formula.atoms[0])) };
        let (strategy, (splits, values)) = (&self.program.intervals.strategies[strategy], memory);
        let whole = Splitter::new(&self.blocks, self.budget, span).split(formula, splits)?;
        for part in splits.parts.values().skip(values.len()) {
            let mut interval = Interval::UNKNOWN;
            for split in &part.splits {
                let factors = split.iter().map(|&factor| match factor {
                    Factor::Atom(atom) => self.of_atom(atom),
                    Factor::Block(block) => self.fired[block].interval.clone(),
                    Factor::Within(block) => {
                        strategy.connective.decompose(&self.fired[block].interval)
                    }
                    Factor::Part(part) => values[part].clone(),
                });
                interval.narrow(&compose(strategy, factors, self.budget, span)?);
            }
            if interval.is_empty() {
                return Err(Fault::Empty(part.formula.clone(), span));
            }
            values.push(interval);
        }
        Ok(values[whole].clone())
    }

    /// Checks the fired heads, and all formulas within each small group of them.
    pub fn check_consistency(&self, warnings: &mut Vec<Diagnostic>) -> Result<(), Fault> {
        let (groups, warning) = groups(&self.blocks, |block| self.fired[block].span);
        for group in groups {
            let (span, mut memory) = (group.span, Default::default());
            for formula in group.formulas() {
                self.interval_with(&formula, span, &mut memory)?;
            }
        }
        warnings.extend(warning);
        Ok(())
    }
}

/// The interval of a formula, which stands at `span`, from those of its parts.
pub fn compose(
    strategy: &Strategy,
    mut parts: impl Iterator<Item = Interval>,
    budget: &Budget,
    span: Span,
) -> Result<Interval, Diagnostic> {
    let first = parts.next().unwrap_or(Interval::UNKNOWN);
    parts.try_fold(first, |whole, part| {
        budget.check(|| "composing a formula".to_owned())?;
        let whole = strategy.compose(&whole, &part);
        let whole = whole.ok_or_else(|| codes::division_by_zero(strategy.span.unwrap_or(span)))?;
        let length = whole.lower.denominator_bits().max(whole.upper.denominator_bits());
        if length > LONGEST_BOUND { Err(codes::bound_too_long(span)) } else { Ok(whole) }
    })
}
