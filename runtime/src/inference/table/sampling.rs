//! Draws worlds through the stages of a sweep, with likelihood weighting.
//!
//! A sample is a row that takes one outcome at each branch and never merges. Evidence has already
//! removed the outcomes that it excludes, so a sample takes the weight of those that remain instead
//! of being rejected. Only what a kernel rules out is rejected.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use worldsum_ir::{Budget, Diagnostic};

use super::block::Planes;
use super::branching::Branching;
use crate::inference::network::{Network, Var};
use crate::inference::plan::{Stage, Sweep};
use crate::inference::weight::Wide;
use crate::kernel::world::BLOCK_ROWS;

/// The samples that share a random stream, so that threads do not change the result.
const BATCH_SAMPLES: u64 = 8 * BLOCK_ROWS as u64;
/// The batches whose tallies are held at once.
const ROUND_BATCHES: u64 = 64;

/// The weights of some samples added up, and their squares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub weights: Wide,
    pub squares: Wide,
}

impl std::ops::Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { weights: self.weights + other.weights, squares: self.squares + other.squares }
    }
}

pub struct Sampler<'a> {
    pub network: &'a Network,
    pub sweep: &'a Sweep<'a>,
    pub marks: &'a [Var],
    pub budget: &'a Budget,
}

pub struct Tallies {
    pub total: Tally,
    /// For each mark, the tally of each value of its domain.
    pub marks: Vec<Vec<Tally>>,
}

impl Sampler<'_> {
    pub fn draw(&self, samples: u64, seed: u64) -> Result<Tallies, Diagnostic> {
        let batches = samples.div_ceil(BATCH_SAMPLES);
        self.budget.begin("sampling", batches);
        self.sweep
            .stages
            .iter()
            .flat_map(|stage| &stage.derive)
            .for_each(|derive| derive.runner.expect(samples as usize));
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut all = self.no_tallies();
        for first in (0..batches).step_by(ROUND_BATCHES as usize) {
            self.budget.reach(first);
            let sizes = (first..batches.min(first + ROUND_BATCHES))
                .map(|batch| BATCH_SAMPLES.min(samples - batch * BATCH_SAMPLES));
            let round: Vec<(u64, u64)> = sizes.map(|size| (size, seeds.random())).collect();
            let drawn: Vec<Tallies> = round
                .into_par_iter()
                .map(|(size, seed)| self.batch(size as usize, seed))
                .collect::<Result<_, _>>()?;
            for Tallies { total, marks } in drawn {
                all.total = all.total + total;
                all.marks
                    .iter_mut()
                    .flatten()
                    .zip(marks.into_iter().flatten())
                    .for_each(|(sum, tally)| *sum = *sum + tally);
            }
        }
        Ok(all)
    }

    fn no_tallies(&self) -> Tallies {
        let none = |&var| vec![Tally::default(); self.network.domain(var).len()];
        Tallies { total: Tally::default(), marks: self.marks.iter().map(none).collect() }
    }

    fn batch(&self, size: usize, seed: u64) -> Result<Tallies, Diagnostic> {
        let words = self.sweep.words;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut rows, mut weights) = (vec![0; size * words], vec![Wide::ONE; size]);
        let (mut planes, mut values) = (Planes::default(), vec![Vec::new(); self.marks.len()]);
        for stage in &self.sweep.stages {
            self.budget.check(|| "sampling".into())?;
            self.choose(stage, &mut rows, &mut weights, &mut random)?;
            if let Some(derive) = &stage.derive {
                for (rows, weights) in
                    rows.chunks_mut(BLOCK_ROWS * words).zip(weights.chunks_mut(BLOCK_ROWS))
                {
                    let dead = planes.derive(derive, rows, words);
                    (0..weights.len())
                        .filter(|row| dead[row / 64] >> (row % 64) & 1 == 1)
                        .for_each(|row| weights[row] = Wide::ZERO);
                }
            }
            for &mark in &stage.marks {
                values[mark] = rows
                    .chunks_exact(words)
                    .map(|row| self.sweep.fields[self.marks[mark]].read(row))
                    .collect();
            }
            let kept = self.sweep.kept_bits(stage);
            rows.iter_mut().zip(kept.iter().cycle()).for_each(|(word, kept)| *word &= kept);
        }

        let Tallies { mut total, mut marks } = self.no_tallies();
        for (sample, &weight) in weights.iter().enumerate() {
            let tally = Tally { weights: weight, squares: weight * weight };
            total = total + tally;
            for ((&var, values), tallies) in self.marks.iter().zip(&values).zip(&mut marks) {
                if let Some(place) = self.network.place(var, values[sample]) {
                    tallies[place] = tallies[place] + tally;
                }
            }
        }
        Ok(Tallies { total, marks })
    }

    /// Gives each row one of its outcomes, in proportion to their weights.
    fn choose(
        &self,
        stage: &Stage<'_>,
        rows: &mut [u64],
        weights: &mut [Wide],
        random: &mut impl Rng,
    ) -> Result<(), Diagnostic> {
        let Some(node) = stage.branch else { return Ok(()) };
        let branching =
            Branching::new(self.network, &self.network.nodes[node], self.sweep, rows, self.budget)?;
        let exact: Vec<Wide> = branching
            .cases
            .outcomes
            .iter()
            .map(|outcome| Wide::from(&outcome.probability))
            .collect();
        let chances: Vec<f64> = exact.iter().map(|weight| weight.to_f64()).collect();
        for (number, (row, weight)) in
            rows.chunks_exact_mut(self.sweep.words).zip(weights).enumerate()
        {
            let offered = branching.offered(number);
            let (outcome, mass) = match offered.len() {
                0 => (None, Wide::ZERO),
                1 => (Some(offered.start), exact[offered.start]),
                _ => {
                    let mass: f64 = chances[offered.clone()].iter().sum();
                    let mut left = random.random::<f64>() * mass;
                    let passed =
                        chances[offered.start..offered.end - 1].iter().filter(|&&chance| {
                            left -= chance;
                            left >= 0.0
                        });
                    (Some(offered.start + passed.count()), Wide::new(mass, 0))
                }
            };
            *weight = *weight * mass;
            let pattern =
                outcome.map_or(&[][..], |outcome| branching.patterns(outcome..outcome + 1));
            row.iter_mut().zip(pattern).for_each(|(word, bits)| *word |= bits);
        }
        Ok(())
    }
}
