//! Errors and warnings as they leave the pipeline, with files and lines in place of spans.

use std::fmt;

use serde::Serialize;
use worldsum_ir::{Diagnostic, Severity, Sources};

/// The failure of a question, with one message for each error that was found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    messages: Vec<Message>,
}

impl Error {
    pub(crate) fn new(diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        let [messages, _] = Message::sort_out(diagnostics, sources);
        Self { kind: ErrorKind::of(diagnostics).unwrap_or(ErrorKind::Input), messages }
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The errors, in the order in which they were found.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

/// One line for each message.
impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.messages.iter().map(Message::to_string).collect();
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong: unreadable, or at fault in its syntax or its meaning.
    Input = 1,
    /// The request has no meaning for this program.
    Usage = 2,
    /// The program has no model, or the evidence has probability 0.
    NoModel = 3,
    /// A limit on time, memory, size or depth was reached.
    Limit = 4,
}

impl ErrorKind {
    /// The kind of the first error among the diagnostics: later ones may only follow from it.
    pub(crate) fn of(diagnostics: &[Diagnostic]) -> Option<Self> {
        diagnostics.iter().find_map(|diagnostic| match diagnostic.code.severity {
            Severity::Warning => None,
            Severity::Input => Some(Self::Input),
            Severity::Usage => Some(Self::Usage),
            Severity::NoModel => Some(Self::NoModel),
            Severity::Limit => Some(Self::Limit),
        })
    }
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// A stable name for this kind of message, which the manual explains.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// The file that it is about, or a flag such as `-q`.
    pub file: Option<String>,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The column in characters, from 1.
    pub column: Option<usize>,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    labels: Vec<Remark>,
}

/// A label of a diagnostic, at its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Remark {
    text: String,
    file: String,
    line: usize,
    column: usize,
}

impl Message {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let labels = diagnostic.labels.iter().map(|label| {
            let (file, place) = (sources.of(label.span).name.clone(), sources.locate(label.span));
            Remark { text: label.text.clone(), file, line: place.line, column: place.column }
        });
        let labels: Vec<_> = labels.collect();
        Self {
            code: diagnostic.code.name,
            message: diagnostic.message.clone(),
            file: labels.first().map(|first| first.file.clone()),
            line: labels.first().map(|first| first.line),
            column: labels.first().map(|first| first.column),
            hint: diagnostic.hint.clone(),
            labels,
        }
    }

    /// The errors among the diagnostics, and the warnings.
    pub(crate) fn sort_out(diagnostics: &[Diagnostic], sources: &Sources) -> [Vec<Self>; 2] {
        [true, false].map(|errors| {
            let chosen = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() == errors);
            chosen.map(|diagnostic| Self::new(diagnostic, sources)).collect()
        })
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Remark { file, line, column, .. }) = self.labels.first() {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        out.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(out, " ({hint})"))
    }
}
