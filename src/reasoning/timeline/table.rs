//! A timeline as text: a table for people, and one row a cell for programs.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use worldsum_ir::Fraction;
use worldsum_runtime::inference::Estimate;

use super::{Cell, Timeline};
use crate::output::Output;
use crate::session::Outcome;

/// Fluents that do not fit a table of this width go into the next.
const PAGE_WIDTH: usize = 100;
/// The actions named beside one instant.
const MOST_ACTIONS: usize = 4;

/// The probability of one value of one fluent at one instant.
struct Entry<'t> {
    instant: &'t str,
    fluent: &'t str,
    value: &'t str,
    cell: &'t Cell,
}

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("instant", self.instant)?;
        map.serialize_entry("fluent", self.fluent)?;
        map.serialize_entry("value", self.value)?;
        match self.cell {
            Cell::Known(probability) => probability.serialize_fields(&mut map)?,
            Cell::Estimate(Estimate { mean, low, high }) => {
                map.serialize_entry("decimal", mean)?;
                map.serialize_entry("low", low)?;
                map.serialize_entry("high", high)?;
            }
        }
        map.end()
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "P([{} = {}]@{}) = {}", self.fluent, self.value, self.instant, self.cell)
    }
}

fn each_entry(timeline: &Timeline, mut visit: impl FnMut(Entry<'_>) -> Outcome) -> Outcome {
    let domain = &timeline.legend.domain;
    for (row, &instant) in timeline.instants.iter().enumerate() {
        let instant = &domain.notation.display(instant).to_string();
        for (number, fluent) in domain.fluents.iter().enumerate() {
            for (place, value) in fluent.values.iter().enumerate() {
                let cell = timeline.cell(number, place, row);
                visit(Entry { instant, fluent: &fluent.name, value, cell })?;
            }
        }
    }
    Ok(())
}

pub fn json(timeline: &Timeline, output: &Output) -> Outcome {
    output.begin_list("timeline")?;
    each_entry(timeline, |entry| output.item(&entry))
}

/// Probabilities have all the digits of an `f64`, or six where they are too small for one.
pub fn csv(timeline: &Timeline, estimated: bool, out: &mut dyn Write) -> Outcome {
    let failure = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::Writer::from_writer(out);
    let header = ["instant", "fluent", "value", "probability", "low", "high"];
    writer.write_record(&header[..if estimated { 6 } else { 4 }]).map_err(failure)?;
    each_entry(timeline, |Entry { instant, fluent, value, cell }| {
        let written = match cell {
            Cell::Known(it) if it.to_f64().is_normal() || it.log10().is_none() => {
                writer.serialize((instant, fluent, value, it.to_f64()))
            }
            Cell::Known(it) => writer.write_record([instant, fluent, value, &format!("{it:#}")]),
            Cell::Estimate(Estimate { mean, low, high }) => {
                writer.serialize((instant, fluent, value, mean, low, high))
            }
        };
        Ok(written.map_err(failure)?)
    })?;
    Ok(writer.flush()?)
}

/// Two lines of heading, and a line for each instant.
struct Column {
    lines: Vec<String>,
    width: usize,
}

impl Column {
    fn new(heading: [&str; 2], cells: impl Iterator<Item = String>) -> Self {
        let lines: Vec<_> = heading.into_iter().map(str::to_owned).chain(cells).collect();
        let width = lines[1..].iter().map(|line| line.chars().count()).max().unwrap_or(0);
        Self { lines, width }
    }
}

/// The columns of one fluent as one, under its name. A boolean needs only that of `true`.
fn fluent_column(timeline: &Timeline, number: usize) -> Column {
    let fluent = &timeline.legend.domain.fluents[number];
    let values = fluent.values.iter().enumerate();
    let columns = values.filter(|(_, value)| !fluent.is_boolean() || *value == "true").map(
        |(place, value)| {
            let rows = 0..timeline.instants.len();
            Column::new(["", value], rows.map(|row| timeline.cell(number, place, row).to_string()))
        },
    );
    let columns: Vec<_> = columns.collect();
    let line = |row| join(&columns, row, "  ");
    let mut column =
        Column::new([&fluent.name, &line(1)], (2..timeline.instants.len() + 2).map(line));
    column.width = column.width.max(fluent.name.chars().count());
    column
}

fn join(columns: &[Column], row: usize, gap: &str) -> String {
    let mut line = String::new();
    for Column { lines, width } in columns {
        let padding = width.saturating_sub(lines[row].chars().count());
        line.extend([&lines[row], &" ".repeat(padding), gap]);
    }
    line.truncate(line.trim_end().len());
    line
}

/// What the narrative attempts at an instant.
fn attempts(timeline: &Timeline, instant: i64) -> String {
    let domain = &timeline.legend.domain;
    let mut attempts = domain.attempts_at(instant).chunk_by(|a, b| a.action == b.action);
    let named = attempts.by_ref().take(MOST_ACTIONS).map(|rivals| {
        let name = &domain.actions[rivals[0].action as usize];
        match &domain.probabilities[rivals[0].probability as usize] {
            _ if rivals[0].condition.is_some() => format!("{name} (if)"),
            certain if *certain == Fraction::ONE => name.clone(),
            chance => format!("{name} ({:#})", crate::Probability::exact(chance.clone())),
        }
    });
    let mut text = named.collect::<Vec<_>>().join(", ");
    if let more @ 1.. = attempts.count() {
        write!(text, " and {more} more").ok();
    }
    text
}

pub fn text(timeline: &Timeline, output: &Output) -> Outcome {
    let (domain, instants) = (&timeline.legend.domain, timeline.instants.iter());
    let times = instants.clone().map(|&instant| domain.notation.display(instant).to_string());
    let mut page = vec![Column::new(["", "instant"], times)];
    let mut fluents = (0..domain.fluents.len()).map(|it| fluent_column(timeline, it)).peekable();
    loop {
        page.extend(fluents.next());
        let width = |page: &[Column]| page.iter().map(|column| column.width + 3).sum::<usize>();
        while let Some(column) = fluents.next_if(|next| width(&page) + next.width <= PAGE_WIDTH) {
            page.push(column);
        }
        let is_last = fluents.peek().is_none();
        if is_last && !domain.narrative.is_empty() {
            page.push(Column::new(
                ["", "actions"],
                instants.clone().map(|&it| attempts(timeline, it)),
            ));
        }
        (0..instants.len() + 2).try_for_each(|row| output.line(join(&page, row, "   ")))?;
        if is_last {
            return Ok(());
        }
        output.line("")?;
        page.truncate(1);
    }
}
