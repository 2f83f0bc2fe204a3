//! A part of a model as the table of a sample kernel, and how to read a block that it has drawn.
//!
//! A variable is a plane for each bit of the place that its value has in its domain.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use crate::inference::network::Var;
use crate::kernel::sample::{Block, Counter, LANES, Plane, SUMS, Table};

/// The plane that is set in every lane.
pub const EVERY: u32 = 0;
/// The lanes that break a constraint, or hold no sample.
pub const DEAD: u32 = 1;

/// The sums are logarithms. This one is of the likelihood; that with the number of another
/// component of a proposal is of the sample's chance there over that in the prior.
pub const LIKELIHOOD: usize = 0;

#[derive(Clone, Copy)]
pub enum Step {
    /// A stage of the table.
    Stage(usize),
    /// The node with this number, whose cases are worked out as samples come to them.
    Lookup(usize),
}

#[derive(Default)]
pub struct Program {
    pub table: Table,
    pub steps: Vec<Step>,
    /// The planes of each variable, the lowest bit first.
    pub bits: SecondaryMap<Var, Range<u32>>,
    /// Under a proposal, the plane of the lanes that follow each component.
    pub components: Option<[u32; 3]>,
    /// What all samples have in their sums.
    pub common: [f64; SUMS],
    /// Whether their sums may differ.
    pub is_weighted: bool,
}

impl Program {
    /// Makes a block ready for so many samples.
    pub fn reset(&self, block: &mut Block, samples: usize, counter: Counter) {
        block.planes.resize(self.table.planes().max(block.planes.len()), Plane::NONE);
        block.planes[EVERY as usize] = Plane::ALL;
        block.planes[DEAD as usize] = Plane::NONE;
        (samples..LANES).for_each(|lane| block.planes[DEAD as usize].insert(lane));
        block.counter = counter;
        if self.is_weighted {
            let used = if self.components.is_some() { SUMS } else { 1 };
            block.sums[..used].iter_mut().zip(self.common).for_each(|(sum, all)| sum.fill(all));
        }
    }

    pub fn place(&self, block: &Block, var: Var, lane: usize) -> usize {
        let bits = self.bits[var].clone().rev().map(|bit| block.planes[bit as usize].has(lane));
        bits.fold(0, |place, bit| 2 * place + usize::from(bit))
    }

    /// Splits the living lanes into those that agree on some variables, each set with one of its lanes.
    pub fn groups<'a>(
        &self,
        block: &'a Block,
        vars: &[Var],
    ) -> impl Iterator<Item = (usize, Plane)> + use<'a> {
        let bits: SmallVec<[u32; 8]> = vars.iter().flat_map(|&it| self.bits[it].clone()).collect();
        let mut waiting = SmallVec::<[(usize, Plane); 4]>::new();
        waiting.push((0, !block.planes[DEAD as usize]));
        std::iter::from_fn(move || {
            let (agreed, mut lanes) = waiting.pop()?;
            for (next, &bit) in bits.iter().enumerate().skip(agreed) {
                let set = lanes & block.planes[bit as usize];
                if !set.is_empty() && !(lanes ^ set).is_empty() {
                    waiting.push((next + 1, set));
                    lanes = lanes ^ set;
                }
            }
            let first = lanes.lanes().next()?;
            Some((first, lanes))
        })
    }
}
