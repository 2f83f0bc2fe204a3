//! The tables of tabled resolution (Tamaki and Sato). All variants of a call share one, in which
//! each answer meets each consumer once, whichever of them comes first.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use worldsum_ir::Symbol;

use super::terms::Terms;
use super::unification::Unifier;

/// An atom whose local variables are numbered as they are met, so that its variants equal it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    pub atom: Symbol,
    /// How many variables it has.
    pub locals: u32,
}

impl Variant {
    pub fn of(terms: &mut Terms, mut atom: Symbol) -> Self {
        let locals = Unifier::default().apply(terms, [&mut atom]);
        Self { atom, locals }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TableId(u32);
entity_impl!(TableId, "table");

struct Table<C> {
    answers: Vec<Variant>,
    consumers: Vec<C>,
}

/// `C` is a consumer: a derivation that is suspended at a call.
pub struct Tables<C> {
    tables: PrimaryMap<TableId, Table<C>>,
    by_call: FxHashMap<Symbol, TableId>,
    /// The place of each answer in its table.
    known_answers: FxHashMap<(TableId, Symbol), u32>,
}

impl<C> Default for Tables<C> {
    fn default() -> Self {
        let (tables, by_call, known_answers) = Default::default();
        Self { tables, by_call, known_answers }
    }
}

impl<C> Tables<C> {
    /// The table of a call, and whether it is new.
    pub fn of(&mut self, call: Variant) -> (TableId, bool) {
        let next = self.tables.next_key();
        let empty = || self.tables.push(Table { answers: Vec::new(), consumers: Vec::new() });
        let table = *self.by_call.entry(call.atom).or_insert_with(empty);
        (table, table == next)
    }

    /// The answers so far, in the order in which they came.
    pub fn answers(&self, table: TableId) -> &[Variant] {
        &self.tables[table].answers
    }

    /// Adds a consumer of all later answers.
    pub fn suspend(&mut self, table: TableId, consumer: C) {
        self.tables[table].consumers.push(consumer);
    }

    /// Gives the consumers to resume with the answer, which are none unless it is new.
    pub fn add_answer(&mut self, table: TableId, answer: Variant) -> &[C] {
        match self.record(table, answer) {
            (_, true) => self.consumers(table),
            _ => &[],
        }
    }

    /// The place of an answer among those of its table, and whether it is new.
    pub fn record(&mut self, table: TableId, answer: Variant) -> (usize, bool) {
        let answers = &mut self.tables[table].answers;
        let next = answers.len() as u32;
        let place = *self.known_answers.entry((table, answer.atom)).or_insert(next);
        if place == next {
            answers.push(answer);
        }
        (place as usize, place == next)
    }

    pub fn consumers(&self, table: TableId) -> &[C] {
        &self.tables[table].consumers
    }

    /// Forgets the consumers of a table that will get no more answers.
    pub fn complete(&mut self, table: TableId) {
        self.tables[table].consumers = Vec::new();
    }
}
