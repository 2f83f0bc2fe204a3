//! The action language A of Gelfond and Lifschitz, with the possible effects that Denecker adds
//! (*Knowledge Representation and Reasoning in Incomplete Logic Programming*, sections 6.2 and 6.7).

pub mod codes;
mod expansion;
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
use crate::objects::Objects;
use crate::syntax;
use tree::{Domain, Statement};

/// Reads the input as one domain. Gives `None` after errors.
///
/// A goal becomes a query about the initial situation.
pub fn lower(mut input: Input<'_>) -> Option<Program> {
    let mut domain = parse(&mut input);
    let failed = |diagnostics: &[Diagnostic]| diagnostics.iter().any(Diagnostic::is_error);
    expansion::check_variables(&domain, input.diagnostics);
    if failed(input.diagnostics) {
        return None;
    }
    let instances = expansion::expand(&mut domain, input.sorts, input.budget, input.diagnostics);
    let mut program = Program::new(Denotation::Situations);
    program.symbols = domain.objects.symbols;
    if failed(input.diagnostics) {
        return None;
    }
    let fluents = vocabulary::check(&instances, &program.symbols, input.diagnostics);
    if failed(input.diagnostics) {
        return None;
    }
    let start = input.files.first().map_or(0, |file| file.start);
    lowering::lower(program, &instances, fluents, input.sources, Span::new(start, start))
        .map_err(|error| input.diagnostics.push(error))
        .ok()
}

fn parse(input: &mut Input<'_>) -> Domain {
    let mut domain = Domain::default();
    for file in input.files {
        syntax::parse(file, input.diagnostics, |tokens| {
            let tokens = tokens.map(|token| lexer::without_slip(token, file));
            grammar::FileParser::new().parse(&mut domain, tokens)
        });
    }
    if !input.queries.is_empty() || !input.goals.is_empty() {
        domain.propositions.retain(|it| !matches!(it.statement, Statement::Query(..)));
    }
    for query in input.queries {
        let query = syntax::parse_one(query, input.diagnostics, |tokens| {
            let tokens = tokens.map(|token| lexer::without_slip(token, query));
            grammar::AskedParser::new().parse(&mut domain, tokens)
        });
        domain.propositions.extend(query);
    }
    for goal in input.goals {
        let goal = syntax::parse_one(goal, input.diagnostics, |tokens| {
            grammar::GoalParser::new().parse(&mut domain, tokens)
        });
        domain.propositions.extend(goal);
    }
    domain
}

/// Reads a sequence of actions, `a; b`, for a domain that has been lowered to `program`.
pub fn read_actions(
    source: &Source,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Symbol>> {
    let objects = Objects::new(std::mem::take(&mut program.symbols));
    let mut domain = Domain { objects, ..Domain::default() };
    let terms = syntax::parse_one(source, diagnostics, |tokens| {
        grammar::ActionsParser::new().parse(&mut domain, tokens)
    });
    let actions = terms.map(|terms| expansion::ground(&terms, &mut domain.objects));
    program.symbols = domain.objects.symbols;
    let actions = actions?.map_err(|error| diagnostics.push(error)).ok()?;
    vocabulary::check_actions(&actions, program, diagnostics)
        .then(|| actions.iter().map(|action| action.term).collect())
}
