//! The heads of one predicate's clauses, indexed on demand for each mode in which it is called.
//!
//! A head is hashed on all that both it and such a call have instantiated. The heads that have as
//! much in common with the call form a group, and a call costs one look-up in each group.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;
use worldsum_ir::Symbol;

use super::terms::Terms;
use super::unification::arguments_may_unify;

/// So few clauses are quicker to try than to look up.
const FEW_CLAUSES: u32 = 8;

/// How much of an argument is known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Instantiation {
    Variable,
    Functor,
    Ground,
}

type Mode = SmallVec<[Instantiation; 16]>;

#[derive(Clone)]
struct Group {
    mode: Mode,
    by_hash: FxHashMap<u64, SmallVec<[u32; 4]>>,
}

#[derive(Clone, Default)]
pub struct Index {
    count: u32,
    arity: usize,
    /// The arguments of each head in turn.
    rows: Vec<Symbol>,
    groups: RefCell<FxHashMap<Mode, Vec<Group>>>,
}

impl Index {
    /// Adds a head by its arguments. Heads are numbered from 0.
    pub fn push(&mut self, arguments: &[Symbol]) {
        (self.count, self.arity) = (self.count + 1, arguments.len());
        self.rows.extend_from_slice(arguments);
        self.groups.get_mut().clear();
    }

    /// In their order, the numbers of up to `most` heads that may unify with `call`.
    pub fn candidates(&self, terms: &mut Terms, call: Symbol, most: usize) -> SmallVec<[u32; 8]> {
        let (arguments, mut tried) = (terms.arguments(call), 0);
        let fits = |&number: &u32| {
            tried += 1;
            arguments_may_unify(terms, arguments, self.row(number))
        };
        let mut numbers: SmallVec<[u32; 8]> = if self.count <= FEW_CLAUSES {
            (0..self.count).filter(fits).take(most).collect()
        } else {
            let mut groups = self.groups.borrow_mut();
            let groups = groups.entry(mode(terms, arguments).collect());
            let groups = groups.or_insert_with_key(|mode| self.grouped(terms, mode)).iter();
            let lists = groups.filter_map(|it| it.by_hash.get(&hash(terms, arguments, &it.mode)));
            lists.flatten().copied().filter(fits).take(most).collect()
        };
        terms.effort += tried;
        numbers.sort_unstable();
        numbers
    }

    fn row(&self, number: u32) -> &[Symbol] {
        &self.rows[number as usize * self.arity..][..self.arity]
    }

    fn grouped(&self, terms: &Terms, call: &Mode) -> Vec<Group> {
        let mut groups = Vec::<Group>::new();
        for number in 0..self.count {
            let row = self.row(number);
            let mode: Mode = mode(terms, row).zip(call).map(|(own, &its)| own.min(its)).collect();
            let hash = hash(terms, row, &mode);
            let group = match groups.iter_mut().find(|group| group.mode == mode) {
                Some(group) => group,
                None => groups.push_mut(Group { mode, by_hash: FxHashMap::default() }),
            };
            group.by_hash.entry(hash).or_default().push(number);
        }
        groups
    }
}

fn mode(terms: &Terms, arguments: &[Symbol]) -> impl Iterator<Item = Instantiation> {
    arguments.iter().map(|&argument| match terms.as_variable(argument) {
        Some(_) => Instantiation::Variable,
        None if terms.is_ground(argument) => Instantiation::Ground,
        None => Instantiation::Functor,
    })
}

/// The hash of as much of the arguments as the mode takes in.
fn hash(terms: &Terms, arguments: &[Symbol], mode: &Mode) -> u64 {
    let mut hasher = FxHasher::default();
    for (&argument, instantiation) in arguments.iter().zip(mode) {
        match instantiation {
            Instantiation::Variable => {}
            Instantiation::Functor => terms.functor(argument).hash(&mut hasher),
            Instantiation::Ground => argument.hash(&mut hasher),
        }
    }
    hasher.finish()
}
