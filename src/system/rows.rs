//! Splits whole lines of text into rows and cells (RFC 4180), so that a quote that is never closed
//! spoils its own line and no other.

use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

/// The bytes of one row. A quote that is not closed within so many is taken to be a stray one.
pub const LONGEST_ROW: usize = 16 << 20;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    /// The cells of the header, once it is known.
    pub width: Option<usize>,
}

pub struct Rows<'t> {
    text: &'t str,
    /// Where the next row starts.
    pub position: usize,
    dialect: Dialect,
    /// Whether nothing follows the text.
    is_last: bool,
    /// Built for the first row with a quote.
    reader: Option<Box<Reader>>,
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

pub struct Row<'r> {
    /// The row as it is written, without its line end.
    pub line: &'r str,
    /// Where it starts in the text.
    pub start: usize,
    pub has_quotes: bool,
    pub has_stray_quote: bool,
    contents: &'r str,
    ends: &'r [usize],
    /// The bytes between two cells of `contents`.
    gap: usize,
}

impl<'r> Row<'r> {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// The cells, with their padding.
    pub fn padded_cells(&self) -> impl Iterator<Item = &'r str> + use<'r> {
        let (contents, gap, mut start) = (self.contents, self.gap, 0);
        self.ends.iter().map(move |&end| &contents[std::mem::replace(&mut start, end + gap)..end])
    }

    /// The same, each with the bytes of the line in which it is written, quotes and all.
    pub fn placed_cells(&self) -> impl Iterator<Item = (&'r str, Range<usize>)> + use<'r> {
        let (line, is_unquoted, mut next) = (self.line, self.gap == 0, 0);
        self.padded_cells().map(move |cell| {
            let is_quoted = is_unquoted && line.as_bytes().get(next) == Some(&b'"');
            let quotes = if is_quoted { 2 + cell.matches('"').count() } else { 0 };
            let (start, end) = (next, next + cell.len() + quotes);
            next = end + 1;
            // The count is off after a quote within a cell that was not doubled.
            (cell, line.floor_char_boundary(start)..line.floor_char_boundary(end))
        })
    }

    /// The cells without their padding. What stood between quotes is kept whole.
    pub fn cells(&self) -> impl Iterator<Item = &'r str> + use<'r> {
        let (line, is_unquoted) = (self.line, self.gap == 0);
        self.placed_cells().map(move |(cell, place)| {
            if is_unquoted && line[place].starts_with('"') { cell } else { unpadded(cell) }
        })
    }

    /// What is wrong with its form, under a header with so many cells, of which it may lack those
    /// past the `required` ones.
    pub fn fault(&self, required: usize, expected: usize) -> Option<String> {
        if self.has_stray_quote {
            return Some("a quote is not closed".to_owned());
        }
        let found = self.width();
        let has_surplus = found > expected && self.cells().skip(expected).any(|it| !it.is_empty());
        (found < required || has_surplus).then(|| {
            let cells = if found == 1 { "cell" } else { "cells" };
            format!("the row has {found} {cells} where the header has {expected}")
        })
    }
}

/// A cell without its padding, and without the quotes that the padding hid from the reader.
pub fn unpadded(cell: &str) -> &str {
    let trimmed = cell.trim();
    let unquoted = || trimmed.strip_prefix('"')?.strip_suffix('"');
    cell.starts_with(char::is_whitespace).then(unquoted).flatten().unwrap_or(trimmed)
}

fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

impl<'t> Rows<'t> {
    pub fn new(text: &'t str, dialect: Dialect, is_last: bool) -> Self {
        Self {
            text,
            position: 0,
            dialect,
            is_last,
            reader: None,
            unquoted: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// The next row that is not a blank line. `None` also if only more text can tell where it ends.
    pub fn next_row(&mut self) -> Option<Row<'_>> {
        let (rest, line) = loop {
            let rest = self.text[self.position..].trim_start_matches(is_line_end);
            self.position = self.text.len() - rest.len();
            let line = &rest[..memchr::memchr2(b'\n', b'\r', rest.as_bytes())?];
            if line
                .bytes()
                .any(|byte| byte == self.dialect.delimiter || !byte.is_ascii_whitespace())
            {
                break (rest, line);
            }
            self.position += line.len();
        };
        if memchr::memchr(b'"', line.as_bytes()).is_none() {
            return Some(self.literally(line, false));
        }
        let window = &rest.as_bytes()[..rest.len().min(LONGEST_ROW)];
        match self.read_quoted(window) {
            Some((length, bytes)) if length == line.len() || self.is_sound(&window[..length]) => {
                let start = self.position;
                self.position += length;
                let contents =
                    str::from_utf8(&self.unquoted[..bytes]).expect("only ASCII is dropped");
                let (line, ends) = (&rest[..length], &self.ends[..]);
                Some(Row {
                    line,
                    start,
                    has_quotes: true,
                    has_stray_quote: false,
                    contents,
                    ends,
                    gap: 0,
                })
            }
            None if !self.is_last && window.len() < LONGEST_ROW => None,
            _ => Some(self.literally(line, true)),
        }
    }

    /// A line in which every delimiter counts.
    fn literally(&mut self, line: &'t str, has_stray_quote: bool) -> Row<'_> {
        let start = self.position;
        self.position += line.len();
        // Each place is written, and kept only if it has a delimiter, which takes no branch.
        self.ends.resize(self.ends.len().max(line.len() + 1), 0);
        let (ends, delimiter, mut count) = (&mut self.ends[..], self.dialect.delimiter, 0);
        for (at, byte) in line.bytes().enumerate() {
            ends[count] = at;
            count += usize::from(byte == delimiter);
        }
        ends[count] = line.len();
        let ends = &ends[..=count];
        Row {
            line,
            start,
            has_quotes: has_stray_quote,
            has_stray_quote,
            contents: line,
            ends,
            gap: 1,
        }
    }

    /// Reads one record, and gives its length without the line end and that of its cells.
    fn read_quoted(&mut self, window: &[u8]) -> Option<(usize, usize)> {
        let (mut read, mut written, mut cells) = (0, 0, 0);
        let build = || Box::new(ReaderBuilder::new().delimiter(self.dialect.delimiter).build());
        let reader = self.reader.get_or_insert_with(build);
        reader.reset();
        self.ends.resize(self.dialect.width.unwrap_or(0) + 1, 0);
        // The reader would take an empty input for the end of the file.
        while read < window.len() {
            let (unquoted, ends) = (&mut self.unquoted[written..], &mut self.ends[cells..]);
            let (result, input, output, count) =
                reader.read_record(&window[read..], unquoted, ends);
            (read, written, cells) = (read + input, written + output, cells + count);
            match result {
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * written + 256, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * cells + 1, 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => break,
                ReadRecordResult::Record => {
                    self.ends.truncate(cells);
                    return Some((read - 1, written));
                }
            }
        }
        None
    }

    /// Whether the record just read, which has several lines, was meant to be one row: each quote
    /// is closed, at the end of a cell, and there are as many cells as in the header.
    fn is_sound(&self, record: &[u8]) -> bool {
        let delimiter = self.dialect.delimiter;
        let ends_cell = |rest: &[u8]| {
            rest.iter().find(|&&byte| byte != b' ').is_none_or(|&byte| byte == delimiter)
        };
        let mut after_closing_quotes = record.split(|&byte| byte == b'"').step_by(2).skip(1);
        memchr::memchr_iter(b'"', record).count().is_multiple_of(2)
            && after_closing_quotes.all(ends_cell)
            && self.dialect.width.is_none_or(|width| width == self.ends.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(text: &str, is_last: bool) -> Vec<String> {
        let mut rows = Rows::new(text, Dialect { delimiter: b',', width: Some(2) }, is_last);
        let mut found = Vec::new();
        while let Some(row) = rows.next_row() {
            let mark = if row.has_stray_quote { "!" } else { "" };
            found.push(row.cells().collect::<Vec<_>>().join("|") + mark);
        }
        found
    }

    #[test]
    fn quotes_hold_delimiters_quotes_and_line_ends() {
        let text = "a,\"b,\"\"c\"\"\"\r\n\r\n \n\"d\ne\", \"f\" \r5\" nail,\n";
        assert_eq!(rows(text, true), ["a|b,\"c\"", "d\ne|f", "5\" nail|"]);
    }

    #[test]
    fn a_stray_quote_spoils_only_its_line() {
        assert_eq!(rows("a,\"b\nc,d\n", true), ["a|\"b!", "c|d"]);
        assert_eq!(rows("a,\"b\nc,d\ne,\"f\"\n", true), ["a|\"b!", "c|d", "e|f"]);
        assert_eq!(rows("a,b\nc,\"d\n", false), ["a|b"]);
    }
}
