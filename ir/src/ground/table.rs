//! Relations as rows of words, with hash indexes that generated code can probe.
//!
//! Rows are only ever appended, so a range of row numbers names one generation of a semi-naive
//! evaluation, and a join can be suspended while its own results are added.

use super::slots::{Slots, search};
use super::{GroundAtom, Renaming};
use crate::Symbol;

/// Stands for no row, and for no payload.
pub const NO_ROW: u32 = u32::MAX;
/// See [`hash_key`].
pub const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
/// See [`hash_key`].
pub const HASH_ROTATION: u32 = 26;

/// The hash of a key: rotate, xor and multiply for each word, then the upper half.
#[inline]
pub fn hash_key(key: impl IntoIterator<Item = Symbol>) -> u32 {
    let mix = |hash: u64, word: Symbol| {
        (hash.rotate_left(HASH_ROTATION) ^ u64::from(word.bits())).wrapping_mul(HASH_FACTOR)
    };
    (key.into_iter().fold(0, mix) >> 32) as u32
}

/// For each value of some columns, the chain of the rows that have it, newest first.
#[derive(Clone, Debug)]
struct Index {
    columns: Box<[u32]>,
    slots: Slots,
    earlier: Vec<u32>,
}

/// A set of rows, each with one word of payload.
#[derive(Clone, Debug, Default)]
pub struct Table {
    arity: usize,
    words: Vec<Symbol>,
    slots: Slots,
    indexes: Vec<Index>,
}

impl Table {
    pub fn new(arity: usize) -> Self {
        Self { arity, ..Self::default() }
    }

    #[inline]
    pub fn arity(&self) -> usize {
        self.arity
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.slots.used as u32
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.slots.used == 0
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Symbol] {
        &self.words[row as usize * (self.arity + 1)..][..self.arity]
    }

    #[inline]
    pub fn payload(&self, row: u32) -> u32 {
        self.words[row as usize * (self.arity + 1) + self.arity].bits()
    }

    #[inline]
    pub fn find(&self, key: &[Symbol]) -> Option<u32> {
        let hash = hash_key(key.iter().copied());
        search(self.slots.words(), hash, |row| self.row(row).iter().eq(key)).1
    }

    /// The number of the row, and whether it is new. Only a new row takes the payload.
    #[inline]
    pub fn insert(&mut self, key: &[Symbol], payload: impl FnOnce() -> u32) -> (u32, bool) {
        assert_eq!(key.len(), self.arity);
        self.insert_row(key, |_| payload())
    }

    #[inline(always)]
    fn insert_row(&mut self, key: &[Symbol], payload: impl FnOnce(u32) -> u32) -> (u32, bool) {
        let stored = |row: u32| &self.words[row as usize * (key.len() + 1)..][..key.len()];
        let hash = hash_key(key.iter().copied());
        let (row, is_new) = self.slots.number(hash, |row| stored(row).iter().eq(key));
        if is_new {
            self.words.extend(key.iter().copied().chain([Symbol::from_bits(payload(row))]));
        }
        (row, is_new)
    }

    /// Inserts rows that lie end to end, and have some columns. The new ones take their payloads
    /// from `first_payload` on.
    pub fn insert_all(&mut self, rows: &[Symbol], first_payload: u32) {
        // Loops over a row that are unrolled take half the time.
        match self.arity {
            1 => self.insert_rows(1, rows, first_payload),
            2 => self.insert_rows(2, rows, first_payload),
            3 => self.insert_rows(3, rows, first_payload),
            arity => self.insert_rows(arity, rows, first_payload),
        }
    }

    #[inline(always)]
    fn insert_rows(&mut self, arity: usize, rows: &[Symbol], first_payload: u32) {
        const TOGETHER: usize = 64;
        let offset = first_payload.wrapping_sub(self.len());
        for keys in rows.chunks(TOGETHER * arity).map(|some| some.chunks_exact(arity)) {
            self.warm(keys.clone());
            for key in keys {
                self.insert_row(key, |row| row.wrapping_add(offset));
            }
        }
    }

    pub fn reserve(&mut self, rows: usize) {
        self.slots.reserve(rows);
        self.words.reserve(rows * (self.arity + 1));
    }

    /// Reads the slots of many keys at once, so that their cache misses overlap.
    #[inline(always)]
    pub fn warm<'a>(&self, keys: impl Iterator<Item = &'a [Symbol]>) {
        self.slots.warm(keys.map(|key| hash_key(key.iter().copied())));
    }

    /// The number of the index on these columns, which starts empty if it is new.
    pub fn index_on(&mut self, columns: &[u32]) -> usize {
        self.indexes.iter().position(|index| *index.columns == *columns).unwrap_or_else(|| {
            let (columns, slots) = (columns.into(), Slots::default());
            self.indexes.push(Index { columns, slots, earlier: Vec::new() });
            self.indexes.len() - 1
        })
    }

    /// Adds the latest rows to an index.
    #[inline]
    pub fn update_index(&mut self, index: usize) {
        let (words, width, rows) = (&self.words, self.arity + 1, self.len());
        let Index { columns, slots, earlier } = &mut self.indexes[index];
        let key = |row: u32| columns.iter().map(move |&c| words[row as usize * width + c as usize]);
        for row in earlier.len() as u32..rows {
            slots.reserve(1);
            let hash = hash_key(key(row));
            let (place, latest) = search(&slots.words, hash, |other| key(other).eq(key(row)));
            slots.set(place, hash, row);
            slots.used += usize::from(latest.is_none());
            earlier.push(latest.unwrap_or(NO_ROW));
        }
    }

    /// How many rows share a value of these columns on average, if an index knows.
    pub fn fan_out(&self, columns: &[u32]) -> Option<f64> {
        let index = self.indexes.iter().find(|index| *index.columns == *columns)?;
        let current = index.earlier.len() * 2 > self.len() as usize;
        current.then(|| index.earlier.len() as f64 / index.slots.used as f64)
    }

    /// Frees the indexes on some columns. Whole rows can still be found.
    pub fn drop_indexes(&mut self) {
        self.indexes = Vec::new();
    }

    /// Renames the terms in the rows, and the atoms that are their payloads.
    pub(super) fn rename(&mut self, renaming: &Renaming) {
        let rows = self.words.chunks_exact_mut(self.arity + 1);
        let mut has_moved = false;
        for (payload, key) in rows.filter_map(<[Symbol]>::split_last_mut) {
            *payload = Symbol::from_bits(renaming.atom(GroundAtom(payload.bits())).0);
            if !renaming.keeps_symbols() {
                for word in key {
                    has_moved |= std::mem::replace(word, renaming.symbol(*word)) != *word;
                }
            }
        }
        if has_moved {
            self.drop_indexes();
            self.slots.words.fill(0);
            for row in 0..self.len() {
                let hash = hash_key(self.row(row).iter().copied());
                let (place, _) = search(&self.slots.words, hash, |_| false);
                self.slots.set(place, hash, row);
            }
        }
    }

    /// The rows `start..end`, through an index or else through the hashes of whole rows.
    #[inline]
    pub fn view(&self, index: Option<usize>, start: u32, end: u32) -> TableView<'_> {
        let (slots, earlier) = match index.map(|index| &self.indexes[index]) {
            Some(index) => (index.slots.words(), &index.earlier[..]),
            None => (self.slots.words(), &[][..]),
        };
        let end = end.min(self.len());
        TableView { words: &self.words, width: self.arity + 1, slots, earlier, start, end }
    }
}

/// What a join reads of one table.
#[derive(Clone, Copy, Debug)]
pub struct TableView<'a> {
    words: &'a [Symbol],
    width: usize,
    slots: &'a [u64],
    earlier: &'a [u32],
    start: u32,
    end: u32,
}

impl<'a> TableView<'a> {
    /// All rows of the table, each followed by its payload.
    #[inline]
    pub fn words(&self) -> &'a [Symbol] {
        self.words
    }

    /// The words of one row, with its payload.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// A power of two of slots, of which some are empty (0). The others hold a hash in the upper
    /// half and a row number plus 1 in the lower. The search for a hash starts at slot
    /// `hash * slots / 2^32` and goes right, wrapping around.
    #[inline]
    pub fn slots(&self) -> &'a [u64] {
        self.slots
    }

    /// For each row in the index, the row before it with the same key, or [`NO_ROW`].
    #[inline]
    pub fn earlier(&self) -> &'a [u32] {
        self.earlier
    }

    #[inline]
    pub fn start(&self) -> u32 {
        self.start
    }

    /// No more than the number of rows.
    #[inline]
    pub fn end(&self) -> u32 {
        self.end
    }

    /// A row with its payload.
    #[inline]
    pub fn row(&self, row: u32) -> &'a [Symbol] {
        &self.words[row as usize * self.width..][..self.width]
    }

    /// The newest row that has this hash and `matches`, whether in view or not.
    #[inline]
    pub fn newest(&self, hash: u32, matches: impl Fn(&[Symbol]) -> bool) -> Option<u32> {
        search(self.slots, hash, |row| matches(self.row(row))).1
    }
}
