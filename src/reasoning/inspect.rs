//! Prints one stage of the pipeline.

use worldsum_backends::Engine;
use worldsum_ir::text;

use super::{Semantics, components, ground, intervals, probability, semantics};
use crate::options::Stage;
use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn inspect(session: &mut Session, stage: Stage, dot: bool, output: &Output) -> Outcome {
    match stage {
        Stage::Ir => {
            let program = session.lower()?;
            output.document(None, |out| Ok(write!(out, "{}", text::program(&program))?))
        }
        Stage::Components => {
            let program = session.lower()?;
            match dot {
                true => output.document(None, |out| Ok(components::draw(&program, out)?)),
                false => components::list(session, &program, output),
            }
        }
        Stage::Ground if semantics(session) == Semantics::Intervals => {
            intervals::instances(session, output)
        }
        Stage::Plan if semantics(session) == Semantics::Intervals => {
            intervals::plan(session, dot, output)
        }
        Stage::Ground => ground::ground(session, false, None, output),
        Stage::Plan if semantics(session) == Semantics::Probability => {
            probability::plan(session, dot, output)
        }
        Stage::Plan => Err(session.not_applicable("`--stage plan`")),
        Stage::Clif | Stage::Asm => kernels(session, stage, output),
    }
}

/// Kernels are made as the work needs them, so the queries are answered to see them all.
fn kernels(session: &mut Session, stage: Stage, output: &Output) -> Outcome {
    session.engine = Engine::listing();
    super::query(session)?;
    output.document(None, |out| {
        for listing in session.engine.take_listings() {
            let code = if stage == Stage::Clif { listing.clif } else { listing.assembly };
            writeln!(out, "; {}\n{}\n", listing.name, code.trim_end())?;
        }
        Ok(())
    })
}
