//! The answers to queries.

use std::sync::Arc;

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Denotation, Diagnostic, Literal, Program, Query, Setting, Term};
use worldsum_runtime::abduction;
use worldsum_runtime::inference::{self, Wide};
use worldsum_runtime::search::Verdict;

use super::open::closed_program;
use super::situations::Domain;
use super::stable::{optimal, sort_atoms};
use crate::codes::NOT_APPLICABLE;
use crate::pipeline::{Chances, Form, Ground, Numbers, Outcome, Run, intervals};
use crate::results::error::SoFar;
use crate::{Answer, Error, Model, Probability, Report, Value};

/// How far, relatively, a probability in floating point may be from one that a query claims.
const CLAIM_TOLERANCE: f64 = 1e-9;

impl Model {
    /// Answers the queries that the program itself asks, or those of [`Model::with_queries`].
    pub fn answer(&self) -> Result<Report, Error> {
        let (report, warnings) = self.run(|run| {
            let key = (run.request.phrases.queries.clone(), run.request.method);
            Arc::clone(&run.stages).reports.take(key, run, answer)
        })?;
        Ok(Report { warnings, ..report })
    }

    /// Answers these queries instead. Each is in the program's language, without `?` and `.`.
    /// Asking several at once shares the work between them.
    ///
    /// ```
    /// use worldsum::{Language, Model, Value, Verdict};
    ///
    /// let model = Model::from_text(Language::Asp, "a :- not b. b :- not a. c :- a. c :- b.");
    /// let report = model.ask(["a", "c"])?;
    /// assert_eq!(report.answers[0].value, Value::Verdict(Verdict::Unknown));
    /// assert_eq!(report.answers[1].value, Value::Verdict(Verdict::Entailed));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn ask(&self, queries: impl IntoIterator<Item: Into<String>>) -> Result<Report, Error> {
        self.with_queries(queries).answer()
    }

    /// The probability of one formula without variables. With samples, it is the estimate.
    pub fn probability(&self, formula: &str) -> Result<Probability, Error> {
        match self.ask([formula])?.answers.as_slice() {
            [Answer { value: Value::Probability(probability), .. }] => Ok(probability.clone()),
            &[Answer { value: Value::Estimate { mean, .. }, .. }] => {
                Ok(Probability::float(mean, 0))
            }
            _ => Err(Error::unplaced(
                Diagnostic::new(NOT_APPLICABLE, format!("`{formula}` has no single probability"))
                    .hint("`Model::ask` gives every kind of answer"),
            )),
        }
    }
}

pub(super) fn answer(run: &mut Run) -> Outcome<Report> {
    if let Numbers::Samples { .. } = run.request.method.numbers {
        run.require(Offer::Samples, Setting::Samples.mark())?;
    }
    let answers = match run.denotation()? {
        Denotation::Measure => probabilities(run)?,
        Denotation::StableModels => stable_verdicts(run)?,
        Denotation::Intervals => {
            let (solution, answers) = intervals::solve(run)?;
            return Ok(Report { converged: solution.converged, ..Report::new(answers) });
        }
        Denotation::Situations => {
            let domain = Domain::of(run)?;
            let program = &domain.0.program;
            verdicts(program, domain.solve(run, |mut theory| theory.verdicts(&program.queries))?)
        }
        Denotation::JustifiedModels => {
            let (program, depth) = (&closed_program(run)?.ir, run.request.method.depth);
            let found =
                run.timed("deduction", |run| abduction::verdicts(program, depth, &run.budget));
            verdicts(program, found?)
        }
    };
    run.unless_stopped(Report::new(answers), SoFar::Report)
}

fn probabilities(run: &mut Run) -> Outcome<Vec<Answer>> {
    run.weigh_queries(|program, found| match found {
        Chances::Known(found) => judged(program, found),
        Chances::Estimated(estimates) => {
            let answers = program.queries.iter().zip(estimates).map(|(query, estimate)| {
                Answer::new(&query.text, Value::of_estimate(estimate))
                    .for_instance(&query.bindings, &program.symbols)
            });
            answers.collect()
        }
    })
}

/// The answers, each with whether it is what its query claims.
fn judged(program: &Program, found: Vec<inference::Probability>) -> Vec<Answer> {
    let answers = program.queries.iter().zip(found).map(|(query, found)| {
        let holds = query.claim.as_ref().map(|claim| match &found {
            inference::Probability::Exact(exact) => claim.to_big() == *exact,
            inference::Probability::Float(float) if claim.is_zero() => float.is_zero(),
            inference::Probability::Float(float) => {
                ((*float / Wide::from(claim)).to_f64() - 1.0).abs() <= CLAIM_TOLERANCE
            }
        });
        let found =
            if query.is_rounded { inference::Probability::Float(found.to_wide()) } else { found };
        let answer = Answer::new(&query.text, Value::Probability(Probability::inferred(found)));
        Answer {
            holds,
            claim: query.claim.clone(),
            ..answer.for_instance(&query.bindings, &program.symbols)
        }
    });
    answers.collect()
}

fn verdicts(program: &Program, found: Vec<Verdict>) -> Vec<Answer> {
    let answer = |(query, found): (&Query, _)| {
        Answer::new(&query.text, Value::of_verdict(found))
            .for_instance(&query.bindings, &program.symbols)
    };
    program.queries.iter().zip(found).map(answer).collect()
}

/// A query has an answer for each instance that is not refuted, or else is refuted.
fn stable_verdicts(run: &mut Run) -> Outcome<Vec<Answer>> {
    let stage = run.ground(Goal::Answers, Form::Streamlined)?;
    let Ground { program, ground, .. } = &*stage;
    let instances = program.queries.iter().map(|query| {
        let mut atoms: Vec<_> = ground.atoms_of(goal(query).predicate).collect();
        sort_atoms(&mut atoms, &stage);
        atoms
    });
    let instances: Vec<Vec<GroundAtom>> = instances.collect();
    let found = run.timed("solving", |run| {
        optimal(&stage, &run.budget)?.search.verdicts(&[], &instances.concat())
    })?;
    let (mut found, mut answers) = (found.into_iter().flatten(), Vec::new());
    for (query, atoms) in program.queries.iter().zip(instances) {
        let before = answers.len();
        let standing = atoms.into_iter().zip(&mut found).filter(|&(_, it)| it != Verdict::Refuted);
        answers.extend(standing.map(|(atom, verdict)| {
            let places = goal(query).arguments.iter().zip(ground.arguments(atom));
            let bindings = places.filter_map(|(term, &value)| match *term {
                Term::Variable(variable) => Some((query.variables[variable].0, value)),
                _ => None,
            });
            Answer::new(&query.text, Value::of_verdict(verdict))
                .for_instance(&bindings.collect::<Vec<_>>(), &program.symbols)
        }));
        if answers.len() == before {
            answers.push(Answer::new(&query.text, Value::of_verdict(Verdict::Refuted)));
        }
    }
    Ok(answers)
}

/// The frontend makes the goal of a query about stable models one atom over its variables.
fn goal(query: &Query) -> &worldsum_ir::Atom {
    match &query.goal[..] {
        [Literal::Atom(_, atom)] => atom,
        _ => unreachable!("a query about stable models is lowered to one atom"),
    }
}
