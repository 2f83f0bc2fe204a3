//! Tabling by subsumption, which is what makes left recursion end. A call is not expanded if a more
//! general one has been, so an informed atom answers every call that it matches, whichever led to it.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Predicate, Symbol};

use super::definitions::{Call, Definitions, Mask};
use crate::resolution::{Tables, Variant};

#[derive(Default)]
struct Relation {
    /// The masks of the calls that have consumers.
    masks: Vec<Mask>,
    informed: Vec<Call>,
}

pub struct Calls<C> {
    tables: Tables<C>,
    relations: FxHashMap<Predicate, Relation>,
    expanded: FxHashSet<Symbol>,
}

impl<C: Clone> Calls<C> {
    pub fn new() -> Self {
        let (tables, relations, expanded) = Default::default();
        Self { tables, relations, expanded }
    }

    /// Whether the clauses have yet to be tried for this call or a more general one. They now are.
    pub fn expand(&mut self, call: Call, definitions: &mut Definitions) -> bool {
        let mut masks = self.relations.get(&call.predicate).into_iter().flat_map(|it| &it.masks);
        !masks.any(|mask| self.expanded.contains(&definitions.generalised(call, mask).variant.atom))
            && self.expanded.insert(call.variant.atom)
    }

    /// Adds a consumer of the later answers to a call, and gives the answers so far.
    pub fn suspend(
        &mut self,
        call: Call,
        consumer: C,
        definitions: &mut Definitions,
    ) -> &[Variant] {
        let (relation, terms) =
            (self.relations.entry(call.predicate).or_default(), &definitions.terms);
        let mask =
            terms.arguments(call.variant.atom).iter().map(|&it| terms.is_ground(it)).collect();
        if !relation.masks.contains(&mask) {
            for &answer in &relation.informed {
                add_answer(&mut self.tables, answer, &mask, definitions);
            }
            relation.masks.push(mask);
        }
        let (table, _) = self.tables.of(call.variant);
        self.tables.suspend(table, consumer);
        self.tables.answers(table)
    }

    /// Takes in a ground atom that has become informed, and gives the consumers that wait for it.
    pub fn inform(&mut self, answer: Call, definitions: &mut Definitions) -> Vec<C> {
        let (relation, mut consumers) =
            (self.relations.entry(answer.predicate).or_default(), vec![]);
        relation.informed.push(answer);
        for mask in &relation.masks {
            consumers.extend_from_slice(add_answer(&mut self.tables, answer, mask, definitions));
        }
        consumers
    }
}

/// Answers the one call with this mask that a ground atom matches.
fn add_answer<'t, C>(
    tables: &'t mut Tables<C>,
    answer: Call,
    mask: &Mask,
    definitions: &mut Definitions,
) -> &'t [C] {
    let (table, _) = tables.of(definitions.generalised(answer, mask).variant);
    tables.add_answer(table, answer.variant)
}
