//! Native query engines.

use crate::options::Build;
use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn compile(session: &mut Session, _build: &Build, _output: &Output) -> Outcome {
    Err(session.not_applicable("`compile`"))
}
