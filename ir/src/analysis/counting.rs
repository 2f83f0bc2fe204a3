//! Recognises a rule that counts without a bound, such as `p(X + 1) :- p(X).`, and says how far a
//! count with one may go.

use super::variables::{constant_integer, each_variable};
use crate::{Atom, BinaryOperator, Head, Literal, Program, Rule, Sign, Symbol, Term};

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

/// The terms of a rule's atoms, comparisons and ranges.
fn terms(rule: &Rule) -> impl Iterator<Item = &Term> {
    let in_body = rule.body.iter().flat_map(|literal| {
        let (arguments, others) = match literal {
            Literal::Atom(_, atom) => (&atom.arguments[..], None),
            Literal::Compare(left, _, right) => (&[][..], Some([left, right])),
            Literal::Range(range) => (&[][..], Some([&range.low, &range.high])),
            _ => (&[][..], None),
        };
        arguments.iter().chain(others.into_iter().flatten())
    });
    rule.head.subject().into_iter().flat_map(|atom| atom.arguments.iter()).chain(in_body)
}

pub fn has_arithmetic(rule: &Rule) -> bool {
    terms(rule).any(|term| matches!(term, Term::Unary(..) | Term::Binary(..)))
}

/// Whether a term may be far larger than its variables and its numbers.
fn amplifies(term: &Term) -> bool {
    let is_step = |operator, operands: &[Term; 2]| {
        matches!(operator, BinaryOperator::Add | BinaryOperator::Subtract)
            && operands.iter().any(|operand| constant_integer(operand).is_some())
    };
    matches!(term, Term::Binary(operator, operands) if !is_step(*operator, operands))
        || term.subterms().iter().any(amplifies)
}

/// The rounds that a count takes if it ends at a number that is written in the program, or with a
/// table of its facts. Each step may pass through every rule. There is no such bound if the program
/// can compute a much larger number.
pub fn rounds_of_a_written_count(program: &Program) -> u64 {
    fn largest(term: &Term, size: &impl Fn(Symbol) -> u64) -> u64 {
        let inner = term.subterms().iter().map(|inner| largest(inner, size));
        inner.max().or(term.as_symbol().map(size)).unwrap_or(0)
    }
    if program.rules.values().flat_map(terms).any(amplifies) {
        return u64::MAX;
    }
    let size = |symbol| program.symbols.as_integer(symbol).map_or(0, i64::unsigned_abs);
    let in_rules = program.rules.values().flat_map(terms).map(|term| largest(term, &size));
    let in_facts = program.facts.values().flat_map(|facts| &facts.rows).map(|&it| size(it));
    let rows: usize = program.facts.values().map(|facts| facts.spans.len()).sum();
    let steps = in_rules.chain(in_facts).fold((rows + program.rules.len()) as u64, u64::max);
    steps.saturating_mul(program.rules.len() as u64)
}
