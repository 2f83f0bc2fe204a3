//! A complete ground term rewriting system (Denecker, section 3.3): it takes all terms that the
//! asserted equations make equal to one normal form.

use std::collections::BTreeMap;

use crate::resolution::{Scope, Terms, Unifier};
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::Symbol;

/// What `=` means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EqualityTheory {
    /// Clark's FEQ: terms that differ are unequal, unless Skolem constants can make them the same.
    #[default]
    Free,
    /// EQ: any congruence.
    Standard,
}

#[derive(Clone, Default)]
pub struct Rewriting {
    pub theory: EqualityTheory,
    /// The proper subterms of each left side are normal, and so is each right side.
    pub rules: BTreeMap<Symbol, Symbol>,
}

impl Rewriting {
    /// The normal form of a term whose Skolem constants may have been rewritten since it was built.
    pub fn normal(&self, terms: &mut Terms, term: Symbol) -> Symbol {
        let is_fixed = |terms: &Terms, term| {
            self.rules.is_empty()
                || (self.theory == EqualityTheory::Free && !terms.has(term, Scope::Unknown))
        };
        if is_fixed(terms, term) {
            return term;
        }
        let (mut pending, mut forms) = (vec![term], FxHashMap::default());
        while let Some(&next) = pending.last() {
            terms.effort += 1;
            let mut built = next;
            if terms.size(next) > 1 && !is_fixed(terms, next) {
                let (name, arguments) = terms.function(next).expect("it has parts");
                let waiting = pending.len();
                pending.extend(arguments.iter().filter(|inner| !forms.contains_key(*inner)));
                if pending.len() > waiting {
                    continue;
                }
                let arguments: Vec<_> = arguments.iter().map(|inner| forms[inner]).collect();
                built = terms.build(name, &arguments);
            }
            match self.rules.get(&built).map(|right| (*right, forms.get(right).copied())) {
                Some((right, None)) => pending.push(right),
                Some((_, Some(form))) => forms.extend(pending.pop().map(|next| (next, form))),
                None => forms.extend(pending.pop().map(|next| (next, built))),
            }
        }
        forms[&term]
    }

    /// Completes the system with more equations. Gives `false` if they cannot hold.
    pub fn complete(&mut self, terms: &mut Terms, mut equations: Vec<[Symbol; 2]>) -> bool {
        while let Some(sides) = equations.pop() {
            let [left, right] = sides.map(|side| self.normal(terms, side));
            match self.theory {
                _ if left == right => {}
                // The completion under free equality is the dual of unification (section 3.5).
                EqualityTheory::Free => match Unifier::of(terms, left, right) {
                    Some(unifier) => {
                        self.rules.extend(unifier.residue.iter().map(|&[l, r]| (l, r)))
                    }
                    None => return false,
                },
                EqualityTheory::Standard => self.orient(terms, [left, right], &mut equations),
            }
        }
        for (left, right) in self.rules.clone() {
            self.rules.insert(left, self.normal(terms, right));
        }
        true
    }

    /// A step of Knuth and Bendix's completion: the larger side is rewritten to the smaller, and the
    /// rules whose left sides have it become equations again.
    fn orient(
        &mut self,
        terms: &mut Terms,
        mut sides: [Symbol; 2],
        equations: &mut Vec<[Symbol; 2]>,
    ) {
        sides.sort_by(|&a, &b| {
            terms.size(a).cmp(&terms.size(b)).then_with(|| terms.symbols.compare(a, b))
        });
        let [smaller, larger] = sides;
        terms.effort += self.rules.len() as u64;
        self.rules.retain(|&left, &mut right| {
            let is_reducible = contains(terms, left, larger);
            equations.extend(is_reducible.then_some([left, right]));
            !is_reducible
        });
        self.rules.insert(larger, smaller);
    }

    /// The terms with normal arguments that are equal to a normal term.
    pub fn forms_of(&self, term: Symbol) -> impl Iterator<Item = Symbol> {
        let rules = (self.theory == EqualityTheory::Standard).then_some(&self.rules);
        let others = rules.into_iter().flatten().filter(move |&(_, &right)| right == term);
        others.map(|(&left, _)| left).chain([term])
    }
}

fn contains(terms: &Terms, term: Symbol, part: Symbol) -> bool {
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    while let Some(next) = pending.pop() {
        if next == part {
            return true;
        }
        if terms.size(next) > terms.size(part) && seen.insert(next) {
            pending.extend(terms.arguments(next));
        }
    }
    false
}
