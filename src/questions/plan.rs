//! The actions that lead to a goal.

use worldsum_frontends::language::Offer;
use worldsum_ir::{Diagnostic, Setting};
use worldsum_runtime::planning::shortest_plan;

use super::situations::Domain;
use crate::codes::USAGE;
use crate::pipeline::{Ground, Outcome, Run};
use crate::{Error, Model, Plan};

/// The most actions in a plan, unless a depth is set.
const LONGEST_PLAN: u32 = 100;

impl Model {
    /// Finds a shortest sequence of actions after which all the goals hold, whatever the unknown
    /// initial state and the luck (language A). Each goal is a formula over fluents.
    ///
    /// It fails with a limit if no plan has at most 100 actions, or [so many](Model::with_depth),
    /// and a longer one may exist.
    ///
    /// ```
    /// use worldsum::{Language, Model};
    ///
    /// let safe = Model::from_text(Language::Action, "unlock causes -locked. pull causes open if -locked.");
    /// assert_eq!(safe.plan(["open"])?.actions.unwrap(), ["unlock", "pull"]);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn plan(&self, goals: impl IntoIterator<Item: Into<String>>) -> Result<Plan, Error> {
        let goals = goals.into_iter().map(Into::into).collect();
        let (actions, warnings) = self.run(|run| plan(run, goals))?;
        Ok(Plan { actions, warnings })
    }
}

fn plan(run: &mut Run, goals: Vec<String>) -> Outcome<Option<Vec<String>>> {
    run.require(Offer::Plan, "`plan`")?;
    if goals.is_empty() {
        let hint = format!("give one with {}, such as `open & -alarm`", Setting::Queries.mark());
        return Err(Diagnostic::new(USAGE, "there is no goal to plan for").hint(hint).into());
    }
    run.request.phrases.queries.clear();
    run.request.phrases.goals = goals;
    let longest = run.request.method.depth.unwrap_or(LONGEST_PLAN) as usize;
    let Ground { program, ground, .. } = &*Domain::of(run)?.0;
    let found = run.timed("solving", |run| shortest_plan(program, ground, longest, &run.budget))?;
    let spell = |action| program.symbols.display(action).to_string();
    Ok(found.map(|actions| actions.into_iter().map(spell).collect()))
}
