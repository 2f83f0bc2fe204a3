//! The ground rules for conditional literals, and for the conditions in disjunctions and selections.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, Outcome};
use worldsum_ir::{Purpose, Sign};

use super::{Collector, Kind};
use crate::grounding::store::{Store, Truth};

/// The atoms of the disjunction of each group, or `None` where it holds already.
pub(super) type Disjuncts = FxHashMap<u32, Option<SmallVec<[GroundAtom; 4]>>>;

impl Collector<'_> {
    fn atom_of(&self, tuple: u32) -> Option<GroundAtom> {
        self.tuples.term(tuple, 0).map(|word| GroundAtom::from_u32(word.bits()))
    }

    /// The conjunction of `condition -> literal` over all instances of the condition.
    pub(super) fn translate_conditional(
        &mut self,
        group: u32,
        promised: Option<GroundAtom>,
        store: &mut Store,
    ) -> Truth {
        let sign = match self.kind {
            Kind::Conditional(Some((sign, _))) => sign,
            _ => Sign::Positive,
        };
        let mut parts = Vec::new();
        for tuple in self.tuples.in_order(group) {
            let literal = self.atom_of(tuple).map(|atom| GroundLiteral::new(sign, atom));
            match literal {
                None => parts.push(self.tuples.truth(tuple, store, self.rule).negated()),
                Some(literal) if self.tuples.is_certain(tuple) => parts.push(Truth::Open(literal)),
                Some(literal) => {
                    for condition in self.tuples.conditions(tuple) {
                        let atom = store.implication(condition, Truth::Open(literal), self.rule);
                        parts.push(Truth::of(atom));
                    }
                }
            }
        }
        store.all_of(&parts, promised, self.rule)
    }

    /// Adds one instance of a disjunction or a selection.
    pub(super) fn emit_head(
        &mut self,
        group: u32,
        body: &[GroundLiteral],
        known: &mut Disjuncts,
        store: &mut Store,
    ) {
        if let Kind::Selection(_) = self.kind {
            let outcomes = self.outcomes(group, store);
            store.add_rule(GroundHead::Select(&outcomes), body, self.rule);
        } else if let Some(atoms) =
            known.entry(group).or_insert_with(|| self.disjuncts(group, store))
        {
            store.add_disjunction(atoms, body, self.rule);
        }
    }

    fn outcomes(&mut self, group: u32, store: &mut Store) -> SmallVec<[Outcome; 8]> {
        let mut outcomes = SmallVec::<[Outcome; 8]>::new();
        for tuple in self.tuples.of_group(group).collect::<SmallVec<[u32; 8]>>() {
            let condition = match self.tuples.truth(tuple, store, self.rule) {
                Truth::Open(literal) => Some(literal),
                _ => None,
            };
            outcomes.extend(self.atom_of(tuple).map(|atom| Outcome { atom, condition }));
        }
        outcomes.sort_unstable_by_key(|outcome| outcome.atom);
        outcomes
    }

    fn disjuncts(&mut self, group: u32, store: &mut Store) -> Option<SmallVec<[GroundAtom; 4]>> {
        let mut atoms = SmallVec::new();
        for tuple in self.tuples.in_order(group) {
            let atom = self.atom_of(tuple)?;
            match (self.tuples.truth(tuple, store, self.rule), store.truth(atom)) {
                (Truth::True, Truth::True) => {
                    // The other disjuncts were made possible for nothing.
                    store.is_unsettled = true;
                    return None;
                }
                (Truth::True, _) => atoms.push(atom),
                (condition, _) => atoms.push(self.guarded(tuple, atom, condition, store)),
            }
        }
        Some(atoms)
    }

    /// A new atom for the disjunct `not not condition and (condition -> atom)`.
    fn guarded(
        &self,
        tuple: u32,
        atom: GroundAtom,
        condition: Truth,
        store: &mut Store,
    ) -> GroundAtom {
        let guard = store.auxiliary_atom();
        let (holds, origin) = (store.truth(atom), self.rule);
        if holds != Truth::True {
            store.add_implication(GroundHead::Atom(atom), [Truth::of(guard), condition], origin);
        }
        let unfounded = [Truth::of(guard), condition.negated()];
        store.add_implication(GroundHead::Constraint(Purpose::Rule), unfounded, origin);
        let implied = match self.tuples.sole_condition(tuple) {
            Some(literals) if literals.iter().any(|&literal| store.is_recursive(literal)) => {
                Truth::of(store.implication(literals, holds, origin))
            }
            _ => holds,
        };
        let reason = [implied, condition.signed(Sign::NotNot)];
        store.add_implication(GroundHead::Atom(guard), reason, origin);
        guard
    }
}
