//! Sets of slices, kept as runs: most things hold at every slice, or at few.

use std::ops::Range;

/// Slices, counted from the first of the chain.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Schedule(Vec<Range<u32>>);

impl Schedule {
    /// Adds those of `slices` that are in `chain`.
    #[inline]
    pub fn add(&mut self, slices: Range<i64>, chain: &Range<i64>) {
        let (start, end) = (slices.start.max(chain.start), slices.end.min(chain.end));
        if start >= end {
            return;
        }
        let run = (start - chain.start) as u32..(end - chain.start) as u32;
        match self.0.last_mut() {
            Some(last) if last.end == run.start => last.end = run.end,
            _ => self.0.push(run),
        }
    }

    /// Puts the runs in order and joins those that touch.
    #[must_use]
    pub fn normalised(mut self) -> Self {
        self.0.sort_unstable_by_key(|run| run.start);
        self.0.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        self
    }

    pub fn runs(&self) -> &[Range<u32>] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
