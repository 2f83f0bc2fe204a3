//! Finds the header of a table, and with it the delimiter.

use std::cmp::Reverse;
use std::ops::Range;

use super::rows::{Dialect, Row, Rows};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is among so many rows.
const SEARCHED_ROWS: usize = 32;

pub struct Header {
    pub cells: Vec<String>,
    pub dialect: Dialect,
    /// Its place in the text.
    pub bytes: Range<usize>,
}

/// What `look` makes of the rows that may be the header.
fn first_rows<T>(
    text: &str,
    delimiter: u8,
    look: impl Fn(&Row<'_>) -> T,
) -> impl Iterator<Item = T> {
    let mut rows = Rows::new(text, Dialect { delimiter, width: None }, true);
    std::iter::from_fn(move || rows.next_row().map(|row| look(&row))).take(SEARCHED_ROWS)
}

impl Header {
    fn of(row: &Row<'_>, delimiter: u8) -> Self {
        Self {
            cells: row.cells().map(|cell| cell.trim().to_owned()).collect(),
            dialect: Dialect { delimiter, width: Some(row.width()) },
            bytes: row.start..row.start + row.line.len(),
        }
    }

    /// The rows that may be the header, if this is the delimiter.
    pub fn candidates(text: &str, delimiter: u8) -> impl Iterator<Item = Self> {
        first_rows(text, delimiter, move |row| Self::of(row, delimiter))
    }

    /// The row with most cells that are wanted. Among equals it is the widest, which a title is not,
    /// and then the first.
    pub fn naming(text: &str, is_wanted: impl Fn(&str) -> bool) -> Option<Self> {
        let rows = DELIMITERS.into_iter().flat_map(|delimiter| Self::candidates(text, delimiter));
        let counted = rows.map(|row| (row.cells.iter().filter(|it| is_wanted(it)).count(), row));
        let named = counted.filter(|&(count, _)| count > 0);
        named.min_by_key(|(count, row)| Reverse((*count, row.cells.len()))).map(|(_, row)| row)
    }

    /// The first row that is not blank, under the delimiter that cuts most rows alike. Where there
    /// are several columns, a title is a row with only its first cell filled.
    pub fn first(text: &str, skips_titles: bool) -> Option<Self> {
        let shapes = DELIMITERS.map(|delimiter| {
            let widths: Vec<_> = first_rows(text, delimiter, |row| row.width()).collect();
            let rows = |width: usize| widths.iter().filter(|&&other| other == width).count();
            let usual = widths.iter().copied().max_by_key(|&it| (rows(it), Reverse(it)));
            (usual.filter(|&width| width > 1).map(|width| (rows(width), width)), delimiter)
        });
        let (_, delimiter) = shapes.into_iter().min_by_key(|&(shape, _)| Reverse(shape))?;
        let is_wide = |row: &Self| row.cells.iter().skip(1).any(|cell| !cell.is_empty());
        let rows = Self::candidates(text, delimiter).filter(|row| row.filled() > 0);
        let (wide, narrow): (Vec<_>, Vec<_>) = rows.partition(is_wide);
        let skipped = if skips_titles && wide.len() > narrow.len() { narrow.len() } else { 0 };
        narrow.into_iter().skip(skipped).chain(wide).min_by_key(|row| row.bytes.start)
    }

    /// How many cells it has, but for the empty ones at its end.
    pub fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}
