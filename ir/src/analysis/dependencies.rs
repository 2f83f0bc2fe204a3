//! What a rule derives and what it reads: the positive and negative occurrences of Kaminski and
//! Schaub, extended to choices, conditions and selections.

use crate::{Aggregate, AggregateFunction, Atom, Head, Literal, Relation, Rule, Sign};

/// How a rule reads an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependency {
    Positive,
    Negative,
    /// In a condition whose instances may help the rule or hinder it.
    Both,
}

/// Calls `visit` on each atom that the rule can make true.
#[inline]
pub fn each_head_atom<'a>(rule: &'a Rule, mut visit: impl FnMut(&'a Atom)) {
    match &rule.head {
        Head::Atom(atom) | Head::Restore(atom) => visit(atom),
        Head::Interval(head) => head.atoms().iter().for_each(visit),
        head => head.elements().iter().for_each(|element| visit(&element.atom)),
    }
}

/// Calls `visit` on each atom in the body of the rule and in the conditions of its head.
pub fn each_dependency<'a>(rule: &'a Rule, mut visit: impl FnMut(&'a Atom, Dependency)) {
    read(&rule.body, Dependency::Positive, &mut visit);
    let is_choice = matches!(rule.head, Head::Choice(_));
    let dependency = if is_choice { Dependency::Positive } else { Dependency::Both };
    rule.head
        .elements()
        .iter()
        .for_each(|element| read(&element.condition, dependency, &mut visit));
}

fn read<'a>(
    literals: &'a [Literal],
    positive: Dependency,
    visit: &mut impl FnMut(&'a Atom, Dependency),
) {
    for literal in literals {
        match literal {
            Literal::Atom(Sign::Positive, atom) => visit(atom, positive),
            Literal::Atom(_, atom) => visit(atom, Dependency::Negative),
            Literal::Interval(test) => test.atoms().iter().for_each(|atom| visit(atom, positive)),
            Literal::Conditional(conditional) => {
                read(std::slice::from_ref(&conditional.literal), positive, visit);
                read(&conditional.condition, Dependency::Both, visit);
            }
            Literal::Aggregate(aggregate) => {
                let inner = if is_monotone(aggregate) { positive } else { Dependency::Both };
                aggregate.elements.iter().for_each(|e| read(&e.condition, inner, visit));
            }
            Literal::Compare(..) | Literal::Range(_) => {}
        }
    }
}

/// Whether more tuples can only help the aggregate, whatever their weights.
pub fn is_monotone(aggregate: &Aggregate) -> bool {
    let helped = match aggregate.function {
        AggregateFunction::Sum => return false,
        AggregateFunction::Min => [Relation::Less, Relation::LessOrEqual],
        _ => [Relation::Greater, Relation::GreaterOrEqual],
    };
    aggregate.sign == Sign::Positive
        && aggregate.bounds.iter().all(|bound| helped.contains(&bound.relation))
}
