//! Probability intervals: the commands for hybrid programs.

mod conflict;
mod proof;

use std::fmt;

use serde::Serialize;
use worldsum_backends::native::{Evaluator, IntervalEvaluator};
use worldsum_ir::interval::Interval;
use worldsum_ir::{Fraction, Program, Span};
use worldsum_runtime::interval::proof::{Policy, Update};
use worldsum_runtime::interval::residual::residual;
use worldsum_runtime::interval::{self, Grounding, Solution};

use crate::answer::Answers;
use crate::options::{CacheUpdate, Search};
use crate::output::Output;
use crate::session::{Failure, Outcome, Session};
use crate::{Answer, Probability, Value};

/// The atoms in a formula of the cache, if only its update is chosen.
const CACHED_ATOMS: usize = 2;

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let program = session.lower()?;
    let solution = solve(session, &program)?;
    let answers = solution.answers.iter().map(|it| answer(it, &program)).collect();
    session.discard(program);
    Ok(Answers { answers, converged: Some(solution.converged) })
}

/// The report of `check`.
#[derive(Serialize)]
struct Class {
    consistent: bool,
    recursive: bool,
    converged: bool,
}

impl fmt::Display for Class {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match (self.recursive, self.converged) {
            (false, _) => "A consistent hybrid program without recursion.\n",
            (true, true) => "A consistent, recursive hybrid program.\n",
            (true, false) => "A recursive hybrid program, consistent as far as it was iterated.\n",
        })
    }
}

pub fn check(session: &mut Session, output: &Output) -> Outcome {
    let program = session.lower()?;
    let Solution { converged, recursive_components, .. } = solve(session, &program)?;
    session.discard(program);
    output.report(&Class { consistent: true, recursive: recursive_components > 0, converged })
}

pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let program = session.lower()?;
    let policy = policy(&session.search);
    let explanations = session.timed("proving", |session| {
        let Session { engine, budget, diagnostics, .. } = session;
        interval::proof::explain(&program, policy, limit, engine, budget, diagnostics)
    });
    let explanations = explanations.map_err(|failure| failed(failure, session))?;
    session.statistics.record("resolutions", explanations.resolutions);
    session.statistics.record("cache_hits", explanations.cache_hits);
    session.statistics.record("cache_entries", explanations.cache_entries);
    output.begin_list("answers")?;
    for (place, explanation) in explanations.all.iter().enumerate() {
        if place > 0 {
            output.line("")?;
        }
        let answer = answer(&explanation.answer, &program);
        output.item(&proof::Explained::new(answer, &explanation.proof, &session.sources))?;
    }
    output.field("complete", &explanations.complete)?;
    output.field("converged", &explanations.converged)?;
    match explanations.all.len() {
        0 => output.line("No answers. Queries go in the file, or after -q."),
        _ if explanations.complete => Ok(()),
        _ => output.line("\nThere are more instances: -n 0 explains them all."),
    }
}

/// Prints the instances of the clauses.
pub fn instances(session: &mut Session, output: &Output) -> Outcome {
    let program = session.lower()?;
    let grounding = ground(session, &program)?;
    output.document(None, |out| Ok(write!(out, "{}", grounding.ground_text())?))
}

/// Prints the consequence functions and the order of evaluation.
pub fn plan(session: &mut Session, dot: bool, output: &Output) -> Outcome {
    let program = session.lower()?;
    let grounding = ground(session, &program)?;
    let locate = |span: Span| proof::Place::new(span, &session.sources).to_string();
    output.document(None, |out| match dot {
        true => Ok(write!(out, "{}", grounding.plan_graph())?),
        false => Ok(write!(out, "{}", grounding.plan_text(locate))?),
    })
}

/// What a native engine computes, and what each of its outputs answers.
pub fn evaluator(
    session: &mut Session,
    program: &Program,
) -> Outcome<(Box<dyn Evaluator>, Vec<Answer>)> {
    let residual = session.timed("fixpoint", |session| {
        residual(program, &session.engine, &session.budget, &mut session.diagnostics)
    });
    let residual = residual.map_err(|failure| failed(failure, session))?;
    let answers = residual.outputs.iter().map(|output| answer(&output.answer, program)).collect();
    Ok((Box::new(IntervalEvaluator::new(residual)), answers))
}

fn ground<'p>(session: &mut Session, program: &'p Program) -> Outcome<Grounding<'p>> {
    Ok(session
        .timed("grounding", |session| Grounding::new(program, &session.engine, &session.budget))?)
}

fn solve(session: &mut Session, program: &Program) -> Outcome<Solution> {
    let mut grounding = ground(session, program)?;
    let solution = session.timed("fixpoint", |session| {
        grounding.solve(&session.engine, &session.budget, &mut session.diagnostics)
    });
    session.discard(grounding);
    let solution = solution.map_err(|failure| failed(failure, session))?;
    let statistics = &mut session.statistics;
    statistics.record("ground_rules", solution.instances + program.intervals.fact_count());
    statistics.record("cells", solution.cells);
    statistics.record("components", solution.components);
    statistics.record("recursive_components", solution.recursive_components);
    Ok(solution)
}

fn failed(failure: interval::Failure, session: &Session) -> Failure {
    match failure {
        interval::Failure::Inconsistent(it) => conflict::diagnostic(&it, &session.sources).into(),
        interval::Failure::Error(error) => error.into(),
    }
}

/// There is a cache if either flag asks for one, unless it may hold no atoms.
fn policy(search: &Search) -> Option<Policy> {
    let atoms = search.cache.or(search.cache_update.map(|_| CACHED_ATOMS)).filter(|&it| it > 0)?;
    let update = match search.cache_update {
        Some(CacheUpdate::Atomic) => Update::Atomic,
        Some(CacheUpdate::Propagated) => Update::Propagated,
        Some(CacheUpdate::Elementary) | None => Update::Elementary,
        Some(CacheUpdate::Full) => Update::Full,
    };
    Some(Policy { atoms, update })
}

fn answer(answer: &interval::Answer, program: &Program) -> Answer {
    let bound = |bound: &Fraction| Probability::exact(bound.clone());
    let value = match &answer.value {
        interval::Value::Holds(holds) => Value::Holds(*holds),
        interval::Value::Interval(Interval { lower, upper }) => {
            Value::Interval { lower: bound(lower), upper: bound(upper) }
        }
    };
    let symbols = &program.symbols;
    let bindings = (answer.bindings.iter())
        .map(|&(name, value)| (symbols.text(name).to_owned(), symbols.display(value).to_string()));
    Answer { bindings: bindings.collect(), ..Answer::new(&answer.text, value) }
}
