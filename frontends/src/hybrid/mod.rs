//! Hybrid probabilistic programs (Dekhtyar and Subrahmanian, section 3), in a syntax like Prolog's.
//!
//! A clause becomes one rule with an interval head and interval tests, and a ground atomic fact a
//! row of [`Intervals`](worldsum_ir::interval::Intervals).

mod axioms;
mod bounds;
mod clauses;
pub mod codes;
mod facts;
mod scope;
mod slips;
mod strategies;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/hybrid/grammar.rs"
);

use worldsum_ir::{Budget, Denotation, Diagnostic, Program, Source};

use crate::input::Input;
use crate::syntax;
use clauses::Lowering;
use facts::Facts;
use strategies::Strategies;
use tree::{Annotated, Statements};

/// More errors than this would only bury the first.
const MOST_ERRORS: usize = 20;

/// Parses, checks and lowers a program. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let mut errors = Errors { found: Vec::new(), budget: input.budget };
    let program = read(&input, &mut errors);
    input.diagnostics.append(&mut errors.found);
    program
}

fn read(input: &Input<'_>, errors: &mut Errors<'_>) -> Option<Program> {
    let mut program = Program::new(Denotation::Intervals);
    let mut strategies = Strategies::new(&mut program);
    let mut facts = Facts::new(Lowering::new(&mut program, &strategies));
    for file in input.files {
        syntax::receive(file, input.short_cuts, &mut errors.found, &mut facts);
        errors.go_on()?;
    }
    errors.each(input.tables, |table| facts.load(table, input.budget))?;
    let mut statements = facts.finish();
    if !input.queries.is_empty() {
        statements.queries = goals(input.queries, errors);
    }
    let inputs = goals(input.inputs, errors);
    errors.found.is_empty().then_some(())?;

    errors.each(&statements.strategies, |strategy| strategies.define(strategy, &mut program))?;
    errors.found.is_empty().then_some(())?;

    let mut lowering = Lowering::new(&mut program, &strategies);
    errors.each(statements.clauses, |clause| lowering.clause(&clause))?;
    errors.each(statements.queries, |goal| lowering.query(&goal))?;
    errors.each(inputs, |goal| lowering.input(&goal))?;
    errors.found.is_empty().then_some(())?;
    errors.found = slips::warnings(&lowering.tested, lowering.program);
    Some(program)
}

fn goals<'s>(texts: &'s [Source], errors: &mut Errors<'_>) -> Vec<Vec<Annotated<'s>>> {
    let parse = |text| {
        syntax::parse_one(text, &mut errors.found, |tokens| {
            grammar::GoalParser::new().parse(&mut Statements::default(), tokens)
        })
    };
    texts.iter().filter_map(parse).collect()
}

struct Errors<'a> {
    found: Vec<Diagnostic>,
    budget: &'a Budget,
}

impl Errors<'_> {
    /// `None` once there are enough errors, or a limit is reached.
    fn go_on(&mut self) -> Option<()> {
        let within_limits = self.budget.check(|| "reading the clauses".to_owned());
        within_limits.map_err(|limit| self.found.push(limit)).ok()?;
        (self.found.len() < MOST_ERRORS).then_some(())
    }

    fn each<T>(
        &mut self,
        statements: impl IntoIterator<Item = T>,
        mut lower: impl FnMut(T) -> Result<(), Diagnostic>,
    ) -> Option<()> {
        statements.into_iter().try_for_each(|statement| {
            self.found.extend(lower(statement).err());
            self.go_on()
        })
    }
}
