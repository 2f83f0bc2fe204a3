//! The time of each stage, and the sizes that the stages record.

use std::fmt;
use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value};

/// Where the time of a [`Job`](crate::Job) went, and how large its stages were.
///
/// It prints as a table, and serialises as the `stats` of the command line's JSON.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    times: Vec<(&'static str, Duration)>,
    figures: Vec<(&'static str, Value)>,
}

impl Statistics {
    /// Each stage that ran, such as `parsing` or `grounding`, with its time.
    pub fn times(&self) -> &[(&'static str, Duration)] {
        &self.times
    }

    pub(crate) fn add_time(&mut self, stage: &'static str, time: Duration) {
        match self.times.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, sum)) => *sum += time,
            None => self.times.push((stage, time)),
        }
    }

    /// Sets a figure: a number, a text, or a list of flat objects, which prints as a table.
    pub(crate) fn record(&mut self, name: &'static str, figure: impl Serialize) {
        let figure = serde_json::to_value(figure).unwrap_or_default();
        match self.figures.iter_mut().find(|(earlier, _)| *earlier == name) {
            Some((_, earlier)) => *earlier = figure,
            None => self.figures.push((name, figure)),
        }
    }
}

impl Serialize for Statistics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let seconds = |&(stage, time): &(&str, Duration)| (stage.into(), time.as_secs_f64().into());
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("seconds", &self.times.iter().map(seconds).collect::<Map<_, _>>())?;
        self.figures.iter().try_for_each(|(name, figure)| map.serialize_entry(name, figure))?;
        map.end()
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (stage, time) in &self.times {
            writeln!(out, "{stage:<24}{:>12.3} ms", time.as_secs_f64() * 1e3)?;
        }
        for (name, figure) in self.figures.iter().filter(|(_, figure)| !figure.is_array()) {
            writeln!(out, "{:<24}{:>12}", name.replace('_', " "), cell(figure))?;
        }
        for (name, figure) in &self.figures {
            write_table(out, &name.replace('_', " "), figure.as_array().unwrap_or(&Vec::new()))?;
        }
        Ok(())
    }
}

fn cell(figure: &Value) -> String {
    match figure {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.6}", number.as_f64().unwrap_or(0.0))
        }
        _ => figure.to_string(),
    }
}

fn write_table(out: &mut fmt::Formatter<'_>, title: &str, rows: &[Value]) -> fmt::Result {
    let rows: Vec<_> = rows.iter().filter_map(Value::as_object).collect();
    let Some(first) = rows.first() else { return Ok(()) };
    let mut lines = vec![first.keys().cloned().collect::<Vec<_>>()];
    lines.extend(rows.iter().map(|row| row.values().map(cell).collect()));
    let width = |column| lines.iter().filter_map(|line| line.get(column)).map(String::len).max();
    writeln!(out, "{title}")?;
    for line in &lines {
        for (column, text) in line.iter().enumerate() {
            write!(out, "  {text:>0$}", width(column).unwrap_or(0))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
