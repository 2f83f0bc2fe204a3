//! What only the ground program can tell: the instances of queries, and the cycles.

use std::cmp::Ordering;

use cranelift_entity::EntityRef;
use worldsum_ir::ground::{GroundHead, GroundProgram};
use worldsum_ir::{
    Atom, Diagnostic, Literal, Program, Purpose, Query, Sign, Symbol, SymbolData, Symbols, Term,
    Variable, cycles,
};

use super::codes::{NEGATIVE_CYCLE, NO_VALUE, UNCERTAIN_EVIDENCE};
use super::reader::CONS;

/// Checks a ProbLog program that has been ground, and replaces its queries by their instances.
pub fn finish(program: &mut Program, ground: &GroundProgram) -> Result<(), Diagnostic> {
    if let Some((rule, atom)) = cycles::negative_cycle(ground) {
        let (predicate, arguments) = (ground.predicate(atom), ground.arguments(atom));
        let what = match program.predicates[predicate].auxiliary {
            true => "a goal".into(),
            false => format!("`{}`", program.display_atom(predicate, arguments)),
        };
        return Err(Diagnostic::new(NEGATIVE_CYCLE, format!("{what} depends on its own negation"))
            .label(program.rules[rule.origin].span, "this clause closes the cycle")
            .hint("ProbLog gives negation in a cycle no meaning; P-log does"));
    }
    check_evidence(program, ground)?;
    for query in std::mem::take(&mut program.queries) {
        let mut instances = instances(&query, program, ground).unwrap_or_else(|| vec![query]);
        program.queries.append(&mut instances);
    }
    Ok(())
}

fn check_evidence(program: &Program, ground: &GroundProgram) -> Result<(), Diagnostic> {
    for instance in
        ground.rules().filter(|rule| rule.head == GroundHead::Constraint(Purpose::Observation))
    {
        let rule = &program.rules[instance.origin];
        if let [Literal::Atom(_, condition), _, ..] = &rule.body[..]
            && instance
                .body
                .iter()
                .any(|literal| ground.predicate(literal.atom()) == condition.predicate)
        {
            return Err(Diagnostic::new(
                UNCERTAIN_EVIDENCE,
                "whether this is evidence depends on chance",
            )
            .label(rule.span, "its body is probabilistic")
            .hint("define an atom for what was seen, and state evidence on that"));
        }
    }
    Ok(())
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
        let whole = symbols.function(program.predicates[atom.predicate].name, &arguments);
        let text =
            format!("{}{}", if *sign == Sign::Not { "\\+" } else { "" }, written(whole, symbols));
        let goal = vec![Literal::Atom(
            *sign,
            Atom::new(atom.predicate, arguments.into_iter().map(Term::from)),
        )];
        let names = query.variables.values().map(|&(name, _)| name);
        let mut bindings: Vec<_> = names
            .zip(values.iter().copied())
            .filter(|&(name, _)| symbols.text(name) != "_")
            .collect();
        // Only this frontend knows how lists are written.
        for (_, value) in &mut bindings {
            if symbols.depth(*value) > 0 {
                let spelt = written(*value, symbols);
                *value = symbols.constant(&spelt);
            }
        }
        Query { bindings, ..Query::new(text, goal, query.span) }
    };
    Some(rows.into_iter().map(instance).collect())
}

/// A term with its lists in brackets.
fn written(term: Symbol, symbols: &Symbols) -> String {
    let as_cell = |term| match symbols.data(term) {
        SymbolData::Function { name, arguments: &[item, tail], .. }
            if symbols.text(name) == CONS =>
        {
            Some((item, tail))
        }
        _ => None,
    };
    let mut text = String::new();
    let mut pending = vec![Ok(term)];
    while let Some(next) = pending.pop() {
        let (mut parts, mut rest) = (
            Vec::new(),
            match next {
                Ok(term) => term,
                Err(punctuation) => {
                    text.push_str(punctuation);
                    continue;
                }
            },
        );
        while let Some((item, tail)) = as_cell(rest) {
            parts.extend([Err(if parts.is_empty() { "[" } else { "," }), Ok(item)]);
            rest = tail;
        }
        match symbols.data(rest) {
            SymbolData::Function { name, .. }
                if !parts.is_empty() && symbols.text(name) == "[]" =>
            {
                parts.push(Err("]"))
            }
            _ if !parts.is_empty() => parts.extend([Err("|"), Ok(rest), Err("]")]),
            SymbolData::Function { name, arguments: [first, others @ ..], .. } => {
                parts.extend([Err(symbols.text(name)), Err("("), Ok(*first)]);
                parts.extend(
                    others.iter().flat_map(|&other| [Err(","), Ok(other)]).chain([Err(")")]),
                );
            }
            _ => text += &symbols.display(rest).to_string(),
        }
        pending.extend(parts.into_iter().rev());
    }
    text
}

/// The error for a warning of the grounder about arithmetic without a value. Dropping the instance,
/// as an answer set program would, could give a number that ProbLog does not.
pub fn no_value(mut warning: Diagnostic) -> Diagnostic {
    warning.labels.iter_mut().for_each(|label| label.text = "in an instance of this clause".into());
    Diagnostic { code: NO_VALUE, ..warning }.hint(
        "a variable in arithmetic must be bound to a number: write 0.25, or compute 1/4 with `is`",
    )
}
