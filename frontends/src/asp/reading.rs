//! Parses the files of a program, those that they include, and the flags that add to it.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use worldsum_ir::{Diagnostic, Program, Source, Span, limits};

use super::codes::INCLUDE;
use super::facts::Facts;
use super::grammar::{OverrideParser, QueryParser};
use super::tree::Statements;
use super::{lexical, refusal};
use crate::input::Input;
use crate::syntax;

/// Files that include each other under ever longer names would never end.
const MOST_FILES: usize = 10_000;

/// The ground facts go to `program`, and the other statements are returned. Errors go to `input`.
pub fn read(input: &mut Input<'_>, program: &mut Program) -> Statements {
    let mut statements = Statements::default();
    let mut seen: FxHashSet<String> = input.files.iter().map(|file| file.name.clone()).collect();
    let mut files: VecDeque<Source> = input.files.iter().cloned().collect();
    while let Some(file) = files.pop_front() {
        let mut facts =
            Facts { source: &file, program, others: &mut statements, values: Vec::new() };
        syntax::receive(&file, input.short_cuts, input.diagnostics, &mut facts);
        input.diagnostics.append(&mut statements.refusals);
        for span in std::mem::take(&mut statements.includes) {
            match include(input, &file, span, &mut seen) {
                Ok(included) => files.extend(included),
                Err(error) => input.diagnostics.push(error),
            }
        }
    }
    for flag in input.constants {
        syntax::parse_one(flag, input.diagnostics, |tokens| {
            OverrideParser::new().parse(flag, &mut statements, tokens)
        });
    }
    for flag in input.queries {
        syntax::parse_one(flag, input.diagnostics, |tokens| {
            QueryParser::new().parse(flag, &mut statements, tokens)
        });
    }
    statements
}

/// Registers an included file, unless it is part of the program already.
fn include(
    input: &mut Input<'_>,
    from: &Source,
    span: Span,
    seen: &mut FxHashSet<String>,
) -> Result<Option<Source>, Diagnostic> {
    let wanted = lexical::unquoted(refusal::text(from, span));
    let (name, text) = (input.include)(&from.name, &wanted).map_err(|reason| {
        Diagnostic::new(INCLUDE, format!("cannot include `{wanted}`: {reason}"))
            .label(span, "cannot be read")
            .hint("the path starts from the folder of this file")
    })?;
    if !seen.insert(name.clone()) {
        return Ok(None);
    }
    let read = input.sources.all().last().map_or(0, |last| last.start + last.text.len());
    if seen.len() > MOST_FILES || read + text.len() > limits::SOURCE_BYTES {
        let limit = limits::SOURCE_BYTES >> 20;
        let message =
            format!("the included files pass the limit of {MOST_FILES} files or {limit} MiB");
        return Err(Diagnostic::new(limits::SIZE_LIMIT, message).label(span, "one too many"));
    }
    Ok(Some(input.sources.add(name, text)))
}
