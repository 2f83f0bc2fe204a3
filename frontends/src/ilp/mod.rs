//! Incomplete logic programs: clauses, undefined predicates and first-order axioms (Denecker,
//! *Knowledge Representation and Reasoning in Incomplete Logic Programming*, chapter 4).

pub mod codes;
mod lexer;
mod lowering;
mod sentence;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/ilp/grammar.rs"
);

use worldsum_ir::{Denotation, Diagnostic, Program};

use crate::input::Input;
use crate::syntax;
use tree::Statement;

/// Reads the input as one program. Gives `None` after errors.
pub fn lower(mut input: Input<'_>) -> Option<Program> {
    let mut statements = Vec::new();
    for file in input.files {
        syntax::parse(file, input.diagnostics, |tokens| {
            grammar::FileParser::new().parse(&mut statements, tokens)
        });
    }
    if !input.queries.is_empty() {
        statements.retain(|statement| !matches!(statement, Statement::Query(_)));
    }
    for query in input.queries {
        let goal = syntax::parse_one(query, input.diagnostics, |tokens| {
            grammar::GoalParser::new().parse(&mut Vec::new(), tokens)
        });
        statements.extend(goal.map(Statement::Query));
    }
    let mut program = lowering::lower(&statements, &mut input);
    program.semantics = Denotation::JustifiedModels.into();
    (!input.diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}
