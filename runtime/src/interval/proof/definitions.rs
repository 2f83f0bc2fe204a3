//! Atoms as the terms of [`crate::resolution`], and the facts and heads that a call may resolve with.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use worldsum_ir::{Name, Predicate, Program, Symbol};

use crate::interval::cells::{Cell, Cells};
use crate::interval::clause::{Argument, AtomPattern, Clause};
use crate::resolution::{Index, Scope, Terms, Unifier, Variant};

/// The columns of an instance, as far as they are known.
pub type Bindings = SmallVec<[Option<Symbol>; 3]>;
/// Which columns, or which arguments of a call, are known.
pub type Mask = SmallVec<[bool; 16]>;

/// An atom with a variable of its own for each argument that is not known.
#[derive(Clone, Copy)]
pub struct Call {
    pub predicate: Predicate,
    pub variant: Variant,
}

pub enum Candidate {
    /// The fact at this place among those of the predicate.
    Fact(usize),
    /// A clause, with what an atom of its head takes from the call.
    Clause { clause: usize, bindings: Bindings },
}

#[derive(Clone, Copy)]
struct HeadAtom {
    clause: usize,
    place: usize,
}

pub struct Definitions {
    pub terms: Terms,
    functors: PrimaryMap<Predicate, Name>,
    of_cell: SecondaryMap<Cell, Option<Symbol>>,
    heads: SecondaryMap<Predicate, Vec<HeadAtom>>,
    /// The facts of a predicate and then its heads, from its first call on.
    indexes: FxHashMap<Predicate, Index>,
}

impl Definitions {
    pub fn new(program: &Program, clauses: &[Clause<'_>]) -> Self {
        let mut terms = Terms::new(program.symbols.clone());
        let functors = program.predicates.keys().map(|_| terms.new_predicate()).collect();
        let mut heads = SecondaryMap::<_, Vec<_>>::new();
        for (number, clause) in clauses.iter().enumerate() {
            for (place, atom) in clause.head_atoms().iter().enumerate() {
                heads[atom.predicate].push(HeadAtom { clause: number, place });
            }
        }
        Self { terms, functors, of_cell: SecondaryMap::new(), heads, indexes: FxHashMap::default() }
    }

    pub fn call(
        &mut self,
        predicate: Predicate,
        arguments: impl IntoIterator<Item = Option<Symbol>>,
    ) -> Call {
        let (mut row, mut locals) = (SmallVec::<[_; 4]>::new(), 0);
        for known in arguments {
            row.push(known.unwrap_or_else(|| self.terms.variable(Scope::Local, locals)));
            locals += u32::from(known.is_none());
        }
        let atom = self.terms.build(self.functors[predicate], &row);
        Call { predicate, variant: Variant { atom, locals } }
    }

    /// The call of exactly this atom.
    pub fn ground_call(&mut self, cell: Cell, cells: &Cells) -> Call {
        let (predicate, row) = cells.atom(cell).expect("a formula has only atoms");
        let build = || self.terms.build(self.functors[predicate], row);
        let atom = *self.of_cell[cell].get_or_insert_with(build);
        Call { predicate, variant: Variant { atom, locals: 0 } }
    }

    /// The call that forgets the arguments that are not in the mask.
    pub fn generalised(&mut self, call: Call, mask: &Mask) -> Call {
        let arguments = self.terms.arguments(call.variant.atom).iter().zip(mask);
        let kept =
            arguments.map(|(&it, &is_kept)| (is_kept && self.terms.is_ground(it)).then_some(it));
        self.call(call.predicate, kept.collect::<Bindings>())
    }

    /// Extends the bindings so that the pattern has the known arguments of `atom`, if it can.
    pub fn bind(&mut self, pattern: &AtomPattern, atom: Symbol, bindings: &mut Bindings) -> bool {
        let (terms, mut unifier) = (&mut self.terms, Unifier::default());
        let unifies = pattern.arguments.iter().enumerate().all(|(place, &argument)| {
            let (own, wanted) = (term(terms, argument, bindings), terms.arguments(atom)[place]);
            own == wanted || !terms.is_ground(wanted) || unifier.unify(terms, own, wanted)
        });
        for column in pattern.columns() {
            bindings[column] = bindings[column].or(unifier.local(column as u32));
        }
        unifies
    }

    /// The facts that match, then the heads that match as they stand, and then the other heads.
    pub fn candidates(
        &mut self,
        call: Call,
        program: &Program,
        clauses: &[Clause<'_>],
    ) -> Vec<Candidate> {
        let facts = &program.intervals.facts[call.predicate].atoms;
        let pattern = |head: HeadAtom| &clauses[head.clause].head_atoms()[head.place];
        let index = self.indexes.entry(call.predicate).or_insert_with(|| {
            let mut index = Index::default();
            facts.iter().for_each(|(row, _)| index.push(row));
            for &head in &self.heads[call.predicate] {
                let row = pattern(head).arguments.iter().map(|&it| term(&mut self.terms, it, &[]));
                index.push(&row.collect::<SmallVec<[_; 4]>>());
            }
            index
        });
        let (mut candidates, mut general) = (Vec::new(), Vec::new());
        for number in index.candidates(&mut self.terms, call.variant.atom, usize::MAX) {
            let Some(place) = (number as usize).checked_sub(facts.spans.len()) else {
                candidates.push(Candidate::Fact(number as usize));
                continue;
            };
            let head = self.heads[call.predicate][place];
            let mut bindings = smallvec![None; clauses[head.clause].objects.len()];
            if self.bind(pattern(head), call.variant.atom, &mut bindings) {
                let is_general = bindings.iter().any(Option::is_some);
                let list = if is_general { &mut general } else { &mut candidates };
                list.push(Candidate::Clause { clause: head.clause, bindings });
            }
        }
        candidates.append(&mut general);
        candidates
    }
}

/// A column that is not bound is the local variable of its number.
fn term(terms: &mut Terms, argument: Argument, bindings: &[Option<Symbol>]) -> Symbol {
    match argument {
        Argument::Constant(symbol) => symbol,
        Argument::Column(column) => {
            argument.value(bindings).unwrap_or_else(|| terms.variable(Scope::Local, column as u32))
        }
    }
}
