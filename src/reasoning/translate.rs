//! Translations between the probabilistic formalisms.

use worldsum_backends::write::probabilistic::{self, Original, inexpressible};
use worldsum_frontends::pec::{self, Goal, Legend};
use worldsum_ir::{Program, Span};

use super::probability::infer;
use crate::session::{Outcome, Session};
use crate::{Language, Target};

/// The key to a narrative's steps lists so many.
const MOST_STEPS_LISTED: usize = 200;

pub fn translate(session: &mut Session, target: Target) -> Outcome<String> {
    let target = match target {
        Target::Plog => probabilistic::Target::Plog,
        Target::Problog => probabilistic::Target::Problog,
        Target::Asp if matches!(session.language, Language::Plog | Language::Pec) => {
            probabilistic::Target::Asp
        }
        _ => return Err(session.not_applicable(&format!("`--to {}`", target.name()))),
    };
    let (mut program, preface) = match session.language {
        Language::Pec => narrative(session, target == probabilistic::Target::Asp)?,
        _ => (session.lower()?, String::new()),
    };
    let ground = session.ground(&mut program)?;
    let translation = session.timed("translating", |session| {
        let has_capitals = matches!(session.language, Language::Pec | Language::Bif);
        let original = Original {
            program: &program,
            ground: &ground,
            sources: &session.sources,
            has_capitals,
            has_guards: session.language == Language::Problog,
        };
        probabilistic::translate(original, target, &session.budget)
    })?;
    if translation.assumes_conditions || !program.alerts.is_empty() {
        infer(session, &program, &ground, |inference, diagnostics| inference.check(diagnostics))?;
    }
    session.discard((program, ground));
    Ok(preface + &translation.text)
}

/// Lowers a PEC domain, and says how the program counts time.
fn narrative(session: &mut Session, by_worlds: bool) -> Outcome<(Program, String)> {
    let goal = if by_worlds { Goal::Worlds } else { Goal::Answers };
    let (program, legend) = session.parse_with(|input| pec::lower_for(goal, input))?;
    if by_worlds && !legend.worlds_differ {
        require_one_model_a_world(
            &legend,
            Span::new(session.files[0].start, session.files[0].start),
        )?;
    }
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
    Ok((program, preface + "\n"))
}

/// A question past the last instant does no harm if nothing happens there.
fn require_one_model_a_world(legend: &Legend, start: Span) -> Outcome {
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
            start,
            "a c-proposition with so many overlapping outcomes",
            "split it by the states that it applies in",
        ),
    };
    Err(inexpressible(span, what, "an answer set program", hint).into())
}
