//! Says why a search could not be finished, and points at the literal that is to blame.

use worldsum_ir::open::notation::Notation;
use worldsum_ir::{Diagnostic, Program, Setting};

use crate::abduction::codes::{FLOUNDERING, SEARCH_LIMIT};
use crate::abduction::goal::Origin;

fn literal_text(program: &Program, origin: Origin) -> String {
    let rule = &program.rules[origin.rule];
    let notation = Notation::new(&program.symbols, &rule.variables);
    notation.literal(program, &rule.body[origin.place as usize])
}

/// Points at the rule of a literal. `remark` is given a name for the literal.
fn at_literal(
    diagnostic: Diagnostic,
    program: &Program,
    origin: Option<Origin>,
    remark: impl FnOnce(&str) -> String,
) -> Diagnostic {
    let Some(origin) = origin else { return diagnostic };
    diagnostic.label(program.rules[origin.rule].span, remark(&quoted(program, origin)))
}

fn quoted(program: &Program, origin: Origin) -> String {
    match &program.rules[origin.rule].body[origin.place as usize] {
        worldsum_ir::Literal::Atom(_, atom) if program.predicates[atom.predicate].auxiliary => {
            "a quantified part".to_owned()
        }
        _ => format!("`{}`", literal_text(program, origin)),
    }
}

pub fn floundering(program: &Program, origin: Option<Origin>) -> Diagnostic {
    let literal = origin.map_or_else(|| "a negative literal".to_owned(), |at| quoted(program, at));
    let error = Diagnostic::new(FLOUNDERING, format!("the search flounders on {literal}"));
    at_literal(error, program, origin, |literal| format!("nothing binds a variable of {literal}"))
        .hint("add a positive atom that gives the variable its values; `_` means \"for no value\"")
}

pub fn endless(program: &Program, origin: Option<Origin>) -> Diagnostic {
    let error = Diagnostic::new(SEARCH_LIMIT, "the search was stopped, since it may never end");
    at_literal(error, program, origin, |literal| format!("it keeps growing at {literal}")).hint(
        format!(
            "{} searches everything up to that depth, however long it takes",
            Setting::Depth.mark()
        ),
    )
}

pub fn too_deep(program: &Program, origin: Option<Origin>, depth: u32) -> Diagnostic {
    let error =
        Diagnostic::new(SEARCH_LIMIT, format!("the search reached the depth limit of {depth}"));
    at_literal(error, program, origin, |literal| format!("it would go on at {literal}"))
        .hint(format!("raise {}, or look for a recursion that does not end", Setting::Depth.mark()))
}

pub fn negation_loop(program: &Program, origin: Option<Origin>) -> Diagnostic {
    let message = "the search does not end: an atom depends on itself through negation";
    let error = Diagnostic::new(SEARCH_LIMIT, message);
    at_literal(error, program, origin, |literal| format!("the loop passes through {literal}"))
        .hint("such an atom is neither true nor false; to leave a choice open, use `#undefined`")
}
