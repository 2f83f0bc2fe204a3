//! Translations between the probabilistic formalisms.

use crate::Target;
use crate::session::{Outcome, Session};

pub fn translate(session: &mut Session, target: Target) -> Outcome<String> {
    Err(session.not_applicable(&format!("`--to {}`", target.name())))
}
