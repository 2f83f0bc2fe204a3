//! The bound on the work for one question. It counts steps, so a verdict never depends on the clock.

use std::cell::Cell;

use worldsum_ir::Budget;

/// A step is about one look at a literal.
const STEPS: usize = 100_000_000;

/// The steps that a look-up in a hash table counts as.
pub const LOOK_UP: usize = 12;

/// The question cannot be settled, or not with the steps that are left.
pub struct Undecided;

pub type Bounded<T = ()> = Result<T, Undecided>;

pub struct Effort<'a> {
    left: Cell<usize>,
    budget: &'a Budget,
}

impl<'a> Effort<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { left: Cell::new(STEPS), budget }
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Bounded {
        let left = self.left.get().checked_sub(steps).filter(|_| !self.budget.is_interrupted());
        self.left.set(left.ok_or(Undecided)?);
        Ok(())
    }

    /// Gives up at once on work that will take more steps than are left.
    pub fn foresee(&self, steps: usize) -> Bounded {
        if steps > self.left.get() { Err(Undecided) } else { Ok(()) }
    }
}
