//! Each fluent's distribution at each instant, in the light of all the evidence.

use std::sync::Arc;

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;

use crate::pipeline::{Chances, Outcome, Run};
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
    let cells = run.weigh_series(&series, times)?.into_iter().map(|found| match found {
        Chances::Known(all) => {
            all.into_iter().map(Probability::inferred).map(Cell::Known).collect()
        }
        Chances::Estimated(all) => all.into_iter().map(Cell::Estimate).collect(),
    });
    Ok(Timeline::new(legend, cells))
}
