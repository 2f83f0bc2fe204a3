//! P-log, as defined in chapter 2 of Balai, *Investigating and Extending P-log*.
//!
//! An attribute becomes a functional predicate with its value last, and a sort a test in the
//! bodies that need one. What can only be checked in a possible world is left to the runtime.

mod codes;
mod constants;
mod declarations;
mod ground;
mod instances;
mod literals;
mod lowering;
mod queries;
mod scope;
mod selections;
mod sorts;
mod statements;
mod tables;
mod terms;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/plog/grammar.rs"
);

use worldsum_ir::{Diagnostic, Program, Semantics, Source, Span, UndefinedArithmetic};

use self::lowering::Lowering;
use self::tree::{Builder, NodeId};
use crate::input::Input;
use crate::syntax;

/// After so many, no further file is read.
const MOST_SYNTAX_ERRORS: usize = 20;

/// Reads a P-log program. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let undefined_arithmetic = UndefinedArithmetic::Skip;
    let mut program = Program::new(Semantics { undefined_arithmetic, ..Semantics::default() });
    let known = input.diagnostics.len();
    let mut build = Builder::new(&mut program.symbols);
    for file in input.files {
        if input.diagnostics.len() < known + MOST_SYNTAX_ERRORS {
            let receiver = &mut ground::File::new(file, &mut build);
            syntax::receive(file, input.short_cuts, input.diagnostics, receiver);
        }
    }
    let faults = input.diagnostics[known..].iter().filter_map(|error| error.labels.first());
    let faults: Vec<Span> = faults.map(|label| label.span).collect();
    let flags = [input.constants, input.actions, input.given, input.queries, input.inputs];
    let [constants, actions, given, queries, inputs] =
        flags.map(|texts| phrases(texts, &mut build, input.diagnostics));
    let tree = build.tree;

    let mut lowering = Lowering::new(&tree, program, input.sources, &faults, input.budget);
    lowering.define_constants(&constants);
    lowering.define_sorts(input.tables);
    lowering.declare_attributes();
    lowering.statements();
    lowering.load(input.tables);
    actions.into_iter().for_each(|action| lowering.action_flag(action));
    given.into_iter().for_each(|formula| lowering.given(formula));
    let queries = if input.queries.is_empty() { &tree.queries } else { &queries };
    queries.iter().for_each(|&query| lowering.query(query));
    inputs.into_iter().for_each(|term| lowering.run_time_input(term));

    input.diagnostics.append(&mut lowering.diagnostics);
    let found = &mut input.diagnostics[known..];
    found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span.start));
    (!found.iter().any(Diagnostic::is_error)).then_some(lowering.program)
}

/// Parses the texts of one flag.
fn phrases(
    texts: &[Source],
    build: &mut Builder<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<NodeId> {
    let parse = |text| {
        syntax::parse_one(text, diagnostics, |tokens| {
            grammar::PhraseParser::new().parse(build, token::in_context(text, tokens))
        })
    };
    texts.iter().filter_map(parse).collect()
}
