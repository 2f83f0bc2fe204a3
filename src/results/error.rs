//! Errors and warnings as they leave the pipeline, with files and lines in place of spans.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, io};

use serde::Serialize;
use worldsum_ir::{Diagnostic, Setting, Severity, Sources, spell_settings};

use super::answer::Report;
use super::timeline::Timeline;
use crate::codes::{USAGE, unwritable};

/// The failure of a question, with one message for each error that was found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    messages: Vec<Message>,
    io: Option<io::ErrorKind>,
    so_far: SoFar,
}

/// The estimates that sampling had when its time ran out. They do not tell errors apart.
#[derive(Clone, Debug, Default)]
pub(crate) enum SoFar {
    #[default]
    Nothing,
    Report(Box<Report>),
    Timeline(Box<Timeline>),
}

impl PartialEq for SoFar {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for SoFar {}

impl Error {
    pub(crate) fn new(diagnostics: &[Diagnostic], sources: &Sources) -> Self {
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        // Later errors may only follow from the first.
        let kind = match errors.clone().next().map(|first| first.code.severity) {
            Some(Severity::Usage) => ErrorKind::Usage,
            Some(Severity::NoModel) => ErrorKind::NoModel,
            Some(Severity::Limit) => ErrorKind::Limit,
            _ => ErrorKind::Input,
        };
        Self { kind, messages: Message::all(errors, sources), io: None, so_far: SoFar::Nothing }
    }

    /// An error that is about no place in a source.
    pub(crate) fn unplaced(error: Diagnostic) -> Self {
        Self::new(&[error], &Sources::default())
    }

    /// An error of the kind [`ErrorKind::Usage`], for a client's own checks of a request.
    pub fn usage(message: &str) -> Self {
        Self::unplaced(Diagnostic::new(USAGE, message))
    }

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The errors, in the order in which they were found.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    /// The estimates from the samples that were drawn before a limit ended the sampling.
    pub fn report_so_far(&self) -> Option<&Report> {
        if let SoFar::Report(report) = &self.so_far { Some(report) } else { None }
    }

    /// As [`Error::report_so_far`], for a timeline.
    pub fn timeline_so_far(&self) -> Option<&Timeline> {
        if let SoFar::Timeline(timeline) = &self.so_far { Some(timeline) } else { None }
    }

    pub(crate) fn with(self, so_far: SoFar) -> Self {
        Self { so_far, ..self }
    }

    /// Why a writer that the caller gave has failed, if that is the error.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io
    }
}

/// The failure to write some output.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self { io: Some(error.kind()), ..Self::unplaced(unwritable("the output", &error)) }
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
    labels: Vec<Label>,
    /// What it was made from, in which the settings have no names yet.
    #[serde(skip)]
    diagnostic: Diagnostic,
}

/// A remark of a [`Message`] on a piece of source text.
#[derive(Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// The remark, which may be empty.
    pub text: String,
    /// As [`Message::file`].
    pub file: String,
    /// The line where the piece starts, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// Where the piece is in [`Label::source`].
    #[serde(skip)]
    pub bytes: Range<usize>,
    #[serde(skip)]
    source: Arc<String>,
}

impl Label {
    fn new(label: &worldsum_ir::Label, sources: &Sources) -> Self {
        let (source, place) = (sources.of(label.span), sources.locate(label.span));
        let start = label.span.start as usize - source.start;
        Self {
            text: label.text.clone(),
            file: source.name.clone(),
            line: place.line,
            column: place.column,
            bytes: start..start + sources.snippet(label.span).len(),
            source: Arc::clone(&source.text),
        }
    }

    /// The whole text of the file, as it was read.
    pub fn source(&self) -> &str {
        &self.source
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}: {:?}", self.file, self.line, self.column, self.text)
    }
}

impl Message {
    /// A message for each diagnostic that does not repeat an earlier one.
    pub(crate) fn all<'d>(
        diagnostics: impl IntoIterator<Item = &'d Diagnostic>,
        sources: &Sources,
    ) -> Vec<Self> {
        let mut seen = HashSet::new();
        let new = diagnostics.into_iter().filter(|diagnostic| {
            let places: Vec<_> = diagnostic.labels.iter().map(|label| label.span).collect();
            seen.insert((&diagnostic.message, places))
        });
        new.map(|diagnostic| Self::new(diagnostic, sources)).collect()
    }

    fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let labels: Vec<_> = diagnostic.labels.iter().map(|it| Label::new(it, sources)).collect();
        let unspelt = Self {
            code: diagnostic.code.name,
            message: String::new(),
            file: labels.first().map(|first| first.file.clone()),
            line: labels.first().map(|first| first.line),
            column: labels.first().map(|first| first.column),
            hint: None,
            labels,
            diagnostic: diagnostic.clone(),
        };
        unspelt.naming(name_in_rust)
    }

    /// The pieces of source text that it is about. The first is its place.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// The same message for a user who knows the settings by other names than this library's.
    ///
    /// ```
    /// use worldsum::{Language, Model};
    ///
    /// let error = Model::from_text(Language::Asp, "a.").given("a").answer().unwrap_err();
    /// let message = error.messages()[0].clone();
    /// assert!(message.message.starts_with("`Model::given` does not apply"));
    /// assert!(message.naming(|_| "given=").message.starts_with("`given=` does not apply"));
    /// ```
    #[must_use]
    pub fn naming(self, name: impl Fn(Setting) -> &'static str) -> Self {
        let Diagnostic { message, hint, .. } = &self.diagnostic;
        let hint = hint.as_ref().map(|hint| spell_settings(hint, &name));
        Self { message: spell_settings(message, &name), hint, ..self }
    }
}

fn name_in_rust(setting: Setting) -> &'static str {
    match setting {
        Setting::Language => "Model::from_files_in",
        Setting::Queries => "Model::with_queries",
        Setting::Given => "Model::given",
        Setting::Interventions => "Model::intervene",
        Setting::Constants => "Model::with_constant",
        Setting::Inputs => "Model::compile",
        Setting::Floats => "Model::with_floats",
        Setting::Samples => "Model::with_samples",
        Setting::Count => "limit",
        Setting::Depth => "Model::with_depth",
        Setting::StandardEquality => "Equality::Standard",
        Setting::Narrative => "Model::with_narrative",
        Setting::Interpreter => "Execution::Interpret",
        Setting::Facts => "Model::with_facts",
        Setting::Header => "Facts::with_header(true)",
        Setting::NoHeader => "Facts::with_header(false)",
        _ => "a setting",
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Label { file, line, column, .. }) = self.labels.first() {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        out.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(out, " ({hint})"))
    }
}
