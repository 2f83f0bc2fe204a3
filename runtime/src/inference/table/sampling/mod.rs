//! Draws worlds through the stages of a sweep, with likelihood weighting.
//!
//! A sample is a row that takes one outcome at each branch and never merges. Evidence has already
//! removed the outcomes that it excludes, so a sample takes the weight of those that remain instead
//! of being rejected. Only what a kernel rules out is rejected. Where that would leave few samples
//! with all the weight, pilots first fit a [`Proposal`] to the evidence.

mod pilots;
mod proposal;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use worldsum_ir::{Budget, Diagnostic};

use self::proposal::{Chances, FITTED, PRIOR, Proposal, SHARES, Usage, greater};
use super::block::Planes;
use super::branching::Branching;
use crate::inference::network::{Network, Var};
use crate::inference::plan::{Stage, Sweep};
use crate::inference::weight::Wide;
use crate::kernel::world::BLOCK_ROWS;

/// The samples that share a random stream, so that threads do not change the result.
pub const BATCH_SAMPLES: u64 = 8 * BLOCK_ROWS as u64;

/// The weights of some samples added up, and their squares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub weights: Wide,
    pub squares: Wide,
}

impl Tally {
    /// Kish's effective number of samples.
    pub fn effective_samples(self) -> f64 {
        if self.weights.is_zero() {
            0.0
        } else {
            (self.weights * self.weights / self.squares).to_f64()
        }
    }
}

impl std::ops::Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { weights: self.weights + other.weights, squares: self.squares + other.squares }
    }
}

/// The samples of one independent part.
pub struct Sampler<'a> {
    network: &'a Network,
    sweep: Sweep<'a>,
    marks: &'a [Var],
    budget: &'a Budget,
    /// `None` where the prior serves.
    proposal: Option<Proposal>,
    /// The source of the batches' seeds, now and before the first batch that counts.
    seeds: Xoshiro256PlusPlus,
    first_seeds: Xoshiro256PlusPlus,
    pub drawn: Tallies,
}

#[derive(Default)]
pub struct Tallies {
    pub samples: u64,
    pub total: Tally,
    /// For each mark, the tally of each value of its domain.
    pub marks: Vec<Vec<Tally>>,
    /// The greatest likelihood of a sample.
    likeliest: Wide,
}

impl Tallies {
    fn absorb(&mut self, more: Self) {
        (self.samples, self.total) = (self.samples + more.samples, self.total + more.total);
        self.likeliest = greater(self.likeliest, more.likeliest);
        let sums = self.marks.iter_mut().flatten();
        sums.zip(more.marks.into_iter().flatten()).for_each(|(sum, tally)| *sum = *sum + tally);
    }
}

#[derive(Clone, Copy)]
struct Batch {
    size: usize,
    seed: u64,
}

/// The samples of a batch while they are drawn.
struct Particles {
    rows: Vec<u64>,
    likelihoods: Vec<Wide>,
    /// Under a proposal: the component that each follows, and its chance so far in each component
    /// over that in the prior.
    components: Vec<usize>,
    ratios: Vec<[Wide; 3]>,
    /// The values of each mark.
    values: Vec<Vec<u32>>,
    random: Xoshiro256PlusPlus,
}

impl Particles {
    fn weight(&self, sample: usize) -> Wide {
        let Some(ratios) = self.ratios.get(sample) else { return self.likelihoods[sample] };
        let parts = ratios.iter().zip(SHARES).map(|(&ratio, share)| ratio * Wide::new(share, 0));
        self.likelihoods[sample] / parts.fold(Wide::ZERO, |sum, part| sum + part)
    }
}

/// What the samples of a batch take at each node, counted on drawing them a second time, when their
/// weights are known.
struct Survey {
    weights: Vec<f64>,
    usage: Vec<Vec<Usage>>,
}

impl<'a> Sampler<'a> {
    /// A sampler that expects to be asked for so many samples.
    pub fn new(
        network: &'a Network,
        sweep: Sweep<'a>,
        marks: &'a [Var],
        budget: &'a Budget,
        samples: u64,
        seed: u64,
    ) -> Result<Self, Diagnostic> {
        let derivations = sweep.stages.iter().flat_map(|stage| &stage.derive);
        derivations.for_each(|derive| derive.runner.expect(samples as usize));
        let first_seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (seeds, drawn) = (first_seeds.clone(), Tallies::default());
        let mut sampler =
            Self { network, sweep, marks, budget, proposal: None, seeds, first_seeds, drawn };
        sampler.drawn = sampler.no_tallies();
        if !network.nodes.iter().all(|node| node.is_neutral()) {
            sampler.seeds.jump();
            sampler.adapt(samples)?;
            sampler.seeds = sampler.first_seeds.clone();
        }
        Ok(sampler)
    }

    /// Draws more samples. At a limit, those of the batches that were finished still count.
    pub fn draw(&mut self, samples: u64) -> Result<(), Diagnostic> {
        let batches = self.batches(samples).into_par_iter();
        let drawn: Vec<_> = batches.map(|batch| Ok(self.tally(&self.run(batch, None)?))).collect();
        let mut outcome = Ok(());
        for tallies in drawn {
            match tallies {
                Ok(tallies) => self.drawn.absorb(tallies),
                Err(limit) => outcome = Err(limit),
            }
        }
        outcome
    }

    fn batches(&mut self, samples: u64) -> Vec<Batch> {
        let sizes =
            (0..samples).step_by(BATCH_SAMPLES as usize).map(|it| BATCH_SAMPLES.min(samples - it));
        sizes.map(|size| Batch { size: size as usize, seed: self.seeds.random() }).collect()
    }

    fn no_tallies(&self) -> Tallies {
        let none = |&var| vec![Tally::default(); self.network.domain(var).len()];
        Tallies { marks: self.marks.iter().map(none).collect(), ..Tallies::default() }
    }

    fn tally(&self, particles: &Particles) -> Tallies {
        let mut all = Tallies { samples: particles.likelihoods.len() as u64, ..self.no_tallies() };
        for (sample, &likelihood) in particles.likelihoods.iter().enumerate() {
            let weight = particles.weight(sample);
            let tally = Tally { weights: weight, squares: weight * weight };
            (all.total, all.likeliest) = (all.total + tally, greater(all.likeliest, likelihood));
            for ((&var, values), tallies) in
                self.marks.iter().zip(&particles.values).zip(&mut all.marks)
            {
                if let Some(place) = self.network.place(var, values[sample]) {
                    tallies[place] = tallies[place] + tally;
                }
            }
        }
        all
    }

    fn run(
        &self,
        Batch { size, seed }: Batch,
        mut survey: Option<&mut Survey>,
    ) -> Result<Particles, Diagnostic> {
        let (words, mut random) = (self.sweep.words, Xoshiro256PlusPlus::seed_from_u64(seed));
        let mixed = if self.proposal.is_some() { size } else { 0 };
        let mut particles = Particles {
            rows: vec![0; size * words],
            likelihoods: vec![Wide::ONE; size],
            components: (0..mixed).map(|_| pick(SHARES.into_iter(), random.random())).collect(),
            ratios: vec![[Wide::ONE; 3]; mixed],
            values: vec![Vec::new(); self.marks.len()],
            random,
        };
        let mut planes = Planes::default();
        for stage in &self.sweep.stages {
            self.budget.check(|| "sampling".into())?;
            self.choose(stage, &mut particles, survey.as_deref_mut())?;
            let Particles { rows, likelihoods, values, .. } = &mut particles;
            if let Some(derive) = &stage.derive {
                for (rows, weights) in
                    rows.chunks_mut(BLOCK_ROWS * words).zip(likelihoods.chunks_mut(BLOCK_ROWS))
                {
                    let dead = planes.derive(derive, rows, words);
                    (0..weights.len())
                        .filter(|row| dead[row / 64] >> (row % 64) & 1 == 1)
                        .for_each(|row| weights[row] = Wide::ZERO);
                }
            }
            for &mark in &stage.marks {
                let field = self.sweep.fields[self.marks[mark]];
                values[mark] = rows.chunks_exact(words).map(|row| field.read(row)).collect();
            }
            let kept = self.sweep.kept_bits(stage);
            rows.iter_mut().zip(kept.iter().cycle()).for_each(|(word, kept)| *word &= kept);
        }
        Ok(particles)
    }

    /// Gives each row one of its outcomes, and the weight of them all.
    fn choose(
        &self,
        stage: &Stage<'_>,
        particles: &mut Particles,
        mut survey: Option<&mut Survey>,
    ) -> Result<(), Diagnostic> {
        let Some(number) = stage.branch else { return Ok(()) };
        let (node, Particles { rows, likelihoods, components, ratios, random, .. }) =
            (&self.network.nodes[number], particles);
        let branching = Branching::new(self.network, node, &self.sweep, rows, self.budget)?;
        let outcomes = &branching.cases.outcomes;
        let weights: Vec<Wide> = outcomes.iter().map(|it| Wide::from(&it.probability)).collect();
        let adaptation =
            self.proposal.as_ref().and_then(|it| Some((it, it.nodes[number].as_ref()?)));
        let place = |outcome: usize| {
            node.choice()
                .and_then(|it| self.network.place(it.var, outcomes[outcome].value))
                .unwrap_or(0)
        };
        // Each case is worked out when the first row has it, and is known by its first outcome.
        let (mut masses, mut chances) =
            (vec![None; weights.len()], vec![Chances::default(); weights.len()]);
        for (sample, row) in rows.chunks_exact_mut(self.sweep.words).enumerate() {
            let offered = branching.offered(sample);
            let Some(known) = masses.get_mut(offered.start).filter(|_| !offered.is_empty()) else {
                likelihoods[sample] = Wide::ZERO;
                continue;
            };
            let mass = *known.get_or_insert_with(|| {
                let mass = weights[offered.clone()].iter().fold(Wide::ZERO, |sum, &it| sum + it);
                let share =
                    |it: usize| (!weights[it].is_zero()).then(|| (weights[it] / mass).to_f64());
                let shares = offered.clone().map(|outcome| (place(outcome), share(outcome)));
                let slots = chances[offered.clone()].iter_mut();
                match adaptation {
                    Some((all, own)) => {
                        slots.zip(all.chances(own, shares)).for_each(|(slot, it)| *slot = it)
                    }
                    None => {
                        slots.zip(shares).for_each(|(slot, (_, it))| *slot = [it.unwrap_or(0.0); 4])
                    }
                }
                mass
            });
            likelihoods[sample] = likelihoods[sample] * mass;
            let component = components.get(sample).copied().unwrap_or(PRIOR);
            let outcome = match &chances[offered.clone()] {
                [_] => offered.start,
                case => offered.start + pick(case.iter().map(|it| it[component]), random.random()),
            };
            row.iter_mut()
                .zip(branching.patterns(outcome..outcome + 1))
                .for_each(|(word, bits)| *word |= bits);
            if adaptation.is_none() || weights[outcome].is_zero() {
                continue;
            }
            for (ratio, chance) in ratios[sample].iter_mut().zip(chances[outcome]).skip(PRIOR + 1) {
                *ratio = *ratio * Wide::new(chance, 0) * mass / weights[outcome];
            }
            if let Some(Survey { weights, usage }) = survey.as_deref_mut() {
                usage[number][place(outcome)].taken += weights[sample];
                for each in offered {
                    usage[number][place(each)].expected += weights[sample] * chances[each][FITTED];
                }
            }
        }
        Ok(())
    }
}

/// The place of the chance that a number from 0 to 1 falls in. Rounding never leads to one of 0.
#[inline]
fn pick(chances: impl Iterator<Item = f64>, mut left: f64) -> usize {
    let mut picked = 0;
    for (place, chance) in chances.enumerate() {
        picked = if left >= 0.0 && chance > 0.0 { place } else { picked };
        left -= chance;
    }
    picked
}
