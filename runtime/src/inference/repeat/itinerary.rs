//! The slices of a program as one group meets them: the kind of each, and its probabilities.

use std::ops::Range;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::Fraction;

use super::Repeat;
use super::chain::Chain;
use super::outcomes::Detail;
use super::pass::Instant;
use super::slice::{Heed, Inputs};
use super::transitions::{Kind, Transitions};

/// Equal slices, from the end of the stretch before.
#[derive(Clone, Copy)]
struct Stretch {
    end: u32,
    kind: Kind,
}

pub struct Itinerary {
    group: usize,
    /// The inputs that hold in each kind.
    kinds: Vec<Vec<u32>>,
    stretches: Vec<Stretch>,
    /// Those of all stretches, and where those of each end. Both are empty if no input has a chance.
    chances: Vec<Fraction>,
    chance_ends: Vec<u32>,
}

impl Itinerary {
    pub fn new(chain: &Chain, group: usize) -> Self {
        let (inputs, read) = (&chain.template.inputs, &chain.groups.all[group].inputs);
        let (mut changes, mut chances) = (Vec::new(), FxHashMap::default());
        for &input in read {
            let runs = inputs[input as usize].schedule.runs().iter();
            changes.extend(runs.flat_map(|run| [(run.start, input), (run.end, input)]));
            let chance = inputs[input as usize].chance.as_ref();
            chances.extend(chance.map(|it| (input, it.probabilities.iter())));
        }
        changes.sort_by_key(|&(slice, _)| slice);
        let (kinds, stretches, all_chances, chance_ends) = Default::default();
        let mut itinerary = Self { group, kinds, stretches, chances: all_chances, chance_ends };
        let (mut numbers, mut holding, mut reached) = (FxHashMap::default(), Vec::new(), 0);
        for (slice, input) in changes.into_iter().chain([(chain.slicing.count() as u32, 0)]) {
            while reached < slice {
                let kind = numbers.get(&holding).copied().unwrap_or_else(|| {
                    numbers.insert(holding.clone(), Kind::new(itinerary.kinds.len()));
                    itinerary.kinds.push(holding.clone());
                    Kind::new(itinerary.kinds.len() - 1)
                });
                let before = itinerary.chances.len();
                if !chances.is_empty() {
                    let symbols = holding.iter().filter_map(|it| chances.get_mut(it)?.next());
                    let numbers = symbols.filter_map(|&it| chain.vocabulary.symbols.as_number(it));
                    itinerary.chances.extend(numbers);
                    itinerary.chance_ends.push(itinerary.chances.len() as u32);
                }
                reached = if itinerary.chances.len() > before { reached + 1 } else { slice };
                itinerary.stretches.push(Stretch { end: reached, kind });
            }
            match holding.binary_search(&input) {
                Ok(place) => drop(holding.remove(place)),
                Err(place) => holding.insert(place, input),
            }
        }
        itinerary
    }

    /// Transitions that know the kinds of this itinerary, and none of their rows yet.
    pub fn transitions(
        &self,
        repeat: &Repeat<'_>,
        heed: &Heed,
        detail: Detail,
        allowance: usize,
    ) -> Transitions {
        let mut transitions = Transitions::new(repeat, self.group, detail, allowance);
        for holding in &self.kinds {
            transitions.add_kind(Inputs { holding: holding.clone(), heed: heed.clone() });
        }
        transitions
    }

    pub fn slices(&self) -> usize {
        self.stretches.last().map_or(0, |last| last.end as usize)
    }

    /// The stretches of equal slices within some, each with its slices.
    #[inline]
    pub fn within(
        &self,
        slices: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = (Instant<'_>, Range<usize>)> {
        let (start, end) = (slices.start, slices.end);
        let number_of = |slice| self.stretches.partition_point(|it| it.end as usize <= slice);
        let numbers = if start < end { number_of(start)..number_of(end - 1) + 1 } else { 0..0 };
        numbers.map(move |number| {
            let (stretch, before) = (self.stretches[number], number.checked_sub(1));
            let chances = self.chance_ends.get(number).map_or(&[][..], |&last| {
                &self.chances[before.map_or(0, |it| self.chance_ends[it] as usize)..last as usize]
            });
            let first = before.map_or(0, |it| self.stretches[it].end as usize);
            (
                Instant { kind: stretch.kind, chances },
                first.max(start)..end.min(stretch.end as usize),
            )
        })
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = (Instant<'_>, Range<usize>)> {
        self.within(0..self.slices())
    }
}
