//! The forward and the backward pass over the chain of one group.
//!
//! Every answer is a ratio of two sums over the same slices, so a matrix may be scaled at will. That
//! lets exact arithmetic run on whole numbers, with no denominator and no reduction on the way.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use worldsum_ir::{Budget, Diagnostic, Fraction, lowest_terms};

use super::matrices::{Chain, Matrix};
use crate::inference::{Probability, Wide};

/// The backward pass keeps one vector in so many, and works out the others again when asked.
const BLOCK: usize = 256;

/// A weight, up to a factor.
pub trait Weight: Clone {
    fn nothing() -> Self;
    fn unit() -> Self;
    fn is_nothing(&self) -> bool;
    fn add(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    /// Numbers in the same proportion as `probabilities`.
    fn in_proportion<'f>(probabilities: impl Iterator<Item = &'f Fraction> + Clone) -> Vec<Self>;
    fn share_of(self, total: &Self) -> Probability;
}

impl Weight for Wide {
    fn nothing() -> Self {
        Self::ZERO
    }

    fn unit() -> Self {
        Self::ONE
    }

    #[inline]
    fn is_nothing(&self) -> bool {
        self.is_zero()
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        *self = *self + *other;
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }

    fn in_proportion<'f>(probabilities: impl Iterator<Item = &'f Fraction>) -> Vec<Self> {
        probabilities.map(Self::from).collect()
    }

    fn share_of(self, total: &Self) -> Probability {
        Probability::Float(self / *total)
    }
}

impl Weight for BigInt {
    fn nothing() -> Self {
        Self::ZERO
    }

    fn unit() -> Self {
        Self::one()
    }

    fn is_nothing(&self) -> bool {
        self.is_zero()
    }

    fn add(&mut self, other: &Self) {
        *self += other;
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn in_proportion<'f>(probabilities: impl Iterator<Item = &'f Fraction> + Clone) -> Vec<Self> {
        let parts = probabilities.map(|probability| probability.to_big().into_raw());
        let common = parts.clone().fold(Self::one(), |common, (_, below)| {
            if common.is_multiple_of(&below) { common } else { common.lcm(&below) }
        });
        parts.map(|(above, below)| &common / below * above).collect()
    }

    fn share_of(self, total: &Self) -> Probability {
        Probability::Exact(lowest_terms(self, total.clone()))
    }
}

/// The entries of a matrix, or `None` if it changes nothing.
type Transition<W> = Option<Vec<(u32, u32, W)>>;

fn transition<W: Weight>(matrix: &Matrix) -> Transition<W> {
    let entries = matrix.entries.iter().filter(|entry| !entry.2.is_zero());
    if !matrix.leaks && entries.clone().all(|entry| entry.0 == entry.1) {
        return None;
    }
    let weights = W::in_proportion(entries.clone().map(|entry| &entry.2));
    Some(entries.zip(weights).map(|(entry, weight)| (entry.0, entry.1, weight)).collect())
}

/// Carries vectors over the states along a chain. Boundary `n` lies after `n` slices.
pub struct Passes<'c, W> {
    sequence: &'c [u32],
    budget: &'c Budget,
    transitions: Vec<Transition<W>>,
    scratch: Vec<W>,
    /// From this boundary on nothing leaks, so the future weighs the same from every state.
    horizon: usize,
    /// The weight of the future at the horizon, and at every [`BLOCK`] boundaries before it.
    checkpoints: Vec<Vec<W>>,
    /// The same at each boundary that leads up to one checkpoint, latest first.
    block: (usize, Vec<Vec<W>>),
}

impl<'c, W: Weight> Passes<'c, W> {
    pub fn new(chain: &'c Chain, budget: &'c Budget) -> Self {
        let leaks = |&matrix: &u32| chain.matrices[matrix as usize].leaks;
        Self {
            sequence: &chain.sequence,
            budget,
            transitions: chain.matrices.iter().map(transition).collect(),
            scratch: vec![W::nothing(); chain.states.len()],
            horizon: chain.sequence.iter().rposition(leaks).map_or(0, |slice| slice + 1),
            checkpoints: vec![vec![W::unit(); chain.states.len()]],
            block: (usize::MAX, Vec::new()),
        }
    }

    /// The weight of each state at boundary 0.
    pub fn start(&self) -> Vec<W> {
        let mut start = vec![W::nothing(); self.scratch.len()];
        start[0] = W::unit();
        start
    }

    #[inline]
    fn cross<const FORWARD: bool>(
        &mut self,
        slice: usize,
        vector: &mut Vec<W>,
    ) -> Result<(), Diagnostic> {
        let Some(entries) = &self.transitions[self.sequence[slice] as usize] else { return Ok(()) };
        self.budget.check(|| format!("following a chain of {} steps", self.sequence.len()))?;
        self.scratch.fill(W::nothing());
        for (before, after, weight) in entries {
            let (from, to) = if FORWARD { (*before, *after) } else { (*after, *before) };
            if !vector[from as usize].is_nothing() {
                self.scratch[to as usize].add(&vector[from as usize].times(weight));
            }
        }
        std::mem::swap(vector, &mut self.scratch);
        Ok(())
    }

    /// Takes the weight of the past from one boundary to a later one.
    pub fn forward(&mut self, past: &mut Vec<W>, from: usize, to: usize) -> Result<(), Diagnostic> {
        (from..to).try_for_each(|slice| self.cross::<true>(slice, past))
    }

    /// The weight of the future from each state at a boundary, unless that is the same from all.
    pub fn future(&mut self, boundary: usize) -> Result<Option<&[W]>, Diagnostic> {
        let Some(distance) = self.horizon.checked_sub(boundary).filter(|&it| it > 0) else {
            return Ok(None);
        };
        let (number, place) = (distance / BLOCK, distance % BLOCK);
        while self.checkpoints.len() <= number {
            let end = self.horizon - (self.checkpoints.len() - 1) * BLOCK;
            let mut future = self.checkpoints[self.checkpoints.len() - 1].clone();
            (end - BLOCK..end)
                .rev()
                .try_for_each(|slice| self.cross::<false>(slice, &mut future))?;
            self.checkpoints.push(future);
        }
        if self.block.0 != number {
            self.block = (number, vec![self.checkpoints[number].clone()]);
        }
        while let known = self.block.1.len()
            && known <= place
        {
            let mut future = self.block.1[known - 1].clone();
            self.cross::<false>(self.horizon - number * BLOCK - known, &mut future)?;
            self.block.1.push(future);
        }
        Ok(Some(&self.block.1[place]))
    }
}
