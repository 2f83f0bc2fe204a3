//! A timeline as text: a table for people, and one row a cell for programs.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::cli::output::{Outcome, Output};
use crate::{Attempt, Timeline, TimelineRow, Value};

/// Fluents that do not fit a table of this width go into the next.
const PAGE_WIDTH: usize = 100;
/// The actions named beside one instant.
const MOST_ACTIONS: usize = 4;

pub fn json(timeline: &Timeline, output: &Output) -> Outcome {
    output.begin_list("timeline")?;
    timeline.rows().try_for_each(|row| output.item(&row, ""))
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
    for TimelineRow { instant, fluent, value, probability } in timeline.rows() {
        let written = match probability {
            Value::Probability(it) if it.to_f64().is_normal() || it.log10().is_none() => {
                writer.serialize((instant, fluent, value, it.to_f64()))
            }
            Value::Estimate { mean, low, high } => {
                writer.serialize((instant, fluent, value, mean, low, high))
            }
            tiny => writer.write_record([&instant, fluent, value, &cell(&tiny)]),
        };
        written.map_err(failure)?;
    }
    Ok(writer.flush()?)
}

fn cell(value: &Value) -> String {
    match value {
        Value::Estimate { mean, low, high } => {
            format!("{mean:.4} ±{:.4}", (mean - low).max(high - mean))
        }
        Value::Probability(probability) => format!("{probability:#}"),
        _ => String::new(),
    }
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
    let fluent = &timeline.fluents[number];
    let values = fluent.values.iter().enumerate();
    let columns =
        values.filter(|(_, value)| !fluent.is_boolean || *value == "true").map(|(place, value)| {
            let rows = 0..timeline.instants().len();
            Column::new(
                ["", value],
                rows.map(|row| cell(&timeline.probability(number, place, row))),
            )
        });
    let columns: Vec<_> = columns.collect();
    let line = |row| join(&columns, row, "  ");
    let mut column =
        Column::new([&fluent.name, &line(1)], (2..timeline.instants().len() + 2).map(line));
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
fn attempts(timeline: &Timeline, instant: usize) -> String {
    let mut attempts = timeline.attempts(instant);
    let named =
        attempts.by_ref().take(MOST_ACTIONS).map(
            |Attempt { action, probability }| match probability
                .map(|chance| format!("{chance:#}"))
                .as_deref()
            {
                Some("1") => action.to_owned(),
                chance => format!("{action} ({})", chance.unwrap_or("if")),
            },
        );
    let mut text = named.collect::<Vec<_>>().join(", ");
    if let more @ 1.. = attempts.count() {
        write!(text, " and {more} more").ok();
    }
    text
}

pub fn text(timeline: &Timeline, output: &Output) -> Outcome {
    let instants = 0..timeline.instants().len();
    let mut page = vec![Column::new(["", "instant"], timeline.instants())];
    let mut fluents = (0..timeline.fluents.len()).map(|it| fluent_column(timeline, it)).peekable();
    loop {
        page.extend(fluents.next());
        let width = |page: &[Column]| page.iter().map(|column| column.width + 3).sum::<usize>();
        while let Some(column) = fluents.next_if(|next| width(&page) + next.width <= PAGE_WIDTH) {
            page.push(column);
        }
        let is_last = fluents.peek().is_none();
        if is_last && instants.clone().any(|it| timeline.attempts(it).next().is_some()) {
            page.push(Column::new(
                ["", "actions"],
                instants.clone().map(|it| attempts(timeline, it)),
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
