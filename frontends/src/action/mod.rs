//! The action language A of Gelfond and Lifschitz, with the possible effects that Denecker adds
//! (*Knowledge Representation and Reasoning in Incomplete Logic Programming*, sections 6.2 and 6.7).

pub mod codes;
mod lexer;
mod lowering;
mod tree;
mod vocabulary;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/action/grammar.rs"
);

use worldsum_ir::{Denotation, Diagnostic, Program, Source, Span, Symbol};

use crate::input::Input;
use crate::syntax;
use tree::{Domain, Statement};

/// Reads the input as one domain. Gives `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let mut program = Program::new(Denotation::Situations);
    let mut domain = Domain { symbols: &mut program.symbols, statements: Vec::new() };
    for file in input.files {
        syntax::parse(file, input.diagnostics, |tokens| {
            grammar::FileParser::new().parse(&mut domain, tokens.map(lexer::without_variable))
        });
    }
    if !input.queries.is_empty() {
        domain.statements.retain(|statement| !matches!(statement, Statement::Query(..)));
    }
    for query in input.queries {
        let goal = syntax::parse_one(query, input.diagnostics, |tokens| {
            grammar::GoalParser::new().parse(&mut domain, tokens.map(lexer::without_variable))
        });
        domain.statements.extend(goal);
    }
    let failed = |diagnostics: &[Diagnostic]| diagnostics.iter().any(Diagnostic::is_error);
    if failed(input.diagnostics) {
        return None;
    }
    let statements = domain.statements;
    let fluents = vocabulary::check(&statements, &program.symbols, input.diagnostics);
    if failed(input.diagnostics) {
        return None;
    }
    let start = input.files.first().map_or(0, |file| file.start);
    lowering::lower(program, &statements, fluents, input.sources, Span::new(start, start))
        .map_err(|error| input.diagnostics.push(error))
        .ok()
}

/// Reads a sequence of actions, `a; b`, for a domain that has been lowered to `program`.
pub fn read_actions(
    source: &Source,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Symbol>> {
    let mut domain = Domain { symbols: &mut program.symbols, statements: Vec::new() };
    let actions = syntax::parse_one(source, diagnostics, |tokens| {
        grammar::ActionsParser::new().parse(&mut domain, tokens.map(lexer::without_variable))
    })?;
    vocabulary::check_actions(&actions, program, diagnostics)
        .then(|| actions.iter().map(|action| action.term).collect())
}
