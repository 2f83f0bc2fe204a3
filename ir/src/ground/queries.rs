//! The instances of a query about each solution of a condition, which only grounding finds.

use std::cmp::Ordering;

use cranelift_entity::EntityRef;

use super::GroundProgram;
use crate::prolog::{written, written_atom};
use crate::{Atom, Literal, Program, Query, Sign, Symbol, SymbolData, Term, Variable};

/// Replaces each such query by its instances.
pub fn instantiate_queries(program: &mut Program, ground: &GroundProgram) {
    for query in std::mem::take(&mut program.queries) {
        let mut instances = instances(&query, program, ground).unwrap_or_else(|| vec![query]);
        program.queries.append(&mut instances);
    }
}

/// `None` for a query that is ground already.
fn instances(query: &Query, program: &mut Program, ground: &GroundProgram) -> Option<Vec<Query>> {
    let [Literal::Conditional(each)] = &query.goal[..] else { return None };
    let (Literal::Atom(sign, atom), [Literal::Atom(_, asked)]) =
        (&each.literal, &each.condition[..])
    else {
        return None;
    };
    let possible =
        ground.atoms_of(asked.predicate).filter(|&instance| ground.is_possible(instance));
    let mut rows: Vec<&[Symbol]> = possible.map(|instance| ground.arguments(instance)).collect();
    let symbols = &mut program.symbols;
    rows.sort_by(|a, b| {
        a.iter()
            .zip(*b)
            .map(|(&a, &b)| symbols.compare(a, b))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    });
    let instance = |values: &[Symbol]| {
        let value_of = |variable: Variable| Some(values[variable.index()]);
        let arguments: Vec<Symbol> =
            atom.arguments.iter().filter_map(|term| term.evaluate(&value_of, symbols)).collect();
        let name = program.predicates[atom.predicate].name;
        let whole = match arguments[..] {
            [goal] if symbols.text(name) == "call" => written(symbols, goal).to_string(),
            _ => written_atom(symbols, name, &arguments).to_string(),
        };
        let text = if *sign == Sign::Not { format!("\\+{whole}") } else { whole };
        let goal = vec![Literal::Atom(
            *sign,
            Atom::new(atom.predicate, arguments.into_iter().map(Term::from)),
        )];
        let names = query.variables.values().map(|&(name, _)| name);
        let mut bindings: Vec<_> = names
            .zip(values.iter().copied())
            .filter(|&(name, _)| symbols.text(name) != "_")
            .collect();
        // A list is shown in brackets, and a fraction as a decimal.
        for (_, value) in &mut bindings {
            if symbols.depth(*value) > 0 || matches!(symbols.data(*value), SymbolData::Fraction(_))
            {
                let spelt = written(symbols, *value).to_string();
                *value = symbols.constant(&spelt);
            }
        }
        Query { bindings, is_rounded: query.is_rounded, ..Query::new(text, goal, query.span) }
    };
    Some(rows.into_iter().map(instance).collect())
}
