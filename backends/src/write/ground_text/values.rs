//! The values of functional terms. The IR takes for granted that a term has one at most; a program
//! for another solver has to say so.

use rustc_hash::FxHashMap;
use worldsum_ir::Program;
use worldsum_ir::ground::{GroundAtom, GroundProgram};

/// The atoms of each term that has more than one possible value.
pub fn rival_values(program: &Program, ground: &GroundProgram) -> Vec<Vec<GroundAtom>> {
    let (mut terms, mut places) = (Vec::new(), FxHashMap::default());
    for (predicate, data) in program.predicates.iter().filter(|(_, data)| data.functional) {
        for atom in ground.atoms_of(predicate) {
            let term = (predicate, &ground.arguments(atom)[..data.arity - 1]);
            let place = *places.entry(term).or_insert(terms.len());
            terms.resize_with(places.len(), Vec::new);
            terms[place].push(atom);
        }
    }
    terms.retain(|values| values.len() > 1);
    terms
}
