//! The choices that no kernel makes: among the stable models of a loop, or from too many cases to
//! go through. Each case that some sample has is worked out once, and the samples draw one by one.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use worldsum_ir::Diagnostic;

use super::offers::{Offer, Offers, Places};
use super::program::{DEAD, LIKELIHOOD, Program};
use super::proposal::{EXPLORER, PRIOR, TILTED};
use super::weights::logarithm;
use crate::inference::network::{Node, Var};
use crate::kernel::sample::{Block, Plane};

pub struct Lookup<'a> {
    node: &'a Node,
    offers: Offers<'a>,
    known: FxHashMap<Places, Case>,
    /// About how much memory it holds.
    pub bytes: usize,
}

struct Case {
    offer: Offer,
    likelihood: f64,
    /// For each outcome and component, the chance of that outcome or an earlier one.
    bounds: Vec<[f64; 3]>,
}

impl Case {
    fn new(offer: Offer) -> Self {
        let bounds = offer.outcomes.iter().scan([0.0; 3], |sums, outcome| {
            sums.iter_mut().zip(outcome.chances).for_each(|(sum, chance)| *sum += chance);
            Some(*sums)
        });
        Self { bounds: bounds.collect(), likelihood: logarithm(offer.mass), offer }
    }

    fn bytes(&self) -> usize {
        let models = self.offer.models.iter().map(|model| size_of_val(&model[..]));
        size_of::<Self>() + 2 * size_of_val(&self.offer.outcomes[..]) + models.sum::<usize>()
    }

    /// The number of the outcome that a random word falls in.
    fn pick(&self, component: usize, word: u64) -> usize {
        let last = self.bounds.len() - 1;
        let point = (word >> 11) as f64 / (1u64 << 53) as f64 * self.bounds[last][component];
        self.bounds[..last].partition_point(|bound| bound[component] <= point)
    }
}

impl<'a> Lookup<'a> {
    pub fn new(node: &'a Node, offers: Offers<'a>) -> Self {
        let rules = if let Node::Search(cycle) = node { &cycle.rules[..] } else { &[] };
        Self { node, offers, known: FxHashMap::default(), bytes: 16 * size_of_val(rules) }
    }

    pub fn choose(&mut self, program: &Program, block: &mut Block) -> Result<(), Diagnostic> {
        let bits = |var: &Var| program.bits[*var].clone().map(|plane| plane as usize);
        self.node.outputs().iter().flat_map(bits).for_each(|bit| block.planes[bit] = Plane::NONE);
        for (first, lanes) in program.groups(block, &self.offers.inputs).collect::<Vec<_>>() {
            let places = self.offers.inputs.iter().map(|&var| program.place(block, var, first));
            let case = match self.known.entry(places.collect()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let case = Case::new(self.offers.of(new.key())?);
                    self.bytes += case.bytes() + size_of_val(&new.key()[..]);
                    new.insert(case)
                }
            };
            if case.offer.mass.is_zero() {
                block.planes[DEAD as usize] = block.planes[DEAD as usize] | lanes;
                continue;
            }
            for lane in lanes.lanes() {
                let follows = |plane: &u32| block.planes[*plane as usize].has(lane);
                let component = program.components.and_then(|all| all.iter().position(follows));
                let picked = case.pick(component.unwrap_or(PRIOR), block.counter.word());
                let outcome = &case.offer.outcomes[picked];
                block.sums[LIKELIHOOD][lane] += case.likelihood;
                for component in [EXPLORER, TILTED] {
                    block.sums[component][lane] += outcome.ratios[component];
                }
                let set = |plane: usize| block.planes[plane].insert(lane);
                match case.offer.models.get(outcome.place) {
                    Some(model) => model.iter().flat_map(bits).for_each(set),
                    None => (self.node.outputs().iter().flat_map(bits).enumerate())
                        .filter_map(|(bit, plane)| (outcome.place >> bit & 1 == 1).then_some(plane))
                        .for_each(set),
                }
            }
        }
        Ok(())
    }
}
