//! Answers a table of cases on all cores, in order and in constant memory.
//!
//! The caller's thread cuts the text into blocks of whole rows, and takes the output of the oldest
//! block whenever enough are under way.

mod block;
mod header;

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, mpsc};

use worldsum_ir::Diagnostic;

use super::{Engine, codes};
use crate::codes::guessed_encoding;
use crate::system::decoding::Reader;
use crate::system::header::Header;
use crate::system::rows::{Dialect, Rows};
use crate::{Error, Job, Message, Source};
use block::{Columns, Tally};

/// The text of a block, if there are few queries.
const BLOCK_BYTES: usize = 1 << 16;
/// With more queries than this the blocks shrink, since their output would grow.
const FEW_QUERIES: usize = 4;
/// A block has at least so many bytes for each column, which are rows enough to fill the lanes.
const LEAST_BYTES_A_COLUMN: usize = 128;
/// Enough that no thread waits while this one reads and writes.
const BLOCKS_A_THREAD: usize = 3;

/// A table of cases with its answers, as an iterator over blocks of rows in their order.
///
/// Each row is repeated, with a cell for each query and a last one for its error. If some row has
/// no answers, the last item is an error that says how many have none.
pub struct Table<'a> {
    names: Vec<String>,
    engine: Engine,
    columns: Arc<Columns>,
    reader: Reader<'a>,
    job: Job,
    warnings: Vec<Message>,
    block_bytes: usize,
    /// The blocks that are under way, the oldest first.
    pending: VecDeque<mpsc::Receiver<(String, Tally)>>,
    tally: Tally,
    has_ended: bool,
}

/// Some whole rows of a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableRows(String);

impl TableRows {
    /// The rows as comma-separated values, each with its line end.
    pub fn as_csv(&self) -> &str {
        &self.0
    }

    /// The cells of each row.
    pub fn cells(&self) -> impl Iterator<Item = Vec<String>> {
        let mut rows = Rows::new(&self.0, Dialect { delimiter: b',', width: None }, true);
        std::iter::from_fn(move || Some(rows.next_row()?.padded_cells().map(Into::into).collect()))
    }
}

impl Engine {
    /// Answers each row of a table that has a column for each of some inputs, in constant memory.
    /// The table is read as people save it: with any common delimiter, and a title above its header.
    pub fn answer_table<'a>(&self, cases: Source<'a>) -> Result<Table<'a>, Error> {
        let job = self.supervision.job();
        let mut reader = Reader::open(cases, &job).map_err(Error::unplaced)?;
        let is_input = |cell: &str| self.spellings.find(cell).is_some();
        let mut names: Vec<_> = self.description().input_names().collect();
        let header = Header::find(&mut reader, is_input, &names).map_err(Error::unplaced)?;
        header
            .cells
            .iter()
            .filter_map(|cell| self.spellings.find(cell))
            .for_each(|it| names[it] = "");
        names.retain(|name| !name.is_empty());
        let warnings = self.warn(header.misspellings(is_input, &names));
        Table::new(self.clone(), header, reader, job, warnings)
    }

    fn columns(&self, header: &Header, table: &str) -> Result<Columns, Diagnostic> {
        let inputs: Vec<_> = header.cells.iter().map(|cell| self.spellings.find(cell)).collect();
        let mut has_column = vec![false; self.inputs().len()];
        for &input in inputs.iter().flatten() {
            if std::mem::replace(&mut has_column[input], true) {
                let name = &self.inputs()[input].name;
                let message = format!("two columns of {table} are headed by `{name}`");
                return Err(Diagnostic::new(codes::REPEATED_INPUT, message));
            }
        }
        if !has_column.contains(&true) {
            let names: Vec<_> = self.description().input_names().collect();
            return Err(header::no_input_column(table, &names));
        }
        let required = header.filled();
        let has_others = inputs[..required].contains(&None);
        Ok(Columns { inputs, required, has_others, dialect: header.dialect })
    }
}

impl<'a> Table<'a> {
    /// The table of the rows that follow a header.
    pub(crate) fn new(
        engine: Engine,
        header: Header,
        reader: Reader<'a>,
        job: Job,
        warnings: Vec<Message>,
    ) -> Result<Self, Error> {
        let columns = Arc::new(engine.columns(&header, &reader.name).map_err(Error::unplaced)?);
        let block_bytes = LEAST_BYTES_A_COLUMN * header.cells.len();
        let titles = engine.queries().iter().map(|question| question.title());
        let names = header.cells.into_iter().chain(titles).chain(["error".into()]).collect();
        engine.runner();
        job.budget.begin("answering", 0);
        let (pending, tally, has_ended) = Default::default();
        Ok(Self {
            names,
            engine,
            columns,
            reader,
            job,
            warnings,
            block_bytes,
            pending,
            tally,
            has_ended,
        })
    }

    /// The names of the columns: those of the cases, the queries, and `error`.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// How many of the columns are those of the cases.
    pub fn repeated_columns(&self) -> usize {
        self.columns.inputs.len()
    }

    /// The names as a line of comma-separated values, without its end.
    pub fn header_as_csv(&self) -> String {
        let mut line = String::new();
        for name in &self.names {
            block::write_cell(name, &mut line);
            line.push(',');
        }
        line.pop();
        line
    }

    /// What is doubtful about the model and about the rows so far.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    fn advance(&mut self) -> Result<Option<TableRows>, Diagnostic> {
        while self.pending.len() < BLOCKS_A_THREAD * rayon::current_num_threads()
            && let size = self.grow_block()
            && let Some(text) = next_block(&mut self.reader, self.columns.dialect, size)?
        {
            let (sender, receiver) = mpsc::sync_channel(1);
            let (engine, columns) = (self.engine.clone(), Arc::clone(&self.columns));
            let job = self.job.clone();
            // Nobody receives the block if the table has been dropped meanwhile.
            rayon::spawn_fifo(move || {
                drop(sender.send(block::answer(&text, &columns, &engine, &job)))
            });
            self.pending.push_back(receiver);
        }
        let Some((text, later)) = self.pending.pop_front().and_then(receive) else {
            return self.conclude().map(|()| None);
        };
        self.job.budget.check(|| format!("answering the rows after row {}", self.tally.rows))?;
        self.tally.append(later);
        self.job.budget.reach(self.tally.rows);
        Ok(Some(TableRows(text)))
    }

    /// The size of the next block. They start small, so that a short table uses all cores too.
    fn grow_block(&mut self) -> usize {
        let most = BLOCK_BYTES * FEW_QUERIES / self.engine.queries().len().max(FEW_QUERIES);
        self.block_bytes =
            (self.block_bytes + self.block_bytes / 4).min(most.max(self.block_bytes));
        self.block_bytes
    }

    fn conclude(&mut self) -> Result<(), Diagnostic> {
        let Tally { rows, unanswered, unconverged, ref first_failure } = self.tally;
        self.job.note("rows", rows);
        let guessed = self.reader.is_guessed.then(|| guessed_encoding(&self.reader.name));
        let unconverged =
            (unconverged > 0).then(|| codes::doubtful(unconverged, self.engine.description()));
        self.warnings.extend(self.engine.warn(unconverged.into_iter().chain(guessed)));
        let Some((row, reason)) = first_failure else { return Ok(()) };
        let message = format!("no answers for {unanswered} of {rows} rows; in row {row}, {reason}");
        Err(Diagnostic::new(codes::UNANSWERED_ROWS, message)
            .hint("the column `error` gives the reason for each"))
    }
}

/// Waits for a block. A thread of the pool works meanwhile, since it may be the only one.
fn receive<T>(block: mpsc::Receiver<T>) -> Option<T> {
    loop {
        match block.try_recv() {
            Err(mpsc::TryRecvError::Empty)
                if rayon::yield_now() == Some(rayon::Yield::Executed) => {}
            Err(_) => return block.recv().ok(),
            Ok(done) => return Some(done),
        }
    }
}

impl Iterator for Table<'_> {
    type Item = Result<TableRows, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let (start, rows) = (self.job.budget.now(), self.advance());
        self.job.spent("answering", start);
        self.has_ended = !matches!(rows, Ok(Some(_)));
        rows.map_err(Error::unplaced).transpose()
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Table").field("columns", &self.names).finish_non_exhaustive()
    }
}

/// Takes whole rows of about `size` bytes from the source, unless there are no more.
fn next_block(
    source: &mut Reader<'_>,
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
