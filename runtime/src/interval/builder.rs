//! Builds a network from facts and from the instances of clauses.
//!
//! A compound formula in a body is composed inside the clause's own consequence. Only one that a
//! compound head overlaps gets a cell, and instances for its splits.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Interval, StrategyId};
use worldsum_ir::{Budget, Diagnostic, Fraction, Program, Span, Symbol, limits};

use super::cells::{Cell, Cells, GroundFormula};
use super::clause::{AtomPattern, Clause, Test};
use super::consequence::{self, Slots};
use super::finder::{Finder, UnaryAtoms};
use super::groups::groups;
use super::instances::Relation;
use super::network::{CompoundHead, Network, Origin};
use super::splits::{Blocks, Factor, Part, Splits, Splitter};
use crate::kernel::interval::{Consequence, ROW_HEADER};

/// The facts or instances that are looked up together, so that their cache misses overlap.
const CHUNK: usize = 256;

pub struct NetworkBuilder<'a> {
    program: &'a Program,
    budget: &'a Budget,
    pub network: Network,
    /// Numbered as `network.heads` is.
    blocks: Blocks,
    splits: Splits,
    part_cells: PrimaryMap<Part, Cell>,
    numbers: FxHashMap<Consequence, u32>,
    compositions: FxHashMap<(StrategyId, u32, bool), u32>,
    constants: FxHashMap<Fraction, Cell>,
    unary: UnaryAtoms,
}

impl<'a> NetworkBuilder<'a> {
    pub fn new(program: &'a Program, cells: Cells, budget: &'a Budget) -> Self {
        Self {
            program,
            budget,
            network: Network { cells, intervals: vec![Interval::UNKNOWN], ..Network::default() },
            blocks: Blocks::default(),
            splits: Splits::default(),
            part_cells: PrimaryMap::new(),
            numbers: FxHashMap::default(),
            compositions: FxHashMap::default(),
            constants: FxHashMap::default(),
            unary: UnaryAtoms::default(),
        }
    }

    pub fn add_facts(&mut self) {
        let (intervals, first) = (&self.program.intervals, self.network.intervals.len());
        self.network.intervals.extend(intervals.annotations.values().cloned());
        for (predicate, facts) in intervals.facts.iter() {
            self.network.cells.reserve(predicate, facts.annotations.len());
            let mut atoms = facts.atoms.iter().map(|(arguments, _)| arguments);
            for annotations in facts.annotations.chunks(CHUNK) {
                let chunk: Vec<_> = atoms.by_ref().take(CHUNK).collect();
                self.network.cells.table(predicate).warm(chunk.iter().copied());
                for (arguments, annotation) in chunk.into_iter().zip(annotations) {
                    let cell = self.network.cells.of_atom(predicate, arguments);
                    self.start_within(cell, first + annotation.index());
                }
            }
        }
    }

    /// Makes a cell start within an interval.
    pub fn assume(&mut self, cell: Cell, interval: Interval) {
        self.network.intervals.push(interval);
        self.start_within(cell, self.network.intervals.len() - 1);
    }

    #[inline]
    fn start_within(&mut self, cell: Cell, interval: usize) {
        let Network { initial, intervals, .. } = &mut self.network;
        if initial.len() == cell.index() {
            return initial.push(interval as u32);
        }
        initial.resize(initial.len().max(cell.index() + 1), 0);
        let earlier = std::mem::replace(&mut initial[cell.index()], interval as u32) as usize;
        if earlier != 0 {
            let mut both = intervals[earlier].clone();
            both.narrow(&intervals[interval]);
            initial[cell.index()] = intervals.len() as u32;
            intervals.push(both);
        }
    }

    /// The cell of all that is said of a formula directly. Every compound head must come through
    /// here before the first [`NetworkBuilder::add_instances`].
    pub fn head(&mut self, formula: &GroundFormula, span: Span) -> Cell {
        let Some(strategy) = formula.strategy else { return formula.atoms[0] };
        let block = self.blocks.insert(formula);
        if block.index() == self.network.heads.len() {
            let cell = self.network.cells.anonymous();
            self.network.heads.push(CompoundHead { formula: formula.clone(), cell, span });
            let connective = self.program.intervals.strategies[strategy].connective;
            let decomposition = self.number(consequence::of_decomposition(connective));
            for atom in &formula.atoms {
                self.add_rows(span, &[decomposition, atom.as_u32(), cell.as_u32()]);
            }
        }
        self.network.heads[block.index()].cell
    }

    /// Announces the heads of a clause, if they are compound.
    pub fn add_heads<'r>(
        &mut self,
        clause: &Clause<'_>,
        rows: impl Iterator<Item = &'r [Symbol]>,
    ) -> Result<(), Diagnostic> {
        let Some(head) = clause.head.as_ref().filter(|it| it.pattern.strategy.is_some()) else {
            return Ok(());
        };
        for row in rows {
            self.check(clause.span)?;
            let formula = head.pattern.ground(row, &mut self.network.cells);
            self.head(&formula, clause.span);
        }
        Ok(())
    }

    /// Numbers the cells that a recursive clause reads in the order of its instances, so that a sweep
    /// over those cells goes through the rows from left to right.
    pub fn number_recursion<'r>(
        &mut self,
        clause: &Clause<'_>,
        mut relation: Relation<impl Iterator<Item = &'r [Symbol]>>,
    ) {
        let [head] = clause.head_atoms() else { return };
        let Some(atom) = clause.body_atoms().find(|atom| atom.predicate == head.predicate) else {
            return;
        };
        let finder = self.unary.finder(atom, relation.count, self.program.symbols.entry_count());
        let (Finder::Unary(..), mut words) = (&finder, [0; CHUNK]) else { return };
        self.network.cells.reserve(atom.predicate, relation.count / 4);
        loop {
            let instances: Vec<_> = relation.rows.by_ref().take(CHUNK).collect();
            if instances.is_empty() {
                return;
            }
            self.unary.find(&finder, &instances, &mut self.network.cells, words.iter_mut());
        }
    }

    /// Each instance of a query gets a new cell for its head, and these are returned.
    pub fn add_instances<'r>(
        &mut self,
        clause: &Clause<'_>,
        mut relation: Relation<impl Iterator<Item = &'r [Symbol]>>,
    ) -> Result<Vec<Cell>, Diagnostic> {
        let (layout, mut answers) = (self.layout(clause), Vec::new());
        let (template, finders) =
            (self.template(clause, &layout), self.finders(clause, &layout, &relation));
        let words = relation.count * template.len();
        self.budget.reserve(4 * words, || "wiring the instances of a clause".to_owned())?;
        self.network.rows.reserve(words);
        loop {
            let instances: Vec<_> = relation.rows.by_ref().take(CHUNK).collect();
            if instances.is_empty() {
                return Ok(answers);
            }
            self.check(clause.span)?;
            let mut rows = template.repeat(instances.len());
            for (word, finder) in &finders {
                let words = rows.chunks_exact_mut(template.len()).map(|row| &mut row[*word]);
                self.unary.find(finder, &instances, &mut self.network.cells, words);
            }
            for (row, instance) in rows.chunks_exact_mut(template.len()).zip(instances) {
                match &clause.head {
                    Some(head) if head.pattern.strategy.is_some() => {
                        let formula = head.pattern.ground(instance, &mut self.network.cells);
                        row[1] = self.head(&formula, clause.span).as_u32();
                    }
                    Some(_) => {}
                    None => row[1] = answers.push_mut(self.network.cells.anonymous()).as_u32(),
                }
                for test in &layout.sets {
                    self.as_set(test, &mut row[ROW_HEADER..][test.slots.clone()], clause.span)?;
                }
            }
            self.add_rows(clause.span, &rows);
        }
    }

    /// What the rows of a clause have in common: the consequence, and the cells of constants.
    fn template(&mut self, clause: &Clause<'_>, layout: &Layout<'_>) -> Vec<u32> {
        let slots = Slots::Atoms(&layout.slots);
        let mut consequence = consequence::of_clause(clause, &self.program.intervals, slots);
        let mut row = vec![0; ROW_HEADER + layout.atoms.len()];
        if clause.is_ground() {
            let constants = consequence::extract_constants(&mut consequence);
            row.extend(constants.into_iter().map(|number| self.constant(number).as_u32()));
        }
        row[0] = self.number(consequence);
        row
    }

    /// Gives a cell to each compound formula that must be checked for an empty interval, whichever
    /// heads fire. Warns if there are too many.
    pub fn add_checks(&mut self) -> Result<Option<Diagnostic>, Diagnostic> {
        let (groups, warning) =
            groups(&self.blocks, |block| self.network.heads[block.index()].span);
        for group in groups {
            let span = group.span;
            for formula in group.formulas() {
                formula.strategy.map(|strategy| self.part(strategy, &formula, span)).transpose()?;
            }
        }
        Ok(warning)
    }

    pub fn finish(mut self) -> Result<Network, Diagnostic> {
        self.check(self.network.origins.last().map_or(Span::default(), |origin| origin.span))?;
        self.network.initial.resize(self.network.cells.count(), 0);
        Ok(self.network)
    }

    fn check(&self, span: Span) -> Result<(), Diagnostic> {
        let label = |error: Diagnostic| error.label(span, "being ground");
        if u32::try_from(self.network.rows.len()).is_err() {
            return Err(label(Diagnostic::new(
                limits::SIZE_LIMIT,
                "the ground program is too large",
            )));
        }
        self.budget.check(|| "wiring the instances of a clause".to_owned()).map_err(label)
    }

    #[inline]
    fn add_rows(&mut self, span: Span, added: &[u32]) {
        let Network { rows, origins, .. } = &mut self.network;
        if origins.last().is_none_or(|last| last.span != span) {
            origins.push(Origin { start: rows.len() as u32, span });
        }
        rows.extend_from_slice(added);
    }

    fn number(&mut self, consequence: Consequence) -> u32 {
        *self.numbers.entry(consequence).or_insert_with_key(|consequence| {
            self.network.consequences.push(consequence.clone());
            self.network.consequences.len() as u32 - 1
        })
    }

    fn constant(&mut self, number: Fraction) -> Cell {
        self.constants.get(&number).copied().unwrap_or_else(|| {
            let cell = self.network.cells.anonymous();
            self.assume(cell, Interval::point(number.clone()));
            self.constants.insert(number, cell);
            cell
        })
    }

    /// For each word of a row that is an atom's cell, how to find it.
    fn finders<'c, I>(
        &mut self,
        clause: &'c Clause<'_>,
        layout: &Layout<'c>,
        relation: &Relation<I>,
    ) -> Vec<(usize, Finder<'c>)> {
        let in_body: Vec<_> = clause.body_atoms().collect();
        let head = if let [atom] = clause.head_atoms() { Some((1, atom)) } else { None };
        let atoms = head.into_iter().chain((ROW_HEADER..).zip(layout.atoms.iter().copied()));
        let symbols = self.program.symbols.entry_count();
        let finder =
            |(word, atom)| match relation.carried.iter().position(|&it| in_body[it] == atom) {
                Some(extra) => (word, Finder::Carried(clause.objects.len() + extra)),
                None => (word, self.unary.finder(atom, relation.count, symbols)),
            };
        atoms.map(finder).collect()
    }

    /// An atom that is in several tests has one slot, unless one of them is rewritten as a set.
    fn layout<'c>(&mut self, clause: &'c Clause<'_>) -> Layout<'c> {
        let (mut layout, mut shared) = (Layout::default(), FxHashMap::default());
        for Test { pattern, .. } in &clause.tests {
            let mut predicates: Vec<_> = pattern.atoms.iter().map(|atom| atom.predicate).collect();
            predicates.sort_unstable();
            let may_repeat = predicates.windows(2).any(|pair| pair[0] == pair[1]);
            let as_set = pattern.strategy.filter(|&it| may_repeat || self.blocks.uses(it));
            let first = layout.atoms.len();
            for atom in &pattern.atoms {
                let next = layout.atoms.len() as u32;
                let slot =
                    if as_set.is_some() { next } else { *shared.entry(atom).or_insert(next) };
                layout.atoms.extend((slot == next).then_some(atom));
                layout.slots.push(slot);
            }
            if let Some(strategy) = as_set {
                let identity = self.program.intervals.strategies[strategy].connective.identity();
                let (slots, identity) = (first..layout.atoms.len(), self.constant(identity));
                layout.sets.push(Compound { strategy, slots, identity });
            }
        }
        layout
    }

    /// Rewrites the cells of a compound test so that composing them gives its interval: repeats
    /// become the identity, and a formula that heads overlap becomes its own cell.
    fn as_set(&mut self, test: &Compound, words: &mut [u32], span: Span) -> Result<(), Diagnostic> {
        let atoms = words.iter().map(|&word| Cell::from_u32(word));
        let formula = GroundFormula::new(Some(test.strategy), atoms);
        words.fill(test.identity.as_u32());
        if self.blocks.uses(test.strategy) && !self.blocks.overlapping(&formula).is_empty() {
            words[0] = self.part(test.strategy, &formula, span)?.as_u32();
        } else {
            words.iter_mut().zip(&formula.atoms).for_each(|(word, atom)| *word = atom.as_u32());
        }
        Ok(())
    }

    /// The cell of a compound formula, with an instance for each split of it and of its parts.
    fn part(
        &mut self,
        strategy: StrategyId,
        formula: &GroundFormula,
        span: Span,
    ) -> Result<Cell, Diagnostic> {
        let whole =
            Splitter::new(&self.blocks, self.budget, span).split(formula, &mut self.splits)?;
        for part in (self.part_cells.len()..self.splits.parts.len()).map(Part::new) {
            let cell = self.network.cells.anonymous();
            self.part_cells.push(cell);
            self.network.parts.insert(cell, self.splits.parts[part].formula.clone());
            for split in std::mem::take(&mut self.splits.parts[part].splits) {
                let mut row = vec![self.composition(strategy, &split), cell.as_u32()];
                row.extend(split.iter().map(|&factor| self.cell_of(factor).as_u32()));
                self.add_rows(span, &row);
            }
        }
        Ok(self.part_cells[whole])
    }

    fn cell_of(&self, factor: Factor) -> Cell {
        match factor {
            Factor::Atom(cell) => cell,
            Factor::Block(block) | Factor::Within(block) => self.network.heads[block.index()].cell,
            Factor::Part(part) => self.part_cells[part],
        }
    }

    fn composition(&mut self, strategy: StrategyId, split: &[Factor]) -> u32 {
        let (factors, is_within) = (split.len() as u32, matches!(split[0], Factor::Within(_)));
        let key = (strategy, factors, is_within);
        self.compositions.get(&key).copied().unwrap_or_else(|| {
            let strategy = &self.program.intervals.strategies[strategy];
            let number = self.number(consequence::of_composition(strategy, factors, is_within));
            *self.compositions.entry(key).or_insert(number)
        })
    }
}

/// The body cells of a clause.
#[derive(Default)]
struct Layout<'c> {
    /// The atom in each slot.
    atoms: Vec<&'c AtomPattern>,
    /// The slot of each atom of the body.
    slots: Vec<u32>,
    sets: Vec<Compound>,
}

/// A compound test whose atoms may coincide, or be overlapped by a head.
struct Compound {
    strategy: StrategyId,
    slots: std::ops::Range<usize>,
    identity: Cell,
}
