//! Each fluent's distribution at each instant, in the light of all the evidence.

use std::sync::Arc;

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Atom, Literal, Predicate, Symbol, Term};
use worldsum_runtime::{chain, inference};

use crate::pipeline::{Form, Numbers, Outcome, Run};
use crate::results::error::SoFar;
use crate::results::timeline::Cell;
use crate::{Error, Model, Probability, Timeline};

impl Model {
    /// The distribution of each fluent of a PEC domain at each instant. The fractions of a long
    /// narrative have thousands of digits, which [`Model::with_floats`] avoids.
    ///
    /// ```
    /// use worldsum::{Language, Model, Value};
    ///
    /// let lamp = Model::from_text(
    ///     Language::Pec,
    ///     "Lit takes-values {true, false}
    ///      initially-one-of {({-Lit}, 1)}
    ///      Press causes-one-of {({Lit}, 0.9)}
    ///      Press performed-at 0",
    /// );
    /// let timeline = lamp.timeline()?;
    /// let row = timeline.rows().find(|row| row.instant == "1" && row.value == "true").unwrap();
    /// assert!(matches!(row.probability, Value::Probability(it) if it.to_f64() == 0.9));
    /// assert!(timeline.to_svg("lamp").starts_with("<svg"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn timeline(&self) -> Result<Timeline, Error> {
        let (mut timeline, warnings) = self.run(|run| {
            timeline(run).and_then(|found| run.unless_stopped(found, SoFar::Timeline))
        })?;
        timeline.warnings = warnings;
        Ok(timeline)
    }
}

fn timeline(run: &mut Run) -> Outcome<Timeline> {
    run.require(Offer::Timeline, "`timeline`")?;
    let legend = run.program(Goal::Timeline)?.legend.clone();
    let legend: Arc<_> = legend.expect("a narrative is lowered with its legend");
    let series = (legend.fluents.iter())
        .flat_map(|(fluent, values)| values.iter().map(|&value| (*fluent, value)));
    let series: Vec<_> = series.collect();
    let times = legend.steps.state_at(legend.domain.maximum) + 1;
    let count = series.len() * times as usize;
    run.budget.reserve(count * 2 * size_of::<Cell>(), || {
        format!("keeping a timeline of {count} probabilities")
    })?;
    let request = chain::Request { series: &series, times, ..chain::Request::default() };
    if let Some(solution) = run.follow_chain(Goal::Timeline, request)? {
        return Ok(Timeline::new(legend, solution.series.into_iter().map(known)));
    }
    let mut cells = marginals(run, &series, times)?.into_iter();
    Ok(Timeline::new(legend, series.iter().map(|_| cells.by_ref().take(times as usize).collect())))
}

fn known(probabilities: Vec<inference::Probability>) -> Vec<Cell> {
    probabilities.into_iter().map(Probability::inferred).map(Cell::Known).collect()
}

/// Each series in each state, from the whole ground program.
fn marginals(run: &mut Run, series: &[(Predicate, Symbol)], times: u32) -> Outcome<Vec<Cell>> {
    let (stage, numbers) =
        (run.ground(Goal::Timeline, Form::Streamlined)?, run.request.method.numbers);
    let states = (0..times).map_while(|state| Symbol::small(state.into()));
    let atoms = series.iter().flat_map(|&(fluent, value)| {
        states.clone().map(move |state| Atom::new(fluent, [state, value].map(Term::from)))
    });
    let goal = |atom| inference::Goal::of(&[Literal::positive(atom)], &stage.ground);
    let goals: Vec<_> = atoms.map(goal).collect();
    run.infer(&stage, |inference, diagnostics| match numbers {
        Numbers::Samples { count, seed } => {
            let estimates = inference.estimates(&goals, count, seed, diagnostics)?;
            Ok(estimates.into_iter().map(Cell::Estimate).collect())
        }
        _ => inference.probabilities(&goals, diagnostics).map(known),
    })
}
