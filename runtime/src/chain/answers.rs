//! Reads the answers that concern one group off its forward and backward passes.

use std::collections::BTreeMap;
use std::ops::Range;

use worldsum_ir::{Budget, Diagnostic};

use super::matrices::Chain;
use super::passes::{Passes, Weight};
use crate::inference::Probability;

/// An atom of the state, by its place there, must have this truth at this boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demand {
    pub boundary: usize,
    pub bit: u32,
    pub truth: bool,
}

/// What is asked of one group.
#[derive(Clone, Default)]
pub struct Wanted {
    /// For a conjunction, by its number, the part of it that lies in the group.
    pub parts: BTreeMap<usize, Vec<Demand>>,
    /// For a series, by its number, its place in the state and its boundaries.
    pub series: Vec<(usize, u32, Range<usize>)>,
}

/// The answers so far. A conjunction has a weight, and the total that this is a share of.
pub struct Tally<W> {
    pub conjunctions: Vec<(W, W)>,
    pub series: Vec<Vec<Probability>>,
}

/// The sum, over some states, of the weight of their past times that of their future.
fn weigh<W: Weight>(past: &[W], future: Option<&[W]>, states: impl Iterator<Item = usize>) -> W {
    let mut sum = W::nothing();
    for state in states.filter(|&state| !past[state].is_nothing()) {
        match future {
            Some(future) => sum.add(&past[state].times(&future[state])),
            None => sum.add(&past[state]),
        }
    }
    sum
}

impl Wanted {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty() && self.series.is_empty()
    }

    /// The boundaries at which there is something to do, with the conjunctions that begin at each.
    fn stops(&self) -> BTreeMap<usize, Vec<usize>> {
        let mut ranges: Vec<_> = self.series.iter().map(|(_, _, range)| range.clone()).collect();
        ranges.dedup();
        let demanded = self.parts.values().flatten().map(|demand| demand.boundary);
        let boundaries = ranges.into_iter().flatten().chain(demanded);
        let mut stops: BTreeMap<_, _> = boundaries.map(|boundary| (boundary, Vec::new())).collect();
        for (&number, demands) in &self.parts {
            stops.entry(demands[0].boundary).or_default().push(number);
        }
        stops
    }

    /// Adds the answers to `tally`, unless the chain has no world. Demands must be in order.
    pub fn answer<W: Weight>(
        &self,
        chain: &Chain,
        tally: &mut Tally<W>,
        budget: &Budget,
    ) -> Result<bool, Diagnostic> {
        let states = 0..chain.states.len();
        let has = |state: usize, bit: u32| chain.states[state].binary_search(&bit).is_ok();
        let holders = |bit| states.clone().filter(|&state| has(state, bit)).collect::<Vec<_>>();
        let holders: Vec<_> = self.series.iter().map(|&(_, bit, _)| holders(bit)).collect();
        let mut passes = Passes::new(chain, budget);
        let (mut past, mut reached) = (passes.start(), 0);
        // Each conjunction under way has its remaining demands, and a past that meets the others.
        let mut open: Vec<(usize, &[Demand], Vec<W>)> = Vec::new();
        for (boundary, beginning) in self.stops() {
            budget.check(|| "working out the answers".into())?;
            for vector in open.iter_mut().map(|it| &mut it.2).chain([&mut past]) {
                passes.forward(vector, reached, boundary)?;
            }
            reached = boundary;
            open.extend(
                beginning.iter().map(|number| (*number, &self.parts[number][..], past.clone())),
            );
            let future = passes.future(boundary)?;
            let total = weigh(&past, future, states.clone());
            if total.is_nothing() {
                return Ok(false);
            }
            for (number, demands, past) in &mut open {
                while let Some((demand, later)) =
                    demands.split_first().filter(|it| it.0.boundary == boundary)
                {
                    let failing =
                        states.clone().filter(|&state| has(state, demand.bit) != demand.truth);
                    failing.for_each(|state| past[state] = W::nothing());
                    *demands = later;
                }
                if demands.is_empty() {
                    let (weight, whole) = &mut tally.conjunctions[*number];
                    (*weight, *whole) =
                        (weight.times(&weigh(past, future, states.clone())), whole.times(&total));
                }
            }
            open.retain(|(_, demands, _)| !demands.is_empty());
            for ((number, _, boundaries), holders) in self.series.iter().zip(&holders) {
                if boundaries.contains(&boundary) {
                    tally.series[*number]
                        .push(weigh(&past, future, holders.iter().copied()).share_of(&total));
                }
            }
        }
        Ok(true)
    }
}

/// Whether the chain has a world that the evidence allows.
pub fn is_possible(chain: &Chain, budget: &Budget) -> Result<bool, Diagnostic> {
    if !chain.matrices.iter().any(|matrix| matrix.leaks) {
        return Ok(true);
    }
    let mut passes = Passes::<crate::inference::Wide>::new(chain, budget);
    let mut past = passes.start();
    passes.forward(&mut past, 0, chain.sequence.len())?;
    Ok(past.iter().any(|weight| !weight.is_nothing()))
}
