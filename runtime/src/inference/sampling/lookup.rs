//! The choices that no kernel makes: among the stable models of a loop, or from too many cases to
//! go through. Each case that some sample has is worked out once, and the samples draw one by one.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use worldsum_ir::{Budget, Diagnostic};

use super::offers::{Offer, Offers, Places};
use super::program::{DEAD, LIKELIHOOD, Program};
use super::proposal::{EXPLORER, PRIOR, TILTED};
use super::weights::logarithm;
use crate::inference::network::{Assignment, Cases, Node, Var};
use crate::inference::table::LoopSearch;
use crate::kernel::sample::{Block, Plane};

/// The memory that a batch may keep its cases in, from one block to the next.
const KEPT_BYTES: usize = 16 << 20;

/// What the blocks of a batch have worked out, by the number of the node.
#[derive(Default)]
pub struct Lookups<'a> {
    kept: FxHashMap<usize, Lookup<'a>>,
    bytes: usize,
    /// Where a search reads its inputs.
    world: Assignment,
}

impl<'a> Lookups<'a> {
    pub fn choose(
        &mut self,
        node: usize,
        offers: impl FnOnce() -> Offers<'a>,
        program: &Program,
        block: &mut Block,
        budget: &'a Budget,
    ) -> Result<(), Diagnostic> {
        let kept = self.kept.remove(&node).inspect(|kept| self.bytes -= kept.bytes);
        let mut lookup = kept.map_or_else(|| Lookup::new(offers(), budget), Ok)?;
        lookup.choose(program, block, &mut self.world)?;
        if self.bytes + lookup.bytes <= KEPT_BYTES {
            self.bytes += lookup.bytes;
            self.kept.insert(node, lookup);
        }
        Ok(())
    }
}

struct Lookup<'a> {
    offers: Offers<'a>,
    search: Option<LoopSearch<'a>>,
    known: FxHashMap<Places, Case>,
    /// About how much memory it holds.
    bytes: usize,
}

struct Case {
    offer: Offer,
    /// For a search, the atoms that hold at each place.
    models: Vec<Vec<Var>>,
    likelihood: f64,
    /// For each outcome and component, the chance of that outcome or an earlier one.
    bounds: Vec<[f64; 3]>,
}

impl Case {
    fn new(offer: Offer, models: Vec<Vec<Var>>) -> Self {
        let bounds = offer.outcomes.iter().scan([0.0; 3], |sums, outcome| {
            sums.iter_mut().zip(outcome.chances).for_each(|(sum, chance)| *sum += chance);
            Some(*sums)
        });
        Self { bounds: bounds.collect(), likelihood: logarithm(offer.mass), offer, models }
    }

    fn bytes(&self) -> usize {
        let models = self.models.iter().map(|model| size_of_val(&model[..]));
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
    fn new(offers: Offers<'a>, budget: &'a Budget) -> Result<Self, Diagnostic> {
        let (search, bytes) = match offers.node {
            Node::Search(cycle) => {
                (Some(LoopSearch::new(cycle, budget)?), 16 * size_of_val(&cycle.rules[..]))
            }
            _ => (None, 0),
        };
        Ok(Self { offers, search, known: FxHashMap::default(), bytes: bytes + size_of::<Self>() })
    }

    fn case(&mut self, places: Places, world: &mut Assignment) -> Result<&Case, Diagnostic> {
        let new = match self.known.entry(places) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(new) => new,
        };
        let (offers, places) = (&self.offers, new.key());
        let case = if let Some(search) = &mut self.search {
            for (&var, &place) in offers.inputs.iter().zip(places) {
                world[var] = offers.network.domain(var)[place];
            }
            let mut cases = Cases::default();
            search.add_case(offers.network, world, &mut cases)?;
            Case::new(offers.of_any(cases.models.len()), cases.models)
        } else {
            Case::new(offers.of(places), Vec::new())
        };
        self.bytes += case.bytes() + size_of_val(&places[..]);
        Ok(new.insert(case))
    }

    fn choose(
        &mut self,
        program: &Program,
        block: &mut Block,
        world: &mut Assignment,
    ) -> Result<(), Diagnostic> {
        let outputs = self.offers.node.outputs();
        let bits = |var: &Var| program.bits[*var].clone().map(|plane| plane as usize);
        outputs.iter().flat_map(bits).for_each(|bit| block.planes[bit] = Plane::NONE);
        for (first, lanes) in program.groups(block, &self.offers.inputs).collect::<Vec<_>>() {
            let places = self.offers.inputs.iter().map(|&var| program.place(block, var, first));
            let case = self.case(places.collect(), world)?;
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
                match case.models.get(outcome.place) {
                    Some(model) => model.iter().flat_map(bits).for_each(set),
                    None => (outputs.iter().flat_map(bits).enumerate())
                        .filter_map(|(bit, plane)| (outcome.place >> bit & 1 == 1).then_some(plane))
                        .for_each(set),
                }
            }
        }
        Ok(())
    }
}
