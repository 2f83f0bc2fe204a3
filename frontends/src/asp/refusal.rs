//! What the grammar reads but does not accept: above all, the parts of clingo's language that are
//! about its solver or its scripts. Each is refused by name.

use worldsum_ir::{Diagnostic, Relation, Source, Span};

use super::codes::UNSUPPORTED;
use super::token::Token;
use super::tree::Precedence;
use crate::syntax::codes::SYNTAX;

pub fn text(source: &Source, span: Span) -> &str {
    &source.text[span.start as usize - source.start..span.end as usize - source.start]
}

fn unsupported(what: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::new(UNSUPPORTED, format!("{what} not supported"))
        .label(span, "only clingo has this")
        .hint(hint)
}

/// The error for a directive, or for the `&` or `@` that opens a theory atom or a call to a script.
#[cold]
pub fn token(source: &Source, token: Token, span: Span) -> Diagnostic {
    const SCRIPTS: &str = "compute what the script would give beforehand, and pass it as facts";
    const THEORIES: &str = "run this program with clingo and the solver for its theory";
    let name = text(source, span).split(|c: char| c != '#' && !c.is_alphabetic()).next();
    let name = name.unwrap_or_default();
    let hint = match (token, name) {
        (Token::Ampersand, _) => return unsupported("theory atoms are", span, THEORIES),
        (Token::At, _) => return unsupported("calls to a script with `@` are", span, SCRIPTS),
        (_, "#external") => "make the atom a fact, or leave it open with a choice such as `{ a }.`",
        (_, "#heuristic") => "remove it: it guides the search, and changes no stable model",
        (_, "#edge") => "derive reachability with rules, and forbid that a node reaches itself",
        (_, "#project") => "remove it, and choose the atoms to list with `#show`",
        (_, "#theory") => THEORIES,
        _ => SCRIPTS,
    };
    let keyword = Span { end: span.start + name.len() as u32, ..span };
    unsupported(&format!("`{name}` is"), keyword, hint)
}

const ONE_SHOT: &str = "write the steps as a range such as `step(1..n)`, where `n` is a `#const`";

pub fn library(span: Span) -> Diagnostic {
    unsupported("`#include <…>`, which loads one of clingo's scripts, is", span, ONE_SHOT)
}

pub fn program_part(source: &Source, name: Span, parameters: &[Span]) -> Option<Diagnostic> {
    match text(source, name) {
        "base" if parameters.is_empty() => None,
        part => {
            let open = if parameters.is_empty() { "" } else { "(…)" };
            Some(unsupported(&format!("`#program {part}{open}` is"), name, ONE_SHOT))
        }
    }
}

pub fn precedence(source: &Source, mark: Option<Span>) -> Result<Precedence, Diagnostic> {
    match mark.map(|span| (text(source, span), span)) {
        None | Some(("default", _)) => Ok(Precedence::Default),
        Some(("override", _)) => Ok(Precedence::Override),
        Some((_, span)) => Err(Diagnostic::new(SYNTAX, "expected `default` or `override`")
            .label(span, "not expected here")
            .hint("a definition marked `[override]` replaces one that is not")),
    }
}

pub fn equals(relation: Relation, span: Span) -> Result<(), Diagnostic> {
    if relation == Relation::Equal {
        return Ok(());
    }
    Err(Diagnostic::new(SYNTAX, format!("expected `=`, found `{}`", relation.symbol()))
        .label(span, "not expected here")
        .hint("a constant is defined as in `n = 5`"))
}
