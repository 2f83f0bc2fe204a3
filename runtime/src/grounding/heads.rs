//! Turns the values of a head's terms and a ground body into a ground rule.

use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, Status};
use worldsum_ir::{Element, Head, Predicate, RuleId, Symbol, Term};

use super::Grounder;
use super::faults::Warning;
use super::store::Store;

/// Calls `visit` on the terms of a head without conditions, in the order that `emit` expects.
#[inline]
pub(super) fn each_head_term<'a>(head: &'a Head, mut visit: impl FnMut(&'a Term)) {
    match head {
        Head::Atom(atom) | Head::Force(atom) | Head::Restore(atom) => {
            atom.arguments.iter().for_each(visit);
        }
        Head::Weight { atom, probability } => {
            atom.arguments.iter().chain([probability]).for_each(visit);
        }
        Head::Choice(elements) | Head::Disjunction(elements) => {
            elements.iter().flat_map(|element| &element.atom.arguments).for_each(visit);
        }
        Head::Minimize(cost) => {
            [&cost.weight, &cost.priority].into_iter().chain(&cost.terms).for_each(visit);
        }
        Head::Show(term) => visit(term),
        Head::Constraint(_) | Head::Select(_) | Head::Interval(_) => {}
    }
}

/// Whether the instances of a head depend on the instances of conditions in it.
pub(super) fn has_conditions(head: &Head) -> bool {
    matches!(head, Head::Select(_)) || head.elements().iter().any(|it| !it.condition.is_empty())
}

/// The atom of each element, given the values of all their arguments.
fn atoms<'v>(
    elements: &[Element],
    mut values: &'v [Symbol],
) -> impl Iterator<Item = (Predicate, &'v [Symbol])> {
    elements.iter().map(move |Element { atom, .. }| {
        let arguments;
        (arguments, values) = values.split_at(atom.arguments.len());
        (atom.predicate, arguments)
    })
}

impl Grounder<'_> {
    /// Adds one instance of a head without conditions. The body must be normalised.
    #[inline]
    pub(super) fn emit(
        &mut self,
        head: &Head,
        values: &[Symbol],
        body: &[GroundLiteral],
        origin: RuleId,
    ) {
        let store = &mut self.store;
        match head {
            Head::Atom(atom) => store.conclude(atom.predicate, values, body, origin),
            Head::Constraint(purpose) => {
                store.add_rule(GroundHead::Constraint(*purpose), body, origin);
            }
            Head::Choice(elements) => {
                let open: SmallVec<[GroundAtom; 4]> =
                    atoms(elements, values).filter_map(|(p, row)| store.allow(p, row)).collect();
                if !open.is_empty() {
                    store.add_rule(GroundHead::Choice(&open), body, origin);
                }
            }
            Head::Disjunction(elements) => {
                let is_fact = |(predicate, row)| {
                    let atom = store.atoms.find_derived(predicate, row);
                    atom.is_some_and(|atom| store.atoms.status(atom) == Status::Fact)
                };
                if !atoms(elements, values).any(is_fact) {
                    let all = atoms(elements, values).map(|(p, row)| store.derive(p, row, false));
                    let mut all: SmallVec<[GroundAtom; 4]> = all.collect();
                    store.add_disjunction(&mut all, body, origin);
                }
            }
            Head::Weight { atom, .. } => {
                let (arguments, probability) = values.split_at(atom.arguments.len());
                let atom = store.atoms.name(atom.predicate, arguments);
                store.add_rule(
                    GroundHead::Weight { atom, probability: probability[0] },
                    body,
                    origin,
                );
            }
            Head::Force(atom) => {
                let atom = store.atoms.name(atom.predicate, values);
                store.add_rule(GroundHead::Force(atom), body, origin);
            }
            Head::Restore(atom) => {
                if let Some(atom) = store.allow(atom.predicate, values) {
                    store.add_rule(GroundHead::Restore(atom), body, origin);
                }
            }
            Head::Minimize(_) => {
                if let Err(term) = self.minimize.add(self.symbols, values, body, origin) {
                    self.warn(origin, Warning::NoInteger(term));
                }
                self.store.elements += 1;
            }
            Head::Show(_) => store.add_rule(GroundHead::Show(values[0]), body, origin),
            Head::Select(_) | Head::Interval(_) => unreachable!("these heads are not emitted here"),
        }
    }

    #[cold]
    pub(super) fn warn(&mut self, rule: RuleId, warning: Warning) {
        self.warnings.entry(rule).or_insert(warning);
    }
}

impl Store {
    #[inline]
    fn conclude(
        &mut self,
        predicate: Predicate,
        row: &[Symbol],
        body: &[GroundLiteral],
        origin: RuleId,
    ) {
        let atom = self.derive(predicate, row, body.is_empty());
        if self.atoms.status(atom) != Status::Fact {
            self.add_rule(GroundHead::Atom(atom), body, origin);
        }
    }

    /// Makes an atom possible, and gives it unless it is a fact.
    #[inline]
    pub(super) fn allow(&mut self, predicate: Predicate, row: &[Symbol]) -> Option<GroundAtom> {
        let atom = self.derive(predicate, row, false);
        (self.atoms.status(atom) != Status::Fact).then_some(atom)
    }

    /// Adds a disjunction of possible atoms, as a simpler rule if there are fewer than two.
    pub(super) fn add_disjunction(
        &mut self,
        atoms: &mut SmallVec<[GroundAtom; 4]>,
        body: &[GroundLiteral],
        origin: RuleId,
    ) {
        atoms.sort_unstable();
        atoms.dedup();
        let head = match atoms[..] {
            [] => GroundHead::Constraint(worldsum_ir::Purpose::Rule),
            [atom] => GroundHead::Atom(atom),
            _ => GroundHead::Disjunction(atoms),
        };
        self.is_unsettled |= atoms.len() == 1 && body.is_empty();
        self.add_rule(head, body, origin);
    }
}
