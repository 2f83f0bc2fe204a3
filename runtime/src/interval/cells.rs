//! Cells, each of which holds an interval, and the ground atoms and formulas that they stand for.

use std::hash::{Hash, Hasher};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use worldsum_ir::interval::StrategyId;
use worldsum_ir::{Predicate, Program, Symbol};

/// A ground atom is known by its cell. Compound formulas and constants have cells too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(u32);
entity_impl!(Cell, "cell");

#[derive(Clone, Copy)]
struct Place {
    predicate: PackedOption<Predicate>,
    start: u32,
    end: u32,
}

#[derive(Clone, Default)]
pub struct Cells {
    places: PrimaryMap<Cell, Place>,
    arguments: Vec<Symbol>,
    index: HashTable<Cell>,
}

#[inline]
fn hash(predicate: PackedOption<Predicate>, arguments: &[Symbol]) -> u64 {
    let mut hasher = FxHasher::default();
    predicate.hash(&mut hasher);
    arguments.iter().for_each(|argument| argument.hash(&mut hasher));
    hasher.finish()
}

impl Cells {
    pub fn with_capacity(atoms: usize) -> Self {
        let (places, index) = (PrimaryMap::with_capacity(atoms), HashTable::with_capacity(atoms));
        Self { places, arguments: Vec::new(), index }
    }

    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// A new cell that is no atom's.
    pub fn anonymous(&mut self) -> Cell {
        self.places.push(Place { predicate: None.into(), start: 0, end: 0 })
    }

    /// The cell of an atom, which is made on first use.
    #[inline]
    pub fn of_atom(&mut self, predicate: Predicate, arguments: &[Symbol]) -> Cell {
        let Self { places, arguments: stored, index } = self;
        let predicate = PackedOption::from(predicate);
        let key = |&cell: &Cell| {
            let place = places[cell];
            (place.predicate, &stored[place.start as usize..place.end as usize])
        };
        let wanted = hash(predicate, arguments);
        if let Some(&cell) = index.find(wanted, |cell| key(cell) == (predicate, arguments)) {
            return cell;
        }
        index.insert_unique(wanted, places.next_key(), |cell| hash(key(cell).0, key(cell).1));
        let start = stored.len() as u32;
        stored.extend(arguments.iter().copied());
        places.push(Place { predicate, start, end: stored.len() as u32 })
    }

    /// The atom that a cell stands for, if it stands for one.
    pub fn atom(&self, cell: Cell) -> Option<(Predicate, &[Symbol])> {
        let Place { predicate, start, end } = self.places[cell];
        Some((predicate.expand()?, &self.arguments[start as usize..end as usize]))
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
