//! Choice points, and backjumping over those that a failure does not depend on (Prosser).

use std::ops::{BitOr, BitOrAssign};

use super::agenda::Context;
use super::branch::Mark;
use crate::abduction::goal::{Goal, Literal};

/// The choices that something depends on, a bit for each. Those beyond the last bit share it.
#[derive(Clone, Copy, Default)]
pub struct Reason(u128);

impl Reason {
    pub const EVERYTHING: Self = Self(u128::MAX);

    fn choice(level: usize) -> Self {
        Self(1 << level.min(u128::BITS as usize - 1))
    }

    fn involves(self, level: usize) -> bool {
        self.0 & Self::choice(level).0 != 0
    }

    /// Leaves out the choice at `level` and all later ones.
    fn before(self, level: usize) -> Self {
        if level < u128::BITS as usize { Self(self.0 & ((1 << level) - 1)) } else { self }
    }
}

impl BitOr for Reason {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Reason {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

pub enum Alternative {
    /// Resolve the literal with the clause of this number.
    Clause(Literal, u32),
    /// Resolve it with an atom that holds.
    Fact(Literal, Goal),
    /// Unify it with an instance that may hold, and prove that.
    Instance(Literal, Goal),
    /// Abduce it as an atom that differs from all earlier ones.
    Distinct(Literal),
    Case(Box<Case>),
}

/// One of the ways in which a negative goal can fail.
#[derive(Default)]
pub struct Case {
    pub prove: Goal,
    pub refute: Option<Goal>,
    /// What is left of the goal, if the case itself does not make it fail.
    pub rest: Option<Goal>,
}

struct ChoicePoint {
    mark: Mark,
    context: Context,
    /// The untried ones, the next one last.
    alternatives: Vec<Alternative>,
    /// Why the tried ones failed, apart from their being chosen.
    conflict: Reason,
}

#[derive(Default)]
pub struct Choices(Vec<ChoicePoint>);

impl Choices {
    /// Opens a choice between two or more, and gives the failure that leads to the first.
    pub fn open(&mut self, mark: Mark, context: Context, mut all: Vec<Alternative>) -> Reason {
        all.reverse();
        self.0.push(ChoicePoint { mark, context, alternatives: all, conflict: Reason::default() });
        Reason::choice(self.0.len() - 1)
    }

    /// The next alternative of the latest choice that `failure` depends on.
    pub fn next(&mut self, failure: Reason) -> Option<(Mark, Context, Alternative)> {
        while !failure.involves(self.0.len().checked_sub(1)?) {
            self.0.pop();
        }
        let level = self.0.len() - 1;
        let point = &mut self.0[level];
        point.conflict |= failure.before(level);
        let (mark, mut context, alternative) =
            (point.mark, point.context, point.alternatives.pop()?);
        if point.alternatives.is_empty() {
            // The last alternative is no choice: it follows from the failure of the others.
            context.reason |= point.conflict;
            self.0.pop();
        } else {
            context.reason |= Reason::choice(level);
        }
        Some((mark, context, alternative))
    }
}
