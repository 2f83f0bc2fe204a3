//! Lists of worlds, printed as they are found.

use std::fmt;

use crate::cli::output::{Outcome, Output};
use crate::{World, WorldKind, Worlds};

pub const MORE_HISTORIES: &str = "There are less likely histories; `-n` shows more.";

pub fn list(mut worlds: Worlds, output: &Output) -> Outcome {
    let (kind, mut count, mut has_costs) = (worlds.kind(), 0, false);
    output.begin_list("worlds")?;
    for world in worlds.by_ref() {
        let world = world?;
        (count, has_costs) = (count + 1, !world.cost.is_empty());
        output.item(&world, text(&world, kind, count))?;
    }
    let complete = worlds.is_complete();
    output.field("complete", &complete)?;
    let summary = |noun| summary(count, noun, complete, worlds.is_cut_short());
    output.line(match kind {
        WorldKind::PossibleWorld | WorldKind::History if complete => return Ok(()),
        WorldKind::PossibleWorld => {
            "There are more; -n says how many to list, and -n 0 lists all.".into()
        }
        WorldKind::History => MORE_HISTORIES.into(),
        WorldKind::StableModel => {
            let summary = summary(if has_costs { "optimal model" } else { "stable model" });
            summary.replace("may be", "are")
        }
        WorldKind::InitialState => summary("initial state"),
        WorldKind::MinimalModel => summary("minimal model"),
    })
}

/// A world that has this number in its list.
pub fn text(world: &World, kind: WorldKind, number: usize) -> impl fmt::Display {
    fmt::from_fn(move |out| match &world.probability {
        Some(probability) if kind == WorldKind::History => {
            write!(out, "History {number}: {probability}")?;
            world.story.iter().try_for_each(|line| write!(out, "\n  {line}"))
        }
        Some(probability) if world.atoms.is_empty() => {
            write!(out, "World {number}: {probability}\n  nothing holds")
        }
        Some(probability) => {
            write!(out, "World {number}: {probability}\n  {}", world.atoms.join(" "))
        }
        None => {
            write!(out, "{{{}}}{}", world.atoms.join(", "), remark("cost", &world.cost))?;
            write!(out, "{}", remark("where", &world.equalities))
        }
    })
}

/// Some items after a word, or nothing if there are none.
pub fn remark(word: &str, items: &[impl fmt::Display]) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        items.iter().enumerate().try_for_each(|(place, item)| match place {
            0 => write!(out, "  {word} {item}"),
            _ => write!(out, ", {item}"),
        })
    })
}

/// The line that ends a list of `count` things.
pub fn summary(count: usize, noun: &str, complete: bool, is_cut_short: bool) -> String {
    let more = match (complete, is_cut_short) {
        (true, _) => "",
        (false, true) => ", and there may be more",
        (false, false) => ", and there may be more (-n 0 lists all)",
    };
    match count {
        0 => format!("No {noun}{more}."),
        1 => format!("1 {noun}{more}."),
        _ => format!("{count} {noun}s{more}."),
    }
}
