//! A set of normal facts with the equations that hold, and matching against both: the E-unification
//! of Denecker's Definition 3.3.8, where one side is ground.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::{Predicate, Symbol};

use super::rewriting::Rewriting;
use crate::abduction::goal::Literal;
use crate::resolution::{Image, Scope, Terms};

/// The values of local variables, which are normal terms.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Assignment(pub SmallVec<[Option<Symbol>; 6]>);

impl Assignment {
    pub fn get(&self, number: u32) -> Option<Symbol> {
        self.0.get(number as usize).copied().flatten()
    }

    pub fn set(&mut self, number: u32, value: Symbol) {
        self.0.resize(self.0.len().max(number as usize + 1), None);
        self.0[number as usize] = Some(value);
    }
}

/// Picks the atoms of a predicate: all of them, or those with a given term at a given place.
pub type Key = (Predicate, Option<(usize, Symbol)>);

#[derive(Clone)]
pub struct Interpretation {
    pub rewriting: Rewriting,
    pub equality: Predicate,
    facts: Vec<Literal>,
    atoms: FxHashSet<Symbol>,
    index: FxHashMap<Key, SmallVec<[Symbol; 4]>>,
}

/// A pattern that is to equal a normal term.
#[derive(Clone, Copy)]
pub struct Pair {
    pub pattern: Symbol,
    pub term: Symbol,
}

/// A match under way: the pairs that are still to be made equal, and then the rest of the plan.
#[derive(Clone)]
struct Partial {
    assignment: Assignment,
    pairs: SmallVec<[Pair; 4]>,
    next: usize,
}

impl Interpretation {
    pub fn new(equality: Predicate, rewriting: Rewriting) -> Self {
        let (facts, atoms, index) = Default::default();
        Self { rewriting, equality, facts, atoms, index }
    }

    /// One with the same equations and the given facts, which are normalised.
    pub fn with_facts(&self, terms: &mut Terms, facts: impl IntoIterator<Item = Literal>) -> Self {
        let mut other = Self::new(self.equality, self.rewriting.clone());
        for fact in facts {
            let atom = self.rewriting.normal(terms, fact.atom);
            other.insert(terms, Literal { atom, ..fact });
        }
        other
    }

    /// In the order of their assertion.
    pub fn facts(&self) -> &[Literal] {
        &self.facts
    }

    pub fn contains(&self, atom: Symbol) -> bool {
        self.atoms.contains(&atom)
    }

    pub fn insert(&mut self, terms: &mut Terms, fact: Literal) {
        terms.effort += 4;
        if self.atoms.insert(fact.atom) {
            self.facts.push(fact);
            let arguments = terms.arguments(fact.atom).iter().copied().enumerate();
            for key in arguments.map(Some).chain([None]) {
                self.index.entry((fact.predicate, key)).or_default().push(fact.atom);
            }
        }
    }

    /// The normal form of a pattern's instance, if all its variables have values.
    pub fn value(
        &self,
        terms: &mut Terms,
        pattern: Symbol,
        assignment: &Assignment,
    ) -> Option<Symbol> {
        let instance = terms.rewritten(pattern, Scope::Local, |terms, number| {
            Image::Final(
                assignment.get(number).unwrap_or_else(|| terms.variable(Scope::Local, number)),
            )
        });
        (!terms.has(instance, Scope::Local)).then(|| self.rewriting.normal(terms, instance))
    }

    /// Whether the assignment extends to one that makes the plan true.
    pub fn satisfies(&self, terms: &mut Terms, plan: &[Literal], assignment: &Assignment) -> bool {
        self.each_match(terms, plan, assignment, None, &mut |_, _| ControlFlow::Break(()))
            .is_break()
    }

    /// Visits the extensions of the assignment that make the plan true, and the `pinned` pair
    /// equal. It also breaks at the deadline of the terms, after which no result may be trusted.
    pub fn each_match(
        &self,
        terms: &mut Terms,
        plan: &[Literal],
        assignment: &Assignment,
        pinned: Option<Pair>,
        visit: &mut dyn FnMut(&mut Terms, Assignment) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let start = Partial {
            assignment: assignment.clone(),
            pairs: pinned.into_iter().collect(),
            next: 0,
        };
        let mut partials: SmallVec<[Partial; 4]> = smallvec![start];
        while let Some(mut partial) = partials.pop() {
            terms.effort += 2;
            if terms.effort > terms.deadline {
                return ControlFlow::Break(());
            }
            if let Some(pair) = partial.pairs.pop() {
                self.match_pair(terms, partial, pair, &mut |next| partials.push(next));
            } else if let Some(&literal) = plan.get(partial.next) {
                partial.next += 1;
                self.match_literal(terms, partial, literal, &mut |next| partials.push(next));
            } else {
                visit(terms, partial.assignment)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn match_literal(
        &self,
        terms: &mut Terms,
        mut partial: Partial,
        literal: Literal,
        push: &mut impl FnMut(Partial),
    ) {
        if literal.predicate == self.equality {
            let [left, right] = terms.sides(literal.atom);
            let mut known = |known, pattern| {
                Some(Pair { pattern, term: self.value(terms, known, &partial.assignment)? })
            };
            partial.pairs.extend(known(left, right).or_else(|| known(right, left)));
            return push(partial);
        }
        if let Some(atom) = self.value(terms, literal.atom, &partial.assignment) {
            return self.contains(atom).then_some(partial).into_iter().for_each(push);
        }
        let atoms = |key| self.index.get(&(literal.predicate, key)).map_or(&[][..], |atoms| atoms);
        let mut fewest = atoms(None);
        for (place, argument) in
            SmallVec::<[_; 4]>::from(terms.arguments(literal.atom)).into_iter().enumerate()
        {
            if let Some(value) = self.value(terms, argument, &partial.assignment) {
                fewest = std::cmp::min_by_key(fewest, atoms(Some((place, value))), |all| all.len());
            }
        }
        for &atom in fewest.iter().rev() {
            push(Partial {
                pairs: smallvec![Pair { pattern: literal.atom, term: atom }],
                ..partial.clone()
            });
        }
    }

    fn match_pair(
        &self,
        terms: &mut Terms,
        mut partial: Partial,
        Pair { pattern, term }: Pair,
        push: &mut impl FnMut(Partial),
    ) {
        if let Some(value) = self.value(terms, pattern, &partial.assignment) {
            return (value == term).then_some(partial).into_iter().for_each(push);
        }
        if let Some((_, number)) = terms.as_variable(pattern) {
            partial.assignment.set(number, term);
            return push(partial);
        }
        let (name, patterns) = terms.function(pattern).expect("it has a variable");
        let forms = self.rewriting.forms_of(term).filter_map(|form| terms.function(form));
        for (_, arguments) in forms.filter(|&(f, parts)| f == name && parts.len() == patterns.len())
        {
            let mut next = partial.clone();
            next.pairs.extend(
                patterns.iter().zip(arguments).map(|(&pattern, &term)| Pair { pattern, term }),
            );
            push(next);
        }
    }
}
