//! Safety: every variable gets its values from the body, or if it is local from its condition.
//!
//! This is the definition of Kaminski and Schaub, widened as in gringo by equations, ranges,
//! aggregate assignments and terms that are linear in the variable.

use super::codes::UNSAFE_VARIABLE;
use super::variables::{Variables, each_variable, global_variables};
use crate::{Diagnostic, Literal, Program, Rule, Term, Variable};

/// The variables of the rule that nothing binds.
pub fn unsafe_variables(rule: &Rule) -> Vec<Variable> {
    if rule.variables.is_empty() {
        return Vec::new();
    }
    let globals = global_variables(rule);
    let bound = bound_by_body(rule, &globals);
    let mut faulty = Variables::none_of(rule);
    globals.iter().filter(|&global| !bound.contains(global)).for_each(|v| faulty.insert(v));

    let mut check = |terms: &[Term], literal: Option<&Literal>, condition: &[Literal]| {
        let mut bound = globals.clone();
        bound.bind(condition);
        let mut need = |variable| {
            if !bound.contains(variable) {
                faulty.insert(variable);
            }
        };
        terms.iter().for_each(|term| term.each_variable(&mut need));
        condition.iter().chain(literal).for_each(|literal| each_variable(literal, &mut need));
    };
    rule.head
        .elements()
        .iter()
        .for_each(|element| check(&element.atom.arguments, None, &element.condition));
    for literal in &rule.body {
        match literal {
            Literal::Conditional(inner) => check(&[], Some(&inner.literal), &inner.condition),
            Literal::Aggregate(aggregate) => {
                aggregate.elements.iter().for_each(|e| check(&e.tuple, None, &e.condition));
            }
            _ => {}
        }
    }
    faulty.iter().collect()
}

fn bound_by_body(rule: &Rule, globals: &Variables) -> Variables {
    let mut bound = Variables::none_of(rule);
    loop {
        bound.bind(&rule.body);
        let assignment = rule.body.iter().find_map(|literal| match literal {
            Literal::Aggregate(aggregate) => bound.assignment(aggregate, globals),
            _ => None,
        });
        match assignment {
            Some(assignment) => bound.solve(&assignment.term),
            None => return bound,
        }
    }
}

/// One error for each place where an unsafe variable first stands.
pub fn check_safety(program: &Program) -> Vec<Diagnostic> {
    let mut places: Vec<_> = (program.rules.values())
        .flat_map(|rule| unsafe_variables(rule).into_iter().map(|v| rule.variables[v]))
        .map(|(name, span)| (span, name))
        .collect();
    places.sort_unstable();
    places.dedup();
    let error = |(span, name)| {
        let name = program.symbols.text(name);
        Diagnostic::new(UNSAFE_VARIABLE, format!("the variable `{name}` is unsafe"))
            .label(span, "nothing gives it a value")
            .hint(format!("let `{name}` stand in an atom without `not`, or add `{name} = ...`"))
    };
    places.into_iter().map(error).collect()
}
