//! Shares a large join among threads, by the rows of its outermost loop.
//!
//! The threads only search. Their matches are taken afterwards in the order of the rows, which is
//! the order that one thread would find them in, so the ground program is the same.

use std::ops::Range;

use rayon::prelude::*;
use worldsum_ir::analysis::plan::{OUTSIDE, Step};

use super::Grounder;
use super::faults::Stop;
use super::join::{Planned, Window, Windows, views};
use super::part::Part;
use crate::kernel::join::{Fault, Frame, JoinKernel, Position, Terms};

/// The first of this many slices of the outer rows runs alone, and shows how long the rest will take.
const SLICES: u32 = 64;
/// An outer loop with fewer rows is not split.
const FEWEST_ROWS: usize = 4;
/// The batches that a slice must take for threads to be worth waking.
const WORTHWHILE_BATCHES: usize = 4;
/// The batches that one task should take.
const BATCHES_PER_TASK: usize = 64;
/// A task that has found this many words leaves the rest to the main thread.
const WORDS_PER_TASK: usize = 1 << 20;

/// The source of the outermost loop, if its rows can be joined independently.
fn outer_source(kernel: &JoinKernel) -> Option<usize> {
    let interns = |step: &Step| matches!(step, Step::Construct { interns: true, .. });
    match kernel.steps.iter().find(|step| step.is_loop())? {
        Step::Scan { source, .. } if kernel.after_match != OUTSIDE => {
            (!kernel.steps.iter().any(interns)).then_some(*source)
        }
        _ => None,
    }
}

impl<'a> Grounder<'a> {
    /// Runs a join, on all threads if it turns out to be long.
    pub(super) fn run_shared_out(
        &mut self,
        part: &mut Part<'a>,
        planned: &Planned<'a>,
        windows: &mut Windows,
    ) -> Result<(), Stop> {
        let is_long = |window: &Window| window.rows.len() >= FEWEST_ROWS;
        let outer = windows.iter().any(is_long).then(|| outer_source(planned.join.kernel()));
        let Some(outer) = outer.flatten().filter(|&outer| is_long(&windows[outer])) else {
            return self.run_alone(part, planned, windows).map(drop);
        };
        let Range { start, end } = windows[outer].rows;
        let slice = (end - start).div_ceil(SLICES);
        windows[outer].rows = start..start + slice;
        let batches = self.run_alone(part, planned, windows)?;
        windows[outer].rows = start + slice..end;
        if batches < WORTHWHILE_BATCHES
            || batches * ((end - start) / slice) as usize <= BATCHES_PER_TASK
            || rayon::current_num_threads() == 1
        {
            return self.run_alone(part, planned, windows).map(drop);
        }
        let rows_per_task =
            (slice as usize * BATCHES_PER_TASK / batches).clamp(1, 4 * slice as usize);
        let tasks = (start + slice..end).step_by(rows_per_task).map(|first| {
            let mut windows = windows.clone();
            windows[outer].rows = first..end.min(first + rows_per_task as u32);
            windows
        });
        self.run_in_waves(part, planned, tasks)
    }

    fn run_in_waves(
        &mut self,
        part: &mut Part<'a>,
        planned: &Planned<'a>,
        mut tasks: impl Iterator<Item = Windows>,
    ) -> Result<(), Stop> {
        let mut frames = vec![Frame::default(); 2 * rayon::current_num_threads()];
        loop {
            let wave: Vec<Windows> = tasks.by_ref().take(frames.len()).collect();
            if wave.is_empty() {
                return Ok(());
            }
            let (store, symbols, budget) = (&self.store, &*self.symbols, self.budget);
            frames.par_iter_mut().zip(&wave).for_each(|(frame, windows)| {
                let sources = views(store, windows);
                frame.restart(&planned.registers);
                while frame.is_running()
                    && frame.matches.len() < WORDS_PER_TASK
                    && !budget.is_interrupted()
                {
                    planned.join.advance(&sources, &mut Terms::Shared(symbols), frame);
                }
                if frame.position == Position::Failed(Fault::SharedTerms) {
                    frame.restart(&planned.registers);
                }
            });
            for (frame, windows) in frames.iter_mut().zip(&wave) {
                self.run_on(part, planned, windows, frame)?;
            }
        }
    }
}
