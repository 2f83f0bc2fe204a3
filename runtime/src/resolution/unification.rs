//! Equality reduction (Denecker, Definition 5.2.5): unification with the occurs check, in which
//! Skolem constants count as variables, but are bound only where no local variable can be.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::Symbol;

use super::terms::{Image, Scope, Terms};

/// A term with more nodes than this may share most of them, so visits to it are remembered.
const SMALL_TERM: u32 = 64;
/// How far below the arguments of an atom [`may_unify`] looks.
const PRETEST_DEPTH: u32 = 2;
/// So many bindings of unknowns are quicker to scan than to hash.
const SHORT_RESIDUE: usize = 8;

/// Bindings of variables. A value may have variables that are bound too.
#[derive(Default)]
pub struct Unifier {
    locals: SmallVec<[Option<Symbol>; 8]>,
    /// The unknowns that had to be bound, with their values.
    pub residue: SmallVec<[[Symbol; 2]; 2]>,
    /// The residue past its first [`SHORT_RESIDUE`] bindings.
    long_residue: FxHashMap<Symbol, Symbol>,
}

impl Unifier {
    pub fn of(terms: &mut Terms, left: Symbol, right: Symbol) -> Option<Self> {
        let mut unifier = Self::default();
        unifier.unify(terms, left, right).then_some(unifier)
    }

    pub fn local(&self, number: u32) -> Option<Symbol> {
        self.locals.get(number as usize).copied().flatten()
    }

    /// Extends the bindings so that both terms are equal, if that can be done.
    pub fn unify(&mut self, terms: &mut Terms, left: Symbol, right: Symbol) -> bool {
        let mut pending: SmallVec<[_; 8]> = smallvec![(left, right)];
        let mut seen = FxHashSet::default();
        while let Some((left, right)) = pending.pop() {
            terms.effort += 1;
            let (left, right) = (self.walk(terms, left), self.walk(terms, right));
            if left == right || (terms.size(left) > SMALL_TERM && !seen.insert((left, right))) {
                continue;
            }
            let rank = |term| terms.as_variable(term).map(|(scope, n)| (scope == Scope::Local, n));
            let (first, second) =
                if rank(left) > rank(right) { (left, right) } else { (right, left) };
            if let Some((scope, number)) = terms.as_variable(first) {
                if self.occurs(terms, first, second) {
                    return false;
                }
                self.bind(scope, number, [first, second]);
                continue;
            }
            match argument_pairs(terms, left, right) {
                Some(pairs) => pending.extend(pairs.rev()),
                None => return false,
            }
        }
        true
    }

    /// Applies the bindings of local variables, numbers the others by first occurrence, and gives
    /// the count of those.
    pub fn apply<'t>(
        &self,
        terms: &mut Terms,
        targets: impl IntoIterator<Item = &'t mut Symbol>,
    ) -> u32 {
        let mut locals = 0;
        terms.rewrite(targets, Scope::Local, |terms, number| match self.local(number) {
            Some(value) => Image::Further(value),
            None => {
                locals += 1;
                Image::Final(terms.variable(Scope::Local, locals - 1))
            }
        });
        locals
    }

    fn bind(&mut self, scope: Scope, number: u32, binding: [Symbol; 2]) {
        if scope == Scope::Unknown {
            if self.residue.len() >= SHORT_RESIDUE {
                self.long_residue.insert(binding[0], binding[1]);
            }
            return self.residue.push(binding);
        }
        let number = number as usize;
        self.locals.resize(self.locals.len().max(number + 1), None);
        self.locals[number] = Some(binding[1]);
    }

    /// Follows bindings to an unbound variable or to a term that is no variable.
    fn walk(&mut self, terms: &Terms, mut term: Symbol) -> Symbol {
        let mut previous: Option<usize> = None;
        while let Some((scope, number)) = terms.as_variable(term) {
            let value = match scope {
                Scope::Local => self.local(number),
                Scope::Unknown => self.unknown(term),
            };
            let Some(value) = value else { break };
            // Path splitting, so that a long chain of local variables is followed only a few times.
            let local = (scope == Scope::Local).then_some(number as usize);
            if let Some((previous, _)) = previous.zip(local) {
                self.locals[previous] = Some(value);
            }
            (previous, term) = (local, value);
        }
        term
    }

    fn unknown(&self, unknown: Symbol) -> Option<Symbol> {
        let first = self.residue.iter().take(SHORT_RESIDUE).find(|[bound, _]| *bound == unknown);
        first.map(|[_, value]| value).or_else(|| self.long_residue.get(&unknown)).copied()
    }

    fn occurs(&mut self, terms: &mut Terms, variable: Symbol, term: Symbol) -> bool {
        let mut pending: SmallVec<[_; 8]> = smallvec![term];
        let (mut seen, mut visits) = (FxHashSet::default(), 0);
        while let Some(next) = pending.pop() {
            let next = self.walk(terms, next);
            if next == variable {
                return true;
            }
            visits += 1;
            let is_compound = !terms.is_ground(next) && terms.as_variable(next).is_none();
            if is_compound && (visits <= SMALL_TERM || seen.insert(next)) {
                pending.extend_from_slice(terms.arguments(next));
            }
        }
        terms.effort += u64::from(visits);
        false
    }
}

/// The corresponding arguments of two different terms, unless that shows they cannot unify.
fn argument_pairs(
    terms: &Terms,
    left: Symbol,
    right: Symbol,
) -> Option<impl DoubleEndedIterator<Item = (Symbol, Symbol)>> {
    if terms.is_ground(left) && terms.is_ground(right) {
        return None;
    }
    let ((f, left), (g, right)) = (terms.function(left)?, terms.function(right)?);
    (f == g && left.len() == right.len()).then(|| left.iter().copied().zip(right.iter().copied()))
}

/// A quick test that unifiable terms pass. Each occurrence of a variable matches anything.
pub fn may_unify(terms: &Terms, left: Symbol, right: Symbol) -> bool {
    may_unify_within(PRETEST_DEPTH + 1, terms, left, right)
}

/// The same test for two atoms of one predicate.
pub(super) fn arguments_may_unify(terms: &Terms, left: &[Symbol], right: &[Symbol]) -> bool {
    left.iter()
        .zip(right)
        .all(|(&left, &right)| may_unify_within(PRETEST_DEPTH, terms, left, right))
}

fn may_unify_within(depth: u32, terms: &Terms, left: Symbol, right: Symbol) -> bool {
    let is_variable = |term| terms.as_variable(term).is_some();
    left == right
        || is_variable(left)
        || is_variable(right)
        || argument_pairs(terms, left, right).is_some_and(|mut pairs| {
            depth == 0 || pairs.all(|(left, right)| may_unify_within(depth - 1, terms, left, right))
        })
}
