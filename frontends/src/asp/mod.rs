//! Answer set programs in gringo's language.
//!
//! The files are parsed, with their ground facts going straight to the program. Then constants get
//! their values, pools are multiplied out, and each rule is rewritten to the IR. Safety is checked
//! there, for every language alike.

pub mod codes;
mod constants;
mod facts;
mod inequalities;
mod lexical;
mod pools;
mod reading;
mod refusal;
mod rules;
mod scope;
mod signatures;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/asp/grammar.rs"
);

use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::{Budget, Denotation, Diagnostic, Predicate, Program};

use self::constants::Constants;
use self::scope::Target;
use self::tree::Statements;
use crate::input::Input;

/// Parses and lowers a program. `None` after errors.
pub fn lower(mut input: Input<'_>) -> Option<Program> {
    let mut program = Program::new(Denotation::StableModels);
    let statements = reading::read(&mut input, &mut program);
    let mut loaded = Vec::new();
    for table in input.tables {
        match facts::load(table, &mut program, input.budget) {
            Ok(predicate) => loaded.push(predicate),
            Err(fault) => input.diagnostics.push(fault),
        }
    }
    if input.diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let constants = Constants::evaluate(&statements.constants, input.sources, &mut program.symbols);
    let constants = constants.map_err(|error| input.diagnostics.push(error)).ok()?;
    constants.substitute_in_facts(&mut program);
    let (projections, mentions, diagnostics) = Default::default();
    let mut target = Target {
        program: &mut program,
        sources: input.sources,
        constants,
        projections,
        mentions,
        diagnostics,
    };
    let stopped = lower_statements(&mut target, statements, &loaded, input.budget).err();
    input.diagnostics.extend(target.diagnostics.into_iter().chain(stopped));
    (!input.diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}

/// The `loaded` predicates have a table, which may be empty.
fn lower_statements(
    target: &mut Target<'_>,
    statements: Statements,
    loaded: &[Predicate],
    budget: &Budget,
) -> Result<(), Diagnostic> {
    for rule in statements.rules {
        let (span, mut answer) = (rule.span, None);
        let too_many = || {
            let limit = pools::MOST_ALTERNATIVES;
            Diagnostic::new(
                SIZE_LIMIT,
                format!("these pools multiply to over {limit} alternatives"),
            )
            .label(span, "too many combinations")
            .hint("list the values as facts, and range over them with variables")
        };
        for alternative in pools::unpool(rule).ok_or_else(too_many)? {
            budget.check(|| "rewriting the rules".to_owned())?;
            rules::lower(target, &alternative, &mut answer);
        }
    }
    let mut derived = target.derived();
    derived.extend(loaded);
    target.forbid_contradictions(&derived);
    if let Some(shown) = &statements.shown {
        target.show_only(shown);
    }
    target.warn_of_underived(&derived, &statements.defined);
    Ok(())
}
