//! Sets of values, and tests of a variable against one.
//!
//! Nearly every set is one value or all but one, so those take no table.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Var;

const COMPLEMENT: u32 = 1 << 31;
const LISTED: u32 = 1 << 30;

/// A set of values: one value or a list in [`ValueLists`], or the complement of either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Values(u32);

impl Values {
    pub const fn one(value: u32) -> Self {
        Self(value)
    }

    pub const fn complement(self) -> Self {
        Self(self.0 ^ COMPLEMENT)
    }

    pub fn as_one(self) -> Option<u32> {
        (self.0 < LISTED).then_some(self.0)
    }
}

/// The sets that have several values.
#[derive(Clone, Debug, Default)]
pub struct ValueLists {
    lists: Vec<Box<[u32]>>,
    index: FxHashMap<Box<[u32]>, Values>,
}

impl ValueLists {
    pub fn intern(&mut self, sorted: &[u32]) -> Values {
        self.index.get(sorted).copied().unwrap_or_else(|| {
            let values = Values(self.lists.len() as u32 | LISTED);
            self.lists.push(sorted.into());
            self.index.insert(sorted.into(), values);
            values
        })
    }

    #[inline]
    pub fn contains(&self, values: Values, value: u32) -> bool {
        let payload = values.0 & (LISTED - 1);
        let listed = match values.0 & LISTED {
            0 => payload == value,
            _ => self.lists[payload as usize].binary_search(&value).is_ok(),
        };
        listed == (values.0 & COMPLEMENT == 0)
    }
}

/// Whether a variable has one of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Test {
    pub var: Var,
    pub values: Values,
}

impl Test {
    pub const ALWAYS: Self = Self::is(Var::CONSTANT, 0);
    pub const NEVER: Self = Self::ALWAYS.negated();

    pub const fn is(var: Var, value: u32) -> Self {
        Self { var, values: Values::one(value) }
    }

    pub const fn negated(self) -> Self {
        Self { var: self.var, values: self.values.complement() }
    }

    pub const fn constant(holds: bool) -> Self {
        if holds { Self::ALWAYS } else { Self::NEVER }
    }
}

/// A conjunction.
pub type Body = SmallVec<[Test; 5]>;
