//! Builds a network from facts and from the instances of clauses.
//!
//! A compound formula in a body is composed inside the clause's own consequence. Only one that a
//! compound head overlaps gets a cell, and instances for its splits.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Connective, Interval, StrategyId};
use worldsum_ir::{Budget, Diagnostic, Fraction, Program, Span, Symbol, limits};

use super::cells::{Cell, Cells, GroundFormula};
use super::clause::{AtomPattern, Clause};
use super::consequence::{self, Slots};
use super::instances::{Relation, carried_cell};
use super::network::Network;
use super::splits::{Blocks, Factor, Part, Splits, Splitter};
use crate::kernel::interval::{Consequence, ROW_HEADER};

/// The instances between two looks at the budget.
const STRIDE: usize = 1 << 14;

pub struct Wiring<'a> {
    program: &'a Program,
    budget: &'a Budget,
    pub network: Network,
    /// Numbered as `network.heads` is.
    blocks: Blocks,
    splits: Splits,
    part_cells: PrimaryMap<Part, Cell>,
    numbers: FxHashMap<Consequence, u32>,
    compositions: FxHashMap<(StrategyId, usize, bool), u32>,
    constants: FxHashMap<Fraction, Cell>,
}

impl<'a> Wiring<'a> {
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
        }
    }

    pub fn add_facts(&mut self) {
        let (intervals, first) = (&self.program.intervals, self.network.intervals.len());
        self.network.intervals.extend(intervals.annotations.values().cloned());
        for (predicate, facts) in intervals.facts.iter() {
            for ((arguments, _), annotation) in facts.atoms.iter().zip(&facts.annotations) {
                let cell = self.network.cells.of_atom(predicate, arguments);
                self.start_within(cell, first + annotation.index());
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
    /// here before the first [`Wiring::add_instances`].
    pub fn head(&mut self, formula: &GroundFormula, span: Span) -> Cell {
        let Some(strategy) = formula.strategy else { return formula.atoms[0] };
        let block = self.blocks.insert(formula);
        if block.index() == self.network.heads.len() {
            let cell = self.network.cells.anonymous();
            self.network.heads.push((formula.clone(), cell, span));
            let connective = self.program.intervals.strategies[strategy].connective;
            let decomposition = self.number(consequence::of_decomposition(connective));
            for atom in &formula.atoms {
                self.add_row(span, &[decomposition, atom.as_u32(), cell.as_u32()]);
            }
        }
        self.network.heads[block.index()].1
    }

    /// Announces the heads of a clause, if they are compound.
    pub fn add_heads<'r>(
        &mut self,
        clause: &Clause<'_>,
        rows: impl Iterator<Item = &'r [Symbol]>,
    ) -> Result<(), Diagnostic> {
        let Some((pattern, _)) = clause.head.as_ref().filter(|it| it.0.strategy.is_some()) else {
            return Ok(());
        };
        for row in rows {
            self.check(clause.span)?;
            let formula = pattern.ground(row, &mut self.network.cells);
            self.head(&formula, clause.span);
        }
        Ok(())
    }

    pub fn add_instances<'r>(
        &mut self,
        clause: &Clause<'_>,
        relation: Relation<impl Iterator<Item = &'r [Symbol]>>,
    ) -> Result<(), Diagnostic> {
        let Some((head, _)) = &clause.head else { return Ok(()) };
        let mut consequence = consequence::of_clause(clause, &self.program.intervals, Slots::Atoms);
        let constants = if clause.is_ground() {
            consequence::extract_constants(&mut consequence)
        } else {
            vec![]
        };
        let mut row = vec![0; ROW_HEADER + consequence.width as usize - constants.len()];
        row.extend(constants.into_iter().map(|number| self.constant(number).as_u32()));
        row[0] = self.number(consequence);
        let words = relation.count * row.len();
        self.budget.reserve(4 * words, || "wiring the instances of a clause".to_owned())?;
        self.network.rows.reserve(words);

        let mut finders = self.finders(clause, &relation);
        let compounds = self.compounds(clause);
        for (number, instance) in relation.rows.enumerate() {
            if number % STRIDE == 0 {
                self.check(clause.span)?;
            }
            if head.strategy.is_some() {
                let formula = head.ground(instance, &mut self.network.cells);
                row[1] = self.head(&formula, clause.span).as_u32();
            }
            for (word, finder) in &mut finders {
                row[*word] = finder.find(instance, &mut self.network.cells).as_u32();
            }
            for compound in &compounds {
                self.as_set(compound, &mut row[compound.words.clone()], clause.span)?;
            }
            self.add_row(clause.span, &row);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Network, Diagnostic> {
        self.check(self.network.origins.last().map_or(Span::default(), |origin| origin.1))?;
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
    fn add_row(&mut self, span: Span, row: &[u32]) {
        let Network { rows, origins, .. } = &mut self.network;
        if origins.last().is_none_or(|&(_, last)| last != span) {
            origins.push((rows.len() as u32, span));
        }
        rows.extend_from_slice(row);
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
        &self,
        clause: &'c Clause<'_>,
        relation: &Relation<I>,
    ) -> Vec<(usize, Finder<'c>)> {
        // An array over the symbols is worth filling only if there are about as many instances.
        let symbols = 2 * self.program.symbols.entry_count() + relation.count / 2;
        let length = if symbols <= 8 * relation.count { symbols } else { 0 };
        let by_arguments = |atom: &'c AtomPattern| match atom.columns().collect::<Vec<_>>()[..] {
            [column] => Finder::ByColumn { atom, column, seen: vec![0; length] },
            _ => Finder::ByArguments(atom),
        };
        let body = clause.body_atoms().enumerate().map(|(place, atom)| {
            let finder = match relation.carried.binary_search(&place) {
                Ok(extra) => Finder::Carried(clause.objects.len() + extra),
                Err(_) => by_arguments(atom),
            };
            (ROW_HEADER + place, finder)
        });
        let head =
            if let [atom] = clause.head_atoms() { Some((1, by_arguments(atom))) } else { None };
        head.into_iter().chain(body).collect()
    }

    /// The compound tests whose atoms may coincide, or be overlapped by a head.
    fn compounds(&mut self, clause: &Clause<'_>) -> Vec<Compound> {
        let (mut compounds, mut first) = (Vec::new(), ROW_HEADER);
        for (pattern, _) in &clause.tests {
            let words = first..first + pattern.atoms.len();
            first = words.end;
            let Some(strategy) = pattern.strategy else { continue };
            let mut predicates: Vec<_> = pattern.atoms.iter().map(|atom| atom.predicate).collect();
            predicates.sort_unstable();
            if self.blocks.uses(strategy) || predicates.windows(2).any(|pair| pair[0] == pair[1]) {
                let connective: Connective = self.program.intervals.strategies[strategy].connective;
                let identity = self.constant(connective.identity());
                compounds.push(Compound { strategy, words, identity });
            }
        }
        compounds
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
    pub fn part(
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
                self.add_row(span, &row);
            }
        }
        Ok(self.part_cells[whole])
    }

    fn cell_of(&self, factor: Factor) -> Cell {
        match factor {
            Factor::Atom(cell) => cell,
            Factor::Block(block) | Factor::Within(block) => self.network.heads[block.index()].1,
            Factor::Part(part) => self.part_cells[part],
        }
    }

    fn composition(&mut self, strategy: StrategyId, split: &[Factor]) -> u32 {
        let key = (strategy, split.len(), matches!(split[0], Factor::Within(_)));
        self.compositions.get(&key).copied().unwrap_or_else(|| {
            let strategy = &self.program.intervals.strategies[strategy];
            let number = self.number(consequence::of_composition(strategy, key.1 as u32, key.2));
            *self.compositions.entry(key).or_insert(number)
        })
    }
}

/// A compound test, and where its atoms are in a row.
struct Compound {
    strategy: StrategyId,
    words: std::ops::Range<usize>,
    identity: Cell,
}

/// Finds the cell of one atom of a clause in each instance.
enum Finder<'c> {
    /// It is in this column.
    Carried(usize),
    /// It depends on one column, whose symbols index `seen`: 0, or one more than the cell.
    ByColumn {
        atom: &'c AtomPattern,
        column: usize,
        seen: Vec<u32>,
    },
    ByArguments(&'c AtomPattern),
}

impl Finder<'_> {
    #[inline]
    fn find(&mut self, instance: &[Symbol], cells: &mut Cells) -> Cell {
        match self {
            Self::Carried(column) => carried_cell(instance[*column]),
            Self::ByArguments(atom) => atom.cell(instance, cells),
            Self::ByColumn { atom, column, seen } => {
                let Some(seen) = seen.get_mut(instance[*column].bits() as usize) else {
                    return atom.cell(instance, cells);
                };
                if *seen == 0 {
                    *seen = atom.cell(instance, cells).as_u32() + 1;
                }
                Cell::from_u32(*seen - 1)
            }
        }
    }
}
