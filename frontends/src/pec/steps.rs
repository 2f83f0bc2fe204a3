//! Numbers the instants at which something can happen. The others cost nothing.
//!
//! At step `k` the actions read state `k`, and their effects make state `k + 1`.

use std::ops::Range;

use worldsum_ir::{Diagnostic, limits};

use super::domain::Domain;

/// With a c-proposition that needs no action, every instant is a step, up to this many.
const MOST_STEPS: i64 = 10_000_000;

/// The instants of the steps, as ascending runs. Each has the number of its first step.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    runs: Vec<(Range<i64>, u32)>,
}

impl Steps {
    /// The steps at instants before `end`.
    pub(super) fn before(end: i64, domain: &Domain) -> Result<Self, Diagnostic> {
        if let Some(cause) = domain.causes.iter().find(|cause| cause.spontaneous) {
            let count = end - domain.minimum;
            if count > MOST_STEPS {
                let message = format!("something can happen at {count} instants");
                return Err(Diagnostic::new(limits::SIZE_LIMIT, message)
                    .label(cause.span, "this condition is tried at every instant")
                    .hint(format!(
                        "the limit is {MOST_STEPS}; make the condition imply an action"
                    )));
            }
            return Ok(Self { runs: vec![(domain.minimum..end, 0)] });
        }
        let mut steps = Self::default();
        for instant in domain.narrative.iter().map(|it| it.instant).take_while(|&it| it < end) {
            match steps.runs.last_mut() {
                Some((run, _)) if instant <= run.end => run.end = instant + 1,
                _ => steps.runs.push((instant..instant + 1, steps.count())),
            }
        }
        Ok(steps)
    }

    pub fn count(&self) -> u32 {
        self.runs.last().map_or(0, |(run, first)| first + (run.end - run.start) as u32)
    }

    /// The instant of each step.
    pub fn instants(&self) -> impl Iterator<Item = i64> {
        self.runs.iter().flat_map(|(run, _)| run.clone())
    }

    /// The state that holds at `instant`: the number of steps before it.
    #[inline]
    pub fn state_at(&self, instant: i64) -> u32 {
        let begun = &self.runs[..self.runs.partition_point(|(run, _)| run.start <= instant)];
        begun.last().map_or(0, |(run, first)| first + (instant.min(run.end) - run.start) as u32)
    }

    /// The step at `instant`, if something can happen then.
    pub fn step_at(&self, instant: i64) -> Option<u32> {
        let step = self.state_at(instant);
        (self.state_at(instant + 1) > step).then_some(step)
    }
}
