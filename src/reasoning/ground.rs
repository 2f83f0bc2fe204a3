//! The ground program, as text or in aspif.

use std::path::Path;

use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn ground(
    session: &mut Session,
    _aspif: bool,
    _file: Option<&Path>,
    _output: &Output,
) -> Outcome {
    Err(session.not_applicable("`ground`"))
}
