//! Which rows of two tables agree, and what each such pair yields.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Tree;
use super::leaves::Role;
use super::rows::{Column, Row};
use super::support::Support;

/// The pairs of rows that one join multiplies.
pub struct Pairing<'a> {
    pub left: &'a [Row],
    /// The rows of the right table with their numbers, by their values for the shared variables.
    right: Vec<(Row, u32)>,
    partners: FxHashMap<u64, Range<usize>>,
    shared: u64,
    /// The bits that say that an outcome is taken, which only one row may have.
    taken: u64,
    forgotten: Column,
    support: &'a Support,
}

impl<'a> Pairing<'a> {
    pub fn new(tree: &Tree, join: usize, rows: [&'a [Row]; 2], support: &'a Support) -> Self {
        let Tree { leaves, joins, layout } = tree;
        let [left, right] = joins.joins[join].tables;
        let (mut shared, mut taken) = (0, 0);
        for &var in
            joins.shapes[left].scope.iter().filter(|var| joins.shapes[right].scope.contains(var))
        {
            shared |= layout.columns[var].value;
            if leaves.roles[var] == Role::Split {
                taken |= layout.columns[var].support;
            }
        }
        let mut right: Vec<(Row, u32)> = rows[1].iter().copied().zip(0..).collect();
        right.sort_by_key(|(row, _)| row.bits & shared);
        let (mut partners, mut start) = (FxHashMap::default(), 0);
        for group in right.chunk_by(|a, b| (a.0.bits ^ b.0.bits) & shared == 0) {
            partners.insert(group[0].0.bits & shared, start..start + group.len());
            start += group.len();
        }
        let forgotten =
            joins.joins[join].forgotten.map(|var| layout.columns[var]).unwrap_or_default();
        Self { left: rows[0], right, partners, shared, taken, forgotten, support }
    }

    #[inline]
    pub fn partners_of(&self, row: Row) -> &[(Row, u32)] {
        self.partners.get(&(row.bits & self.shared)).map_or(&[], |range| &self.right[range.clone()])
    }

    /// Calls `visit` with each row that a row of the left table yields, and the number of its partner.
    #[inline]
    pub fn each(&self, row: Row, mut visit: impl FnMut(Row, usize)) {
        for &(other, number) in self.partners_of(row) {
            if row.bits & other.bits & self.taken != 0 {
                continue;
            }
            let both =
                Row { bits: row.bits | other.bits, arcs: self.support.join(row.arcs, other.arcs) };
            if let Some(made) = self.forgotten.forget(both, self.support) {
                visit(made, number as usize);
            }
        }
    }
}
