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
/// The effort allowed before the first result: some seconds.
const FIRST_RESULT: u64 = 200_000_000;
/// The effort allowed before each further one, beside a multiple of the effort so far.
const NEXT_RESULT: u64 = 20_000_000;
/// The same once the user has all that was asked for, and only completeness is in question.
const COMPLETENESS: u64 = 200_000;

struct Bound {
    value: u32,
    step: u32,
    /// The effort of all rounds that followed a rise of this bound.
    spent: u64,
}

/// The rounds of a search within `N` bounds. Each `now` is a reading of the clock of the terms.
pub struct Deepening<const N: usize> {
    bounds: [Bound; N],
    /// The bound that rose before this round.
    raised: Option<usize>,
    search_start: u64,
    round_start: u64,
    last_effort: u64,
    /// When the search ends if it finds nothing new.
    limit: u64,
    is_bounded: bool,
}

impl<const N: usize> Deepening<N> {
    /// A search that the user has bounded goes on for as long as more results are wanted.
    pub fn new(bounds: [u32; N], is_bounded: bool, now: u64) -> Self {
        Self {
            bounds: bounds.map(|value| Bound { value, step: 1, spent: 0 }),
            raised: None,
            search_start: now,
            round_start: now,
            last_effort: 0,
            limit: if is_bounded { u64::MAX } else { now + FIRST_RESULT },
            is_bounded,
        }
    }

    pub fn bounds(&self) -> [u32; N] {
        self.bounds.each_ref().map(|bound| bound.value)
    }

    pub fn start_round(&mut self, now: u64) {
        self.round_start = now;
    }

    /// When to give up this round.
    pub fn deadline(&self) -> u64 {
        self.round_start.saturating_add(self.allowance()).min(self.limit)
    }

    /// Records a new result. `is_last` says that no more are wanted.
    pub fn renew(&mut self, now: u64, is_last: bool) {
        let grant = if is_last { COMPLETENESS } else { NEXT_RESULT };
        let limit = now + grant + 2 * (now - self.search_start);
        self.limit = if self.is_bounded && !is_last { u64::MAX } else { limit };
    }

    /// At the deadline, takes back most of the last rise. Gives `false` if the search is to end.
    pub fn retreat(&mut self) -> bool {
        let Some(raised) = self.raised.filter(|_| self.deadline() < self.limit) else {
            return false;
        };
        let allowance = self.allowance();
        let bound = &mut self.bounds[raised];
        bound.spent += allowance;
        bound.value -= bound.step - bound.step.div_ceil(4);
        bound.step = bound.step.div_ceil(4);
        true
    }

    /// Ends a round, and raises the cheapest of the bounds that may rise, if there is one.
    pub fn raise(&mut self, now: u64, may_rise: [bool; N]) -> bool {
        let effort = now - self.round_start;
        if let Some(Bound { step, spent, .. }) = self.raised.map(|it| &mut self.bounds[it]) {
            *spent += effort;
            let grew_slowly = effort < SLOW_GROWTH * self.last_effort;
            *step = if grew_slowly { step.saturating_mul(2) } else { step.div_ceil(2) };
        }
        self.last_effort = effort;
        self.raised = (0..N).filter(|&it| may_rise[it]).min_by_key(|&it| self.bounds[it].spent);
        if let Some(bound) = self.raised.map(|it| &mut self.bounds[it]) {
            bound.value = bound.value.saturating_add(bound.step);
        }
        self.raised.is_some()
    }

    fn allowance(&self) -> u64 {
        let is_wide = self.raised.is_some_and(|raised| self.bounds[raised].step > 1);
        if is_wide { OVERSHOOT * self.last_effort + NEGLIGIBLE } else { u64::MAX }
    }
}
