//! The ground program, as text or in aspif.

use std::path::Path;

use worldsum_backends::write::{aspif, ground_text};

use super::{Semantics, semantics};
use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn ground(session: &mut Session, aspif: bool, file: Option<&Path>, output: &Output) -> Outcome {
    // Stable models are not what the other languages mean, so their text would mislead.
    if matches!(semantics(session), Semantics::Intervals | Semantics::Abduction) {
        return Err(session.not_applicable("`ground`"));
    }
    let mut program = session.lower()?;
    let ground = session.ground(&mut program)?;
    let write = if aspif { aspif::write } else { ground_text::write };
    let written = session.timed("writing", |session| {
        output.document(file, |out| write(&program, &ground, &session.budget, out))
    });
    session.discard((program, ground));
    written
}
