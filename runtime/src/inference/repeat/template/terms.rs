//! The terms of the literals that a chain may have: atoms, comparisons and ranges.

use std::ops::Range;

use smallvec::SmallVec;
use worldsum_ir::{Literal, Symbol, Term};

pub fn terms(literal: &Literal) -> SmallVec<[&Term; 4]> {
    match literal {
        Literal::Atom(_, atom) => atom.arguments.iter().collect(),
        Literal::Compare(left, _, right) => [left, right].into_iter().collect(),
        Literal::Range(range) => [&range.term, &range.low, &range.high].into_iter().collect(),
        _ => SmallVec::new(),
    }
}

pub fn terms_mut(literal: &mut Literal) -> Vec<&mut Term> {
    match literal {
        Literal::Atom(_, atom) => atom.arguments.iter_mut().collect(),
        Literal::Compare(left, _, right) => vec![left, right],
        Literal::Range(range) => vec![&mut range.term, &mut range.low, &mut range.high],
        _ => Vec::new(),
    }
}

pub fn is_plain(literal: &Literal) -> bool {
    matches!(literal, Literal::Atom(..) | Literal::Compare(..) | Literal::Range(_))
}

/// The literal that says that a term is one of some times.
pub fn within(term: Term, times: &Range<i64>) -> Option<Literal> {
    let (low, high) = (Symbol::small(times.start)?.into(), Symbol::small(times.end - 1)?.into());
    Some(Literal::Range(Box::new(worldsum_ir::Range { term, low, high })))
}
