//! A guess at how many instances a rule has, made from the sizes of its tables alone.
//!
//! Counts are binary logarithms, so a product is a sum and every machine guesses alike.

use std::slice;

use worldsum_ir::analysis::{Variables, constant_integer, each_dependency};
use worldsum_ir::{Atom, Literal, Rule, Sign};

use super::store::Store;

/// The magnitude of the number of instances of the rule, with those of its widest condition.
pub(super) fn magnitude(rule: &Rule, store: &Store) -> u32 {
    let mut domain = 0;
    each_dependency(rule, |atom, _| domain = domain.max(rows(atom, store)));
    let sizes = Sizes { store, domain };
    let mut known = Variables::none_of(rule);
    let body = sizes.join(&rule.body, &mut known);
    let conditions = conditions(rule).into_iter();
    body + conditions.map(|condition| sizes.join(condition, &mut known.clone())).max().unwrap_or(0)
}

fn rounded_log(count: u64) -> u32 {
    count.saturating_add(count / 2).max(1).ilog2()
}

fn rows(atom: &Atom, store: &Store) -> u32 {
    rounded_log(store.atoms.table(atom.predicate).len().into())
}

fn conditions(rule: &Rule) -> Vec<&[Literal]> {
    let mut conditions: Vec<_> = rule.head.elements().iter().map(|it| &it.condition[..]).collect();
    for literal in &rule.body {
        match literal {
            Literal::Conditional(conditional) => conditions.push(&conditional.condition),
            Literal::Aggregate(aggregate) => {
                conditions.extend(aggregate.elements.iter().map(|e| &e.condition[..]));
            }
            _ => {}
        }
    }
    conditions
}

struct Sizes<'s> {
    store: &'s Store,
    /// The largest table that the rule reads, which stands in for what is not known yet.
    domain: u32,
}

impl Sizes<'_> {
    fn join(&self, literals: &[Literal], known: &mut Variables) -> u32 {
        let factor = |literal| {
            let factor = self.factor(literal, known);
            known.bind(slice::from_ref(literal));
            factor
        };
        literals.iter().map(factor).sum()
    }

    /// By how much a literal multiplies the matches: each column takes an equal share of a table.
    fn factor(&self, literal: &Literal, known: &Variables) -> u32 {
        match literal {
            Literal::Atom(Sign::Positive, atom) if !atom.arguments.is_empty() => {
                let arity = atom.arguments.len() as u32;
                let open = atom.arguments.iter().filter(|term| !known.covers(term)).count() as u32;
                let size = match self.store.is_complete(atom.predicate) {
                    true => rows(atom, self.store),
                    false => self.domain * arity.min(2),
                };
                size * open / arity
            }
            Literal::Range(range) if !known.covers(&range.term) => {
                let bounds = constant_integer(&range.low).zip(constant_integer(&range.high));
                bounds.map_or(self.domain, |(low, high)| rounded_log(high.max(low).abs_diff(low)))
            }
            _ => 0,
        }
    }
}
