//! Equality reduction (Denecker, Definition 5.2.5): unification with the occurs check, in which
//! Skolem constants count as variables, but are bound only where no local variable can be.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::Symbol;
use worldsum_ir::prolog::plain_name;

use super::numbering::{ByVariable, Numbering};
use super::rewriting::{Image, Substitution};
use super::terms::{Scope, Terms};

/// A term with more nodes than this may share most of them, so visits to it are remembered.
const SMALL_TERM: u32 = 64;
/// How far below the arguments of an atom [`may_unify`] looks.
const PRETEST_DEPTH: u32 = 2;
/// So many bindings of unknowns are quicker to scan than to hash.
const SHORT_RESIDUE: usize = 8;

/// Bindings of variables. A value may have variables that are bound too.
#[derive(Default)]
pub struct Unifier {
    locals: ByVariable<Symbol>,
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
        self.locals.get(number)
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

    /// Applies the bindings of local variables, [numbers](super::numbering) the others, and gives
    /// the count of those.
    pub fn apply<'t>(
        &self,
        terms: &mut Terms,
        targets: impl IntoIterator<Item = &'t mut Symbol>,
    ) -> u32 {
        let mut applied = Applied { unifier: self, unbound: Numbering::starting_at(0) };
        terms.substitute(targets, Scope::Local, &mut applied);
        applied.unbound.next
    }

    fn bind(&mut self, scope: Scope, number: u32, binding: [Symbol; 2]) {
        if scope == Scope::Unknown {
            if self.residue.len() >= SHORT_RESIDUE {
                self.long_residue.insert(binding[0], binding[1]);
            }
            return self.residue.push(binding);
        }
        self.locals.set(number, binding[1]);
    }

    /// Follows bindings to an unbound variable or to a term that is no variable.
    fn walk(&mut self, terms: &Terms, mut term: Symbol) -> Symbol {
        let mut previous: Option<u32> = None;
        while let Some((scope, number)) = terms.as_variable(term) {
            let value = match scope {
                Scope::Local => self.local(number),
                Scope::Unknown => self.unknown(term),
            };
            let Some(value) = value else { break };
            // Path splitting, so that a long chain of local variables is followed only a few times.
            let local = (scope == Scope::Local).then_some(number);
            if let Some((previous, _)) = previous.zip(local) {
                self.locals.set(previous, value);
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
            if is_compound && self.surely_lacks(terms, next, variable) {
                continue;
            }
            if is_compound && (visits <= SMALL_TERM || seen.insert(next)) {
                pending.extend_from_slice(terms.arguments(next));
            }
        }
        terms.effort += u64::from(visits);
        false
    }

    /// Whether the numbers of a large term's variables show that it cannot have this one.
    fn surely_lacks(&self, terms: &Terms, term: Symbol, variable: Symbol) -> bool {
        let own = terms.spread(variable).map(|spread| spread.low);
        terms.is_large(term)
            && !terms.has(term, Scope::Unknown)
            && terms.spread(term).is_some_and(|spread| {
                own.is_none_or(|own| own < spread.low || spread.high < own)
                    && !self.locals.has_any(spread)
            })
    }
}

/// A unifier while it is applied.
struct Applied<'u> {
    unifier: &'u Unifier,
    unbound: Numbering,
}

impl Substitution for Applied<'_> {
    const IS_FROM_THE_RIGHT: bool = true;

    fn of_variable(&mut self, terms: &mut Terms, number: u32) -> Image {
        match self.unifier.local(number) {
            Some(value) => Image::Further(value),
            None => Image::Final(self.unbound.variable(terms, number)),
        }
    }

    fn of_large(&mut self, terms: &mut Terms, term: Symbol) -> Option<Symbol> {
        let spread = terms.spread(term)?;
        if !self.unifier.locals.has_any(spread) {
            return self.unbound.whole(terms, term, spread);
        }
        // Its only variable may be bound to another.
        let value = self.unifier.local(spread.low).filter(|_| spread.low == spread.high)?;
        let (Scope::Local, other) = terms.as_variable(value)? else { return None };
        let number = self.unifier.local(other).is_none().then(|| self.unbound.number(other))?;
        Some(terms.shifted(term, number.wrapping_sub(spread.low)))
    }
}

/// The corresponding arguments of two different terms, unless that shows they cannot unify.
fn argument_pairs(
    terms: &Terms,
    left: Symbol,
    right: Symbol,
) -> Option<impl DoubleEndedIterator<Item = (Symbol, Symbol)>> {
    let has_quotes = terms.ignores_quotes && (terms.has_quotes(left) || terms.has_quotes(right));
    if terms.is_ground(left) && terms.is_ground(right) && !has_quotes {
        return None;
    }
    let ((f, left), (g, right)) = (terms.function(left)?, terms.function(right)?);
    let plain = |name| plain_name(terms.symbols.text(name));
    let is_same = f == g || has_quotes && plain(f) == plain(g);
    (is_same && left.len() == right.len()).then(|| left.iter().copied().zip(right.iter().copied()))
}

/// A quick test that unifiable terms pass. Each occurrence of a variable matches anything.
pub fn may_unify(terms: &Terms, left: Symbol, right: Symbol) -> bool {
    may_unify_within(PRETEST_DEPTH + 1, terms, left, right)
}

/// The same test for a call and a head. As in ProbLog, two ground arguments must be the same term,
/// with the same quotes.
pub(super) fn arguments_may_unify(terms: &Terms, left: &[Symbol], right: &[Symbol]) -> bool {
    left.iter().zip(right).all(|(&left, &right)| {
        match terms.is_ground(left) && terms.is_ground(right) {
            true => left == right,
            false => may_unify_within(PRETEST_DEPTH, terms, left, right),
        }
    })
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
