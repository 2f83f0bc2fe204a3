//! Finds the header of a table, and with it the delimiter: by the inputs that it names.

use worldsum_frontends::syntax::nearest;
use worldsum_ir::Diagnostic;

use super::decoding::Reader;
use crate::engine::codes;
use crate::system::rows::{Dialect, Rows};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is among so many rows, and starts within so many bytes.
const SEARCHED_ROWS: usize = 32;
const SEARCHED_BYTES: usize = 1 << 16;
/// Misspellings are looked for only if that takes fewer comparisons.
const MOST_COMPARISONS: usize = 100_000;

pub struct Header {
    pub cells: Vec<String>,
    pub dialect: Dialect,
}

impl Header {
    /// Takes the row that names most inputs, and all before it, from the source. Among equals it is
    /// the widest, which a title is not, and then the first. `names` are for the error.
    pub fn find(
        source: &mut Reader<'_>,
        is_input: impl Fn(&str) -> bool,
        names: &[&str],
    ) -> Result<Self, Diagnostic> {
        while source.text.len() < SEARCHED_BYTES && !source.is_finished {
            source.read(SEARCHED_BYTES)?;
        }
        let (mut best, mut merit) = (None, (0, usize::MAX));
        for delimiter in DELIMITERS {
            let mut rows = Rows::new(&source.text, Dialect { delimiter, width: None }, true);
            for _ in 0..SEARCHED_ROWS {
                let Some(row) = rows.next_row() else { break };
                let found = (row.cells().filter(|cell| is_input(cell.trim())).count(), row.width());
                if found > merit {
                    let cells = row.cells().map(|cell| cell.trim().to_owned()).collect();
                    let dialect = Dialect { delimiter, width: Some(row.width()) };
                    (best, merit) = (Some((Self { cells, dialect }, rows.position)), found);
                }
            }
        }
        let (header, end) = best.ok_or_else(|| no_input_column(&source.name, names))?;
        source.text.drain(..end);
        Ok(header)
    }

    /// Warns of the columns that pass through, though they seem meant for one of `missing`.
    pub fn misspellings(
        &self,
        is_input: impl Fn(&str) -> bool,
        missing: &[&str],
    ) -> Vec<Diagnostic> {
        let others = self.cells.iter().filter(|cell| !is_input(cell));
        let warnings = others.take(MOST_COMPARISONS / missing.len().max(1)).filter_map(|cell| {
            let meant = nearest(cell, missing.iter().copied())?;
            let message =
                format!("the column `{cell}` is not an input, and is only passed through");
            Some(
                Diagnostic::new(codes::MISSPELT_COLUMN, message)
                    .hint(format!("did you mean `{meant}`?")),
            )
        });
        warnings.collect()
    }
}

pub fn no_input_column(table: &str, names: &[&str]) -> Diagnostic {
    let message =
        format!("no column of {table} is headed by an input: {}", codes::list_inputs(names));
    Diagnostic::new(codes::NO_INPUT_COLUMN, message)
}
