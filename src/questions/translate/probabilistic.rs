//! Translations between the probabilistic formalisms.

use std::sync::Arc;

use worldsum_backends::write::probabilistic::{self, Lifetimes, Original, inexpressible};
use worldsum_frontends::pec::{Goal, Legend};
use worldsum_ir::Span;

use crate::Target;
use crate::pipeline::{Form, Ground, Outcome, Program, Run};

/// The key to a narrative's steps lists so many.
const MOST_STEPS_LISTED: usize = 200;

pub fn translate(run: &mut Run, target: Target) -> Outcome<String> {
    let (target, goal) = match target {
        Target::Plog => (probabilistic::Target::Plog, Goal::Answers),
        Target::Problog => (probabilistic::Target::Problog, Goal::Answers),
        _ => (probabilistic::Target::Asp, Goal::Worlds),
    };
    let legend = run.program(goal)?.legend.clone();
    if let Some(legend) = legend.as_ref().filter(|it| goal == Goal::Worlds && !it.worlds_differ) {
        require_one_model_a_world(legend)?;
    }
    let is_outlined = legend.is_some() && target == probabilistic::Target::Plog;
    let written = is_outlined.then(|| run.program(goal)).transpose()?;
    let outline = written.as_ref().and_then(|it| probabilistic::outline(&it.ir));
    let (stage, lifetimes, streamlined) = match outline.zip(written.as_ref()) {
        Some(((ir, lifetimes), written)) => {
            let mut stage = run.run_passes(Program { ir, legend: None }, Form::AsWritten)?;
            stage.program.rules = written.ir.rules.clone();
            (Arc::new(stage), lifetimes, None)
        }
        None => {
            drop(written);
            let streamlined = run.ground(goal, Form::Streamlined)?;
            (run.ground(goal, Form::AsWritten)?, Lifetimes::new(), Some(streamlined))
        }
    };
    let (Ground { program, ground, .. }, lifetimes) = (&*stage, &lifetimes);
    let translation = run.timed("translating", |run| {
        let (has_capitals, has_guards) = (run.frontend().has_capitals, program.semantics.guarded);
        let original = Original {
            program,
            ground,
            lifetimes,
            sources: &run.sources,
            has_capitals,
            has_guards,
        };
        probabilistic::translate(original, target, &run.budget)
    })?;
    if translation.assumes_conditions || !program.alerts.is_empty() {
        match streamlined {
            Some(stage) => run.infer(&stage, |inference, diagnostics| inference.check(diagnostics)),
            None => run.check_worlds()?,
        }?;
    }
    Ok(legend.as_deref().map(preface).unwrap_or_default() + &translation.text)
}

/// Says how the program of a narrative counts time.
fn preface(legend: &Legend) -> String {
    let mut preface =
        "% Time counts steps. The actions of step T read state T, and make state T + 1.\n"
            .to_owned();
    if legend.steps.instants().zip(0..).any(|(instant, step)| instant != step) {
        for (step, instant) in legend.steps.instants().take(MOST_STEPS_LISTED).enumerate() {
            preface += &format!(
                "% Step {step} is at instant {}.\n",
                legend.domain.notation.display(instant)
            );
        }
    }
    preface + "\n"
}

/// A question past the last instant does no harm if nothing happens there.
fn require_one_model_a_world(legend: &Legend) -> Outcome {
    let domain = &legend.domain;
    let late = domain.questions.iter().chain(&domain.evidence).find(|question| {
        let mut late = false;
        question.formula.each_test(&mut |_, instant| late |= instant > domain.maximum);
        late
    });
    let (span, what, hint) = match late {
        Some(_) if legend.steps.instants().all(|instant| instant < domain.maximum) => return Ok(()),
        Some(question) => {
            (question.span, "a question past the maximum instant", "raise `maximum instant`")
        }
        None => (
            Span::default(),
            "a c-proposition with so many overlapping outcomes",
            "split it by the states that it applies in",
        ),
    };
    Err(inexpressible(span, what, "an answer set program", hint).into())
}
