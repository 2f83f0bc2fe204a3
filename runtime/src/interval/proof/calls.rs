//! The table of calls: for each atom pattern that has been asked for, the informed atoms that
//! match it and the tasks that want them. It is what makes left recursion end.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::Predicate;

use super::index::{Mask, Partial, mask_of, restrict};
use super::search::Task;
use crate::interval::cells::{Cell, Cells};

#[derive(Default)]
pub struct Call {
    pub answers: Vec<Cell>,
    pub consumers: Vec<Task>,
    is_expanded: bool,
}

#[derive(Default)]
struct Table {
    /// The masks of the calls that have variables.
    masks: Vec<Mask>,
    informed: Vec<Cell>,
    calls: FxHashMap<Partial, Call>,
}

#[derive(Default)]
pub struct Calls {
    tables: FxHashMap<Predicate, Table>,
    informed: FxHashSet<Cell>,
}

fn key(atom: Cell, mask: &Mask, cells: &Cells) -> Partial {
    restrict(cells.atom(atom).into_iter().flat_map(|(_, row)| row).copied().map(Some), mask)
}

impl Calls {
    /// Whether the clauses have yet to be tried for this call or a more general one. They now are.
    pub fn open(&mut self, predicate: Predicate, call: &Partial) -> bool {
        let Table { masks, calls, .. } = self.tables.entry(predicate).or_default();
        let more_general = masks.iter().map(|mask| restrict(call.iter().copied(), mask));
        let is_covered = more_general.filter_map(|it| calls.get(&it)).any(|it| it.is_expanded);
        !is_covered
            && !std::mem::replace(&mut calls.entry(call.clone()).or_default().is_expanded, true)
    }

    /// The entry of a call with variables, with the answers so far.
    pub fn entry(&mut self, predicate: Predicate, call: &Partial, cells: &Cells) -> &mut Call {
        let (table, mask) = (self.tables.entry(predicate).or_default(), mask_of(call));
        if !table.masks.contains(&mask) {
            for &atom in &table.informed {
                table.calls.entry(key(atom, &mask, cells)).or_default().answers.push(atom);
            }
            table.masks.push(mask);
        }
        table.calls.entry(call.clone()).or_default()
    }

    /// Notes that an atom is informed. If that is new, returns the tasks that wait for such a one.
    pub fn inform(&mut self, atom: Cell, cells: &Cells) -> Vec<Task> {
        let Some((predicate, _)) = cells.atom(atom).filter(|_| self.informed.insert(atom)) else {
            return Vec::new();
        };
        let (table, mut consumers) = (self.tables.entry(predicate).or_default(), Vec::new());
        table.informed.push(atom);
        for mask in &table.masks {
            let call = table.calls.entry(key(atom, mask, cells)).or_default();
            call.answers.push(atom);
            consumers.extend_from_slice(&call.consumers);
        }
        consumers
    }
}
