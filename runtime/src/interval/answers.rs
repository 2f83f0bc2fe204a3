//! Answers queries from the least model.

use std::cmp::Ordering;

use worldsum_ir::interval::Interval;
use worldsum_ir::{Name, Program, Symbol};

use super::clause::{Clause, Test};
use super::instances::Instances;
use super::model::{Fault, Model};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// The tightest interval of a formula.
    Interval(Interval),
    Holds(bool),
}

/// The answer to one instance of a query.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The instance in the user's notation.
    pub text: String,
    pub bindings: Vec<(Name, Symbol)>,
    pub value: Value,
}

impl Answer {
    /// `None` for an instance of a query with variables that says nothing.
    pub(super) fn new(
        query: &Clause<'_>,
        instance: &[Symbol],
        value: Value,
        program: &Program,
    ) -> Option<Self> {
        let is_silent = value == Value::Holds(false) || value == Value::Interval(Interval::UNKNOWN);
        if is_silent && !query.is_ground() {
            return None;
        }
        let tests = query.tests.iter().map(|Test { pattern, source }| {
            let formula = pattern.display(instance, program);
            source.threshold().map_or(formula.clone(), |bounds| format!("{formula} : {bounds}"))
        });
        let names = query.objects.iter().map(|&variable| query.names[variable].0);
        let bindings = names.zip(instance.iter().copied());
        let bindings = bindings.filter(|&(name, _)| program.symbols.text(name) != "_").collect();
        Some(Self { text: tests.collect::<Vec<_>>().join(", "), bindings, value })
    }
}

/// The order in which the instances of a query are answered.
pub(super) fn compare(left: &[Symbol], right: &[Symbol], program: &Program) -> Ordering {
    let mut orders = left.iter().zip(right).map(|(&a, &b)| program.symbols.compare(a, b));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

pub(super) fn all(
    program: &Program,
    clauses: &[Clause<'_>],
    instances: &Instances,
    model: &mut Model<'_>,
) -> Result<Vec<Answer>, Fault> {
    let mut answers = Vec::new();
    for (number, query) in clauses.iter().enumerate().filter(|(_, it)| it.head.is_none()) {
        let mut rows: Vec<_> = instances.of(number).rows.collect();
        rows.sort_by(|left, right| compare(left, right, program));
        for instance in rows {
            answers.extend(Answer::new(query, instance, value(query, instance, model)?, program));
        }
    }
    Ok(answers)
}

fn value(query: &Clause<'_>, instance: &[Symbol], model: &mut Model<'_>) -> Result<Value, Fault> {
    let mut holds = true;
    // Every formula is evaluated, even after one has failed: it may be empty.
    for Test { pattern, source } in &query.tests {
        let formula = pattern.ground(instance, model.cells);
        let interval = model.interval(&formula, query.span)?;
        match source.threshold() {
            Some(bounds) => holds &= interval.is_within(&bounds),
            None => return Ok(Value::Interval(interval)),
        }
    }
    Ok(Value::Holds(holds))
}
