//! Answers a table of cases on all cores, in order and in constant memory.
//!
//! This thread cuts the text into blocks of whole rows, and writes the output of the oldest block
//! whenever enough are under way.

mod block;
mod decoding;
mod header;
mod rows;

use std::collections::VecDeque;
use std::sync::mpsc;

use serde_json::Value;
use worldsum_ir::{Budget, Diagnostic};

use super::{Driver, codes};
use crate::output::Output;
use crate::session::{Outcome, Session};
use block::{Columns, Tally};
pub use decoding::Source;
pub use header::Header;
use rows::{Dialect, Rows};

/// The text of a block, if there are few queries.
const BLOCK_BYTES: usize = 1 << 16;
/// With more queries than this the blocks shrink, since their output would grow.
const FEW_QUERIES: usize = 4;
/// A block has at least so many bytes for each column, which are rows enough to fill the lanes.
const LEAST_BYTES_A_COLUMN: usize = 128;
/// Enough that no thread waits while this one reads and writes.
const BLOCKS_A_THREAD: usize = 3;

impl Driver {
    /// Answers a table whose header has not been looked for yet.
    pub fn answer_table(
        &self,
        mut source: Source<'_>,
        session: &mut Session,
        output: &Output,
    ) -> Outcome {
        let is_input = |cell: &str| self.inputs.find(cell).is_some();
        let mut names: Vec<_> = self.description.input_names().collect();
        let header = Header::find(&mut source, is_input, &names)?;
        header.cells.iter().filter_map(|cell| self.inputs.find(cell)).for_each(|it| names[it] = "");
        names.retain(|name| !name.is_empty());
        session.diagnostics.extend(header.misspellings(is_input, &names));
        self.answer_rows(&header, source, session, output)
    }

    /// Answers the rows that follow a header.
    pub fn answer_rows(
        &self,
        header: &Header,
        mut source: Source<'_>,
        session: &mut Session,
        output: &Output,
    ) -> Outcome {
        let columns = self.columns(header, &source.name)?;
        self.write_header(header, output)?;
        let tally = session.timed("answering", |session| {
            self.stream(&mut source, &columns, &session.budget, output)
        })?;
        session.statistics.record("rows", tally.rows as usize);
        session
            .diagnostics
            .extend((tally.unconverged > 0).then(|| codes::unconverged(tally.unconverged)));
        session
            .diagnostics
            .extend(source.is_guessed.then(|| codes::guessed_encoding(&source.name)));
        let Tally { rows, unanswered, first_failure: Some((row, reason)), .. } = tally else {
            return Ok(());
        };
        let message = format!("no answers for {unanswered} of {rows} rows; in row {row}, {reason}");
        Err(Diagnostic::new(codes::UNANSWERED_ROWS, message)
            .hint("the column `error` gives the reason for each")
            .into())
    }

    fn columns(&self, header: &Header, table: &str) -> Result<Columns, Diagnostic> {
        let inputs: Vec<_> = header.cells.iter().map(|cell| self.inputs.find(cell)).collect();
        let mut has_column = vec![false; self.description.inputs.len()];
        for &input in inputs.iter().flatten() {
            if std::mem::replace(&mut has_column[input], true) {
                let name = &self.description.inputs[input].name;
                let message = format!("two columns of {table} are headed by `{name}`");
                return Err(Diagnostic::new(codes::REPEATED_INPUT, message));
            }
        }
        if !has_column.contains(&true) {
            let names: Vec<_> = self.description.input_names().collect();
            return Err(header::no_input_column(table, &names));
        }
        let required =
            header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |it| it + 1);
        let has_others = inputs[..required].contains(&None);
        Ok(Columns { inputs, required, has_others, dialect: header.dialect })
    }

    fn write_header(&self, header: &Header, output: &Output) -> Outcome {
        let titles = self.description.questions.iter().map(|question| question.title());
        let names: Vec<_> =
            header.cells.iter().cloned().chain(titles).chain(["error".into()]).collect();
        let mut line = String::new();
        for name in &names {
            block::write_cell(name, &mut line);
            line.push(',');
        }
        output.line(&line[..line.len() - 1])?;
        output.field("columns", &names)?;
        output.begin_list("rows")
    }

    fn stream(
        &self,
        source: &mut Source<'_>,
        columns: &Columns,
        budget: &Budget,
        output: &Output,
    ) -> Outcome<Tally> {
        let mut sizes = block_sizes(columns.inputs.len(), self.description.questions.len());
        let (mut pending, mut tally) = (VecDeque::new(), Tally::default());
        rayon::in_place_scope_fifo(|scope| {
            loop {
                while pending.len() < BLOCKS_A_THREAD * rayon::current_num_threads()
                    && let Some(text) = next_block(source, columns.dialect, sizes())?
                {
                    let (sender, receiver) = mpsc::sync_channel(1);
                    // Nobody receives the block if the run has failed meanwhile.
                    scope.spawn_fifo(move |_| {
                        drop(sender.send(block::answer(&text, columns, self, budget)))
                    });
                    pending.push_back(receiver);
                }
                let Some(Ok((text, later))) = pending.pop_front().map(|oldest| oldest.recv())
                else {
                    return Ok(tally);
                };
                budget.check(|| format!("answering the rows after row {}", tally.rows))?;
                write_rows(&text, columns.inputs.len(), output)?;
                tally.append(later);
                budget.reach(tally.rows);
            }
        })
    }
}

/// The size of each block in turn. They start small, so that a short table uses all cores too.
fn block_sizes(columns: usize, queries: usize) -> impl FnMut() -> usize {
    let mut size = LEAST_BYTES_A_COLUMN * columns;
    let most = size.max(BLOCK_BYTES * FEW_QUERIES / queries.max(FEW_QUERIES));
    move || {
        size = most.min(size + size / 4);
        size
    }
}

/// Takes whole rows of about `size` bytes from the source, unless there are no more.
fn next_block(
    source: &mut Source<'_>,
    dialect: Dialect,
    size: usize,
) -> Result<Option<String>, Diagnostic> {
    loop {
        if source.text.len() > size || source.is_finished {
            match end_of_block(&source.text, dialect, size, source.is_finished) {
                0 if source.is_finished => return Ok(None),
                0 => {}
                end => return Ok(Some(source.text.drain(..end).as_str().to_owned())),
            }
        }
        source.read(BLOCK_BYTES.max(source.text.len()))?;
    }
}

/// The length of the rows that make the next block, which is 0 if the first is not complete.
fn end_of_block(text: &str, dialect: Dialect, size: usize, is_last: bool) -> usize {
    let bytes = text.as_bytes();
    let line_end = memchr::memchr2(b'\n', b'\r', &bytes[size.min(bytes.len())..]);
    let end = line_end.map_or(bytes.len(), |at| size + at + 1);
    if memchr::memchr(b'"', &bytes[..end]).is_none() {
        return end;
    }
    let (mut rows, mut end) = (Rows::new(text, dialect, is_last), 0);
    while end <= size && rows.next_row().is_some() {
        end = rows.position + 1;
    }
    end
}

/// Writes rows of CSV as they are, or as items of the JSON in which the answers are numbers.
fn write_rows(text: &str, echoed: usize, output: &Output) -> Outcome {
    if !output.is_json() {
        return output.document(None, |out| Ok(out.write_all(text.as_bytes())?));
    }
    let mut rows = Rows::new(text, Dialect { delimiter: b',', width: None }, true);
    while let Some(row) = rows.next_row() {
        let cells = row.padded_cells().enumerate().map(|(column, cell)| match cell {
            _ if column < echoed => cell.into(),
            "" => Value::Null,
            _ => cell.parse().unwrap_or_else(|_| cell.into()),
        });
        output.item(&cells.collect::<Value>())?;
    }
    Ok(())
}
