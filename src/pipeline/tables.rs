//! Opens a table of facts for a frontend: finds its header and its chosen columns, and gives each of
//! their cells its place.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_frontends::syntax::codes::BAD_TABLE;
use worldsum_frontends::syntax::did_you_mean;
use worldsum_frontends::syntax::table::{Field, Records, Table, TakeFields, quantity};
use worldsum_ir::{Diagnostic, Setting, Source, Span};

use super::File;
use crate::codes::DOUBTFUL_HEADER;
use crate::system::header::Header;
use crate::system::rows::{Dialect, Row, Rows, unpadded};

/// A table that has been read. Its text ends in a newline.
#[derive(Clone, Debug)]
pub struct TableFile {
    /// The predicate or the sort that it fills.
    pub name: String,
    pub file: File,
    /// Whether its encoding had to be guessed.
    pub is_guessed: bool,
    pub layout: Layout,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The headings of the columns that count. If there are none, all do.
    pub chosen: Vec<String>,
    pub has_header: Option<bool>,
    /// Whether it is known to have commas, no title, and no idle columns.
    is_exact: bool,
}

impl Layout {
    pub fn exact() -> Self {
        Self { chosen: Vec::new(), has_header: Some(true), is_exact: true }
    }

    fn header(&self, text: &str) -> Option<Header> {
        if self.is_exact {
            return Header::candidates(text, b',').next();
        }
        let is_chosen = |cell: &str| self.chosen.iter().any(|it| is_spelt_alike(it, cell));
        Header::naming(text, is_chosen)
            .or_else(|| Header::first(text, self.has_header != Some(false)))
    }
}

fn is_spelt_alike(one: &str, other: &str) -> bool {
    one.to_lowercase() == other.to_lowercase()
}

/// The rows of a text.
struct Body {
    source: Source,
    dialect: Dialect,
    start: usize,
    /// The cells that each row has, but for empty ones at its end.
    width: usize,
    /// The places of the chosen ones among them.
    columns: Vec<usize>,
    /// The cells of a first row that is only taken to be the header.
    doubted: FxHashMap<String, Span>,
}

pub fn open(name: String, source: &Source, layout: &Layout) -> Result<Table, Diagnostic> {
    let Some(header) = layout.header(&source.text) else {
        return Err(Diagnostic::new(BAD_TABLE, format!("{} is empty", source.name))
            .hint("the first row of a table names its columns"));
    };
    let mut rows = Rows::new(&source.text, header.dialect, true);
    rows.position = header.bytes.start;
    let row = rows.next_row().expect("the header is a row");
    let width = if layout.is_exact { row.width() } else { header.filled() };
    let (span, cells) = (place(source, &row), Vec::from_iter(fields(source, &row).take(width)));
    check_form(&row, width, span)?;

    let is_data = layout.chosen.is_empty() && layout.has_header == Some(false);
    let columns = match &layout.chosen[..] {
        [] => (0..width).collect(),
        chosen => {
            chosen.iter().map(|it| column(it, &cells, span)).collect::<Result<Vec<_>, _>>()?
        }
    };
    let mut doubted = FxHashMap::default();
    if layout.chosen.is_empty() && layout.has_header.is_none() {
        cells.iter().try_for_each(check_heading)?;
        doubted.extend(cells.iter().map(|cell| (cell.text.to_owned(), cell.span)));
    }
    let heading = |&column: &usize| {
        (if is_data { String::new() } else { cells[column].text.to_owned() }, cells[column].span)
    };
    let headings = columns.iter().map(heading).collect();
    let Header { dialect, bytes, .. } = header;
    let start = if is_data { bytes.start } else { bytes.end };
    let body = Body { source: source.clone(), dialect, start, width, columns, doubted };
    let has_decimal_commas = dialect.delimiter == b';';
    Ok(Table { name, span, headings, has_decimal_commas, records: Box::new(body) })
}

impl Records for Body {
    fn each(&self, take: &mut TakeFields<'_>) -> Result<(), Diagnostic> {
        let mut rows = Rows::new(&self.source.text, self.dialect, true);
        rows.position = self.start;
        while let Some(row) = rows.next_row() {
            let mut cells = SmallVec::<[Field<'_>; 8]>::new();
            cells.extend(fields(&self.source, &row));
            if cells.iter().all(|cell| cell.text.is_empty()) {
                continue;
            }
            let span = place(&self.source, &row);
            check_form(&row, self.width, span)?;
            let mut chosen = SmallVec::<[Field<'_>; 8]>::new();
            for &column in &self.columns {
                let cell = cells[column];
                if let Some(&heading) = self.doubted.get(cell.text) {
                    return Err(doubt(heading, "this comes again").label(cell.span, "here"));
                }
                chosen.push(cell);
            }
            take(&chosen, span)?;
        }
        Ok(())
    }
}

fn place(source: &Source, row: &Row<'_>) -> Span {
    Span::new(source.start + row.start, source.start + row.start + row.line.len())
}

fn fields<'r>(source: &Source, row: &Row<'r>) -> impl Iterator<Item = Field<'r>> + use<'r> {
    let (line, start, has_quotes) = (row.line, source.start + row.start, row.has_quotes);
    row.placed_cells().map(move |(cell, bytes)| Field {
        text: unpadded(cell),
        span: Span::new(start + bytes.start, start + bytes.end),
        is_quoted: has_quotes && line[bytes].trim_start().starts_with('"'),
    })
}

#[inline]
fn check_form(row: &Row<'_>, width: usize, span: Span) -> Result<(), Diagnostic> {
    row.fault(width, width).map_or(Ok(()), |fault| {
        let hint = "put a cell with a delimiter in double quotes, and double the quotes within it";
        Err(Diagnostic::new(BAD_TABLE, fault).label(span, "this row").hint(hint))
    })
}

/// The column with a heading. Case counts only where it tells two apart.
fn column(heading: &str, cells: &[Field<'_>], header: Span) -> Result<usize, Diagnostic> {
    let mut found: Vec<_> =
        (0..cells.len()).filter(|&it| is_spelt_alike(cells[it].text, heading)).collect();
    if found.iter().any(|&it| cells[it].text == heading) {
        found.retain(|&it| cells[it].text == heading);
    }
    match found[..] {
        [only] => Ok(only),
        [] => {
            let mut fault = Diagnostic::new(BAD_TABLE, format!("no column is headed `{heading}`"));
            fault.hint = did_you_mean(heading, cells.iter().map(|cell| cell.text));
            Err(fault.label(header, "in this header"))
        }
        [first, second, ..] => {
            Err(Diagnostic::new(BAD_TABLE, format!("two columns are headed `{heading}`"))
                .label(cells[second].span, "this one")
                .label(cells[first].span, "and this one")
                .hint("rename one of them"))
        }
    }
}

fn check_heading(cell: &Field<'_>) -> Result<(), Diagnostic> {
    if cell.text.is_empty() {
        let header = Setting::Header.mark();
        return Err(Diagnostic::new(DOUBTFUL_HEADER, "a column has no heading")
            .label(cell.span, "this one")
            .hint(format!(
                "choose the columns that are wanted, or give {header} to take them all"
            )));
    }
    quantity(cell.text).map_or(Ok(()), |_| Err(doubt(cell.span, "this is a number")))
}

fn doubt(heading: Span, reason: &str) -> Diagnostic {
    let (header, no_header) = (Setting::Header.mark(), Setting::NoHeader.mark());
    Diagnostic::new(DOUBTFUL_HEADER, "the first row of the table looks like data")
        .label(heading, reason)
        .hint(format!("give {header} if it is the header, and {no_header} if it is data"))
}
