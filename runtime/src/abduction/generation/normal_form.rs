//! Formulas in negation normal form, and those that definitions and linear orders stand for.

use std::collections::BTreeSet;

use worldsum_ir::open::{Formula, LinearOrder};
use worldsum_ir::{Predicate, Variable};

use crate::abduction::goal::{Goal, Literal};
use crate::abduction::theory::Theory;
use crate::resolution::{Scope, Terms};

/// The numbers of local variables.
pub type Variables = BTreeSet<u32>;

/// Variables that no quantifier binds are universal.
#[derive(Clone)]
pub enum Normal {
    Literal(Literal),
    All(Vec<Normal>),
    Any(Vec<Normal>),
    Exists(Vec<u32>, Box<Normal>),
    ForAll(Vec<u32>, Box<Normal>),
}

/// The nodes that a formula has once its equivalences are written out, each side twice.
pub fn size(formula: &Formula) -> usize {
    let parts = formula.parts().iter().map(size).fold(1, usize::saturating_add);
    if matches!(formula, Formula::Equivalent(_)) { parts.saturating_mul(2) } else { parts }
}

impl Normal {
    /// The formula if `value` is true, and else its negation.
    pub fn of(theory: &Theory<'_>, terms: &mut Terms, formula: &Formula, value: bool) -> Self {
        let numbers = |variables: &[Variable]| variables.iter().map(|v| v.as_u32()).collect();
        let mut of = |part: &Formula, value| Self::of(theory, terms, part, value);
        match (formula, value) {
            (Formula::Not(part), _) => of(part, !value),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                Self::All(parts.iter().map(|part| of(part, value)).collect())
            }
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                Self::Any(parts.iter().map(|part| of(part, value)).collect())
            }
            (Formula::Equivalent(sides), _) => {
                let [left, right] = &**sides;
                let forth = Self::Any(vec![of(left, false), of(right, value)]);
                Self::All(vec![forth, Self::Any(vec![of(left, true), of(right, !value)])])
            }
            (Formula::Exists(bound, part), true) | (Formula::ForAll(bound, part), false) => {
                Self::Exists(numbers(bound), Box::new(of(part, value)))
            }
            (Formula::ForAll(bound, part), true) | (Formula::Exists(bound, part), false) => {
                Self::ForAll(numbers(bound), Box::new(of(part, value)))
            }
            (Formula::Atom(atom), positive) => {
                Self::Literal(Literal { positive, ..theory.atom(terms, atom) })
            }
            (Formula::Equal(left, right), positive) => {
                let sides = [terms.import(left), terms.import(right)];
                Self::Literal(Literal { positive, ..theory.equality.literal(terms, sides) })
            }
        }
    }

    /// That the body of a clause implies `head`, or without one that the body is false.
    pub fn of_clause(head: Option<Literal>, body: &[Literal]) -> Self {
        let body = body.iter().map(|literal| literal.negated());
        Self::Any(head.into_iter().chain(body).map(Self::Literal).collect())
    }

    /// The only-if half of a predicate's completed definition (Clark).
    pub fn only_if(theory: &Theory<'_>, terms: &mut Terms, predicate: Predicate) -> Self {
        let clauses = &theory.definitions[predicate].clauses.all;
        let first = clauses.iter().map(|clause| clause.locals).max().unwrap_or(0);
        let arity = theory.program.predicates[predicate].arity as u32;
        let row: Vec<_> = (first..first + arity).map(|n| terms.variable(Scope::Local, n)).collect();
        let atom = Self::Literal(theory.literal(terms, predicate, &row).negated());
        let cases = clauses.iter().map(|clause: &Goal| {
            let pairs = row.iter().copied().zip(terms.arguments(clause.head()).to_vec());
            let equations = pairs.map(|pair| theory.equality.literal(terms, pair.into()));
            let parts = equations.chain(clause.literals.iter().copied()).map(Self::Literal);
            Self::Exists((0..clause.locals).collect(), Box::new(Self::All(parts.collect())))
        });
        Self::Any(cases.chain([atom]).collect())
    }

    /// The theory of linear order (Denecker, Definition 7.3.1).
    pub fn of_order(theory: &Theory<'_>, terms: &mut Terms, order: &LinearOrder) -> Self {
        let [x, y, z] = [0, 1, 2].map(|number| terms.variable(Scope::Local, number));
        let [xy, yx, yz, xz] =
            [[x, y], [y, x], [y, z], [x, z]].map(|pair| theory.literal(terms, order.order, &pair));
        let [is_x, is_y] = [x, y].map(|member| theory.literal(terms, order.sort, &[member]));
        let equal = theory.equality.literal(terms, [x, y]);
        Self::All(vec![
            Self::of_clause(Some(is_x), &[xy]),
            Self::of_clause(Some(is_y), &[xy]),
            Self::of_clause(Some(xz), &[xy, yz]),
            Self::of_clause(None, &[xy, yx]),
            Self::Any([xy, yx, equal, is_x.negated(), is_y.negated()].map(Self::Literal).into()),
        ])
    }

    pub fn free_variables(&self, terms: &mut Terms) -> Variables {
        match self {
            Self::Literal(literal) => {
                terms.variables_of(literal.atom, Scope::Local).into_iter().collect()
            }
            Self::All(parts) | Self::Any(parts) => free_in(parts, terms),
            Self::Exists(bound, part) | Self::ForAll(bound, part) => {
                let mut free = part.free_variables(terms);
                bound.iter().for_each(|number| _ = free.remove(number));
                free
            }
        }
    }

    /// Adds the operands of a disjunction under universal quantifiers.
    pub fn into_disjuncts(self, all: &mut Vec<Self>) {
        match self {
            Self::Any(parts) => parts.into_iter().for_each(|part| part.into_disjuncts(all)),
            Self::All(mut parts) if parts.len() == 1 => parts.remove(0).into_disjuncts(all),
            Self::ForAll(_, part) => part.into_disjuncts(all),
            other => all.push(other),
        }
    }

    /// Adds the operands of a conjunction under existential quantifiers.
    pub fn into_conjuncts(self, all: &mut Vec<Self>) {
        match self {
            Self::All(parts) => parts.into_iter().for_each(|part| part.into_conjuncts(all)),
            Self::Exists(_, part) => part.into_conjuncts(all),
            other => all.push(other),
        }
    }

    pub fn as_literal(&self, positive: bool) -> Option<Literal> {
        match self {
            Self::Literal(literal) if literal.positive == positive => Some(*literal),
            _ => None,
        }
    }
}

pub fn free_in<'n>(parts: impl IntoIterator<Item = &'n Normal>, terms: &mut Terms) -> Variables {
    parts.into_iter().flat_map(|part| part.free_variables(terms)).collect()
}
