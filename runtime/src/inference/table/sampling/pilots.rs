//! Fits a sampler's proposal to the evidence, by samples that do not count, and judges the result.

use rayon::prelude::*;
use worldsum_ir::Diagnostic;

use super::proposal::{PRIOR, Proposal, SHARES, Usage, greatest_likelihood};
use super::{BATCH_SAMPLES, Batch, Sampler, Survey, Tally};
use crate::inference::weight::Wide;

/// A pilot has a sixteenth of the samples, within these bounds.
const PILOT_SAMPLES: [u64; 2] = [BATCH_SAMPLES / 2, 4 * BATCH_SAMPLES];
const MOST_PILOTS: usize = 6;
/// The prior serves as it is if its samples count for this share of their number, and together
/// will weigh so many times what one can.
const ENOUGH_EFFICIENCY: f64 = 0.1;
const ENOUGH_WEIGHT: f64 = 100.0;
/// Samples are poor if they count for less than one in so many.
const POOR_EFFICIENCY: f64 = 50.0;
/// At most so many samples are gone through again: if they are not poor, and if they are.
const MOST_RECONSIDERED: [u64; 2] = [1 << 16, 1 << 20];
/// A set of worlds that no sample has hit may still be due this many samples, one time in twenty.
const UNSEEN_SAMPLES: f64 = 3.0;
/// A sample that comes within this factor of the greatest likelihood has found the cause.
const NEAR_THE_BEST: f64 = 20.0;

impl Sampler<'_> {
    /// The samples may show an explanation that the shorter pilots missed: a few have most of the
    /// weight, or they tilt further choices. Then the proposal learns it, and all are drawn again.
    pub fn reconsider(&mut self) -> Result<(), Diagnostic> {
        let (samples, effective) = (self.drawn.samples, self.drawn.total.effective_samples());
        let is_poor = effective * POOR_EFFICIENCY < samples as f64;
        let tilts = |sampler: &Self| sampler.proposal.as_ref().map(Proposal::tilts);
        let before = tilts(self);
        if before.is_none() || samples > MOST_RECONSIDERED[usize::from(is_poor)] {
            return Ok(());
        }
        self.seeds = self.first_seeds.clone();
        let same = self.batches(samples);
        if self.learn_from(&same)? && (is_poor || tilts(self) > before) {
            self.refine(PILOT_SAMPLES[0])?;
            let fresh = self.no_tallies();
            let earlier = std::mem::replace(&mut self.drawn, fresh);
            self.draw(samples).inspect_err(|_| self.drawn = earlier)?;
        }
        Ok(())
    }

    /// Whether worlds that no sample has hit could outweigh all that were: one sample could weigh
    /// about as much, and none came near to explaining the evidence as well as it might be.
    pub fn may_have_missed_a_cause(&self) -> bool {
        let most = greatest_likelihood(self.network);
        let prior_share = if self.proposal.is_some() { SHARES[PRIOR] } else { 1.0 };
        (self.drawn.total.weights / most).to_f64() < UNSEEN_SAMPLES / prior_share
            && (self.drawn.likeliest / most).to_f64() < 1.0 / NEAR_THE_BEST
    }

    /// Fits a proposal to the evidence, unless a pilot shows that the prior serves.
    pub(super) fn adapt(&mut self, samples: u64) -> Result<(), Diagnostic> {
        self.budget.begin("fitting the samples to the evidence", 0);
        let size = (samples / 16).clamp(PILOT_SAMPLES[0], PILOT_SAMPLES[1]);
        let batches = self.batches(size);
        let (plain, most) = (self.pilot(&batches)?.0, greatest_likelihood(self.network));
        let weight = (plain.weights / most).to_f64() * samples as f64 / size as f64;
        let is_efficient = plain.effective_samples() >= ENOUGH_EFFICIENCY * size as f64;
        if most.is_zero() || is_efficient && weight >= ENOUGH_WEIGHT {
            return Ok(());
        }
        self.proposal = Some(Proposal::new(self.network));
        self.refine(size)?;
        self.proposal.take_if(|proposal| !proposal.is_adapted());
        Ok(())
    }

    /// Runs fresh pilots for as long as the proposal learns from them.
    fn refine(&mut self, size: u64) -> Result<(), Diagnostic> {
        for _ in 0..MOST_PILOTS {
            let batches = self.batches(size);
            if !self.learn_from(&batches)? {
                break;
            }
        }
        Ok(())
    }

    fn learn_from(&mut self, batches: &[Batch]) -> Result<bool, Diagnostic> {
        let (total, weights) = self.pilot(batches)?;
        if total.weights.is_zero() {
            return Ok(false);
        }
        let usage = self.survey(batches, weights, total.weights)?;
        Ok(self.proposal.as_mut().is_some_and(|it| it.learn(&usage, total.effective_samples())))
    }

    /// The weight of each sample of each batch, and their tally.
    fn pilot(&self, batches: &[Batch]) -> Result<(Tally, Vec<Vec<Wide>>), Diagnostic> {
        let weights = batches.par_iter().map(|&batch| {
            let particles = self.run(batch, None)?;
            Ok((0..batch.size).map(|sample| particles.weight(sample)).collect())
        });
        let weights: Vec<Vec<Wide>> = weights.collect::<Result<_, Diagnostic>>()?;
        let each = weights.iter().flatten().map(|&it| Tally { weights: it, squares: it * it });
        Ok((each.fold(Tally::default(), |sum, tally| sum + tally), weights))
    }

    fn survey(
        &self,
        batches: &[Batch],
        weights: Vec<Vec<Wide>>,
        total: Wide,
    ) -> Result<Vec<Vec<Usage>>, Diagnostic> {
        let unused = || -> Vec<Vec<Usage>> {
            let choices = self.network.nodes.iter().map(|node| node.choice());
            let values = choices.map(|it| it.map_or(0, |it| self.network.domain(it.var).len()));
            values.map(|count| vec![Usage::default(); count]).collect()
        };
        let surveys = batches.par_iter().zip(weights).map(|(&batch, weights)| {
            let weights = weights.into_iter().map(|weight| (weight / total).to_f64()).collect();
            let mut survey = Survey { weights, usage: unused() };
            self.run(batch, Some(&mut survey)).map(|_| survey.usage)
        });
        let mut all = unused();
        for usage in surveys.collect::<Result<Vec<_>, _>>()? {
            for (sum, more) in all.iter_mut().flatten().zip(usage.into_iter().flatten()) {
                (sum.taken, sum.expected) = (sum.taken + more.taken, sum.expected + more.expected);
            }
        }
        Ok(all)
    }
}
