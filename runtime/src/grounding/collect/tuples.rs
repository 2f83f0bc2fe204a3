//! Sets of tuples in groups, each tuple with the ground conditions under which it is in the set.

use smallvec::SmallVec;
use worldsum_ir::ground::{GroundHead, GroundLiteral, NO_ROW, Table};
use worldsum_ir::{RuleId, Symbol};

use crate::grounding::store::{Store, Truth};

/// Fills up a short tuple. No table of terms grows large enough to use this word.
const PADDING: Symbol = Symbol::from_bits(u32::MAX - 1);

#[derive(Clone, Copy, Debug)]
struct Tuple {
    /// The tuple before it in its group.
    earlier: u32,
    latest_condition: u32,
    /// `True` once it has an empty condition, and else set when it is first asked for.
    truth: Option<Truth>,
}

#[derive(Clone, Copy, Debug)]
struct Condition {
    earlier: u32,
    start: u32,
    end: u32,
}

/// What one more condition did to its tuple.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub is_new: bool,
    pub became_certain: bool,
}

#[derive(Debug)]
pub(super) struct Tuples {
    /// The group and the terms of each tuple.
    table: Table,
    tuples: Vec<Tuple>,
    latest_of_group: Vec<u32>,
    conditions: Vec<Condition>,
    literals: Vec<GroundLiteral>,
}

impl Tuples {
    pub fn new(longest: usize) -> Self {
        Self {
            table: Table::new(longest + 1),
            tuples: Vec::new(),
            latest_of_group: Vec::new(),
            conditions: Vec::new(),
            literals: Vec::new(),
        }
    }

    pub fn count(&self) -> u32 {
        self.table.len()
    }

    pub fn add(&mut self, group: u32, terms: &[Symbol], condition: &[GroundLiteral]) -> Change {
        let mut key: SmallVec<[Symbol; 8]> = SmallVec::from_elem(PADDING, self.table.arity());
        key[0] = Symbol::from_bits(group);
        key[1..=terms.len()].copy_from_slice(terms);
        let (row, is_new) = self.table.insert(&key, || 0);
        if is_new {
            if self.latest_of_group.len() <= group as usize {
                self.latest_of_group.resize(group as usize + 1, NO_ROW);
            }
            let earlier = std::mem::replace(&mut self.latest_of_group[group as usize], row);
            self.tuples.push(Tuple { earlier, latest_condition: NO_ROW, truth: None });
        }
        let was_certain = self.is_certain(row);
        if condition.is_empty() {
            self.tuples[row as usize].truth = Some(Truth::True);
        } else if !was_certain && self.conditions(row).next() != Some(condition) {
            let (next, start) = (self.conditions.len() as u32, self.literals.len() as u32);
            let earlier = std::mem::replace(&mut self.tuples[row as usize].latest_condition, next);
            self.literals.extend_from_slice(condition);
            self.conditions.push(Condition { earlier, start, end: self.literals.len() as u32 });
        }
        Change { is_new, became_certain: condition.is_empty() && !was_certain }
    }

    /// The tuples of a group, newest first.
    #[inline]
    pub fn of_group(&self, group: u32) -> impl Iterator<Item = u32> {
        let valid = |tuple: u32| (tuple != NO_ROW).then_some(tuple);
        let latest = self.latest_of_group.get(group as usize).copied().and_then(valid);
        std::iter::successors(latest, move |&tuple| valid(self.tuples[tuple as usize].earlier))
    }

    /// The tuples of a group, oldest first.
    pub fn in_order(&self, group: u32) -> SmallVec<[u32; 8]> {
        let mut tuples: SmallVec<_> = self.of_group(group).collect();
        tuples.reverse();
        tuples
    }

    #[inline]
    pub fn term(&self, tuple: u32, place: usize) -> Option<Symbol> {
        self.table.row(tuple).get(place + 1).copied().filter(|&term| term != PADDING)
    }

    #[inline]
    pub fn is_certain(&self, tuple: u32) -> bool {
        self.tuples[tuple as usize].truth == Some(Truth::True)
    }

    /// The conditions of a tuple that is not certain.
    pub fn conditions(&self, tuple: u32) -> impl Iterator<Item = &[GroundLiteral]> {
        let at = |place: u32| self.conditions.get(place as usize);
        std::iter::successors(at(self.tuples[tuple as usize].latest_condition), move |c| {
            at(c.earlier)
        })
        .map(|condition| &self.literals[condition.start as usize..condition.end as usize])
    }

    /// The condition of an uncertain tuple that has only one.
    pub fn sole_condition(&self, tuple: u32) -> Option<&[GroundLiteral]> {
        let mut conditions = self.conditions(tuple);
        conditions.next().filter(|_| conditions.next().is_none() && !self.is_certain(tuple))
    }

    /// Whether the tuple is in the set, as one literal. All its conditions must have been added.
    pub fn truth(&mut self, tuple: u32, store: &mut Store, origin: RuleId) -> Truth {
        let truth = self.tuples[tuple as usize].truth.unwrap_or_else(|| {
            if let Some(&[literal]) = self.sole_condition(tuple) {
                return Truth::Open(literal);
            }
            let atom = store.auxiliary_atom();
            for condition in self.conditions(tuple) {
                store.add_rule(GroundHead::Atom(atom), condition, origin);
            }
            Truth::of(atom)
        });
        *self.tuples[tuple as usize].truth.insert(truth)
    }
}
