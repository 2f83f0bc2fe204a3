//! The least model: the interval of any formula at all, once the fixpoint is known, and the search
//! for one that is empty.

use cranelift_entity::{EntityRef, PrimaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Interval, Strategy};
use worldsum_ir::{Budget, Diagnostic, Program, Span};

use super::cells::{Cell, Cells, GroundFormula};
use super::codes::{self, LONGEST_BOUND, UNCHECKED_GROUP};
use super::network::Network;
use super::splits::{Block, Blocks, Factor, Part, Splits, Splitter};
use super::store::Store;

/// Every formula within a group of this many atoms is checked.
const LARGEST_GROUP: usize = 10;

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
    fired: PrimaryMap<Block, (Interval, Span)>,
}

impl<'a> Model<'a> {
    pub fn new(
        program: &'a Program,
        network: &'a mut Network,
        store: Store,
        budget: &'a Budget,
    ) -> Self {
        let (mut blocks, mut fired) = (Blocks::default(), PrimaryMap::new());
        for (formula, cell, span) in &network.heads {
            let interval = store.interval(cell.as_u32());
            if interval != Interval::UNKNOWN {
                blocks.insert(formula);
                fired.push((interval, *span));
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
                    Factor::Block(block) => self.fired[block].0.clone(),
                    Factor::Within(block) => strategy.connective.decompose(&self.fired[block].0),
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
        let mut unchecked = Vec::new();
        for group in self.groups() {
            let (span, mut memory) = (self.fired[group[0]].1, Default::default());
            let formulas = || group.iter().map(|&block| &self.blocks.formulas[block]);
            let strategy = self.blocks.formulas[group[0]].strategy;
            let all = GroundFormula::new(strategy, formulas().flat_map(|it| it.atoms.clone()));
            // If a part of a lone head is empty, so is the head.
            if group.len() > 1 && all.atoms.len() <= LARGEST_GROUP {
                let mut subsets: Vec<u32> = (1..1 << all.atoms.len()).collect();
                subsets.sort_by_key(|subset| subset.count_ones());
                for subset in subsets {
                    let atoms = (0..).zip(&all.atoms).filter(|(place, _)| subset >> place & 1 == 1);
                    let formula = GroundFormula::new(strategy, atoms.map(|(_, &atom)| atom));
                    self.interval_with(&formula, span, &mut memory)?;
                }
                continue;
            }
            for (formula, &block) in formulas().zip(&group) {
                self.interval_with(formula, self.fired[block].1, &mut memory)?;
            }
            unchecked.extend((group.len() > 1).then_some((span, group.len(), all.atoms.len())));
        }
        warnings.extend(unchecked.first().map(|&(span, heads, atoms)| {
            let others = match unchecked.len() - 1 {
                0 => String::new(),
                count => format!(", as are {count} more groups"),
            };
            let message = format!("{heads} overlapping heads are not checked in full{others}");
            Diagnostic::new(UNCHECKED_GROUP, message)
                .label(span, format!("together they have {atoms} atoms, over {LARGEST_GROUP}"))
                .hint("a formula that no clause or query mentions may have an empty interval")
        }));
        Ok(())
    }

    /// The fired heads that have one strategy and overlap, directly or through others.
    fn groups(&self) -> Vec<Vec<Block>> {
        let (mut sets, mut first) = (UnionFind::new(self.fired.len()), FxHashMap::default());
        for (block, formula) in &self.blocks.formulas {
            for &atom in &formula.atoms {
                let other = *first.entry((formula.strategy, atom)).or_insert(block.index());
                sets.union(other, block.index());
            }
        }
        let mut groups = vec![Vec::new(); self.fired.len()];
        self.fired.keys().for_each(|block| groups[sets.find_mut(block.index())].push(block));
        groups.retain(|group| !group.is_empty());
        groups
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
