//! Proofs, abductive explanations, and the histories in which a query holds.

use std::fmt;

use serde::Serialize;

use super::NO_ANSWERS;
use super::worlds::{self, MORE_HISTORIES, remark, summary};
use crate::cli::output::{Outcome, Output};
use crate::{Abduction, Assumptions, Histories, Reasons, WorldKind};

pub fn reasons(reasons: Reasons, output: &Output) -> Outcome {
    match reasons {
        Reasons::Worlds(likeliest) => worlds::list(*likeliest, output),
        Reasons::Histories(each) => paragraphs("explanations", &each, histories, output),
        Reasons::Proofs { proofs, complete, converged } => {
            paragraphs("answers", &proofs, |proof, out| write!(out, "{proof}"), output)?;
            output.field("complete", &complete)?;
            output.field("converged", &converged)?;
            match proofs.len() {
                0 => output.line(NO_ANSWERS),
                _ if complete => Ok(()),
                _ => output.line("\nThere are more instances: -n 0 explains them all."),
            }
        }
        // The JSON has the first query's at its top, and with several queries all under `answers`.
        Reasons::Abductions(each) => {
            each.iter().take(1).try_for_each(|first| output.fields(first))?;
            match each.len() {
                1 if output.is_json() => Ok(()),
                _ => paragraphs("answers", &each, abduction, output),
            }
        }
    }
}

/// A list of the JSON, or the text of each item with a blank line between two.
fn paragraphs<T: Serialize>(
    name: &str,
    items: &[T],
    write: impl Fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result,
    output: &Output,
) -> Outcome {
    output.begin_list(name)?;
    items.iter().enumerate().try_for_each(|(place, item)| {
        let gap = if place == 0 { "" } else { "\n" };
        output.item(item, format_args!("{gap}{}", fmt::from_fn(|out| write(item, out))))
    })
}

fn histories(found: &Histories, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    if found.worlds.is_empty() {
        return write!(out, "{} holds in no history.", found.query);
    }
    write!(out, "Given that {} holds:", found.query)?;
    for (world, number) in found.worlds.iter().zip(1..) {
        write!(out, "\n{}", worlds::text(world, WorldKind::History, number))?;
    }
    if found.complete { Ok(()) } else { write!(out, "\n{MORE_HISTORIES}") }
}

fn abduction(found: &Abduction, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let Abduction { query, explanations, complete, cut_short } = found;
    writeln!(out, "{}", query.as_deref().unwrap_or("The axioms"))?;
    for (Assumptions { abduced, constraints, bindings }, number) in explanations.iter().zip(1..) {
        let assumed = if abduced.is_empty() { "nothing".to_owned() } else { abduced.join(", ") };
        let bindings: Vec<_> = bindings.iter().map(|(name, it)| format!("{name} = {it}")).collect();
        let (constraints, bindings) = (remark("where", constraints), remark("for", &bindings));
        writeln!(out, "  {number}. assume {assumed}{constraints}{bindings}")?;
    }
    out.write_str(&summary(explanations.len(), "explanation", *complete, *cut_short))
}
