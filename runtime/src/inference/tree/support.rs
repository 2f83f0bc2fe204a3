//! Who supports whom among the atoms of loops that a table has, as one word of each row.
//!
//! An atom has a slot, of which there are eight. Where every rule has one atom of its loop in its
//! body, the word is a matrix of arcs. Otherwise it is the number of a closure operator, which says
//! for each set of atoms what would be supported if those were. In both, 0 means no support at all.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

/// The lowest bit of each byte, and the bits on the diagonal, of an 8 by 8 matrix.
const FIRST_COLUMN: u64 = 0x0101_0101_0101_0101;
const DIAGONAL: u64 = 0x8040_2010_0804_0201;

pub enum Support {
    /// Bit `8 a + b` says that `a` would support `b`, and on the diagonal that an atom is supported.
    Arcs {
        slots: usize,
    },
    Closures(RefCell<Closures>),
}

#[derive(Default)]
pub struct Closures {
    /// Sets of slots are bytes.
    all: Vec<Box<[u8]>>,
    numbers: FxHashMap<Box<[u8]>, u64>,
    joined: FxHashMap<[u64; 2], u64>,
    forgotten: FxHashMap<(u64, u32), u64>,
}

impl Support {
    pub fn new(slots: usize, linear: bool) -> Self {
        if linear {
            return Self::Arcs { slots };
        }
        let mut closures = Closures::default();
        closures.number((0..1usize << slots).map(|set| set as u8).collect());
        Self::Closures(RefCell::new(closures))
    }

    /// What one rule gives.
    pub fn of_rule(&self, head: u32, mut body: impl Iterator<Item = u32>) -> u64 {
        match self {
            Self::Arcs { .. } => 1 << (8 * body.next().unwrap_or(head) + head),
            Self::Closures(closures) => {
                let needed = body.fold(0, |set, slot| set | (1 << slot));
                closures
                    .borrow_mut()
                    .map(0, |_, set| set | (u8::from(set & needed == needed) << head))
            }
        }
    }

    #[inline]
    pub fn join(&self, first: u64, second: u64) -> u64 {
        match *self {
            Self::Arcs { .. } if first | second == first || first | second == second => {
                first | second
            }
            Self::Arcs { slots } => closed(first | second, slots),
            Self::Closures(ref closures) => closures.borrow_mut().join(first, second),
        }
    }

    /// What is left without an atom that holds, unless all the others together would not support it.
    #[inline]
    pub fn forget(&self, word: u64, slot: u32) -> Option<u64> {
        match self {
            Self::Arcs { .. } => {
                let (into, out_of) = (FIRST_COLUMN << slot, 0xFF << (8 * slot));
                (word & into != 0).then_some(word & !(into | out_of))
            }
            Self::Closures(closures) => closures.borrow_mut().forget(word, slot),
        }
    }
}

/// The bytes of a matrix that have their bit on the diagonal, filled.
#[inline]
fn rows_on(matrix: u64) -> u64 {
    ((((matrix & DIAGONAL) + 0x7F * FIRST_COLUMN) >> 7) & FIRST_COLUMN) * 0xFF
}

/// Follows the arcs, and leaves none that touches a supported atom.
#[inline]
fn closed(mut arcs: u64, slots: usize) -> u64 {
    let sources = rows_on(arcs);
    for via in 0..slots {
        arcs |= ((arcs >> via) & FIRST_COLUMN) * ((arcs >> (8 * via)) & 0xFF);
    }
    let reached = [32, 16, 8].into_iter().fold(arcs & sources, |all, half| all | (all >> half));
    let columns = (reached & 0xFF) * FIRST_COLUMN;
    (arcs & !(columns | rows_on(columns) | DIAGONAL)) | (columns & DIAGONAL)
}

impl Closures {
    fn number(&mut self, closure: Box<[u8]>) -> u64 {
        *self.numbers.entry(closure).or_insert_with_key(|closure| {
            self.all.push(closure.clone());
            self.all.len() as u64 - 1
        })
    }

    /// The operator that has this image for each set, given a known one.
    fn map(&mut self, known: u64, image: impl Fn(&[u8], u8) -> u8) -> u64 {
        let known = &self.all[known as usize];
        let closure = (0..known.len()).map(|set| image(known, set as u8)).collect();
        self.number(closure)
    }

    fn join(&mut self, first: u64, second: u64) -> u64 {
        let pair @ [low, high] = [first.min(second), first.max(second)];
        if low == 0 || low == high {
            return high;
        }
        if let Some(&known) = self.joined.get(&pair) {
            return known;
        }
        let other = self.all[high as usize].clone();
        let both = self.map(low, |own, mut set| {
            loop {
                match other[usize::from(own[usize::from(set)])] {
                    next if next == set => break set,
                    next => set = next,
                }
            }
        });
        self.joined.insert(pair, both);
        both
    }

    fn forget(&mut self, number: u64, slot: u32) -> Option<u64> {
        let (closure, own) = (&self.all[number as usize], 1 << slot);
        if closure[closure.len() - 1 - usize::from(own)] & own == 0 {
            return None;
        }
        if let Some(&known) = self.forgotten.get(&(number, slot)) {
            return Some(known);
        }
        let rest = self.map(number, |closure, set| (closure[usize::from(set & !own)] & !own) | set);
        self.forgotten.insert((number, slot), rest);
        Some(rest)
    }
}
