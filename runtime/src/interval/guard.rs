//! Finds the clauses whose instances can be read off one table of facts.
//!
//! In `trust(Y) :- link(X, Y), trust(X).` the atom `link(X, Y)` is a *guard*: the clause needs it,
//! no clause with variables derives it, and its arguments are just the variables. There is at most
//! one instance for each of its facts. Joining with `trust` could drop some, but costs more than
//! applying them does. It is still done if another clause joins on the head, where instances that
//! say nothing could multiply.

use cranelift_entity::SecondaryMap;
use worldsum_ir::Predicate;

use super::clause::{AtomPattern, Clause};
use super::support::Support;

/// For each clause that needs no join, its guard and the place of that among the body's atoms.
pub fn guards(
    clauses: &[Clause<'_>],
    supports: &[Vec<Support>],
    is_derived: &SecondaryMap<Predicate, bool>,
) -> Vec<Option<(usize, AtomPattern)>> {
    let mut guards: Vec<_> = clauses
        .iter()
        .zip(supports)
        .map(|(it, supports)| guard(it, supports, is_derived))
        .collect();
    let (mut guarded, mut joining) = (SecondaryMap::<_, Vec<_>>::new(), Vec::new());
    for (number, clause) in clauses.iter().enumerate() {
        match guards[number] {
            Some(_) => guarded[clause.head_atoms()[0].predicate].push(number),
            None => joining.push(number),
        }
    }
    while let Some(number) = joining.pop() {
        let atoms: Vec<_> = clauses[number].body_atoms().collect();
        for &place in supports[number].iter().flatten() {
            for unguarded in std::mem::take(&mut guarded[atoms[place].predicate]) {
                guards[unguarded] = None;
                joining.push(unguarded);
            }
        }
    }
    guards
}

fn guard(
    clause: &Clause<'_>,
    supports: &[Support],
    is_derived: &SecondaryMap<Predicate, bool>,
) -> Option<(usize, AtomPattern)> {
    // A compound head that never fires would still complicate the splits of other formulas.
    let ([_], [support], []) = (clause.head_atoms(), supports, &clause.comparisons[..]) else {
        return None;
    };
    let has_the_variables = |atom: &AtomPattern| {
        let mut columns: Vec<_> = atom.columns().collect();
        columns.sort_unstable();
        columns.len() == atom.arguments.len() && columns.into_iter().eq(0..clause.objects.len())
    };
    let mut needed = clause.body_atoms().enumerate().filter(|(place, _)| support.contains(place));
    let guard = needed.find(|(_, atom)| !is_derived[atom.predicate] && has_the_variables(atom));
    guard.map(|(place, atom)| (place, atom.clone()))
}
