//! Recognises a rule that counts without a bound, such as `p(X + 1) :- p(X).`

use super::variables::{constant_integer, each_variable};
use crate::{Atom, BinaryOperator, Head, Literal, Rule, Sign, Term};

/// Whether the head of each instance makes the body of another one hold.
///
/// The head is an atom of the body with one variable moved by a constant, and nothing else in the
/// body mentions that variable or can cease to hold.
pub fn counts_for_ever(rule: &Rule) -> bool {
    let Head::Atom(head) = &rule.head else { return false };
    let stays_true = |literal: &Literal| {
        matches!(
            literal,
            Literal::Atom(Sign::Positive, _) | Literal::Compare(..) | Literal::Range(_)
        )
    };
    let feeds = |literal: &Literal| match literal {
        Literal::Atom(_, atom) => counter(head, atom).is_some_and(|term| is_unread(term, rule)),
        _ => false,
    };
    rule.body.iter().all(stays_true) && rule.body.iter().any(feeds)
}

/// The one argument of `earlier` that differs in `later`, if it does so by a constant.
fn counter<'a>(later: &Atom, earlier: &'a Atom) -> Option<&'a Term> {
    let mut changes =
        later.arguments.iter().zip(&earlier.arguments).filter(|(new, old)| new != old);
    let (Term::Binary(operator, sides), old) = changes.next()? else { return None };
    let step = match operator {
        BinaryOperator::Add | BinaryOperator::Subtract if sides[0] == *old => &sides[1],
        BinaryOperator::Add if sides[1] == *old => &sides[0],
        _ => return None,
    };
    let is_alone = later.predicate == earlier.predicate && changes.next().is_none();
    (is_alone && constant_integer(step)? != 0).then_some(old)
}

/// Whether the term is a variable that occurs just once in the body.
fn is_unread(term: &Term, rule: &Rule) -> bool {
    let mut occurrences = 0;
    for literal in &rule.body {
        each_variable(literal, &mut |variable| occurrences += u32::from(*term == variable.into()));
    }
    occurrences == 1
}
