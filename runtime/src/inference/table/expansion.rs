//! The rows that one stage makes of a table, before any weight is touched.
//!
//! Rows are branched, derived and pruned a few blocks at a time, so those that break a constraint
//! never leave the cache.

use std::ops::Range;

use super::block::Planes;
use super::branching::Branching;
use crate::inference::plan::Derive;
use crate::kernel::world::{BLOCK_ROWS, PLANE_WORDS};

pub struct Expansion<'a, 'k> {
    pub rows: &'a [u64],
    pub branching: &'a Branching<'a>,
    pub derive: Option<&'a Derive<'k>>,
    /// The bits that are not forgotten: a word for each of a row's.
    pub kept: &'a [u64],
}

/// New rows, each with the row and the outcome that it came from.
#[derive(Default)]
pub struct Successors {
    pub rows: Vec<u64>,
    pub origins: Vec<[u32; 2]>,
    planes: Planes,
}

impl Expansion<'_, '_> {
    /// Replaces `successors` by those of some rows.
    pub fn expand(&self, parents: Range<usize>, successors: &mut Successors) {
        match self.kept.len() {
            1 => self.expand_rows_of(1, parents, successors),
            words => self.expand_rows_of(words, parents, successors),
        }
    }

    /// Inlined so that rows of one word get code of their own.
    #[inline(always)]
    fn expand_rows_of(&self, words: usize, parents: Range<usize>, successors: &mut Successors) {
        successors.rows.clear();
        successors.origins.clear();
        for parent in parents {
            let (row, offered) =
                (&self.rows[parent * words..][..words], self.branching.offered(parent));
            let patterns = self.branching.patterns(offered.clone());
            match *row {
                [only] => successors.rows.extend(patterns.iter().map(|pattern| only | pattern)),
                _ => successors.rows.extend(
                    patterns.iter().zip(row.iter().cycle()).map(|(pattern, word)| word | pattern),
                ),
            }
            successors.origins.extend(offered.map(|outcome| [parent as u32, outcome as u32]));
        }

        let (Successors { rows, origins, planes }, mut end) = (successors, 0);
        for start in (0..origins.len()).step_by(BLOCK_ROWS) {
            let stop = origins.len().min(start + BLOCK_ROWS);
            let block = &mut rows[start * words..stop * words];
            let dead =
                self.derive.map_or([0; PLANE_WORDS], |derive| planes.derive(derive, block, words));
            for (first, dead) in (start..stop).step_by(64).zip(dead) {
                let mut alive = !dead & u64::MAX >> (first + 64).saturating_sub(stop);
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
        }
        rows.truncate(end * words);
        origins.truncate(end);
    }
}
