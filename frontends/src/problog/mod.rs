//! ProbLog (Fierens and others, *Inference and learning in probabilistic logic programs using
//! weighted Boolean formulas*), without the built-ins that act on terms or on the database.
//!
//! Each ground instance of a probabilistic clause gets a selection of its own, which is always
//! made. Programs are written for top-down evaluation, so magic sets then confine the rules to
//! what the queries and the evidence need.

mod arithmetic;
mod choices;
mod clauses;
mod codes;
mod goals;
mod ground;
mod interventions;
mod questions;
mod reader;
mod tables;
mod token;
mod tree;
mod unfolding;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/problog/grammar.rs"
);

use worldsum_ir::{Diagnostic, Program, Source, UndefinedArithmetic, demand};

use self::reader::{Read, Reader};
use self::tree::Node;
use crate::input::Input;
use crate::syntax;

/// Errors beyond so many are not kept.
const MOST_ERRORS: usize = 50;

/// Reads a ProbLog program. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let known = input.diagnostics.len();
    let mut reader = Reader::new(input.sources, input.queries.is_empty());
    reader.program.semantics.stratified = true;
    reader.program.semantics.undefined_arithmetic = UndefinedArithmetic::Fail;
    let mut errors = Vec::new();
    for file in input.files {
        let sink = |clause| {
            if errors.len() < MOST_ERRORS && !input.budget.is_interrupted() {
                errors.extend(reader.clause(&clause).err());
            }
        };
        let mut receiver = ground::File { source: file, sink, waiting: Vec::new() };
        syntax::receive(file, input.short_cuts, input.diagnostics, &mut receiver);
    }
    input.diagnostics.append(&mut errors);
    read_flags(input.given, input.diagnostics, |goal| reader.given(goal));
    read_flags(input.queries, input.diagnostics, |goal| reader.query_flag(goal));
    read_flags(input.inputs, input.diagnostics, |atom| reader.run_time_input(atom));
    read_flags(input.actions, input.diagnostics, |atom| reader.intervene(atom));
    if input.diagnostics.len() > known {
        return None;
    }

    let wanted = reader.wanted_without_questions();
    reader.unfold_negated_tests();
    reader.lower_clauses();
    reader.cut_off_forced_atoms();
    match demand::restrict(&mut reader.program, &wanted, input.budget) {
        Ok(reached) => {
            reader.restore_bridges(&reached);
            input.diagnostics.extend(reader.unknown_predicates(&reached).take(MOST_ERRORS));
        }
        Err(limit) => input.diagnostics.push(limit),
    }
    (!input.diagnostics[known..].iter().any(Diagnostic::is_error)).then_some(reader.program)
}

fn read_flags<'s>(
    flags: &'s [Source],
    diagnostics: &mut Vec<Diagnostic>,
    mut read: impl FnMut(&Node<'s>) -> Read,
) {
    for flag in flags {
        let phrase = syntax::parse_one(flag, diagnostics, |tokens| {
            grammar::PhraseParser::new().parse(&mut drop, token::in_context(flag, tokens))
        });
        diagnostics.extend(phrase.and_then(|phrase| read(&phrase).err()));
    }
}
