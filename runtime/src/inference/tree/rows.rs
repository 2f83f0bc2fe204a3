//! The rows of a tree's tables. A variable has the same bits in every table, and those of one table
//! do not overlap, so that two rows are joined by a bitwise or.

use cranelift_entity::SecondaryMap;

use super::leaves::{Leaves, Role};
use super::support::Support;
use crate::inference::network::Var;

/// The atoms of loops that one table can have.
pub const SLOTS: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// The place of each value in its domain, and which are supported outside loops.
    pub bits: u64,
    /// The [`Support`] among the atoms of loops.
    pub arcs: u64,
}

/// Where rows keep a variable.
#[derive(Clone, Copy, Default)]
pub struct Column {
    pub value: u64,
    /// The bit that says that it is derived, or that an outcome is taken.
    pub support: u64,
    pub slot: Option<u32>,
    /// Whether it needs support even with its first value.
    always: bool,
}

impl Column {
    /// The bits of the value at this place of the domain.
    pub fn encode(self, mut place: usize) -> u64 {
        let (mut bits, mut left) = (0, self.value);
        while place > 0 {
            bits |= (place & 1) as u64 * (left & left.wrapping_neg());
            (place, left) = (place >> 1, left & left.wrapping_sub(1));
        }
        bits
    }

    /// The row without the variable, unless it has a value that nothing can support any more.
    #[inline]
    pub fn forget(self, row: Row, support: &Support) -> Option<Row> {
        let bits = row.bits & !(self.value | self.support);
        match self.slot {
            _ if !self.always && row.bits & self.value == 0 => Some(Row { bits, ..row }),
            Some(slot) => Some(Row { bits, arcs: support.forget(row.arcs, slot)? }),
            None => (row.bits & self.support == self.support).then_some(Row { bits, ..row }),
        }
    }
}

#[derive(Default)]
pub struct Layout {
    pub columns: SecondaryMap<Var, Column>,
    /// The most atoms of loops in one table.
    pub slots: usize,
}

impl Layout {
    /// Gives a variable bits that none of the `others` has, if there are enough.
    pub fn add(&mut self, var: Var, others: &[Var], leaves: &Leaves) -> Option<()> {
        let others = others.iter().map(|&other| self.columns[other]);
        let mut free = others.clone().fold(!0, |free, other| free & !(other.value | other.support));
        let mut take = || {
            let bit = free & free.wrapping_neg();
            free ^= bit;
            (bit != 0).then_some(bit)
        };
        let mut column = Column::default();
        for _ in 0..leaves.values(var).next_power_of_two().trailing_zeros() {
            column.value |= take()?;
        }
        match leaves.roles[var] {
            Role::Chosen => {}
            role @ (Role::Derived | Role::Split) => {
                column.support = take()?;
                column.always = role == Role::Split || leaves.network.domain(var)[0] != 0;
            }
            Role::Looped => {
                let slot =
                    (0..SLOTS).find(|&slot| others.clone().all(|it| it.slot != Some(slot)))?;
                column.slot = Some(slot);
                self.slots = self.slots.max(slot as usize + 1);
            }
        }
        self.columns[var] = column;
        Some(())
    }
}
