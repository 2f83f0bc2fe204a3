//! The value of `--facts`: `NAME=FILE:a,b`, of which only the file is needed.

use std::path::{Path, PathBuf, is_separator};

#[derive(Clone, Debug)]
pub struct FactsFlag {
    pub name: String,
    pub file: PathBuf,
    pub columns: Vec<String>,
}

impl FactsFlag {
    /// Paths and headings may have `=` and `:` too, so a reading in which the file exists comes first.
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let (name, rest) = match text.split_once('=') {
            Some((name, rest)) if !name.contains(is_separator) && end_of_file(text).is_none() => {
                (Some(name.trim()), rest)
            }
            _ => (None, text),
        };
        let (file, columns) =
            rest.split_at(end_of_file(rest).or(rest.find(':')).unwrap_or(rest.len()));
        let columns = columns.strip_prefix(':').into_iter().flat_map(|list| list.split(','));
        let columns: Vec<_> = columns.map(|heading| heading.trim().to_owned()).collect();
        let stem =
            || Path::new(file).file_name()?.to_str()?.split('.').next().filter(|_| file != "-");
        match name.or_else(stem) {
            Some(name)
                if !name.is_empty() && !file.is_empty() && !columns.contains(&String::new()) =>
            {
                Ok(Self { name: name.to_owned(), file: file.into(), columns })
            }
            _ => Err(
                "write a name, `=`, a file and perhaps its columns, as in link=links.csv:from,to",
            ),
        }
    }
}

/// The length of the longest path that exists, and that the text has alone or before a colon.
fn end_of_file(text: &str) -> Option<usize> {
    let mut ends = std::iter::once(text.len()).chain(text.rmatch_indices(':').map(|(at, _)| at));
    ends.find(|&end| Path::new(&text[..end]).exists())
}
