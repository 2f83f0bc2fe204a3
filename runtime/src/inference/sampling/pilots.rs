//! Fits a sampler's proposal to the evidence, by samples that do not count, and judges the result.

use worldsum_ir::Diagnostic;

use super::offers::Places;
use super::proposal::{FITTED, PRIOR, Proposal, SHARES, Usage, greatest_likelihood};
use super::weights::Weights;
use super::{BLOCK_SAMPLES, Sampler, Streams, Tally};
use crate::inference::network::Var;
use crate::inference::weight::Wide;
use crate::kernel::sample::Block;

/// A pilot has a sixteenth of the samples, within these bounds.
const PILOT_SAMPLES: [u64; 2] = [4 * BLOCK_SAMPLES, 32 * BLOCK_SAMPLES];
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
        let same = Streams { first: self.counted, samples };
        if self.learn_from(same, self.drawn.total)? && (is_poor || tilts(self) > before) {
            self.refine(PILOT_SAMPLES[0])?;
            let fresh = self.no_tallies();
            let earlier = std::mem::replace(&mut self.drawn, fresh);
            self.expect(samples);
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
        self.workspace.budget.begin("fitting the samples to the evidence", 0);
        let size = (samples / 16).clamp(PILOT_SAMPLES[0], PILOT_SAMPLES[1]);
        let streams = self.fresh(size);
        let (plain, most) = (self.pilot(streams)?, greatest_likelihood(self.network));
        let weight = (plain.weights / most).to_f64() * samples as f64 / size as f64;
        let is_efficient = plain.effective_samples() >= ENOUGH_EFFICIENCY * size as f64;
        if most.is_zero() || is_efficient && weight >= ENOUGH_WEIGHT {
            return Ok(());
        }
        self.proposal = Some(Proposal::new(self.network));
        self.follow_proposal()?;
        self.refine(size)?;
        if self.proposal.take_if(|proposal| !proposal.is_adapted()).is_some() {
            self.follow_proposal()?;
        }
        Ok(())
    }

    /// Runs fresh pilots for as long as the proposal learns from them.
    fn refine(&mut self, size: u64) -> Result<(), Diagnostic> {
        for _ in 0..MOST_PILOTS {
            let streams = self.fresh(size);
            if !self.learn_from(streams, self.pilot(streams)?)? {
                break;
            }
        }
        Ok(())
    }

    /// Draws some samples a second time, now that their tally is known, to see what they take.
    fn learn_from(&mut self, streams: Streams, total: Tally) -> Result<bool, Diagnostic> {
        let Some(proposal) = self.proposal.as_ref().filter(|_| !total.weights.is_zero()) else {
            return Ok(false);
        };
        let (network, adapted) = (self.network, Vec::from_iter(proposal.adapted(self.network)));
        let values = adapted.iter().map(|&(_, var)| network.domain(var).len()).sum();
        let mut usage = vec![Usage::default(); values];
        self.run(
            streams,
            |_| vec![Usage::default(); values],
            |usage, block| self.survey(&adapted, block, total.weights, usage),
            |more| {
                for (sum, more) in usage.iter_mut().zip(more) {
                    sum.taken += more.taken;
                    sum.expected += more.expected;
                }
            },
        )?;
        let learn = |it: &mut Proposal| it.learn(network, &usage, total.effective_samples());
        let has_learnt = self.proposal.as_mut().is_some_and(learn);
        if has_learnt {
            self.follow_proposal()?;
        }
        Ok(has_learnt)
    }

    fn pilot(&self, streams: Streams) -> Result<Tally, Diagnostic> {
        self.expect(streams.samples);
        let mut total = Tally::default();
        let add = |tally: &mut Tally, block: &Block| {
            let weights = Weights::of(&self.program, block);
            *tally = *tally + weights.tally(&weights.living);
        };
        self.run(streams, |_| Tally::default(), add, |tally| total = total + tally)?;
        Ok(total)
    }

    /// Adds what the samples of a block take at the adapted choices, as shares of a total weight.
    fn survey(
        &self,
        adapted: &[(usize, Var)],
        block: &Block,
        total: Wide,
        mut usage: &mut [Usage],
    ) {
        let (program, weights) = (&self.program, Weights::of(&self.program, block));
        if weights.living.is_empty() {
            return;
        }
        let share = weights.shares_of(total);
        for &(number, var) in adapted {
            let (offers, values) = (self.offers(number), self.network.domain(var).len());
            let own = usage.split_off_mut(..values).expect("each adapted choice has room");
            for (first, lanes) in program.groups(block, &[var]) {
                own[program.place(block, var, first)].taken += share(&lanes);
            }
            for (first, lanes) in program.groups(block, &offers.inputs) {
                let places = offers.inputs.iter().map(|&input| program.place(block, input, first));
                let (places, share): (Places, _) = (places.collect(), share(&lanes));
                for outcome in offers.of(&places).outcomes {
                    own[outcome.place].expected += share * outcome.chances[FITTED];
                }
            }
        }
    }
}
