//! Finds the facts and the heads that may match a call, and matches them.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::{Predicate, Program, Symbol};

use crate::interval::clause::{Argument, AtomPattern, Clause};

/// The arguments of a call, or the columns of an instance, as far as they are known.
pub type Partial = SmallVec<[Option<Symbol>; 3]>;
/// Which of them are known.
pub type Mask = SmallVec<[bool; 16]>;

pub fn mask_of(partial: &[Option<Symbol>]) -> Mask {
    partial.iter().map(Option::is_some).collect()
}

/// Forgets the arguments that are not in the mask.
pub fn restrict(arguments: impl IntoIterator<Item = Option<Symbol>>, mask: &[bool]) -> Partial {
    arguments.into_iter().zip(mask).map(|(argument, &kept)| argument.filter(|_| kept)).collect()
}

/// The call that an atom makes under these bindings.
pub fn call_of(atom: &AtomPattern, bindings: &[Option<Symbol>]) -> Partial {
    let value = |&argument: &Argument| match argument {
        Argument::Constant(symbol) => Some(symbol),
        Argument::Column(column) => bindings.get(column).copied().flatten(),
    };
    atom.arguments.iter().map(value).collect()
}

/// Extends the bindings so that the atom has these arguments, if that is possible.
pub fn unify(
    atom: &AtomPattern,
    arguments: impl IntoIterator<Item = Option<Symbol>>,
    bindings: &mut [Option<Symbol>],
) -> bool {
    atom.arguments.iter().zip(arguments).all(|pair| match pair {
        (_, None) => true,
        (&Argument::Constant(own), Some(wanted)) => own == wanted,
        (&Argument::Column(column), Some(wanted)) => {
            *bindings[column].get_or_insert(wanted) == wanted
        }
    })
}

#[derive(Clone, Copy)]
pub enum Candidate {
    /// The fact at this place among those of the predicate.
    Fact(usize),
    /// A clause, and an atom of its head.
    Head(usize, usize),
}

/// The candidates of one predicate for calls with one mask.
#[derive(Default)]
struct Table {
    by_key: FxHashMap<Partial, SmallVec<[Candidate; 1]>>,
    /// Heads with a variable where the calls have a constant.
    general: Vec<Candidate>,
}

pub struct Index {
    heads: SecondaryMap<Predicate, Vec<(usize, usize)>>,
    /// Built on first use.
    tables: FxHashMap<(Predicate, Mask), Table>,
}

impl Index {
    pub fn new(clauses: &[Clause<'_>]) -> Self {
        let mut heads = SecondaryMap::<_, Vec<_>>::new();
        for (number, clause) in clauses.iter().enumerate() {
            for (place, atom) in clause.head_atoms().iter().enumerate() {
                heads[atom.predicate].push((number, place));
            }
        }
        Self { heads, tables: FxHashMap::default() }
    }

    /// The facts that match, and then the heads that may.
    pub fn candidates(
        &mut self,
        predicate: Predicate,
        call: &Partial,
        program: &Program,
        clauses: &[Clause<'_>],
    ) -> Vec<Candidate> {
        let table =
            self.tables.entry((predicate, mask_of(call))).or_insert_with_key(|(_, mask)| {
                let mut table = Table::default();
                for (place, (row, _)) in program.intervals.facts[predicate].atoms.iter().enumerate()
                {
                    let key = restrict(row.iter().copied().map(Some), mask);
                    table.by_key.entry(key).or_default().push(Candidate::Fact(place));
                }
                for &(clause, place) in &self.heads[predicate] {
                    let key = restrict(call_of(&clauses[clause].head_atoms()[place], &[]), mask);
                    if mask_of(&key) == *mask {
                        table.by_key.entry(key).or_default().push(Candidate::Head(clause, place));
                    } else {
                        table.general.push(Candidate::Head(clause, place));
                    }
                }
                table
            });
        table.by_key.get(call).into_iter().flatten().chain(&table.general).copied().collect()
    }
}
