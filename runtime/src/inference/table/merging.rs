//! Collects the rows of a new table, giving equal rows one number.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A table of no more rows is searched from its start.
const SCANNED_ROWS: usize = 8;

pub struct RowSet {
    pub rows: Vec<u64>,
    words: usize,
    count: u32,
    /// The first word and the number of each row, once there are too many to scan.
    index: HashTable<(u64, u32)>,
}

#[inline]
fn hash(row: &[u64]) -> u64 {
    // Rows differ in scattered bits, which one multiplication alone would not spread.
    row.iter().fold(0, |hash, word| FxBuildHasher.hash_one(FxBuildHasher.hash_one(hash ^ word)))
}

impl RowSet {
    pub fn new(words: usize, expected: usize) -> Self {
        let indexed = if expected > SCANNED_ROWS { expected } else { 0 };
        Self {
            rows: Vec::with_capacity(words * expected),
            words,
            count: 0,
            index: HashTable::with_capacity(indexed),
        }
    }

    /// Adds a row that is known to be new.
    #[inline]
    pub fn push(&mut self, row: &[u64]) -> u32 {
        match *row {
            [only] => self.rows.push(only),
            _ => self.rows.extend_from_slice(row),
        }
        self.count += 1;
        self.count - 1
    }

    /// The number of the row, which is added if it is new.
    #[inline]
    pub fn insert(&mut self, row: &[u64]) -> u32 {
        let words = self.words;
        let same = |&(first, number): &(u64, u32)| {
            first == row[0] && (words == 1 || self.rows[number as usize * words..][..words] == *row)
        };
        let known = match self.count as usize {
            0..=SCANNED_ROWS => {
                (0..self.count).find(|&number| same(&(self.rows[number as usize * words], number)))
            }
            _ => self.index.find(hash(row), same).map(|&(_, number)| number),
        };
        known.unwrap_or_else(|| {
            let number = self.push(row);
            if self.count as usize > SCANNED_ROWS {
                (self.index.len() as u32..self.count).for_each(|number| self.enter(number));
            }
            number
        })
    }

    #[inline]
    fn enter(&mut self, number: u32) {
        let row = |number: u32| &self.rows[number as usize * self.words..][..self.words];
        let rehash = |&(first, number): &(u64, u32)| {
            if self.words == 1 { hash(&[first]) } else { hash(row(number)) }
        };
        self.index.insert_unique(hash(row(number)), (row(number)[0], number), rehash);
    }
}
