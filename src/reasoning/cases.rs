//! Answers for each row of a table of evidence.

use std::path::Path;

use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn answer(session: &mut Session, _cases: &Path, _output: &Output) -> Outcome {
    Err(session.not_applicable("`--csv`"))
}
