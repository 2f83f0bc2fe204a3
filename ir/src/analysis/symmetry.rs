//! Finds variables that can be exchanged without changing a rule.
//!
//! Instances that differ only in the order of such variables' values are the same ground rule, so a
//! join needs to visit only those in which the values rise.

use std::hash::BuildHasher;

use cranelift_entity::EntityRef;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::{Literal, Relation, Sign, Term, Variable};

/// Longer bodies are not searched: the work grows with the cube of their length.
const LONGEST_BODY: usize = 200;

/// Pairs of variables that may be required to be in order. The variables of `head` stay in place.
pub fn interchangeable_variables<'a>(
    head: impl IntoIterator<Item = &'a Term>,
    body: &[Literal],
    variable_count: usize,
) -> Vec<(Variable, Variable)> {
    let plain = |literal: &Literal| {
        matches!(literal, Literal::Atom(..) | Literal::Compare(..) | Literal::Range(_))
    };
    if variable_count < 2 || !(2..=LONGEST_BODY).contains(&body.len()) || !body.iter().all(plain) {
        return Vec::new();
    }
    let mut roles = roles(body, variable_count);
    head.into_iter().for_each(|term| term.each_variable(&mut |v| roles[v.index()] = 0));
    let mut literals = None;
    let mut exchangeable = |a: usize, b: usize| {
        let literals: &FxHashSet<_> =
            literals.get_or_insert_with(|| body.iter().map(|l| spell(l, (a, a))).collect());
        body.iter().all(|literal| literals.contains(&spell(literal, (a, b))))
    };
    // Being exchangeable is an equivalence, so one member can stand for its class.
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for variable in (0..variable_count).filter(|&variable| roles[variable] != 0) {
        let mut alike = classes.iter_mut().filter(|class| roles[class[0]] == roles[variable]);
        match alike.find(|class| exchangeable(class[0], variable)) {
            Some(class) => class.push(variable),
            None => classes.push(vec![variable]),
        }
    }
    let mut pairs = Vec::new();
    for class in &classes {
        for (place, &later) in class.iter().enumerate() {
            pairs.extend(class[..place].iter().map(|&v| (Variable::new(v), Variable::new(later))));
        }
    }
    pairs
}

/// For each variable a hash of the places where it stands in atoms, or 0 if there are none.
fn roles(body: &[Literal], variable_count: usize) -> Vec<u64> {
    let mut roles = vec![0u64; variable_count];
    for literal in body {
        let (predicate, terms) = match literal {
            Literal::Atom(_, atom) => (Some(atom.predicate), &atom.arguments[..]),
            Literal::Range(range) => (None, std::slice::from_ref(&range.term)),
            _ => continue,
        };
        for (column, term) in terms.iter().enumerate() {
            let role = FxBuildHasher.hash_one((1, predicate, column));
            term.each_variable(&mut |v| roles[v.index()] = roles[v.index()].wrapping_add(role));
        }
    }
    roles
}

#[derive(PartialEq, Eq, Hash)]
enum Kind {
    Atom(Sign, crate::Predicate),
    Compare(Relation),
    Range,
}

/// The literal with two variables exchanged, written so that `X != Y` and `Y != X` are the same.
fn spell(literal: &Literal, exchange: (usize, usize)) -> (Kind, Vec<Vec<u32>>) {
    let words = |term: &Term| {
        let mut words = Vec::new();
        spell_term(term, exchange, &mut words);
        words
    };
    match literal {
        Literal::Atom(sign, atom) => {
            (Kind::Atom(*sign, atom.predicate), atom.arguments.iter().map(words).collect())
        }
        Literal::Compare(left, relation, right) => match (words(left), words(right)) {
            (left, right) if left <= right => (Kind::Compare(*relation), vec![left, right]),
            (left, right) => (Kind::Compare(relation.mirrored()), vec![right, left]),
        },
        Literal::Range(range) => {
            (Kind::Range, vec![words(&range.term), words(&range.low), words(&range.high)])
        }
        _ => unreachable!("only plain bodies are searched"),
    }
}

fn spell_term(term: &Term, (a, b): (usize, usize), words: &mut Vec<u32>) {
    words.extend(match term {
        Term::Symbol(symbol) => [0, symbol.bits()],
        Term::Variable(variable) if variable.index() == a => [1, b as u32],
        Term::Variable(variable) if variable.index() == b => [1, a as u32],
        Term::Variable(variable) => [1, variable.as_u32()],
        Term::Unary(operator, _) => [2, *operator as u32],
        Term::Binary(operator, _) => [3, *operator as u32],
        Term::Function(compound) => [4 + compound.arguments.len() as u32, compound.name.as_u32()],
    });
    term.subterms().iter().for_each(|inner| spell_term(inner, (a, b), words));
}
