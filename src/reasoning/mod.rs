//! The kinds of reasoning, a file each, and which of them serves a command in each language.

mod abduction;
mod action;
pub mod cases;
mod chain;
pub mod compile;
mod components;
pub mod ground;
mod histories;
pub mod inspect;
mod intervals;
mod probability;
mod stable_models;
pub mod timeline;
mod translate;

use crate::answer::Answers;
use crate::output::Output;
use crate::session::{Outcome, Session};
use crate::{Language, Target};

/// What a language's programs denote, which decides how they are reasoned about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Semantics {
    Probability,
    Intervals,
    StableModels,
    Action,
    Abduction,
}

fn semantics(session: &Session) -> Semantics {
    match session.language {
        Language::Hybrid => Semantics::Intervals,
        Language::Asp => Semantics::StableModels,
        Language::Action => Semantics::Action,
        Language::Ilp => Semantics::Abduction,
        _ => Semantics::Probability,
    }
}

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let answers = match semantics(session) {
        Semantics::Probability => probability::query(session),
        _ if session.numbers.samples.is_some() => Err(session.not_applicable("`--samples`")),
        Semantics::Intervals => intervals::query(session),
        Semantics::StableModels => stable_models::query(session),
        Semantics::Action => action::query(session),
        Semantics::Abduction => abduction::query(session),
    }?;
    session.require_no_errors().map(|()| answers)
}

/// Lists at most `limit` models. `usize::MAX` stands for all.
pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    match semantics(session) {
        _ if session.language == Language::Pec => histories::worlds(session, limit, output),
        Semantics::Probability => probability::worlds(session, limit, output),
        Semantics::Intervals => Err(session.not_applicable("`worlds`")),
        Semantics::StableModels => stable_models::worlds(session, limit, output),
        Semantics::Action => action::worlds(session, limit, output),
        Semantics::Abduction => abduction::worlds(session, limit, output),
    }
}

pub fn check(session: &mut Session, output: &Output) -> Outcome {
    match semantics(session) {
        Semantics::Probability => probability::check(session, output),
        Semantics::Intervals => intervals::check(session, output),
        Semantics::StableModels => stable_models::check(session, output),
        Semantics::Action => action::check(session, output),
        Semantics::Abduction => abduction::check(session, output),
    }?;
    session.require_no_errors()?;
    output.line("No errors.")
}

/// Gives at most `limit` explanations. `usize::MAX` stands for all.
pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    match semantics(session) {
        _ if session.language == Language::Pec => histories::explain(session, limit, output),
        Semantics::Probability => probability::explain(session, limit, output),
        Semantics::Intervals => intervals::explain(session, limit, output),
        Semantics::StableModels => Err(session.not_applicable("`explain`")),
        Semantics::Action => action::explain(session, limit, output),
        Semantics::Abduction => abduction::explain(session, limit, output),
    }
}

/// The program in another formalism. `actions` is the narrative that language A needs for PEC.
pub fn translate(session: &mut Session, target: Target, actions: Option<&str>) -> Outcome<String> {
    let text = match semantics(session) {
        Semantics::Action => action::translate(session, target, actions),
        _ if actions.is_some() => Err(session.not_applicable("`--actions`")),
        Semantics::Probability => translate::translate(session, target),
        Semantics::Abduction => abduction::translate(session, target),
        Semantics::Intervals | Semantics::StableModels => {
            Err(session.not_applicable("`translate`"))
        }
    }?;
    session.require_no_errors().map(|()| text)
}
