//! Carries weights over the states of a group from slice to slice, in any semiring.
//!
//! A pass knows nothing of the program's own slices. Its caller keeps the weights, and says what
//! each instant brings, so it can stop and go on at will, in memory that does not grow with time.

use std::borrow::BorrowMut;

use cranelift_entity::SecondaryMap;
use worldsum_ir::Fraction;

use super::Repeat;
use super::obstacle::Halt;
use super::transitions::{Kind, Matrix, Transitions};
use crate::inference::network::{Cases, Meaning, Network, Node, Outcome};
use crate::inference::{Factor, Imprecise, Scale, Semiring};

/// What happens and what is observed in one slice.
#[derive(Clone, Copy)]
pub struct Instant<'a> {
    pub kind: Kind,
    /// The probability of each of the kind's inputs that has a chance, in their order.
    pub chances: &'a [Fraction],
}

pub struct Pass<'a, 'r, S: Semiring, T = &'a mut Transitions> {
    repeat: &'a Repeat<'r>,
    pub transitions: T,
    weigher: Weigher<'a, S>,
    scratch: Vec<S::Weight>,
}

/// The weights of some outcomes, and their scale.
type Lifted<W> = (Vec<W>, Scale);

/// Lifts the outcomes of slices into a semiring, as those of one variable.
struct Weigher<'a, S: Semiring> {
    semiring: &'a S,
    network: Network,
    node: Node,
    of_kind: SecondaryMap<Kind, Lifted<S::Weight>>,
    /// Those of the latest instant that had chances.
    mixed: Lifted<S::Weight>,
}

impl<S: Semiring> Weigher<'_, S> {
    fn lift(&self, cases: &Cases) -> Result<Lifted<S::Weight>, Imprecise> {
        let (network, node, mut scale) = (&self.network, &self.node, Scale::default());
        let factor = Factor { network, node, cases, denominator: None };
        Ok((self.semiring.lift(factor, &mut scale)?, scale))
    }

    #[inline]
    fn weights(
        &mut self,
        matrix: &Matrix,
        instant: Instant<'_>,
    ) -> Result<&Lifted<S::Weight>, Imprecise> {
        if self.of_kind[instant.kind].0.len() < matrix.labels.len() {
            self.of_kind[instant.kind] = self.lift(&matrix.cases)?;
        }
        if instant.chances.is_empty() {
            return Ok(&self.of_kind[instant.kind]);
        }
        self.mixed = self.mix(matrix, instant)?;
        Ok(&self.mixed)
    }

    /// Each outcome's weight, times that of the way in which its coins have fallen.
    fn mix(&self, matrix: &Matrix, instant: Instant<'_>) -> Result<Lifted<S::Weight>, Imprecise> {
        let (semiring, (weights, scale)) = (self.semiring, &self.of_kind[instant.kind]);
        let times = |left: &S::Weight, right: &S::Weight| {
            let mut product = semiring.zero();
            semiring.add_product(&mut product, left, right);
            product
        };
        let (mut falls, mut scale) = (vec![semiring.one()], scale.clone());
        for chance in instant.chances {
            let mut sides = Cases::default();
            let probabilities = [&Fraction::ONE - chance, chance.clone()].into_iter().zip(0..);
            sides
                .outcomes
                .extend(probabilities.map(|(probability, value)| Outcome { value, probability }));
            sides.close();
            let (sides, own) = self.lift(&sides)?;
            scale.include(own);
            falls = sides.iter().flat_map(|side| falls.iter().map(|it| times(it, side))).collect();
            semiring.settle(&mut falls, &mut scale)?;
        }
        let labelled = weights.iter().zip(&matrix.labels);
        let mut mixed: Vec<_> =
            labelled.map(|(it, label)| times(it, &falls[label.coins as usize])).collect();
        semiring.settle(&mut mixed, &mut scale)?;
        Ok((mixed, scale))
    }
}

impl<'a, 'r, S: Semiring, T: BorrowMut<Transitions>> Pass<'a, 'r, S, T> {
    pub fn new(repeat: &'a Repeat<'r>, transitions: T, semiring: &'a S) -> Self {
        let mut network = Network::default();
        let node = Node::Assume(network.add_var(0, Meaning::Auxiliary));
        let (of_kind, mixed) = Default::default();
        let weigher = Weigher { semiring, network, node, of_kind, mixed };
        Self { repeat, transitions, weigher, scratch: Vec::new() }
    }

    /// The weight of each state before the first slice. States beyond the end of such a list, which
    /// are found later, have none.
    pub fn start(&self) -> Vec<S::Weight> {
        vec![self.weigher.semiring.one()]
    }

    /// The matrix of an instant, and the weight of each of its outcomes, up to a factor.
    pub fn weighted(&mut self, instant: Instant<'_>) -> Result<(&Matrix, &[S::Weight]), Imprecise> {
        let matrix = &self.transitions.borrow().matrices[instant.kind];
        Ok((matrix, &self.weigher.weights(matrix, instant)?.0))
    }

    /// Takes the weight of the past across `count` equal instants. If they have no world, every
    /// weight is 0 afterwards. Lists that are taken along without a `scale` keep their proportion.
    #[inline]
    pub fn advance(
        &mut self,
        past: &mut Vec<S::Weight>,
        mut scale: Option<&mut Scale>,
        instant: Instant<'_>,
        count: usize,
    ) -> Result<(), Halt> {
        let (semiring, transitions) = (self.weigher.semiring, self.transitions.borrow_mut());
        let mut left = count;
        while left > 0 {
            let alive = past.iter().zip(0..).filter(|(weight, _)| !semiring.is_zero(weight));
            transitions.explore(self.repeat, instant.kind, alive.map(|(_, state)| state))?;
            let matrix = &transitions.matrices[instant.kind];
            if matrix.is_identity {
                break;
            }
            let (weights, own) = self.weigher.weights(matrix, instant)?;
            'explored: while left > 0 {
                self.repeat.inference.budget.check(|| "following a chain".into())?;
                self.scratch.clear();
                self.scratch.resize(transitions.state_count(), semiring.zero());
                for (state, weight) in past.iter().enumerate().filter(|it| !semiring.is_zero(it.1))
                {
                    let Some(row) = matrix.row(state) else { break 'explored };
                    for entry in row {
                        let sum = &mut self.scratch[entry.to as usize];
                        semiring.add_product(sum, weight, &weights[entry.outcome as usize]);
                    }
                }
                match &mut scale {
                    Some(scale) => {
                        scale.multiply(own);
                        semiring.settle(&mut self.scratch, scale)
                    }
                    None => semiring.settle_unscaled(&mut self.scratch),
                }?;
                std::mem::swap(past, &mut self.scratch);
                left -= 1;
            }
        }
        Ok(())
    }

    /// Multiplies the weight of each state by a factor, as an observation of it does.
    pub fn weigh<'w>(&self, weights: &mut [S::Weight], factor: impl Fn(usize) -> &'w S::Weight)
    where
        S::Weight: 'w,
    {
        let semiring = self.weigher.semiring;
        for (state, weight) in weights.iter_mut().enumerate() {
            let before = std::mem::replace(weight, semiring.zero());
            semiring.add_product(weight, &before, factor(state));
        }
    }

    /// Takes the weight of the future, which has one for every state, back across `count` equal
    /// instants, up to a factor. The states that matter must have been explored.
    pub fn retreat(
        &mut self,
        future: &mut Vec<S::Weight>,
        instant: Instant<'_>,
        count: usize,
    ) -> Result<(), Halt> {
        let (semiring, matrix) =
            (self.weigher.semiring, &self.transitions.borrow().matrices[instant.kind]);
        for _ in (0..count).take_while(|_| !matrix.is_identity) {
            self.repeat.inference.budget.check(|| "following a chain backwards".into())?;
            let (weights, _) = self.weigher.weights(matrix, instant)?;
            self.scratch.clear();
            self.scratch.extend((0..future.len()).map(|state| {
                let mut sum = semiring.zero();
                for entry in matrix.row(state).unwrap_or_default() {
                    let onward = &future[entry.to as usize];
                    semiring.add_product(&mut sum, &weights[entry.outcome as usize], onward);
                }
                sum
            }));
            semiring.settle(&mut self.scratch, &mut Scale::default())?;
            std::mem::swap(future, &mut self.scratch);
        }
        Ok(())
    }
}
