//! A table of facts for a model.

use std::fmt::Display;
use std::path::Path;

use crate::pipeline::{File, Layout, TableFile, source_room};
use crate::system::decoding::Reader;
use crate::{Error, Job, JobOptions, Source};

/// A table, each row of which [`Model::with_facts`](crate::Model::with_facts) makes a fact.
///
/// Its name is that of the predicate. In P-log it may be that of a sort instead, such as `#person`.
/// The columns are the arguments, but for one headed `probability`. The rows are looked at when the
/// first question is asked, so that is when errors in them show.
#[derive(Clone, Debug)]
pub struct Facts(pub(crate) TableFile);

impl Facts {
    /// The table in a file, as people save it: with any common delimiter and encoding, compressed or
    /// not, and perhaps with a title.
    ///
    /// ```
    /// use worldsum::{Facts, Language, Model};
    ///
    /// let links = Facts::from_file("link", "tests/tables/contacts.csv")?;
    /// let model = Model::from_text(Language::Problog, "heard(X) :- link(ada, X).");
    /// let chance = model.with_facts(links).probability("heard(bo)")?;
    /// assert_eq!(chance.fraction().as_deref(), Some("4/5"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn from_file(name: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(name, Source::File(path.as_ref()), &Job::start(JobOptions::default()))
    }

    /// The table in a file or a stream, read within a job.
    pub fn from_source(name: &str, source: Source<'_>, job: &Job) -> Result<Self, Error> {
        let read = || {
            let mut reader = Reader::open(source, job)?;
            reader.read_all(source_room(&job.budget)).map(|()| reader)
        };
        let Reader { name: file, text, is_guessed, .. } =
            job.timed("reading", read).map_err(Error::unplaced)?;
        let file = File { name: file, text: text.into() };
        Ok(Self(TableFile { name: name.to_owned(), file, is_guessed, layout: Layout::default() }))
    }

    /// The table with these headings and columns. A value means what its text would in a file, and
    /// a message gives its place as in a file with commas, whose first line is the header.
    ///
    /// ```
    /// use worldsum::{Facts, Language, Model};
    ///
    /// let columns = [("town", ["New York", "oslo"]), ("probability", ["0.5", "20%"])];
    /// let model = Model::from_text(Language::Problog, "late :- fog(_).");
    /// let chance = model.with_facts(Facts::from_columns("fog", columns)).probability("late")?;
    /// assert_eq!(chance.fraction().as_deref(), Some("3/5"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn from_columns<Column: IntoIterator<Item: Display>>(
        name: &str,
        columns: impl IntoIterator<Item = (impl Display, Column)>,
    ) -> Self {
        let cells = |(heading, values): (_, Column)| {
            std::iter::once(cell(heading)).chain(values.into_iter().map(cell)).fuse()
        };
        let (mut columns, mut text) =
            (Vec::from_iter(columns.into_iter().map(cells)), String::new());
        while let row = Vec::from_iter(columns.iter_mut().map(Iterator::next))
            && row.iter().any(Option::is_some)
        {
            text += &Vec::from_iter(row.into_iter().map(Option::unwrap_or_default)).join(",");
            text.push('\n');
        }
        let file = File { name: format!("<{name}>"), text: text.into() };
        Self(TableFile { name: name.to_owned(), file, is_guessed: false, layout: Layout::exact() })
    }

    /// Only the columns with these headings, in this order. The header is the row that names them.
    #[must_use]
    pub fn with_only(mut self, headings: impl IntoIterator<Item: Into<String>>) -> Self {
        self.0.layout.chosen = headings.into_iter().map(Into::into).collect();
        self
    }

    /// Says whether the first row is a header. Otherwise it is taken for one, and it is an error if
    /// it looks like data.
    #[must_use]
    pub fn with_header(mut self, has_header: bool) -> Self {
        self.0.layout.has_header = Some(has_header);
        self
    }
}

/// A value as a cell between commas.
fn cell(value: impl Display) -> String {
    let text = value.to_string();
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
