//! Weights that hold the few likeliest ways to reach a row, and the choices made on each.
//!
//! Rows that merge keep only their best paths, so the likeliest worlds are found without listing
//! the others. Dense tables keep only the best score, and leave the paths to a traceback.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use worldsum_ir::Fraction;

use super::{Factor, FaultKey, Imprecise, Scale, Semiring, Wide};
use crate::inference::network::{Assignment, Node, Var};

/// The score of an outcome of probability 0: below that of any world with weight.
const WEIGHTLESS: f64 = -1e12;
/// What an outcome with the fault that is sought gains: more than anything else counts for.
const SOUGHT: f64 = 1e18;

pub struct Likeliest {
    pub count: usize,
    /// Whether worlds of weight 0 count.
    pub weightless: bool,
    /// Worlds with this fault come first.
    pub sought: Option<FaultKey>,
}

#[derive(Clone)]
pub struct Path {
    /// The logarithm of its weight.
    score: f64,
    trace: Option<Arc<Trace>>,
}

enum Trace {
    Step {
        values: SmallVec<[(Var, u32); 1]>,
        probability: Fraction,
    },
    Both([Option<Arc<Trace>>; 2]),
    /// Every choice of a part.
    Whole {
        values: Box<[(Var, u32)]>,
        probabilities: Box<[Fraction]>,
    },
}

/// A trace is as deep as the program is long.
impl Drop for Trace {
    fn drop(&mut self) {
        let halves = |trace: &mut Trace| match trace {
            Trace::Both(halves) => std::mem::take(halves),
            Trace::Step { .. } | Trace::Whole { .. } => [None, None],
        };
        let mut pending: SmallVec<[Arc<Trace>; 4]> = halves(self).into_iter().flatten().collect();
        while let Some(next) = pending.pop() {
            if let Some(mut owned) = Arc::into_inner(next) {
                pending.extend(halves(&mut owned).into_iter().flatten());
            }
        }
    }
}

impl Path {
    /// A path whose weight has this logarithm.
    pub fn whole(score: f64, values: Box<[(Var, u32)]>, probabilities: Box<[Fraction]>) -> Self {
        Self { score, trace: Some(Arc::new(Trace::Whole { values, probabilities })) }
    }

    /// The choices made, by the variables of the whole model, and the probability of each.
    pub fn choices(&self) -> (Assignment, Vec<&Fraction>) {
        let (mut world, mut probabilities) = (Assignment::new(), Vec::new());
        let mut pending: Vec<&Trace> = self.trace.as_deref().into_iter().collect();
        while let Some(trace) = pending.pop() {
            let (values, own) = match trace {
                Trace::Both(halves) => {
                    pending.extend(halves.iter().filter_map(Option::as_deref));
                    continue;
                }
                Trace::Step { values, probability } => {
                    (&values[..], std::slice::from_ref(probability))
                }
                Trace::Whole { values, probabilities } => (&values[..], &probabilities[..]),
            };
            let named = values.iter().filter(|(var, _)| *var != Var::CONSTANT);
            named.for_each(|&(var, value)| world[var] = value);
            probabilities.extend(own);
        }
        (world, probabilities)
    }

    /// The values that were chosen, in the order of the products that made the path.
    pub fn values(&self) -> Vec<u32> {
        let mut values = Vec::new();
        let mut pending: Vec<&Trace> = self.trace.as_deref().into_iter().collect();
        while let Some(trace) = pending.pop() {
            match trace {
                Trace::Both(halves) => pending.extend(halves.iter().filter_map(Option::as_deref)),
                Trace::Step { values: own, .. } => values.extend(own.iter().map(|it| it.1)),
                Trace::Whole { values: own, .. } => values.extend(own.iter().rev().map(|it| it.1)),
            }
        }
        values.reverse();
        values
    }

    fn then(&self, next: &Self) -> Self {
        let trace = match (&self.trace, &next.trace) {
            (None, only) | (only, None) => only.clone(),
            (first, second) => Some(Arc::new(Trace::Both([first.clone(), second.clone()]))),
        };
        Self { score: self.score + next.score, trace }
    }
}

impl Likeliest {
    /// The likeliest paths through all of some independent parts, the best first.
    pub fn product(&self, parts: impl Iterator<Item = Vec<Path>>) -> Vec<Path> {
        parts.fold(self.one(), |so_far, mut part| {
            let mut both = Vec::new();
            self.trim(&mut part);
            self.add_product(&mut both, &so_far, &part);
            self.trim(&mut both);
            both
        })
    }

    /// Sorts the paths, the best first, and keeps as many as are wanted.
    fn trim(&self, paths: &mut Vec<Path>) {
        paths.sort_by(|a, b| b.score.total_cmp(&a.score));
        paths.truncate(self.count);
    }
}

impl Semiring for Likeliest {
    /// Sorted once its table is finished.
    type Weight = Vec<Path>;

    const COST: f64 = 100.0;

    fn zero(&self) -> Vec<Path> {
        Vec::new()
    }

    fn one(&self) -> Vec<Path> {
        vec![Path { score: 0.0, trace: None }]
    }

    fn is_zero(&self, weight: &Vec<Path>) -> bool {
        weight.is_empty()
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<Vec<Path>>, Imprecise> {
        let original = |var: &Var| factor.network.vars[*var].original;
        let paths = factor.cases.outcomes.iter().map(|outcome| {
            let values = match (factor.node, factor.node.outputs()) {
                (Node::Search(_), _) => factor.cases.models[outcome.value as usize]
                    .iter()
                    .map(|atom| (original(atom), 1))
                    .collect(),
                (_, [var]) => smallvec![(original(var), outcome.value)],
                _ => smallvec![],
            };
            let score = Wide::from(&outcome.probability).log10().max(WEIGHTLESS);
            let trace =
                Some(Arc::new(Trace::Step { values, probability: outcome.probability.clone() }));
            if self.weightless || !outcome.probability.is_zero() {
                vec![Path { score, trace }]
            } else {
                Vec::new()
            }
        });
        let mut weights: Vec<Vec<Path>> = paths.collect();
        for fault in factor.cases.faults.iter().filter(|fault| Some(fault.key()) == self.sought) {
            weights[factor.cases.range(fault.case)]
                .iter_mut()
                .flatten()
                .for_each(|path| path.score += SOUGHT);
        }
        Ok(weights)
    }

    fn add_product(&self, sum: &mut Vec<Path>, left: &Vec<Path>, right: &Vec<Path>) {
        for (first, rank) in left.iter().zip(1..) {
            // The pair of the i-th and the j-th best is beaten by i * j - 1 others.
            sum.extend(right.iter().take(self.count / rank).map(|second| first.then(second)));
        }
        if sum.len() / 2 >= self.count {
            self.trim(sum);
        }
    }

    fn settle(&self, weights: &mut [Vec<Path>], _: &mut Scale) -> Result<(), Imprecise> {
        weights.iter_mut().for_each(|paths| self.trim(paths));
        Ok(())
    }

    fn bytes(&self, weight: &Vec<Path>) -> usize {
        size_of::<Vec<Path>>() + weight.len() * (size_of::<Path>() + 2 * size_of::<Trace>())
    }
}

/// The score of the best path alone.
#[derive(Default)]
pub struct MaxPlus {
    /// Whether worlds of weight 0 count.
    pub weightless: bool,
}

impl Semiring for MaxPlus {
    type Weight = f64;

    const COST: f64 = 1.0;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    fn is_zero(&self, weight: &f64) -> bool {
        *weight == f64::NEG_INFINITY
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<f64>, Imprecise> {
        let least = if self.weightless { WEIGHTLESS } else { f64::NEG_INFINITY };
        let outcomes = factor.cases.outcomes.iter();
        Ok(outcomes.map(|outcome| Wide::from(&outcome.probability).log10().max(least)).collect())
    }

    #[inline]
    fn add_product(&self, sum: &mut f64, left: &f64, right: &f64) {
        // Unlike `f64::max`, this is one vector instruction.
        *sum = if left + right > *sum { left + right } else { *sum };
    }
}
