//! The rows that one stage makes of a table, before any weight is touched.
//!
//! Rows are branched, derived and pruned a block at a time, so those that break a constraint are
//! never stored.

use std::ops::Range;

use super::block::Planes;
use super::branching::Branching;
use crate::inference::plan::Derive;
use crate::kernel::world::{BLOCK_ROWS, PLANE_WORDS};

pub struct Expansion<'a, 'k> {
    pub rows: &'a [u64],
    pub branching: &'a Branching<'a>,
    /// Which outcomes have any weight.
    pub wanted: &'a [bool],
    pub derive: Option<&'a Derive<'k>>,
    /// The bits that are not forgotten: a word for each of a row's.
    pub kept: &'a [u64],
}

/// New rows, each with the row and the outcome that it came from.
#[derive(Default)]
pub struct Offspring {
    pub rows: Vec<u64>,
    pub origins: Vec<[u32; 2]>,
    planes: Planes,
}

impl Expansion<'_, '_> {
    /// Replaces `offspring` by that of some rows.
    pub fn expand(&self, parents: Range<usize>, offspring: &mut Offspring) {
        match self.kept.len() {
            1 => self.expand_rows_of(1, parents, offspring),
            words => self.expand_rows_of(words, parents, offspring),
        }
    }

    /// Inlined so that rows of one word get code of their own.
    #[inline(always)]
    fn expand_rows_of(&self, words: usize, parents: Range<usize>, offspring: &mut Offspring) {
        offspring.rows.clear();
        offspring.origins.clear();
        let mut settled = 0;
        for parent in parents {
            let row = &self.rows[parent * words..][..words];
            for outcome in self.branching.offered(parent).filter(|&outcome| self.wanted[outcome]) {
                let pattern = &self.branching.pattern(outcome)[..words];
                (0..words).for_each(|word| offspring.rows.push(row[word] | pattern[word]));
                offspring.origins.push([parent as u32, outcome as u32]);
                if offspring.origins.len() - settled == BLOCK_ROWS {
                    settled = self.settle(words, settled, offspring);
                }
            }
        }
        if offspring.origins.len() > settled {
            self.settle(words, settled, offspring);
        }
    }

    /// Derives, prunes and forgets in the rows from `start` on, and returns where they then end.
    #[inline(always)]
    fn settle(&self, words: usize, start: usize, offspring: &mut Offspring) -> usize {
        let (rows, origins) =
            (&mut offspring.rows[start * words..], &mut offspring.origins[start..]);
        let dead = self
            .derive
            .map_or([0; PLANE_WORDS], |derive| offspring.planes.derive(derive, rows, words));
        let mut end = 0;
        for (first, dead) in (0..origins.len()).step_by(64).zip(dead) {
            let mut alive = !dead & u64::MAX >> (first + 64).saturating_sub(origins.len());
            while alive != 0 {
                let row = first + alive.trailing_zeros() as usize;
                alive &= alive - 1;
                for (word, kept) in self.kept[..words].iter().enumerate() {
                    rows[end * words + word] = rows[row * words + word] & kept;
                }
                origins[end] = origins[row];
                end += 1;
            }
        }
        offspring.rows.truncate((start + end) * words);
        offspring.origins.truncate(start + end);
        start + end
    }
}
