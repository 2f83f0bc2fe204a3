//! What is known of an aggregate before any of its tuples is.

use worldsum_ir::analysis::is_monotone;
use worldsum_ir::{
    Aggregate, AggregateElement, AggregateFunction, Literal, Relation, Sign, Symbol, Symbols, Term,
};

use super::store::Store;

/// Whether the aggregate is false in every group that has no tuple.
pub(super) fn fails_when_empty(aggregate: &Aggregate, symbols: &Symbols) -> bool {
    let empty = match aggregate.function {
        AggregateFunction::Min => Some(Symbol::SUPREMUM),
        AggregateFunction::Max => Some(Symbol::INFIMUM),
        _ => Symbol::small(0),
    };
    aggregate.sign == Sign::Positive
        && aggregate.bounds.iter().any(|bound| {
            let values = empty.zip(bound.term.as_symbol());
            values.is_some_and(|(value, limit)| {
                !bound.relation.accepts(symbols.compare(value, limit))
            })
        })
}

/// Whether more tuples can only help the aggregate. For a sum that depends on the facts.
pub(super) fn only_gains(aggregate: &Aggregate, store: &Store, symbols: &Symbols) -> bool {
    let is_lower = |relation| matches!(relation, Relation::Greater | Relation::GreaterOrEqual);
    is_monotone(aggregate)
        || aggregate.function == AggregateFunction::Sum
            && aggregate.sign == Sign::Positive
            && aggregate.bounds.iter().all(|bound| is_lower(bound.relation))
            && aggregate.elements.iter().all(|element| is_never_negative(element, store, symbols))
}

/// Whether the weight is a constant, or comes from a finished column, that is not negative.
fn is_never_negative(element: &AggregateElement, store: &Store, symbols: &Symbols) -> bool {
    let is_harmless = |weight: Symbol| symbols.as_integer(weight).is_none_or(|weight| weight >= 0);
    let Some(weight) = element.tuple.first() else { return true };
    if let Term::Symbol(weight) = *weight {
        return is_harmless(weight);
    }
    element.condition.iter().any(|literal| match literal {
        Literal::Atom(Sign::Positive, atom) if store.is_complete(atom.predicate) => {
            let table = store.atoms.table(atom.predicate);
            let column = atom.arguments.iter().position(|argument| argument == weight);
            column.is_some_and(|column| {
                (0..table.len()).all(|row| is_harmless(table.row(row)[column]))
            })
        }
        _ => false,
    })
}
