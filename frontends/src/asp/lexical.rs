//! The values of numbers and strings, and the names of predicates.

use worldsum_ir::{Diagnostic, Name, Span, Symbol, Symbols};

use crate::syntax;

/// Reads a decimal, `0x`, `0o` or `0b` number.
#[inline]
pub fn number(text: &str, span: Span) -> Result<i64, Diagnostic> {
    let radix = match text.as_bytes().get(1) {
        Some(b'x') => 16,
        Some(b'o') => 8,
        Some(b'b') => 2,
        _ => return syntax::integer(text, span),
    };
    i64::from_str_radix(&text[2..], radix).map_err(|_| {
        Diagnostic::new(syntax::codes::BAD_NUMBER, "this integer is out of range")
            .label(span, "does not fit in 64 bits")
            .hint("use a smaller number, or a name")
    })
}

/// The text between the quotes of a string, with its escapes resolved.
pub fn unquoted(quoted: &str) -> std::borrow::Cow<'_, str> {
    let inner = &quoted[1..quoted.len() - 1];
    if !inner.contains('\\') {
        return inner.into();
    }
    let parts = inner.split("\\\\").map(|part| part.replace("\\n", "\n").replace("\\\"", "\""));
    parts.collect::<Vec<_>>().join("\\").into()
}

pub fn string(quoted: &str, symbols: &mut Symbols) -> Symbol {
    symbols.string(&unquoted(quoted))
}

/// Classical negation is part of a predicate's name.
#[inline]
pub fn predicate_name(negated: bool, text: &str, symbols: &mut Symbols) -> Name {
    if negated { symbols.name(&format!("-{text}")) } else { symbols.name(text) }
}
