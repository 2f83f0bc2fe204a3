//! The header of a table of cases, which is found by the inputs that it names.

use worldsum_frontends::syntax::nearest;
use worldsum_ir::Diagnostic;

use crate::engine::codes;
use crate::system::decoding::Reader;
use crate::system::header::Header;

/// The header starts within so many bytes.
const SEARCHED_BYTES: usize = 1 << 16;
/// Misspellings are looked for only if that takes fewer comparisons.
const MOST_COMPARISONS: usize = 100_000;

impl Header {
    /// Takes the row that names most inputs, and all before it, from the source. `names` are
    /// for the error.
    pub fn find(
        source: &mut Reader<'_>,
        is_input: impl Fn(&str) -> bool,
        names: &[&str],
    ) -> Result<Self, Diagnostic> {
        while source.text.len() < SEARCHED_BYTES && !source.is_finished {
            source.read(SEARCHED_BYTES)?;
        }
        let header = Self::naming(&source.text, is_input);
        let header = header.ok_or_else(|| no_input_column(&source.name, names))?;
        source.text.drain(..header.bytes.end);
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
