//! Cells, each of which holds an interval, and the ground atoms and formulas that they stand for.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;
use worldsum_ir::ground::Table;
use worldsum_ir::interval::StrategyId;
use worldsum_ir::{Predicate, Program, Symbol};

/// A ground atom is known by its cell. Compound formulas and constants have cells too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(u32);
entity_impl!(Cell, "cell");

impl Cell {
    /// Its number as an integer, which a row of constants can carry.
    #[inline]
    fn to_symbol(self) -> Symbol {
        Symbol::from_bits(self.0 << 1 | 1)
    }

    #[inline]
    pub fn from_symbol(symbol: Symbol) -> Self {
        Self(symbol.bits() >> 1)
    }
}

#[derive(Clone, Default)]
pub struct Cells {
    /// For the cell of an atom, its predicate and its row.
    places: PrimaryMap<Cell, (PackedOption<Predicate>, u32)>,
    /// The payload of each row is its cell, as a symbol.
    tables: SecondaryMap<Predicate, Table>,
}

impl Cells {
    pub fn new(program: &Program) -> Self {
        let mut cells = Self::default();
        for (predicate, data) in &program.predicates {
            cells.tables[predicate] = Table::new(data.arity);
        }
        cells
    }

    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// A new cell that is no atom's.
    pub fn anonymous(&mut self) -> Cell {
        self.places.push((None.into(), 0))
    }

    /// The cell of an atom, which is made on first use.
    #[inline]
    pub fn of_atom(&mut self, predicate: Predicate, arguments: &[Symbol]) -> Cell {
        let (table, next) = (&mut self.tables[predicate], self.places.next_key());
        match table.insert(arguments, || next.to_symbol().bits()) {
            (row, true) => self.places.push((predicate.into(), row)),
            (row, false) => Cell::from_symbol(Symbol::from_bits(table.payload(row))),
        }
    }

    pub fn reserve(&mut self, predicate: Predicate, atoms: usize) {
        self.tables[predicate].reserve(atoms);
    }

    pub fn table(&self, predicate: Predicate) -> &Table {
        &self.tables[predicate]
    }

    /// The arguments of each atom of a predicate in turn, each followed by its cell.
    pub fn rows(&self, predicate: Predicate) -> &[Symbol] {
        self.tables[predicate].view(None, 0, u32::MAX).words()
    }

    /// The atom that a cell stands for, if it stands for one.
    pub fn atom(&self, cell: Cell) -> Option<(Predicate, &[Symbol])> {
        let (predicate, row) = self.places[cell];
        predicate.expand().map(|predicate| (predicate, self.tables[predicate].row(row)))
    }

    /// The formula as the user would write it, with its atoms in alphabetical order.
    pub fn display(&self, formula: &GroundFormula, program: &Program) -> String {
        let mut atoms: Vec<_> = (formula.atoms.iter().filter_map(|&cell| self.atom(cell)))
            .map(|(predicate, arguments)| program.display_atom(predicate, arguments).to_string())
            .collect();
        atoms.sort_unstable();
        program.intervals.join(program, formula.strategy, atoms.iter())
    }
}

/// A set of ground atoms, with a strategy if there are several.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct GroundFormula {
    pub strategy: Option<StrategyId>,
    /// In order, each once.
    pub atoms: SmallVec<[Cell; 4]>,
}

impl GroundFormula {
    pub fn new(strategy: Option<StrategyId>, atoms: impl IntoIterator<Item = Cell>) -> Self {
        let mut atoms: SmallVec<[Cell; 4]> = atoms.into_iter().collect();
        atoms.sort_unstable();
        atoms.dedup();
        Self { strategy: strategy.filter(|_| atoms.len() > 1), atoms }
    }

    pub fn atom(cell: Cell) -> Self {
        Self::new(None, [cell])
    }

    pub fn contains(&self, atom: Cell) -> bool {
        self.atoms.binary_search(&atom).is_ok()
    }

    /// The formula of those atoms that `keep` accepts.
    pub fn filter(&self, keep: impl Fn(Cell) -> bool) -> Self {
        Self::new(self.strategy, self.atoms.iter().copied().filter(|&atom| keep(atom)))
    }
}
