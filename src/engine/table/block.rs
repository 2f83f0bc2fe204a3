//! Answers one block of rows: the unit of work of a thread.

use worldsum_backends::native::{Results, status};

use crate::engine::evaluation::Workspace;
use crate::engine::evidence::Cases;
use crate::engine::reply::Reply;
use crate::system::rows::{Dialect, Row, Rows, unpadded};
use crate::{Engine, Error, Job};

/// The rows that are read before they are evaluated together.
const BATCH: usize = 128;

/// What the header says of the rows.
pub struct Columns {
    /// The input of each column, if it has one.
    pub inputs: Vec<Option<usize>>,
    /// The cells that a row must have. Columns without a name at the end are not counted.
    pub required: usize,
    /// Whether some are not inputs. Then a row of empty cells is a gap, and not a case.
    pub has_others: bool,
    pub dialect: Dialect,
}

#[derive(Default)]
pub struct Tally {
    pub rows: u64,
    pub unanswered: u64,
    pub unconverged: u64,
    /// The first row without answers, counted from 1, and the reason.
    pub first_failure: Option<(u64, String)>,
}

impl Tally {
    pub fn append(&mut self, later: Self) {
        let failure = later.first_failure.map(|(row, reason)| (self.rows + row, reason));
        self.first_failure = self.first_failure.take().or(failure);
        self.rows += later.rows;
        self.unanswered += later.unanswered;
        self.unconverged += later.unconverged;
    }
}

/// The output for a block of whole rows. It is cut short if the budget is interrupted.
pub fn answer(text: &str, columns: &Columns, engine: &Engine, job: &Job) -> (String, Tally) {
    let mut rows = Rows::new(text, columns.dialect, true);
    let cases = engine.no_cases();
    let mut batch = Batch { columns, engine, cases, echoes: String::new(), rows: Vec::new() };
    let (mut out, mut tally) = (String::with_capacity(2 * text.len()), Tally::default());
    let mut workspace = Workspace::default();
    while !job.budget.is_interrupted() {
        while batch.rows.len() < BATCH
            && let Some(row) = rows.next_row()
        {
            if !(columns.has_others && row.cells().all(|cell| cell.trim().is_empty())) {
                batch.read(&row);
            }
        }
        if batch.rows.is_empty() {
            break;
        }
        let mut fail = |row: usize, error: Error| {
            _ = batch.rows[row].1.get_or_insert(error.messages()[0].message.clone())
        };
        let results = engine.evaluate(&batch.cases, &mut workspace, &|| job.clone(), &mut fail);
        batch.write(results, &mut out, &mut tally);
    }
    (out, tally)
}

struct Batch<'d> {
    columns: &'d Columns,
    engine: &'d Engine,
    cases: Cases,
    /// The rows as the output repeats them.
    echoes: String,
    /// Where each echo ends, and why the row is malformed if it is.
    rows: Vec<(usize, Option<String>)>,
}

impl Batch<'_> {
    fn read(&mut self, row: &Row<'_>) {
        let Self { columns, engine, cases, echoes, rows } = self;
        cases.begin_case();
        let mut fault = row.fault(columns.required, columns.inputs.len());
        let mut is_plain = !row.has_quotes
            && columns.dialect.delimiter == b','
            && row.width() == columns.inputs.len();
        for (cell, &input) in row.padded_cells().zip(&columns.inputs) {
            let is_plain_cell = has_plain_ends(cell);
            is_plain &= is_plain_cell;
            if let Some(input) = input {
                let value = if is_plain_cell { cell } else { unpadded(cell) };
                if !cases.observe(&engine.spellings, input, value) && fault.is_none() {
                    fault = Some(engine.inputs()[input].refusal(value));
                }
            }
        }
        match is_plain {
            true => echoes.push_str(row.line),
            false => echo(row, columns, echoes),
        }
        rows.push((echoes.len(), fault));
    }

    /// Writes the rows with their answers, and forgets them.
    fn write(&mut self, results: &Results, out: &mut String, tally: &mut Tally) {
        let (description, mut start) = (self.engine.description(), 0);
        for (case, (end, fault)) in self.rows.drain(..).enumerate() {
            out.push_str(&self.echoes[std::mem::replace(&mut start, end)..end]);
            tally.rows += 1;
            let status = results.statuses[case];
            if let Some(reason) = fault.as_deref().or(description.refusal(status)) {
                out.extend(std::iter::repeat_n(',', description.questions.len() + 1));
                write_cell(reason, out);
                tally.unanswered += 1;
                tally.first_failure.get_or_insert_with(|| (tally.rows, reason.to_owned()));
            } else {
                for query in 0..description.questions.len() {
                    out.push(',');
                    Reply::of(description, results, case, query).write(out);
                }
                out.push(',');
                tally.unconverged += u64::from(status == status::UNCONVERGED);
            }
            out.push('\n');
        }
        self.echoes.clear();
        self.cases.clear();
    }
}

/// Whether a cell is sure to have no padding and to start no formula.
#[inline]
fn has_plain_ends(cell: &str) -> bool {
    match cell.as_bytes() {
        [] => true,
        [first, .., last] | [first @ last] => {
            first.is_ascii_alphanumeric() && last.is_ascii_graphic()
        }
    }
}

/// Repeats a row with as many cells as the header. The last takes in any that are too many.
fn echo(row: &Row<'_>, columns: &Columns, out: &mut String) {
    let mut cells = row.cells();
    for _ in 1..columns.inputs.len() {
        write_cell(cells.next().unwrap_or_default(), out);
        out.push(',');
    }
    if row.width() <= columns.inputs.len() {
        return write_cell(cells.next().unwrap_or_default(), out);
    }
    let delimiter = char::from(columns.dialect.delimiter);
    let rest = cells.collect::<Vec<_>>().join(&delimiter.to_string());
    write_cell(rest.trim_end_matches(delimiter), out);
}

/// Writes a cell in quotes if it needs them, and after an apostrophe if a spreadsheet would take it
/// for a formula.
pub fn write_cell(cell: &str, out: &mut String) {
    let is_number = || {
        cell.ends_with(|last: char| last.is_ascii_digit())
            && cell.replace(',', ".").parse::<f64>().is_ok()
    };
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']) && !is_number();
    // Where the list separator is a semicolon or a tab, a formula could start after one.
    let needs_quotes =
        cell.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'))
            || cell.trim().len() < cell.len();
    let apostrophe = if is_formula { "'" } else { "" };
    match needs_quotes {
        true => out.extend(["\"", apostrophe, &cell.replace('"', "\"\""), "\""]),
        false => out.extend([apostrophe, cell]),
    }
}
