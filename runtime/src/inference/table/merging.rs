//! Collects the rows of a new table, giving equal rows one number.

use worldsum_ir::ground::{HASH_FACTOR, Slots};

/// How many rows have their slots fetched together.
const TOGETHER: usize = 64;

pub struct RowSet {
    pub rows: Vec<u64>,
    words: usize,
    slots: Slots,
}

#[inline(always)]
fn hash(row: &[u64]) -> u32 {
    // Rows differ in scattered bits, which one multiplication alone would not spread.
    let mix = |word: u64| word.wrapping_mul(HASH_FACTOR).rotate_left(32);
    mix(row.iter().fold(0, |hash, word| mix(hash ^ word))) as u32
}

impl RowSet {
    pub fn new(words: usize, expected: usize) -> Self {
        let mut slots = Slots::default();
        slots.reserve(expected);
        Self { rows: Vec::with_capacity(words * expected), words, slots }
    }

    /// Replaces `numbers` by those of some rows that lie end to end. A set takes either only rows
    /// that `may_repeat`, or none.
    pub fn add_all(&mut self, rows: &[u64], may_repeat: bool, numbers: &mut Vec<u32>) {
        numbers.clear();
        match self.words {
            words if !may_repeat => {
                let first = self.rows.len() / words;
                self.rows.extend_from_slice(rows);
                numbers.extend(first as u32..(self.rows.len() / words) as u32);
            }
            1 => self.insert_all(1, rows, numbers),
            2 => self.insert_all(2, rows, numbers),
            words => self.insert_all(words, rows, numbers),
        }
    }

    /// Inlined so that short rows get code of their own.
    #[inline(always)]
    fn insert_all(&mut self, words: usize, rows: &[u64], numbers: &mut Vec<u32>) {
        for some in rows.chunks(TOGETHER * words).map(|some| some.chunks_exact(words)) {
            let start = numbers.len();
            numbers.extend(some.clone().map(hash));
            self.slots.warm(numbers[start..].iter().copied());
            for (row, number) in some.zip(&mut numbers[start..]) {
                *number = self.insert_hashed(row, *number);
            }
        }
    }

    /// The number of the row, which is added if it is new.
    pub fn insert(&mut self, row: &[u64]) -> u32 {
        self.insert_hashed(row, hash(row))
    }

    #[inline(always)]
    fn insert_hashed(&mut self, row: &[u64], hash: u32) -> u32 {
        let stored = |number: u32| &self.rows[number as usize * row.len()..][..row.len()];
        let (number, is_new) = self.slots.number(hash, |number| stored(number).iter().eq(row));
        if is_new {
            self.rows.extend_from_slice(row);
        }
        number
    }
}
