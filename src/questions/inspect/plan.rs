//! Shows the plan of inference, as a list of steps or for Graphviz.

use std::fmt;

use worldsum_ir::Sources;
use worldsum_runtime::inference::PlanListing;
use worldsum_runtime::inference::repeat::{Obstacle, Reason};

use crate::Place;

/// Why a program that has a time does not repeat one step, or not for all its rules.
pub fn excuse(obstacles: &[Obstacle], sources: &Sources) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        for Obstacle { reason, span, .. } in
            obstacles.iter().filter(|it| it.reason != Reason::Timeless)
        {
            let place = span.map(|at| format!(" ({})", Place::new(at, sources)));
            writeln!(out, "Not repeated, since {reason}{}.", place.unwrap_or_default())?;
        }
        Ok(())
    })
}

pub fn list(parts: &[PlanListing]) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        if parts.is_empty() {
            writeln!(out, "No steps: no answer depends on a choice.")?;
        }
        for (part, number) in parts.iter().zip(1..) {
            writeln!(out, "Part {number}, by {}:", part.method)?;
            part.reasons.iter().try_for_each(|reason| writeln!(out, "  {reason}"))?;
            for (place, step) in part.steps.iter().enumerate() {
                let sources: Vec<String> =
                    step.sources.iter().map(|source| (source + 1).to_string()).collect();
                let of = match step.sources[..] {
                    [] => String::new(),
                    [only] if only + 1 == place => String::new(),
                    _ => format!("{}, ", sources.join(" and ")),
                };
                writeln!(out, "{:>4}. {:<6} {of}{}", place + 1, step.action, step.subject)?;
            }
        }
        Ok(())
    })
}

pub fn draw(parts: &[PlanListing]) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        writeln!(out, "digraph plan {{\n  node [shape=box, style=rounded];")?;
        for (number, part) in parts.iter().enumerate() {
            writeln!(
                out,
                "  subgraph cluster{number} {{\n    label=\"{}\"; color=steelblue;",
                part.method
            )?;
            for (place, step) in part.steps.iter().enumerate() {
                let subject = step.subject.replace('\\', "\\\\").replace('"', "\\\"");
                writeln!(out, "    step{number}_{place} [label=\"{} {subject}\"];", step.action)?;
                for source in &step.sources {
                    writeln!(out, "    step{number}_{source} -> step{number}_{place};")?;
                }
            }
            writeln!(out, "  }}")?;
        }
        writeln!(out, "}}")
    })
}
