//! Takes a linear recursion to its limit, by one round of strategy iteration (after Gawlitza and
//! Seidl's method for systems of rational equations).
//!
//! Measure each bound by how far it has come from the loosest, so that all grow. For each bound
//! that moved while it was watched, take the instance that moved it last, with each `max` decided
//! as it was then. That gives a minimum of affine forms, which is nowhere above what the clause
//! concludes. Such a system is concave and monotone, and each of its equations has made strict
//! progress, so it has one fixpoint above the current bounds, and the iteration tends to that or
//! beyond. Jumping there is sound whatever the other clauses and thresholds do on the way.

mod affine;
mod system;

use rustc_hash::FxHashMap;
use worldsum_ir::interval::Side;
use worldsum_ir::{Budget, Diagnostic, Fraction};

use super::network::Network;
use super::store::Store;
use crate::kernel::interval::Operation;
use affine::Affine;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bound {
    pub cell: u32,
    pub side: Side,
}

/// The last step that tightened a bound.
struct Step {
    bound: Bound,
    instance: u32,
    /// The registers of its consequence.
    values: Vec<Fraction>,
}

/// The bounds that have moved, numbered in the order of their first move.
#[derive(Default)]
pub struct Trace {
    steps: Vec<Step>,
    numbers: FxHashMap<Bound, usize>,
}

pub struct Analysis {
    /// Bounds that can be tightened at once.
    pub limits: Vec<(Bound, Fraction)>,
    /// An instance that is not linear in the moving bounds.
    pub nonlinear: Option<u32>,
    /// One such that lies on a cycle of them.
    pub nonlinear_cycle: Option<u32>,
}

/// Between a bound and how far it is from the loosest, in either direction.
fn progress(side: Side, value: &Fraction) -> Fraction {
    if side == Side::Lower { value.clone() } else { &Fraction::ONE - value }
}

impl Trace {
    pub fn record(&mut self, bound: Bound, instance: u32, values: &[Fraction]) {
        let step = Step { bound, instance, values: values.to_vec() };
        match *self.numbers.entry(bound).or_insert(self.steps.len()) {
            number if number < self.steps.len() => self.steps[number] = step,
            _ => self.steps.push(step),
        }
    }

    pub fn examine(
        &self,
        network: &Network,
        store: &Store,
        budget: &Budget,
    ) -> Result<Analysis, Diagnostic> {
        let (mut equations, mut causes) = (Vec::new(), Vec::new());
        for step in &self.steps {
            budget.check(|| "finding the limit of a recursion".to_owned())?;
            let (forms, reads) = self.equation(step, network);
            equations.push(forms);
            causes.push(reads);
        }
        let is_cyclic = cyclic(&causes);
        let nonlinear = || (0..equations.len()).filter(|&number| equations[number].is_none());
        let instance = |number: usize| self.steps[number].instance;
        let nonlinear_cycle = nonlinear().find(|&number| is_cyclic[number]).map(instance);
        let nonlinear = nonlinear().next().map(instance);

        // The other bounds are held where they are.
        let current = self.steps.iter().map(|Step { bound: Bound { cell, side }, .. }| {
            progress(*side, &store.get(*cell, *side))
        });
        let current: Vec<_> = current.collect();
        for (number, forms) in equations.iter().enumerate() {
            causes[number].retain(|_| forms.is_some());
        }
        let is_free = cyclic(&causes);
        let system =
            (equations.into_iter().zip(is_free).zip(&current)).map(|((forms, is_free), now)| {
                forms.filter(|_| is_free).unwrap_or_else(|| vec![Affine::constant(now.clone())])
            });
        let solution = system::greatest_fixpoint(&system.collect::<Vec<_>>(), budget)?;
        let limits = (solution.into_iter().flatten().zip(current).zip(&self.steps))
            .filter(|((limit, now), _)| limit > now)
            .map(|((limit, _), step)| (step.bound, progress(step.bound.side, &limit)));
        Ok(Analysis { limits: limits.collect(), nonlinear, nonlinear_cycle })
    }

    /// The affine forms of a step, unless it is nonlinear, and the moving bounds that it reads.
    fn equation(&self, step: &Step, network: &Network) -> (Option<Vec<Affine>>, Vec<usize>) {
        let instance = network.instance(step.instance);
        let consequence = &network.consequences[instance.consequence];
        let unknown = |slot: u32, side| {
            self.numbers.get(&Bound { cell: instance.body[slot as usize], side }).copied()
        };
        let forms = affine::forms(consequence, &step.values, step.bound.side, unknown);
        let mut reads: Vec<_> = match &forms {
            Some(forms) => forms.iter().flat_map(|form| form.terms.keys().copied()).collect(),
            None => (consequence.operations.iter())
                .filter_map(|it| {
                    if let Operation::Load(slot, side) = *it { unknown(slot, side) } else { None }
                })
                .collect(),
        };
        reads.sort_unstable();
        reads.dedup();
        (forms, reads)
    }
}

/// Which nodes of a graph lie on a cycle or between two: those left when every node that has no
/// cause, or is the cause of nothing, is taken away.
fn cyclic(causes: &[Vec<usize>]) -> Vec<bool> {
    let mut effects = vec![Vec::new(); causes.len()];
    for (node, its_causes) in causes.iter().enumerate() {
        its_causes.iter().for_each(|&cause| effects[cause].push(node));
    }
    let mut remains = vec![true; causes.len()];
    for (incoming, outgoing) in [(causes, &effects[..]), (&effects[..], causes)] {
        let mut waiting: Vec<_> = incoming.iter().map(Vec::len).collect();
        let mut loose: Vec<_> = (0..waiting.len()).filter(|&node| waiting[node] == 0).collect();
        while let Some(node) = loose.pop() {
            remains[node] = false;
            for &next in &outgoing[node] {
                waiting[next] -= 1;
                loose.extend((waiting[next] == 0).then_some(next));
            }
        }
    }
    remains
}
