//! Probabilities estimated from weighted samples, each with a 95% interval.
//!
//! The interval is Wilson's, on an effective number of samples: the smaller of Kish's, and the
//! number that would give the ratio's own variance by the delta method.

use rayon::prelude::*;
use worldsum_ir::{Diagnostic, Setting};

use super::faults::{BRIEF, FaultCheck};
use super::marginals::marks_of;
use super::model::ModelOptions;
use super::network::Test;
use super::problem::Problem;
use super::sampling::{BLOCK_SAMPLES, Sampler, Tally, Workspace};
use super::shares::{Share, Shares};
use super::{Goal, Inference, codes};
use crate::kernel::sample::Counter;

/// The normal quantile of a two-sided 95% interval.
const QUANTILE: f64 = 1.959_963_984_540_054;
/// With fewer effective samples than this, weights that were never drawn may matter most.
const FEW_SAMPLES: f64 = 30.0;
/// The parts take turns, so that a limit finds them all equally far. The blocks of a turn grow
/// from the one number to the other.
const TURNS: [u64; 2] = [32, 1 << 13];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// From samples of equal weight, in so many of which the goal has held.
    pub(super) fn of_counts(held: u64, samples: u64) -> Self {
        let counts = [samples - held, held].map(|count| super::Wide::new(count as f64, 0));
        estimate(counts.map(|count| Tally { weights: count, squares: count }))
    }
}

impl Inference<'_> {
    /// If the time runs out once each part has samples, these are the estimates so far, and the
    /// error is among the diagnostics.
    pub fn estimates(
        &self,
        goals: &[Goal],
        samples: u64,
        seed: u64,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Estimate>, Diagnostic> {
        let brief = FaultCheck { allowance: BRIEF, ..FaultCheck::RELEVANT };
        let (model, _) = self.checked_model(
            ModelOptions { goals, sampled: true, ..ModelOptions::default() },
            brief,
            diagnostics,
        )?;
        let problem = Problem::new(&model, &marks_of(&model.goals), |_| false);
        // The parts have all that is needed of the network.
        let goals = { model }.goals;
        let workspace = Workspace::new(self.backend, self.budget);
        let samplers = problem.parts.par_iter().enumerate().map(|(number, part)| {
            let seed = Counter::of_stream(seed, number as u64).0;
            Sampler::new(&part.network, &part.marks, &workspace, samples, seed)
        });
        let mut samplers = samplers.collect::<Result<Vec<_>, _>>()?;
        let limit = self.take_turns(&mut samplers, samples).err();
        if samplers.iter().any(|sampler| sampler.drawn.total.weights.is_zero()) {
            return Err(limit.unwrap_or_else(|| none_fits(samples)));
        }
        let asked = samplers.iter().filter(|sampler| !sampler.drawn.marks.is_empty());
        diagnostics.extend(asked.filter_map(doubt).next());
        diagnostics.extend(limit.map(|limit| {
            let fewest = samplers.iter().map(|it| it.drawn.samples).min().unwrap_or(0);
            limit.hint(format!("the estimates are those of the first {fewest} samples"))
        }));
        let marginals = samplers.iter().map(|sampler| &sampler.drawn.marks[..]).collect();
        let mut shares = Shares::of_samples(&problem, marginals);
        let estimates = goals.iter().map(|&goal| match shares.of(goal) {
            Share { holds, fails, part: Some(_) } => estimate([fails, holds]),
            Share { part: None, .. } => {
                let certain = f64::from(goal == Test::ALWAYS);
                Estimate { mean: certain, low: certain, high: certain }
            }
        });
        Ok(estimates.collect())
    }

    fn take_turns(&self, samplers: &mut [Sampler<'_>], samples: u64) -> Result<(), Diagnostic> {
        self.budget.begin("sampling", samples);
        let (mut done, mut blocks) = (0, TURNS[0]);
        while done < samples {
            let turn = (samples - done).min(blocks * BLOCK_SAMPLES);
            samplers.par_iter_mut().try_for_each(|sampler| sampler.draw(turn))?;
            // Without a part there is nothing to draw, however many samples are asked for.
            done = if samplers.is_empty() { samples } else { done + turn };
            blocks = TURNS[1].min(2 * blocks);
            self.budget.reach(done);
        }
        samplers
            .iter_mut()
            .filter(|it| !it.drawn.marks.is_empty())
            .try_for_each(Sampler::reconsider)
    }
}

fn none_fits(samples: u64) -> Diagnostic {
    let message = format!("none of the {samples} samples fits the evidence and the constraints");
    let hint = format!(
        "draw more, or leave {} out to learn whether any world does",
        Setting::Samples.mark()
    );
    Diagnostic::new(codes::NO_SAMPLE_FITS, message).hint(hint)
}

/// A warning, if the weights that were never drawn may matter most.
fn doubt(sampler: &Sampler<'_>) -> Option<Diagnostic> {
    let (samples, effective) = (sampler.drawn.samples, sampler.drawn.total.effective_samples());
    let message = if effective < FEW_SAMPLES.min(samples as f64 / 2.0) {
        format!(
            "the evidence is so unlikely that the {samples} samples count as about {effective:.0}"
        )
    } else if sampler.may_have_missed_a_cause() {
        format!(
            "one sample could outweigh all {samples}: a rare cause of the evidence may have been missed"
        )
    } else {
        return None;
    };
    let warning = Diagnostic::new(
        codes::FEW_SAMPLES_COUNT,
        message + ", and the intervals may be too narrow",
    );
    Some(warning.hint(format!("draw more, or try {}", Setting::Floats.mark())))
}

fn estimate([fails, holds]: [Tally; 2]) -> Estimate {
    let all = fails + holds;
    let mean = (holds.weights / all.weights).to_f64();
    let [failing, holding] =
        [fails, holds].map(|tally| (tally.squares / (all.weights * all.weights)).to_f64());
    let variance = failing * mean.powi(2) + holding * (1.0 - mean).powi(2);
    // Where the variance is 0 the quotient is no number, which `min` passes over.
    let samples = all.effective_samples().min(mean * (1.0 - mean) / variance).max(1.0);
    let spread = QUANTILE.powi(2) / samples;
    let centre = (mean + spread / 2.0) / (1.0 + spread);
    let radius = (spread * (mean * (1.0 - mean) + spread / 4.0)).sqrt() / (1.0 + spread);
    Estimate {
        mean,
        low: (centre - radius).clamp(0.0, mean),
        high: (centre + radius).clamp(mean, 1.0),
    }
}
