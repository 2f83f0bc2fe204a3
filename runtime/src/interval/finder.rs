//! Finds the cell of one atom of a clause in many instances at once.

use cranelift_entity::SecondaryMap;
use worldsum_ir::{Predicate, Symbol};

use super::cells::{Cell, Cells};
use super::clause::{Argument, AtomPattern};

pub enum Finder<'c> {
    /// The instances carry it in this column.
    Carried(usize),
    /// The atom's only argument is this column.
    Unary(Predicate, usize),
    ByArguments(&'c AtomPattern),
}

/// For predicates of one argument, arrays over the symbols: 0, or one more than the atom's cell.
#[derive(Default)]
pub struct UnaryAtoms(SecondaryMap<Predicate, Vec<u32>>);

impl UnaryAtoms {
    /// How to find an atom in so many instances, among so many symbols.
    pub fn finder<'c>(
        &mut self,
        atom: &'c AtomPattern,
        instances: usize,
        symbols: usize,
    ) -> Finder<'c> {
        // Small integers are symbols too. The array pays only if it is not much longer than the list.
        let length = 2 * symbols.max(instances / 2);
        match atom.arguments[..] {
            [Argument::Column(column)] if length <= 8 * instances => {
                let cells = &mut self.0[atom.predicate];
                if cells.len() < length {
                    *cells = vec![0; length];
                }
                Finder::Unary(atom.predicate, column)
            }
            _ => Finder::ByArguments(atom),
        }
    }

    /// Writes the cell in each instance to the next of `words`.
    pub fn find<'w>(
        &mut self,
        finder: &Finder<'_>,
        instances: &[&[Symbol]],
        cells: &mut Cells,
        words: impl Iterator<Item = &'w mut u32>,
    ) {
        let pairs = words.zip(instances);
        match *finder {
            Finder::Carried(column) => {
                pairs.for_each(|(word, it)| *word = Cell::from_symbol(it[column]).as_u32());
            }
            Finder::ByArguments(atom) => {
                pairs.for_each(|(word, it)| *word = atom.cell(it, cells).as_u32());
            }
            Finder::Unary(predicate, column) => {
                let known = &mut self.0[predicate];
                let place = |instance: &[Symbol]| instance[column].bits() as usize;
                // Reading all before any is tested lets the cache misses overlap.
                let read = instances.iter().map(|it| known.get(place(it)).copied().unwrap_or(0));
                let read: Vec<u32> = read.collect();
                let unknown = instances.iter().zip(&read).filter(|&(_, &cell)| cell == 0);
                cells.table(predicate).warm(unknown.map(|(it, _)| &it[column..=column]));
                for ((word, instance), cell) in pairs.zip(read) {
                    *word = cell.checked_sub(1).unwrap_or_else(|| {
                        let cell = cells.of_atom(predicate, &[instance[column]]).as_u32();
                        known.get_mut(place(instance)).into_iter().for_each(|it| *it = cell + 1);
                        cell
                    });
                }
            }
        }
    }
}
