//! A program in another formalism.

mod actions;
mod probabilistic;

use worldsum_backends::write::incomplete;
use worldsum_frontends::language::Offer;
use worldsum_ir::{Denotation, Setting};

use super::open::closed_program;
use crate::pipeline::{Outcome, Run};
use crate::{Error, Model, Target};

impl Model {
    /// The program, with its queries and evidence, in another formalism.
    pub fn translate(&self, target: Target) -> Result<String, Error> {
        self.run(|run| translate(run, target)).map(|(text, _)| text)
    }
}

fn translate(run: &mut Run, target: Target) -> Outcome<String> {
    let (offer, title) = match target {
        Target::Plog => (Offer::ToPlog, "P-log"),
        Target::Problog => (Offer::ToProblog, "ProbLog"),
        Target::Asp => (Offer::ToAsp, "an answer set program"),
        Target::Ilp => (Offer::ToIlp, "an incomplete program"),
        Target::Gl => (Offer::ToGl, "an extended program"),
        Target::Pec => (Offer::ToPec, "PEC"),
    };
    run.require(offer, format!("a translation to {title}"))?;
    if run.request.narrative.is_some() && target != Target::Pec {
        let narrative = Setting::Narrative.mark();
        return Err(run.not_applicable(format!("{narrative}, outside of a translation to PEC,")));
    }
    // A narrative is lowered for its target.
    if run.frontend().narrate.is_some() {
        return probabilistic::translate(run, target);
    }
    match (run.denotation()?, target) {
        (Denotation::Situations, _) => actions::translate(run, target),
        (Denotation::JustifiedModels, Target::Ilp) => {
            Ok(incomplete::normal_program(&closed_program(run)?.ir, &run.sources))
        }
        (Denotation::JustifiedModels, _) => {
            Ok(incomplete::answer_set_program(&closed_program(run)?.ir, &run.sources)?)
        }
        _ => probabilistic::translate(run, target),
    }
}
