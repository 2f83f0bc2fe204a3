//! Errors and warnings, as data. The root package renders them.

use crate::Span;

/// What a diagnostic means for the run, and so for the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The run goes on.
    Warning,
    /// The input is wrong.
    Input,
    /// The command line is wrong.
    Usage,
    /// The program has no model.
    NoModel,
    /// A limit was reached.
    Limit,
}

/// A stable name for one kind of diagnostic. The manual explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code {
    pub name: &'static str,
    pub severity: Severity,
}

impl Code {
    pub const fn warning(name: &'static str) -> Self {
        Self { name, severity: Severity::Warning }
    }

    pub const fn input(name: &'static str) -> Self {
        Self { name, severity: Severity::Input }
    }

    pub const fn usage(name: &'static str) -> Self {
        Self { name, severity: Severity::Usage }
    }

    pub const fn no_model(name: &'static str) -> Self {
        Self { name, severity: Severity::NoModel }
    }

    pub const fn limit(name: &'static str) -> Self {
        Self { name, severity: Severity::Limit }
    }
}

/// A remark on a piece of source text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// An error or a warning. Its place is that of its first label.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub labels: Vec<Label>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), labels: Vec::new(), hint: None }
    }

    #[must_use]
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.code.severity != Severity::Warning
    }
}
