//! How the atoms and terms of a branch are called once it has been merged.
//!
//! A branch starts as a copy, and numbers what it adds from where the original ended. The original
//! may have grown since. New atoms keep their order, so a sorted body stays sorted.

use super::{GroundAtom, GroundLiteral};
use crate::{Symbol, SymbolData, Symbols};

/// The sizes that a branch started from.
#[derive(Clone, Copy, Debug)]
pub struct BranchPoint {
    pub atoms: usize,
    pub symbols: usize,
}

#[derive(Clone, Debug)]
pub struct Renaming {
    start: BranchPoint,
    atom_shift: u32,
    /// The name of each new symbol, or nothing if all keep theirs.
    symbols: Vec<Symbol>,
}

impl Renaming {
    /// Interns the new terms of the `branch`. Its new atoms are to be numbered from `atom_count`.
    pub fn new(
        start: BranchPoint,
        branch: &Symbols,
        original: &mut Symbols,
        atom_count: usize,
    ) -> Self {
        let atom_shift = (atom_count - start.atoms) as u32;
        let mut renaming = Self { start, atom_shift, symbols: Vec::new() };
        let new = (start.symbols..branch.entry_count()).map(|n| Symbol::from_bits(2 * n as u32));
        let mut renamed = Vec::new();
        for symbol in new.clone() {
            let twin = match branch.data(symbol) {
                SymbolData::Integer(integer) => original.integer(integer),
                SymbolData::Fraction(number) => original.number(number.clone()),
                SymbolData::Function { name, arguments, negated } => {
                    renamed.clear();
                    renamed.extend(arguments.iter().map(|&inner| renaming.symbol(inner)));
                    original.signed_function(name, &renamed, negated)
                }
                _ => unreachable!("grounding makes only numbers and function terms"),
            };
            renaming.symbols.push(twin);
        }
        if renaming.symbols.iter().copied().eq(new) {
            renaming.symbols = Vec::new();
        }
        renaming
    }

    pub fn first_new_atom(&self) -> usize {
        self.start.atoms
    }

    pub fn keeps_symbols(&self) -> bool {
        self.symbols.is_empty()
    }

    #[inline]
    pub fn symbol(&self, symbol: Symbol) -> Symbol {
        let place = (symbol.bits() as usize / 2).checked_sub(self.start.symbols);
        let place = place.filter(|_| symbol.as_small().is_none());
        place.and_then(|place| self.symbols.get(place)).copied().unwrap_or(symbol)
    }

    #[inline]
    pub fn atom(&self, atom: GroundAtom) -> GroundAtom {
        let is_new = atom.0 as usize >= self.start.atoms;
        GroundAtom(atom.0 + if is_new { self.atom_shift } else { 0 })
    }

    #[inline]
    pub fn literal(&self, literal: GroundLiteral) -> GroundLiteral {
        GroundLiteral::new(literal.sign(), self.atom(literal.atom()))
    }
}
