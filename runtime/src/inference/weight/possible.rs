//! Weights that say whether there is a world at all, and which faults such worlds have.

use std::sync::{Mutex, PoisonError};

use worldsum_ir::RuleId;
use worldsum_ir::ground::GroundAtom;

use super::{Factor, Imprecise, Scale, Semiring};
use crate::inference::network::{Fault, FaultKind};

/// Faults of one kind between the same statements are reported once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FaultKey {
    pub kind: FaultKind,
    origins: [Option<RuleId>; 2],
}

/// The first fault that was met of those with one key.
pub struct CandidateFault {
    pub fault: Fault,
    /// The atoms of the term that has it.
    pub atoms: Vec<GroundAtom>,
    /// Whether the others are about another term or value.
    pub ambiguous: bool,
}

/// Bit 0 says that there is a world, and bit `n + 1` that one has the fault of candidate `n`.
pub struct Possible<'a> {
    /// Whether worlds of weight 0 count.
    weightless: bool,
    wanted: &'a (dyn Fn(FaultKey) -> bool + Sync),
    candidates: Mutex<Vec<CandidateFault>>,
}

impl<'a> Possible<'a> {
    /// How many faults one run can tell apart. It ignores any others.
    pub const CAPACITY: usize = 63;

    pub fn new(weightless: bool, wanted: &'a (dyn Fn(FaultKey) -> bool + Sync)) -> Self {
        Self { weightless, wanted, candidates: Mutex::default() }
    }

    /// Each fault that was looked for, and whether the worlds of this weight have it.
    pub fn verdicts(self, weight: u64) -> Vec<(CandidateFault, bool)> {
        let candidates = self.candidates.into_inner().unwrap_or_else(PoisonError::into_inner);
        candidates
            .into_iter()
            .zip(1..)
            .map(|(candidate, bit)| (candidate, weight >> bit & 1 == 1))
            .collect()
    }

    fn bit(&self, fault: &Fault, atoms: &[GroundAtom]) -> u64 {
        let mut candidates = self.candidates.lock().unwrap_or_else(PoisonError::into_inner);
        match candidates.iter().position(|candidate| candidate.fault.key() == fault.key()) {
            Some(number) => {
                let first = &mut candidates[number];
                first.ambiguous |= (first.atoms[0], first.fault.value, &first.fault.sum)
                    != (atoms[0], fault.value, &fault.sum);
                2 << number
            }
            None if candidates.len() == Self::CAPACITY => 0,
            None => {
                candidates.push(CandidateFault {
                    fault: fault.clone(),
                    atoms: atoms.to_vec(),
                    ambiguous: false,
                });
                1 << candidates.len()
            }
        }
    }
}

impl Fault {
    pub fn key(&self) -> FaultKey {
        FaultKey { kind: self.kind, origins: self.origins }
    }
}

impl Semiring for Possible<'_> {
    type Weight = u64;

    const COST: f64 = 1.0;
    const ADDITIVE: bool = true;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn is_zero(&self, weight: &u64) -> bool {
        *weight == 0
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<u64>, Imprecise> {
        let outcomes = factor.cases.outcomes.iter();
        let mut weights: Vec<u64> = outcomes
            .map(|outcome| (self.weightless || !outcome.probability.is_zero()).into())
            .collect();
        let atoms = factor.node.choice().map_or(&[][..], |choice| &choice.selection.atoms);
        for fault in factor.cases.faults.iter().filter(|fault| (self.wanted)(fault.key())) {
            let bit = self.bit(fault, atoms);
            weights[factor.cases.range(fault.case)]
                .iter_mut()
                .for_each(|weight| *weight |= bit * (*weight & 1));
        }
        Ok(weights)
    }

    #[inline]
    fn add_product(&self, sum: &mut u64, left: &u64, right: &u64) {
        *sum |= (left | right) & (left & right & 1).wrapping_neg();
    }
}
