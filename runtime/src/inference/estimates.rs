//! Probabilities estimated from weighted samples, each with a 95% interval.
//!
//! The interval is Wilson's, on an effective number of samples: the smaller of Kish's, and the
//! number that would give the ratio's own variance by the delta method.

use worldsum_ir::{Diagnostic, Setting};

use super::faults::{BRIEF, FaultCheck};
use super::marginals::marks_of;
use super::model::ModelOptions;
use super::network::Test;
use super::plan::{Schedule, Sweep};
use super::problem::Problem;
use super::table::{Sampler, Tally};
use super::{Goal, Inference, codes};

/// The normal quantile of a two-sided 95% interval.
const QUANTILE: f64 = 1.959_963_984_540_054;
/// With fewer effective samples than this, weights that were never drawn may matter most.
const FEW_SAMPLES: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

impl Inference<'_> {
    pub fn estimates(
        &self,
        goals: &[Goal],
        samples: u64,
        seed: u64,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Estimate>, Diagnostic> {
        let brief = FaultCheck { allowance: BRIEF, ..FaultCheck::RELEVANT };
        let (model, _) = self.checked_model(
            ModelOptions { goals, ..ModelOptions::default() },
            brief,
            diagnostics,
        )?;
        let problem = Problem::new(&model, &marks_of(&model.goals), |_| false);
        let mut tallies = Vec::new();
        let mut fewest = f64::INFINITY;
        for (part, number) in problem.parts.iter().zip(0u64..) {
            let (network, marks) = (&part.network, &part.marks[..]);
            let sweep = Sweep::new(
                network,
                &Schedule::best(network, marks, 0.0, 0.0),
                marks,
                &self.kernels,
            );
            let drawn = Sampler { network, sweep: &sweep, marks, budget: self.budget }
                .draw(samples, seed ^ number.rotate_right(24))?;
            let total = drawn.total;
            if total.weights.is_zero() {
                return Err(Diagnostic::new(
                    codes::NO_SAMPLE_FITS,
                    format!("none of the {samples} samples fits the evidence and the constraints"),
                )
                .hint(format!(
                    "draw more, or leave {} out to learn whether any world does",
                    Setting::Samples.mark()
                )));
            }
            fewest = if marks.is_empty() { fewest } else { fewest.min(effective_samples(total)) };
            tallies.push(drawn.marks);
        }
        if fewest < FEW_SAMPLES.min(samples as f64 / 2.0) {
            let message = format!(
                "the evidence is so unlikely that the {samples} samples count as about {fewest:.0}, and the intervals may be too narrow"
            );
            diagnostics.push(
                Diagnostic::new(codes::FEW_SAMPLES_COUNT, message)
                    .hint(format!("draw more, or try {}", Setting::Floats.mark())),
            );
        }
        let estimates = model.goals.iter().map(|&goal| {
            match problem.split(goal, |part, mark| &tallies[part][mark]) {
                Some(values) => {
                    estimate(values.fold([Tally::default(); 2], |mut sums, (passes, &tally)| {
                        sums[usize::from(passes)] = sums[usize::from(passes)] + tally;
                        sums
                    }))
                }
                None => {
                    let certain = f64::from(goal == Test::ALWAYS);
                    Estimate { mean: certain, low: certain, high: certain }
                }
            }
        });
        Ok(estimates.collect())
    }
}

fn effective_samples(tally: Tally) -> f64 {
    (tally.weights * tally.weights / tally.squares).to_f64()
}

fn estimate([fails, holds]: [Tally; 2]) -> Estimate {
    let all = fails + holds;
    let mean = (holds.weights / all.weights).to_f64();
    let [failing, holding] =
        [fails, holds].map(|tally| (tally.squares / (all.weights * all.weights)).to_f64());
    let variance = failing * mean.powi(2) + holding * (1.0 - mean).powi(2);
    // Where the variance is 0 the quotient is no number, which `min` passes over.
    let samples = effective_samples(all).min(mean * (1.0 - mean) / variance).max(1.0);
    let spread = QUANTILE.powi(2) / samples;
    let centre = (mean + spread / 2.0) / (1.0 + spread);
    let radius = (spread * (mean * (1.0 - mean) + spread / 4.0)).sqrt() / (1.0 + spread);
    Estimate {
        mean,
        low: (centre - radius).clamp(0.0, mean),
        high: (centre + radius).clamp(mean, 1.0),
    }
}
