//! Each fluent's distribution at each instant.

use std::path::Path;

use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn timeline(
    session: &mut Session,
    _plot: Option<&Path>,
    _csv: bool,
    _output: &Output,
) -> Outcome {
    Err(session.not_applicable("`timeline`"))
}
