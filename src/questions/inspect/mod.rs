//! One stage of the pipeline, for people to read.

mod components;
mod plan;

use worldsum_backends::Engine as Backend;
use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Denotation, Diagnostic, text};

pub use self::components::Component;
use super::query;
use crate::codes::USAGE;
use crate::pipeline::{Outcome, Plan, Run, intervals};
use crate::{Error, GroundProgram, Model, Place, Stage};

/// What [`Model::inspect`] gives. Texts are for people, and may change between releases.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Inspection {
    /// Rules, the steps of a plan, or code.
    Text(String),
    /// The refined instantiation sequence.
    Components(Vec<Component>),
    /// A ground program, which may be too large to hold as text.
    Ground(GroundProgram),
}

impl Model {
    /// One stage of the pipeline.
    ///
    /// ```
    /// use worldsum::{Inspection, Language, Model, Stage};
    ///
    /// let model = Model::from_text(Language::Asp, "a :- not b.\nb :- not a.");
    /// let Inspection::Components(order) = model.inspect(Stage::Components)? else { unreachable!() };
    /// assert!(!order[0].stratified);
    /// assert!(model.draw(Stage::Components)?.starts_with("digraph"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn inspect(&self, stage: Stage) -> Result<Inspection, Error> {
        let text = match stage {
            Stage::Ir => {
                self.run(|run| Ok(text::program(&run.program(Goal::Answers)?.ir).to_string()))
            }
            Stage::Components => {
                let list = |run: &mut Run| {
                    Ok(components::list(&run.program(Goal::Answers)?.ir, &run.sources))
                };
                return Ok(Inspection::Components(self.run(list)?.0));
            }
            Stage::Ground => match self.run(interval_instances)? {
                (Some(text), warnings) => Ok((text, warnings)),
                (None, _) => return self.ground().map(Inspection::Ground),
            },
            Stage::Plan => self.run(|run| steps(run, false)),
            Stage::Clif | Stage::Asm => self.afresh().run(|run| kernels(run, stage)),
        };
        Ok(Inspection::Text(text?.0))
    }

    /// The dependencies of [`Stage::Components`] or the steps of [`Stage::Plan`], for Graphviz.
    pub fn draw(&self, stage: Stage) -> Result<String, Error> {
        let graph = self.run(|run| match stage {
            Stage::Components => Ok(components::draw(&run.program(Goal::Answers)?.ir).to_string()),
            Stage::Plan => steps(run, true),
            _ => {
                Err(Diagnostic::new(USAGE, "only the stages `components` and `plan` are graphs")
                    .into())
            }
        });
        Ok(graph?.0)
    }
}

/// The instances of the clauses, if the program has intervals.
fn interval_instances(run: &mut Run) -> Outcome<Option<String>> {
    if run.denotation()? != Denotation::Intervals {
        return Ok(None);
    }
    let program = run.program(Goal::Answers)?;
    Ok(Some(intervals::ground(run, &program.ir)?.ground_text().to_string()))
}

fn steps(run: &mut Run, as_graph: bool) -> Outcome<String> {
    run.require(Offer::Compile, "the stage `plan`")?;
    if run.denotation()? == Denotation::Intervals {
        let program = run.program(Goal::Answers)?;
        let grounding = intervals::ground(run, &program.ir)?;
        return Ok(match as_graph {
            true => grounding.plan_graph().to_string(),
            false => grounding.plan_text(|at| Place::new(at, &run.sources).to_string()).to_string(),
        });
    }
    let Plan { parts, obstacles, detours } = run.plan()?;
    Ok(match as_graph {
        true => plan::draw(&parts).to_string(),
        false => {
            let detours = detours.iter().map(|detour| {
                let (place, reason) = (Place::new(detour.span, &run.sources), detour.reason);
                format!("Ground by resolution, not by joins: the clause at {place} {reason}.\n")
            });
            let (detours, excuse) =
                (detours.collect::<String>(), plan::excuse(&obstacles, &run.sources));
            format!("{detours}{excuse}{}", plan::list(&parts))
        }
    })
}

/// Kernels are made as the work needs them, so the queries are answered to see them all. They are
/// numbered as they are compiled, which only one thread does in a fixed order.
fn kernels(run: &mut Run, stage: Stage) -> Outcome<String> {
    run.backend = Backend::listing().with_meter(run.job.meter.clone());
    match rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(8 << 20).build() {
        Ok(alone) => alone.install(|| query::answer(run)),
        Err(_) => query::answer(run),
    }?;
    let texts = run.backend.take_listings().into_iter().map(|listing| {
        let code = if stage == Stage::Clif { listing.clif } else { listing.assembly };
        format!("; {}\n{}\n\n", listing.name, code.trim_end())
    });
    Ok(texts.collect())
}
