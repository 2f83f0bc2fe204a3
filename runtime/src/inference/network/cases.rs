//! The outcomes of a node that branches, for each case of its inputs.

use std::ops::Range;

use worldsum_ir::{Fraction, RuleId};

use super::Var;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    pub value: u32,
    pub probability: Fraction,
}

/// How a case breaks the conditions on a program. Errors come before warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    /// Condition 1: two selections offer different outcomes.
    TwoSelections,
    /// Condition 2: two probabilities apply to one value.
    TwoProbabilities,
    /// The assigned probabilities leave less than nothing for the other values.
    NegativeRest,
    /// Condition 1: a selection and a regular rule both fire.
    SelectedAndDerived,
    /// Condition 3: a probability is given to a value outside the dynamic range.
    OutsideRange,
    /// Every value has a probability, and they do not add up to 1.
    NotNormalised,
    /// An atom of the program's alert with this number holds.
    Alert(usize),
}

impl FaultKind {
    /// Whether the measure of a world with this fault is undefined.
    pub fn is_error(self) -> bool {
        self <= Self::NegativeRest
    }
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    /// The two statements concerned. A fact has no rule.
    pub origins: [Option<RuleId>; 2],
    /// The value concerned, if one is.
    pub value: u32,
    /// The sum of the assigned probabilities, where that is what is wrong.
    pub sum: Fraction,
    pub case: usize,
}

/// The outcomes of several cases, one after the other and each sorted by value.
#[derive(Clone, Debug, Default)]
pub struct Cases {
    pub outcomes: Vec<Outcome>,
    ends: Vec<u32>,
    pub faults: Vec<Fault>,
    /// For a search, the atoms that hold in each stable model. An outcome's value is its number.
    pub models: Vec<Vec<Var>>,
}

impl Cases {
    /// One case in which each value has weight 1.
    pub fn free(values: &[u32]) -> Self {
        let outcomes = values.iter().map(|&value| Outcome { value, probability: Fraction::ONE });
        Self { outcomes: outcomes.collect(), ends: vec![values.len() as u32], ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// Makes a case of the outcomes added since the last one.
    pub fn close(&mut self) {
        self.ends.push(self.outcomes.len() as u32);
    }

    #[inline]
    pub fn range(&self, case: usize) -> Range<usize> {
        case.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[case] as usize
    }
}
