//! What samples are drawn from where the evidence is unlikely: a mixture that learns from a pilot.
//!
//! Drawing each choice by its own probabilities never finds a cause of 1 in a million, however well
//! it would explain the evidence. So each sample follows one of three components, and is weighed
//! against their mixture, which keeps every estimate consistent whatever has been learnt:
//!
//! - the prior, which bounds the weights (Hesterberg's defensive mixture);
//! - an explorer, which draws a few choices as if their outcomes were equally likely;
//! - the prior tilted towards the values that carried the pilot's weight, as in the cross-entropy
//!   method. A tilt is learnt only where the pilot shows it beyond doubt, since noise in a thousand
//!   tilts would multiply.

use rustc_hash::FxHashMap;

use crate::inference::network::{Network, Node, Var};
use crate::inference::weight::Wide;

/// The share of the samples that each component draws.
pub const SHARES: [f64; 3] = [0.125, 0.25, 0.625];
pub const PRIOR: usize = 0;
pub const EXPLORER: usize = 1;
pub const TILTED: usize = 2;
/// Not a component: the tilted one without its floor, which is what a pilot is compared with.
pub const FITTED: usize = 3;

/// The chance of an outcome in each component, and as fitted.
pub type Chances = [f64; 4];

/// How many choices the explorer flattens in one sample, on average.
const FLATTENED: f64 = 4.0;
/// A choice is explored if some outcome of it may be rarer than this.
const RARE: f64 = 0.05;
/// How many tilted choices the tilted component flattens, on average. A pilot sees little of the
/// explanations that are second best, and those mostly differ from the best in these choices.
const FLATTENED_TILTS: f64 = 1.5;
/// The chance that a pilot tilts some choice by luck alone.
const FALSE_TILT: f64 = 0.05;

pub struct Proposal {
    /// For each node: how it is drawn, unless it is by the prior in every component.
    pub nodes: Vec<Option<Adaptation>>,
    /// The share of its mass that the explorer draws flat, at a rare choice.
    flattening: f64,
    /// The share that the tilted component draws flat, at a tilted choice.
    floor: f64,
}

pub struct Adaptation {
    is_rare: bool,
    /// A factor for each value of the domain, once one has been learnt.
    tilt: Option<Vec<f64>>,
}

/// What a pilot has seen of one value of one choice, in the weight of its samples.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Of the samples that took it.
    pub taken: f64,
    /// What that would be if the tilted component were the posterior.
    pub expected: f64,
}

impl Proposal {
    /// Adapts the choices that the weight of a sample depends on.
    pub fn new(network: &Network) -> Self {
        let matters = network.relevant(&[], |_, _| false);
        let nodes = network.nodes.iter().zip(matters).map(|(node, matters)| {
            let Node::Select(choice) = node else { return None };
            let is_rare = choice.selection.table().is_none_or(|cases| {
                (0..cases.count()).any(|case| {
                    let outcomes = &cases.outcomes[cases.range(case)];
                    let chances = || outcomes.iter().map(|it| Wide::from(&it.probability));
                    let mass = chances().fold(Wide::ZERO, |sum, chance| sum + chance);
                    chances().any(|chance| !chance.is_zero() && (chance / mass).to_f64() < RARE)
                })
            });
            let has_a_choice = network.domain(choice.var).len() > 1;
            (matters && has_a_choice).then_some(Adaptation { is_rare, tilt: None })
        });
        let nodes: Vec<_> = nodes.collect();
        let rare = nodes.iter().flatten().filter(|node| node.is_rare).count();
        Self { nodes, flattening: (FLATTENED / rare.max(1) as f64).min(0.9), floor: 0.0 }
    }

    /// The number of each node that is adapted, and its variable.
    pub fn adapted(&self, network: &Network) -> impl Iterator<Item = (usize, Var)> {
        let nodes = network.nodes.iter().enumerate().filter(|&(at, _)| self.nodes[at].is_some());
        nodes.filter_map(|(number, node)| Some((number, node.choice()?.var)))
    }

    /// How many choices are tilted.
    pub fn tilts(&self) -> usize {
        self.nodes.iter().flatten().filter(|node| node.tilt.is_some()).count()
    }

    /// Whether it differs from the prior.
    pub fn is_adapted(&self) -> bool {
        self.nodes.iter().flatten().any(|node| node.is_rare || node.tilt.is_some())
    }

    /// The chance of each outcome of one case in each component. `outcomes` has those with weight:
    /// the place of each value in the domain, and its share of the case's mass.
    pub fn chances(
        &self,
        node: &Adaptation,
        outcomes: impl Iterator<Item = (usize, f64)> + Clone,
    ) -> impl Iterator<Item = Chances> {
        let flat = 1.0 / outcomes.clone().count() as f64;
        let tilt = node.tilt.as_ref().map(|tilt| {
            (tilt, outcomes.clone().map(|(place, share)| tilt[place] * share).sum::<f64>())
        });
        let flattening = if node.is_rare { self.flattening } else { 0.0 };
        let floor = if tilt.is_some() { self.floor } else { 0.0 };
        outcomes.map(move |(place, share)| {
            let mut chances = Chances::default();
            chances[PRIOR] = share;
            chances[EXPLORER] = (1.0 - flattening) * share + flattening * flat;
            chances[FITTED] = tilt.map_or(share, |(tilt, mass)| tilt[place] * share / mass);
            chances[TILTED] = (1.0 - floor) * chances[FITTED] + floor * flat;
            chances
        })
    }

    /// Tilts each choice towards what a pilot of so many effective samples took. Says whether any
    /// was. `usage` has the values of one adapted choice after the other.
    pub fn learn(
        &mut self,
        network: &Network,
        mut usage: &[Usage],
        effective_samples: f64,
    ) -> bool {
        let adapted = self.nodes.iter().flatten().count();
        let (threshold, mut has_learnt) = ((adapted as f64 / FALSE_TILT).ln(), false);
        for (number, var) in self.adapted(network).collect::<Vec<_>>() {
            let values = network.domain(var).len();
            let usage = usage.split_off(..values).expect("each adapted choice was surveyed");
            let all: f64 = usage.iter().map(|value| value.taken).sum();
            let Some(node) = self.nodes[number].as_mut().filter(|_| all > 0.0) else { continue };
            let taken = usage.iter().filter(|value| value.taken > 0.0);
            let surprise =
                taken.map(|it| it.taken * (it.taken / it.expected.max(f64::MIN_POSITIVE)).ln());
            // The logarithm of the likelihood ratio, less what fitting each value gains by itself.
            if effective_samples * surprise.sum::<f64>() / all
                < threshold + usage.len() as f64 / 2.0
            {
                continue;
            }
            let tilt = node.tilt.get_or_insert_with(|| vec![1.0; usage.len()]);
            for (factor, value) in tilt.iter_mut().zip(usage).filter(|(_, it)| it.expected > 0.0) {
                // Half a sample more would have gone as expected.
                let doubt = 0.5 / effective_samples;
                *factor *= (value.taken / value.expected + doubt) / (1.0 + doubt);
            }
            let largest = tilt.iter().copied().fold(0.0, f64::max);
            tilt.iter_mut().for_each(|factor| *factor = (*factor / largest).max(1e-150));
            has_learnt = true;
        }
        self.floor = (FLATTENED_TILTS / self.tilts() as f64).min(0.5);
        has_learnt
    }
}

/// No sample of the prior weighs more than this. Tables with the same inputs are bounded together,
/// as the tests of one disease are, since one case must serve them all.
pub fn greatest_likelihood(network: &Network) -> Wide {
    let mut by_inputs = FxHashMap::<&[Var], usize>::default();
    let mut masses = Vec::<Vec<Wide>>::new();
    for node in network.nodes.iter().filter(|node| !node.is_neutral()) {
        let Node::Select(choice) = node else { continue };
        let Some(cases) = choice.selection.table() else { continue };
        let group = *by_inputs.entry(&choice.inputs).or_insert_with(|| {
            masses.push(vec![Wide::ONE; cases.count()]);
            masses.len() - 1
        });
        for (case, mass) in masses[group].iter_mut().enumerate() {
            let chances =
                cases.outcomes[cases.range(case)].iter().map(|it| Wide::from(&it.probability));
            *mass = *mass * chances.fold(Wide::ZERO, |sum, chance| sum + chance);
        }
    }
    masses
        .into_iter()
        .map(|cases| cases.into_iter().fold(Wide::ZERO, greater))
        .fold(Wide::ONE, |all, it| all * it)
}

pub fn greater(left: Wide, right: Wide) -> Wide {
    if left.is_zero() || (right / left).to_f64() > 1.0 { right } else { left }
}
