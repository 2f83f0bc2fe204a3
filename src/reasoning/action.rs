//! Reasoning about actions in language A.

use crate::Target;
use crate::answer::Answers;
use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn query(session: &mut Session) -> Outcome<Answers> {
    Err(session.not_applicable("`query`"))
}

pub fn worlds(session: &mut Session, _limit: usize, _output: &Output) -> Outcome {
    Err(session.not_applicable("`worlds`"))
}

pub fn check(session: &mut Session, _output: &Output) -> Outcome {
    session.lower().map(drop)
}

pub fn explain(session: &mut Session, _limit: usize, _output: &Output) -> Outcome {
    Err(session.not_applicable("`explain`"))
}

pub fn translate(session: &mut Session, target: Target, _actions: Option<&str>) -> Outcome<String> {
    Err(session.not_applicable(&format!("`--to {}`", target.name())))
}
