//! The diagnostics about files and requests.

use std::io;

use worldsum_ir::{Code, Diagnostic};

/// A file cannot be read, or is not text.
pub const UNREADABLE: Code = Code::input("unreadable");
/// A file of the program has nothing in it.
pub const EMPTY_FILE: Code = Code::warning("empty-file");
/// The result cannot be written.
pub const UNWRITABLE: Code = Code::input("unwritable");
/// Neither its name nor its content tells a file's language.
pub const UNKNOWN_LANGUAGE: Code = Code::input("unknown-language");
/// The files of one program are in different languages.
pub const MIXED_LANGUAGES: Code = Code::input("mixed-languages");
/// A request makes no sense in any language.
pub const USAGE: Code = Code::usage("usage");
/// A question or a setting has no meaning for the program's language.
pub const NOT_APPLICABLE: Code = Code::usage("not-applicable");
/// The program has no query for an engine to answer.
pub const NO_QUERIES: Code = Code::input("no-queries");
/// A table is not in Unicode, so its text may have been misread.
pub const GUESSED_ENCODING: Code = Code::warning("guessed-encoding");
/// The first row of a table of facts looks like data.
pub const DOUBTFUL_HEADER: Code = Code::input("doubtful-header");

pub fn guessed_encoding(table: &str) -> Diagnostic {
    Diagnostic::new(GUESSED_ENCODING, format!("{table} is not UTF-8, and was read as Windows-1252"))
        .hint("if letters in the output are wrong, save the table as UTF-8")
}

pub fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(UNREADABLE, format!("cannot read {name}: {}", reason(error)))
}

pub fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(UNWRITABLE, format!("cannot write {name}: {}", reason(error)))
}

/// The system's words without its error number.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
