//! The clauses of one predicate, indexed on every argument.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::{Name, Symbol};

use super::goal::Goal;
use super::terms::Terms;
use super::unification::may_unify;

/// So few clauses are quicker to try than to look up.
const FEW_CLAUSES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// The argument is this ground term.
    Ground(Symbol),
    /// It is a ground term with this functor and some arguments.
    GroundWith(Name),
    /// It has this functor and a variable.
    OpenWith(Name),
    Variable,
}

#[derive(Clone, Default)]
pub struct Clauses {
    pub all: Vec<Goal>,
    /// For each argument, the numbers of the clauses by what their heads have there.
    arguments: Vec<FxHashMap<Key, SmallVec<[u32; 2]>>>,
}

impl Clauses {
    pub fn build_index(&mut self, terms: &Terms) {
        if self.all.len() <= FEW_CLAUSES {
            return;
        }
        self.arguments.resize_with(terms.arguments(self.all[0].head()).len(), Default::default);
        for (clause, number) in self.all.iter().zip(0..) {
            for (index, &argument) in self.arguments.iter_mut().zip(terms.arguments(clause.head()))
            {
                let mut file = |key| index.entry(key).or_default().push(number);
                match terms.function(argument) {
                    _ if terms.as_variable(argument).is_some() => file(Key::Variable),
                    Some((name, _)) if !terms.is_ground(argument) => file(Key::OpenWith(name)),
                    Some((name, [_, ..])) => {
                        file(Key::GroundWith(name));
                        file(Key::Ground(argument));
                    }
                    _ => file(Key::Ground(argument)),
                }
            }
        }
    }

    /// In their order, the numbers of up to `most` clauses whose heads may unify with `atom`.
    pub fn candidates(&self, terms: &mut Terms, atom: Symbol, most: usize) -> SmallVec<[u32; 8]> {
        let mut tried = 0;
        let fits = |&number: &u32| {
            tried += 1;
            may_unify(terms, atom, self.all[number as usize].head())
        };
        let mut numbers: SmallVec<[u32; 8]> = match self.narrowest(terms, atom) {
            Some(lists) => lists.into_iter().flatten().copied().filter(fits).take(most).collect(),
            None => (0..self.all.len() as u32).filter(fits).take(most).collect(),
        };
        terms.effort += tried;
        numbers.sort_unstable();
        numbers
    }

    /// The lists of clauses for the argument that rules out the most.
    fn narrowest(&self, terms: &Terms, atom: Symbol) -> Option<[&[u32]; 3]> {
        let arguments = self.arguments.iter().zip(terms.arguments(atom));
        let known = arguments.filter(|&(_, &argument)| terms.as_variable(argument).is_none());
        let lists = known.map(|(index, &argument)| {
            let functor = terms.functor(argument);
            let ground = match terms.is_ground(argument) {
                true => Some(Key::Ground(argument)),
                false => functor.map(Key::GroundWith),
            };
            [ground, functor.map(Key::OpenWith), Some(Key::Variable)]
                .map(|key| key.and_then(|key| index.get(&key)).map_or(&[][..], |list| list))
        });
        lists.min_by_key(|lists| lists.iter().map(|list| list.len()).sum::<usize>())
    }
}
