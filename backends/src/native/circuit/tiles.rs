//! Cuts the gates of a large circuit into short runs, and finds the shapes that those repeat.
//!
//! Each entry of a table is computed as the one before it was, from other places. So a few shapes
//! cover most of a circuit, and code for a shape keeps in registers all that stays within a tile.

use std::cmp::Reverse;
use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_runtime::circuit::{Circuit, Constant, Slot};

/// What a tile may have of each, so that all fit in registers.
const MOST_PLACES: usize = 10;
const MOST_CONSTANTS: usize = 8;
const MOST_TERMS: usize = 24;

/// A number within a tile.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    /// What is in one of its places.
    Place(u8),
    /// One of its constants.
    Constant(u8),
    /// The result of one of its gates.
    Gate(u8),
}

/// A gate, apart from where its numbers are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Formula {
    pub products: SmallVec<[[Operand; 2]; 4]>,
    /// The place for its result, if that is read after the tile.
    pub stored: Option<u8>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Shape {
    pub formulas: Vec<Formula>,
    pub places: usize,
    pub constants: usize,
}

#[derive(Default)]
pub struct Tile {
    pub shape: Shape,
    pub places: SmallVec<[Slot; MOST_PLACES]>,
    pub constants: SmallVec<[Constant; MOST_CONSTANTS]>,
}

/// Who reads the result of a gate.
#[derive(Clone, Copy, Default)]
struct Readers {
    last: u32,
    are_several: bool,
}

pub struct Tiling<'c> {
    circuit: &'c Circuit,
    readers: Vec<Readers>,
}

impl<'c> Tiling<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        let mut readers = vec![Readers::default(); circuit.gate_count()];
        let mut writers = SecondaryMap::<Slot, Option<u32>>::new();
        let mut read = |writer: Option<u32>, reader| {
            if let Some(readers) = writer.map(|gate| &mut readers[gate as usize]) {
                *readers = Readers { last: reader, are_several: readers.last != 0 };
            }
        };
        for (number, gate) in (0..).zip(circuit.gates()) {
            gate.operands().for_each(|slot| read(writers[slot], number));
            writers[gate.slot] = Some(number);
        }
        circuit.results().for_each(|slot| read(writers[slot], u32::MAX));
        Self { circuit, readers }
    }

    /// The gates of each tile in turn, with the tile unless it is one gate that is too large.
    pub fn tiles(&self) -> impl Iterator<Item = (Range<usize>, Option<Tile>)> {
        let mut start = 0;
        std::iter::from_fn(move || {
            (start < self.readers.len()).then_some(())?;
            let end = self.end_from(start);
            let gates = start..end.unwrap_or(start + 1);
            start = gates.end;
            Some((gates.clone(), end.map(|_| self.tile(gates))))
        })
    }

    /// The most frequent shapes, as far as they have so many terms together.
    pub fn common_shapes(&self, mut terms: usize) -> Vec<Shape> {
        let mut counts = FxHashMap::<Shape, (Reverse<usize>, usize)>::default();
        for (gates, tile) in self.tiles() {
            if let Some(tile) = tile {
                counts.entry(tile.shape).or_insert((Reverse(0), gates.start)).0.0 += 1;
            }
        }
        let mut shapes = Vec::from_iter(counts);
        shapes.sort_unstable_by_key(|&(_, rank)| rank);
        let fitting = shapes.into_iter().map_while(|(shape, _)| {
            terms = terms.checked_sub(shape.formulas.iter().map(|it| it.products.len()).sum())?;
            Some(shape)
        });
        fitting.collect()
    }

    /// The longest tile that fits. It ends with an entry of a table if it can, and not halfway to
    /// one, so that the next has the same shape.
    fn end_from(&self, start: usize) -> Option<usize> {
        let (mut terms, mut constants, mut best) = (0, 0, None);
        let mut seen = SmallVec::<[Slot; 4 * MOST_TERMS]>::new();
        let mut loaded = 0;
        for number in start..self.readers.len() {
            let gate = self.circuit.gate(number);
            terms += (gate.scaled.len() + gate.products.len()).max(1);
            constants += gate.scaled.len();
            if terms > MOST_TERMS || constants > MOST_CONSTANTS {
                break;
            }
            for slot in gate.operands() {
                if !seen.contains(&slot) {
                    seen.push(slot);
                    loaded += 1;
                }
            }
            seen.push(gate.slot);
            let within = self.readers[start..=number].iter();
            if loaded + within.filter(|it| it.last as usize > number).count() <= MOST_PLACES {
                best = best.max(Some((self.readers[number].are_several, number + 1)));
            }
        }
        best.map(|(_, end)| end)
    }

    fn tile(&self, gates: Range<usize>) -> Tile {
        let mut tile = Tile::default();
        let mut known = SmallVec::<[(Slot, Operand); 2 * MOST_TERMS]>::new();
        for (own, number) in (0..).zip(gates.clone()) {
            let Tile { shape, places, constants } = &mut tile;
            let gate = self.circuit.gate(number);
            let mut place = |slot| {
                places.push(slot);
                places.len() as u8 - 1
            };
            let mut read = |slot| match known.iter().rfind(|it| it.0 == slot) {
                Some(&(_, operand)) => operand,
                None => {
                    known.push((slot, Operand::Place(place(slot))));
                    known[known.len() - 1].1
                }
            };
            let mut products = SmallVec::new();
            for &(constant, slot) in gate.scaled {
                products.push([read(slot), Operand::Constant(constants.len() as u8)]);
                constants.push(constant);
            }
            products.extend(gate.products.iter().map(|&(left, right)| [read(left), read(right)]));
            let stored =
                (self.readers[number].last as usize >= gates.end).then(|| place(gate.slot));
            shape.formulas.push(Formula { products, stored });
            known.push((gate.slot, Operand::Gate(own)));
        }
        (tile.shape.places, tile.shape.constants) = (tile.places.len(), tile.constants.len());
        tile
    }
}
