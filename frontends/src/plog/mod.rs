//! P-log.

use worldsum_ir::{Code, Diagnostic, Program};

use crate::language::Input;

/// Whether the text looks like this language.
pub fn resembles(_text: &str) -> bool {
    false
}

/// Refuses the input: this language has no parser.
pub fn lower(input: Input<'_>) -> Option<Program> {
    input
        .diagnostics
        .push(Diagnostic::new(Code::usage("no-parser"), "this language has no parser"));
    None
}
