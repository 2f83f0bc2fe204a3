//! ProbLog (Fierens and others, *Inference and learning in probabilistic logic programs using
//! weighted Boolean formulas*).
//!
//! A clause becomes rules whose goals run from left to right. Each ground instance of a
//! probabilistic one gets a selection of its own, which is always made. What is needed of all that
//! is for the passes to find.

mod arithmetic;
mod choices;
mod clauses;
mod codes;
mod directives;
mod goals;
mod ground;
mod interventions;
mod libraries;
mod questions;
mod quotes;
mod reader;
mod reflection;
mod tables;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/problog/grammar.rs"
);

use worldsum_ir::{Diagnostic, Program, Source, UndefinedArithmetic};

use self::reader::{Read, Reader};
use self::tree::{Clause, Node};
use crate::input::Input;
use crate::syntax;

/// Errors beyond so many are not kept.
const MOST_ERRORS: usize = 50;

/// Reads a ProbLog program. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let Input { files, queries, given, actions, constants, inputs, tables, .. } = input;
    let known = input.diagnostics.len();
    let mut reader = Reader::new(input);
    let semantics = &mut reader.program.semantics;
    (semantics.stratified, semantics.left_to_right) = (true, true);
    semantics.undefined_arithmetic = UndefinedArithmetic::Fail;
    reader.read_flags(constants, Reader::constant);
    reader.files.extend_from_slice(files);
    let mut read = 0;
    while let Some(file) = reader.files.get(read).cloned() {
        reader.read_file(&file, Reader::clause);
        read += 1;
    }
    for table in tables {
        let fault = reader.load(table, &tables::FACTS).err();
        reader.input.diagnostics.extend(fault);
    }
    reader.read_flags(given, Reader::given);
    reader.read_flags(queries, Reader::query_flag);
    reader.read_flags(inputs, Reader::run_time_input);
    reader.note_namesakes();
    reader.import_libraries();
    reader.match_cells();
    reader.apply_denials();
    reader.read_flags(actions, Reader::intervene);
    if reader.input.diagnostics[known..].iter().any(Diagnostic::is_error) {
        return None;
    }
    if reader.libraries.are_used() {
        reader.keep_order_of_clauses();
    }
    reader.reflect();
    reader.note_missing();
    reader.note_unused_constants();
    Some(reader.program)
}

impl Reader<'_> {
    fn read_file(&mut self, file: &Source, read: fn(&mut Self, &Clause<'_>) -> Read) {
        let (short_cuts, mut faulty_syntax, mut errors) =
            (self.input.short_cuts, Vec::new(), Vec::new());
        let sink = |clause| {
            if errors.len() < MOST_ERRORS && !self.input.budget.is_interrupted() {
                errors.extend(read(self, &clause).err());
            }
        };
        let mut receiver = ground::File { source: file, sink, waiting: Vec::new() };
        syntax::receive(file, short_cuts, &mut faulty_syntax, &mut receiver);
        self.input.diagnostics.extend(faulty_syntax.into_iter().chain(errors));
    }

    fn read_flags(&mut self, flags: &[Source], read: fn(&mut Self, &Node<'_>) -> Read) {
        for flag in flags {
            let phrase = syntax::parse_one(flag, self.input.diagnostics, |tokens| {
                grammar::PhraseParser::new().parse(&mut drop, token::in_context(flag, tokens))
            });
            self.begin_clause();
            let error = phrase.and_then(|phrase| read(self, &phrase).err());
            self.input.diagnostics.extend(error);
        }
    }
}
