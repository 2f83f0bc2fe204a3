//! Iterative deepening (Korf) for searches whose growth with the bound is not known.
//!
//! Raising the bound by one suits a bushy tree, and is quadratic on a long thin one. So the step
//! doubles while the effort grows slowly, and a round that overshoots is given up for a nearer one.

/// The step widens while a round takes less than this many times the effort of the last.
const SLOW_GROWTH: u64 = 4;
/// A round after a wide step is given up at this many times the effort of the last.
const OVERSHOOT: u64 = 32;
/// An effort that is not worth weighing.
const NEGLIGIBLE: u64 = 10_000;

pub struct Deepening {
    pub bound: u32,
    /// The effort of all rounds that followed a rise of this bound.
    pub spent: u64,
    step: u32,
    effort_before: u64,
}

impl Deepening {
    pub fn new(bound: u32) -> Self {
        Self { bound, spent: 0, step: 1, effort_before: 0 }
    }

    /// Raises the bound after a round that took `effort`, and gives the effort allowed to the next.
    pub fn raise(&mut self, effort: u64) -> u64 {
        self.effort_before = effort;
        self.bound = self.bound.saturating_add(self.step);
        self.allowance()
    }

    /// Records that the round after the last rise ended with `effort`.
    pub fn finish(&mut self, effort: u64) {
        self.spent += effort;
        let grew_slowly = effort < SLOW_GROWTH * self.effort_before;
        self.step = if grew_slowly { self.step.saturating_mul(2) } else { self.step.div_ceil(2) };
    }

    /// Takes back most of the last rise, whose round was given up. Gives the new allowance.
    pub fn retreat(&mut self) -> u64 {
        self.spent += self.allowance();
        self.bound -= self.step - self.step.div_ceil(4);
        self.step = self.step.div_ceil(4);
        self.allowance()
    }

    fn allowance(&self) -> u64 {
        if self.step == 1 { u64::MAX } else { OVERSHOOT * self.effort_before + NEGLIGIBLE }
    }
}

/// How long a search goes on without finding anything new.
pub struct EffortLimit {
    ends_at: u64,
    started_at: u64,
    is_satisfied: bool,
}

impl EffortLimit {
    /// The effort allowed before the first result: some seconds.
    const AT_FIRST: u64 = 200_000_000;
    /// The effort allowed before each further one, beside a multiple of the effort so far.
    const LATER: u64 = 20_000_000;

    /// The same once the user has all that was asked for, and only completeness is in question.
    const AT_LAST: u64 = 200_000;

    pub fn new(effort: u64) -> Self {
        Self { ends_at: effort + Self::AT_FIRST, started_at: effort, is_satisfied: false }
    }

    /// Records a new result. `is_last` says that no more are wanted.
    pub fn renew(&mut self, effort: u64, is_last: bool) {
        let grant = if is_last { Self::AT_LAST } else { Self::LATER };
        self.ends_at = effort + grant + 2 * (effort - self.started_at);
        self.is_satisfied = is_last;
    }

    /// A search that the user has bounded goes on for as long as more results are wanted.
    pub fn deadline(&self, is_bounded: bool) -> u64 {
        if is_bounded && !self.is_satisfied { u64::MAX } else { self.ends_at }
    }
}
