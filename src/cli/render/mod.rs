//! The text and the JSON of each result.

pub mod explanations;
pub mod messages;
pub mod timeline;
pub mod worlds;

use serde_json::json;

use super::output::{Outcome, Output};
use crate::{Class, Component, Language, Plan, Question, Report, Table, Value};

const NO_ANSWERS: &str = "No answers. Queries go in the file, or after -q.";

pub fn answers(report: &Report, language: Language, output: &Output) -> Outcome {
    output.begin_list("answers")?;
    report.answers.iter().try_for_each(|answer| output.item(answer, answer))?;
    convergence(report, language, output)?;
    if report.answers.is_empty() { output.line(NO_ANSWERS) } else { Ok(()) }
}

/// The answers of an engine to one case, with all the digits that they have.
pub fn case(report: &Report, queries: &[Question], language: Language, output: &Output) -> Outcome {
    output.begin_list("answers")?;
    for (answer, query) in report.answers.iter().zip(queries) {
        let mut object = json!(answer);
        let text = match &answer.value {
            Value::Probability(probability) => {
                if probability.to_f64().is_normal() || probability.log10().is_none() {
                    object.as_object_mut().map(|fields| fields.shift_remove("log10"));
                }
                probability.in_full()
            }
            Value::Interval { lower, upper } => format!("{}..{}", lower.in_full(), upper.in_full()),
            Value::LogLikelihood(logarithm) => logarithm.to_string(),
            other => (*other == Value::Holds(true)).to_string(),
        };
        output.item(&object, format_args!("{}\t{text}", query.title()))?;
    }
    convergence(report, language, output)
}

fn convergence(report: &Report, language: Language, output: &Output) -> Outcome {
    match language {
        Language::Hybrid => output.field("converged", &report.converged),
        _ => Ok(()),
    }
}

/// Rows of CSV as they are, or as items of the JSON in which the answers are numbers.
pub fn table(table: Table<'_>, output: &Output) -> Outcome {
    output.line(table.header_as_csv())?;
    output.field("columns", table.columns())?;
    output.begin_list("rows")?;
    let repeated = table.repeated_columns();
    let typed = |(column, cell): (usize, String)| match cell {
        _ if column < repeated => cell.into(),
        _ if cell.is_empty() => serde_json::Value::Null,
        _ => cell.parse().unwrap_or_else(|_| cell.into()),
    };
    for rows in table {
        let rows = rows?;
        if !output.is_json() {
            output.document(|out| Ok(out.write_all(rows.as_csv().as_bytes())?))?;
            continue;
        }
        for cells in rows.cells() {
            output.item(&Vec::from_iter(cells.into_iter().enumerate().map(typed)), "")?;
        }
    }
    Ok(())
}

/// The text is a sequence of actions, as it may follow `after`.
pub fn plan(plan: &Plan, output: &Output) -> Outcome {
    output.field("plan", &plan.actions)?;
    match plan.actions.as_deref() {
        None => output.line("No plan reaches the goal in every model."),
        Some([]) => output.line("The goal holds initially."),
        Some(actions) => output.line(actions.join(";\n")),
    }
}

pub fn class(class: Class, output: &Output) -> Outcome {
    let name = match class {
        Class::Sorted { causally_ordered, dynamically_causally_ordered, unitary } => {
            let classes = [
                ("causally_ordered", causally_ordered),
                ("dynamically_causally_ordered", dynamically_causally_ordered),
                ("unitary", unitary),
            ];
            output.field("class", &serde_json::Value::from_iter(classes))?;
            return classes.iter().try_for_each(|(name, verdict)| {
                let word = verdict.map_or("undecided", |yes| if yes { "yes" } else { "no" });
                output.line(format_args!("{}: {word}", name.replace('_', " ")))
            });
        }
        Class::Consistent { recursive, converged } => {
            output.fields(
                &json!({"consistent": true, "recursive": recursive, "converged": converged}),
            )?;
            return output.line(match (recursive, converged) {
                (false, _) => "A consistent hybrid program without recursion.",
                (true, true) => "A consistent, recursive hybrid program.",
                (true, false) => {
                    "A recursive hybrid program, consistent as far as it was iterated."
                }
            });
        }
        Class::Stratified => "stratified",
        Class::Normal => "normal",
        Class::Disjunctive => "disjunctive",
        Class::Deterministic => "deterministic",
        Class::Nondeterministic => "nondeterministic",
        Class::FirstOrder => "first-order",
        Class::Complete => "complete",
        Class::Incomplete => "incomplete",
    };
    output.field("class", name)?;
    match class {
        Class::Deterministic | Class::Nondeterministic => {
            output.line(format_args!("The domain is {name}, and has a model."))
        }
        _ => output.line(format_args!("The program is {name}.")),
    }
}

pub fn components(components: &[Component], output: &Output) -> Outcome {
    output.begin_list("components")?;
    components.iter().zip(1..).try_for_each(|(component, number)| {
        let lines: Vec<_> = component.lines.iter().map(usize::to_string).collect();
        let kind = if component.stratified { "stratified" } else { "not stratified" };
        let rules: String = component.rules.iter().flat_map(|rule| ["\n    ", rule]).collect();
        let (file, lines) = (&component.file, lines.join(","));
        output.item(component, format_args!("{number}. {file}:{lines}, {kind}{rules}"))
    })
}
