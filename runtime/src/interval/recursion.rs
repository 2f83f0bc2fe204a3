//! Brings one recursive component to its fixpoint, also where no number of steps reaches it.
//!
//! Most recursions just run out of work. One that takes suspiciously many steps, or whose numbers
//! grow long, is watched for a while. If its bounds then tighten each other in a cycle, the
//! linear ones jump to their limit. If others remain, the iteration goes on with bounds rounded
//! outwards, and the result is exact only if an exact iteration from there comes to rest.

use worldsum_ir::interval::Side;
use worldsum_ir::{Diagnostic, Span};

use super::fixpoint::{Precision, Solver};
use super::limit::{Bound, Trace};

/// The steps for each cell before a recursion is watched.
const STEPS_A_CELL: u64 = 16;
/// The binary digits of a bound before it is.
const SHORT_BOUND: u64 = 1 << 10;
/// The binary digits beyond which a nonlinear recursion is rounded, cycle or none.
const LONG_BOUND: u64 = 1 << 14;
/// How often a nonlinear cycle is seen before it is rounded, though its numbers stay short.
const NONLINEAR_DETECTIONS: u32 = 8;
/// How often exact iteration is tried.
const ATTEMPTS: u32 = 3;
/// The rounded steps of one attempt, beside so many more for each cell.
const ROUNDED_STEPS: u64 = 20_000;
const ROUNDED_STEPS_A_CELL: u64 = 200;
/// The instances that are given to a kernel at once.
const BATCH: usize = 1024;

impl Solver<'_> {
    /// Returns a clause of the recursion if it was stopped short of its limit.
    pub(super) fn settle(&mut self, component: usize) -> Result<Option<Span>, Diagnostic> {
        let (cells, instances) =
            (self.schedule.cells.get(component), self.schedule.instances.get(component));
        let mut culprit = None;
        for _ in 0..ATTEMPTS {
            self.agenda.extend(instances);
            culprit = self.iterate_exactly(cells.len() as u64)?;
            if culprit.is_none() {
                break;
            }
            self.precision = Precision::Rounded;
            self.iterate(ROUNDED_STEPS + ROUNDED_STEPS_A_CELL * cells.len() as u64, u64::MAX)?;
            self.agenda.clear();
        }
        if culprit.is_some() {
            for (&cell, side) in cells.iter().flat_map(|cell| Side::BOTH.map(|side| (cell, side))) {
                let short = self.store.round_outwards(side, self.store.get(cell, side));
                self.store.set(cell, side, short);
            }
        }
        self.precision = Precision::Exact;
        Ok(culprit.map(|start| self.network.origin(start)))
    }

    /// Applies batches for about so many steps, or until a bound is longer than `digits`. Says
    /// whether work is left.
    fn iterate(&mut self, steps: u64, digits: u64) -> Result<bool, Diagnostic> {
        let last = self.steps.saturating_add(steps);
        let mut batch = Vec::new();
        self.longest = 0;
        while !self.agenda.is_empty() && self.steps < last && self.longest <= digits {
            self.agenda.take(BATCH, &mut batch);
            self.apply(&batch)?;
        }
        Ok(!self.agenda.is_empty())
    }

    /// Iterates to the fixpoint, or returns a nonlinear instance that keeps it from being reached.
    fn iterate_exactly(&mut self, cells: u64) -> Result<Option<u32>, Diagnostic> {
        let (mut window, mut digits, mut detections) = (2 * cells + 8, SHORT_BOUND, 0);
        loop {
            self.precision = Precision::UpTo(digits);
            if !self.iterate(window.saturating_mul(STEPS_A_CELL / 2), digits)? {
                return Ok(None);
            }
            let trace = self.watch(window, 2 * digits)?;
            if self.agenda.is_empty() {
                return Ok(None);
            }
            let analysis = trace.examine(self.network, &self.store, self.budget)?;
            let has_jumped = !analysis.limits.is_empty();
            for (Bound { cell, side }, limit) in analysis.limits {
                self.tighten(cell, side, limit);
            }
            if let Some(instance) = analysis.nonlinear_cycle {
                detections += 1;
                if self.longest > digits || detections == NONLINEAR_DETECTIONS {
                    return Ok(Some(instance));
                }
            } else if analysis.nonlinear.is_some() && self.longest > LONG_BOUND {
                return Ok(analysis.nonlinear);
            }
            // A longer look finds longer cycles.
            if has_jumped {
                window += cells / 4 + 1;
            } else {
                (window, digits) = (window.saturating_mul(2), digits.max(2 * self.longest));
            }
        }
    }

    /// Applies instances one by one for so many steps, or until a bound is longer than `digits`.
    fn watch(&mut self, steps: u64, digits: u64) -> Result<Trace, Diagnostic> {
        let (last, mut trace) = (self.steps.saturating_add(steps), Trace::default());
        (self.precision, self.longest) = (Precision::UpTo(u64::MAX), 0);
        let mut batch = Vec::new();
        while !self.agenda.is_empty() && self.steps < last && self.longest <= digits {
            self.agenda.take(1, &mut batch);
            for &start in &batch {
                if self.longest <= digits {
                    self.apply_exactly(start, Some(&mut trace))?;
                } else {
                    self.agenda.insert(start);
                }
            }
        }
        Ok(trace)
    }
}
