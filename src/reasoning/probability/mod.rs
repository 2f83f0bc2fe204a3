//! Probabilities of formulas and of possible worlds.

mod plan;
mod worlds;

use serde_json::json;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::rewriting::streamline;
use worldsum_ir::{Diagnostic, Program, Query};
use worldsum_runtime::chain::Request;
use worldsum_runtime::class::classify;
use worldsum_runtime::inference::{self, Estimate, Inference, Wide};

use super::chain;
use crate::answer::{Answer, Answers, Value};
use crate::output::Output;
use crate::session::{Outcome, Session};
use crate::{Language, Probability};
pub use plan::plan;
pub use worlds::{explain, worlds};

/// How far, relatively, a probability in floating point may be from one that a query claims.
const CLAIM_TOLERANCE: f64 = 1e-9;

/// Grounds a program in the form that is cheapest to answer.
pub(super) fn ground(session: &mut Session, program: &mut Program) -> Outcome<GroundProgram> {
    streamline(program);
    session.ground(program)
}

/// Asks the inference one question, and records its time and what it has to say.
pub(super) fn infer<T>(
    session: &mut Session,
    program: &Program,
    ground: &GroundProgram,
    ask: impl FnOnce(&Inference<'_>, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>,
) -> Outcome<T> {
    session.timed("inference", |session| {
        let mut inference = Inference::new(program, ground, &session.engine, &session.budget);
        inference.float = session.numbers.float;
        Ok(ask(&inference, &mut session.diagnostics)?)
    })
}

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let mut program = session.lower()?;
    let request = Request { queries: true, float: session.numbers.float, ..Request::default() };
    if let Some(solution) = chain::solve(session, &program, request)? {
        let found = program.queries.iter().zip(solution.queries);
        let answers: Vec<_> = found.map(|(query, found)| judged(&program, query, found)).collect();
        session.discard(program);
        return Ok(answers.into());
    }
    let ground = ground(session, &mut program)?;
    let (samples, seed) = (session.numbers.samples, session.numbers.seed);
    let answers = infer(session, &program, &ground, |inference, diagnostics| {
        let (goals, queries) = (inference.goals(), program.queries.iter());
        Ok::<Vec<Answer>, _>(match samples {
            Some(samples) => {
                let estimates = inference.estimates(&goals, samples, seed, diagnostics)?;
                let value = |Estimate { mean, low, high }| Value::Estimate { mean, low, high };
                queries
                    .zip(estimates)
                    .map(|(query, estimate)| answer(&program, query, value(estimate)))
                    .collect()
            }
            None => {
                let probabilities = inference.probabilities(&goals, diagnostics)?;
                queries
                    .zip(probabilities)
                    .map(|(query, found)| judged(&program, query, found))
                    .collect()
            }
        })
    });
    session.discard((program, ground));
    Ok(answers?.into())
}

fn answer(program: &Program, query: &Query, value: Value) -> Answer {
    let symbols = &program.symbols;
    let bindings = query
        .bindings
        .iter()
        .map(|&(name, value)| (symbols.text(name).to_owned(), symbols.display(value).to_string()));
    Answer { bindings: bindings.collect(), ..Answer::new(&query.text, value) }
}

/// The answer, with whether it is what the query claims.
fn judged(program: &Program, query: &Query, found: inference::Probability) -> Answer {
    let holds = query.claim.as_ref().map(|claim| match &found {
        inference::Probability::Exact(exact) => claim.to_big() == *exact,
        inference::Probability::Float(float) if claim.is_zero() => float.is_zero(),
        inference::Probability::Float(float) => {
            ((*float / Wide::from(claim)).to_f64() - 1.0).abs() <= CLAIM_TOLERANCE
        }
    });
    Answer { holds, ..answer(program, query, Value::Probability(published(found))) }
}

/// A probability of the runtime as users get it.
pub(super) fn published(probability: inference::Probability) -> Probability {
    match probability {
        inference::Probability::Exact(exact) => Probability::exact(exact),
        inference::Probability::Float(float) => {
            let (mantissa, exponent) = float.parts();
            Probability::float(mantissa, exponent)
        }
    }
}

pub fn check(session: &mut Session, output: &Output) -> Outcome {
    let mut program = session.lower()?;
    // The class of a P-log program is a property of its whole grounding.
    if session.language != Language::Plog
        && chain::solve(session, &program, Request::default())?.is_some()
    {
        return Ok(());
    }
    let ground = session.ground(&mut program)?;
    let verdict =
        infer(session, &program, &ground, |inference, diagnostics| inference.check(diagnostics));
    if session.language == Language::Plog {
        let class =
            session.timed("class", |session| classify(&mut program, &ground, &session.budget))?;
        let fields = json!({
            "causally_ordered": class.causally_ordered,
            "dynamically_causally_ordered": class.dynamically_causally_ordered,
            "unitary": class.unitary,
        });
        output.field("class", &fields)?;
        output.line(class.to_string().trim_end())?;
    }
    session.discard((program, ground));
    verdict
}
