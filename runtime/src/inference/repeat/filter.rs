//! The forward pass alone, for a caller who says what happens and what is seen at each instant.
//!
//! It keeps one weight for each state, and a matrix for each combination of events that a group has
//! met. Neither grows with time.

use rustc_hash::FxHashMap;
use worldsum_ir::{Fraction, Predicate, Symbol};

use super::Repeat;
use super::itinerary::Itinerary;
use super::obstacle::{Halt, Reason};
use super::outcomes::Detail;
use super::pass::{Instant, Pass};
use super::slice::{Heed, Inputs};
use super::template::Cause;
use super::transitions::{Kind, Transitions};
use crate::inference::Wide;
use crate::inference::weight::Unbounded;

/// A fact that the program has at some time, and that can therefore happen at any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event(u32);

/// What is believed of one group.
struct Belief<'a, 'r> {
    pass: Pass<'a, 'r, Unbounded, Transitions>,
    weights: Vec<Wide>,
    /// The inputs of the rules that apply at every instant.
    standing: Vec<u32>,
    kinds: FxHashMap<Vec<u32>, Kind>,
}

pub struct Filter<'a, 'r> {
    repeat: &'a Repeat<'r>,
    beliefs: Vec<Belief<'a, 'r>>,
}

impl<'r> Repeat<'r> {
    /// The belief at time 0, for a chain that was made for series. The rules that reach the last time
    /// of those go on for ever. The program's later facts and observations do not count.
    pub fn filter(&self) -> Result<Filter<'_, 'r>, Halt> {
        let (chain, mut beliefs) = (self.chain, Vec::new());
        let start = chain.series.first().ok_or(Reason::Question)?.boundary;
        if chain.times < 2 || chain.series.iter().any(|it| it.boundary != start) {
            return Err(Reason::Question.into());
        }
        let (first, end) = (start as u32, (start + chain.times - 1) as u32);
        for (number, group) in chain.groups.all.iter().enumerate() {
            let mut standing = Vec::new();
            for &number in &group.inputs {
                let input = &chain.template.inputs[number as usize];
                match (input.cause, input.schedule.runs()) {
                    (Cause::Rules, [all]) if all.start <= first && all.end >= end => {
                        standing.push(number)
                    }
                    (Cause::Rules, [.., last]) if last.end > first => {
                        return Err(Reason::Irregular.into());
                    }
                    _ => {}
                }
            }
            let itinerary = Itinerary::new(chain, number);
            let transitions =
                itinerary.transitions(self, &Heed::All, Detail::default(), super::MOST_ENTRIES);
            let mut pass = Pass::new(self, transitions, &Unbounded);
            let mut weights = pass.start();
            for (instant, slices) in itinerary.within(0..start) {
                pass.advance(&mut weights, None, instant, slices.len())?;
            }
            if weights.iter().all(|it| it.is_zero()) {
                return Err(Reason::Fault.into());
            }
            beliefs.push(Belief { pass, weights, standing, kinds: FxHashMap::default() });
        }
        Ok(Filter { repeat: self, beliefs })
    }
}

impl Filter<'_, '_> {
    /// The event of a fact without its time, if it has its effects at the next instant and only there.
    /// Where a fact brings a probability of its own, the event has 1 in its place.
    pub fn event(&self, predicate: Predicate, arguments: &[Symbol]) -> Option<Event> {
        let inputs = self.repeat.chain.template.inputs.iter().zip(0..);
        let mut found = inputs.filter_map(|(input, number)| match input.cause {
            Cause::Fact { of, shift } if of == predicate && input.atom.1[..] == *arguments => {
                Some((shift == 1).then_some(Event(number)))
            }
            _ => None,
        });
        found.next()?.filter(|_| found.next().is_none())
    }

    /// Goes on to the next instant. Each event has a probability, which counts if its facts bring one.
    /// It says whether that leaves a world; if not, nothing changes.
    pub fn advance(&mut self, events: &[(Event, Fraction)]) -> Result<bool, Halt> {
        let (groups, mut following) = (&self.repeat.chain.groups, Vec::new());
        for (Belief { pass, weights, standing, kinds }, group) in
            self.beliefs.iter_mut().zip(&groups.all)
        {
            let own =
                events.iter().filter(|(event, _)| group.inputs.binary_search(&event.0).is_ok());
            let mut own: Vec<_> = own.map(|(event, chance)| (event.0, chance)).collect();
            own.sort_by_key(|it| it.0);
            own.dedup_by_key(|it| it.0);
            let mut holding: Vec<u32> =
                standing.iter().copied().chain(own.iter().map(|it| it.0)).collect();
            holding.sort_unstable();
            let kind = *kinds.entry(holding).or_insert_with_key(|holding| {
                pass.transitions.add_kind(Inputs { holding: holding.clone(), heed: Heed::All })
            });
            own.retain(|it| groups.inputs[it.0 as usize].1.is_some());
            let chances: Vec<Fraction> = own.into_iter().map(|it| it.1.clone()).collect();
            let mut weights = weights.clone();
            pass.advance(&mut weights, None, Instant { kind, chances: &chances }, 1)?;
            if weights.iter().all(|it| it.is_zero()) {
                return Ok(false);
            }
            following.push(weights);
        }
        self.beliefs
            .iter_mut()
            .zip(following)
            .for_each(|(belief, weights)| belief.weights = weights);
        Ok(true)
    }

    /// Weighs the worlds in which a series holds now by `holds`, and the others by `fails`. It says
    /// whether that leaves a world; if not, nothing changes.
    pub fn observe(&mut self, series: usize, holds: Wide, fails: Wide) -> bool {
        let Some(place) = self.repeat.chain.series[series].place else { return !fails.is_zero() };
        let Belief { pass, weights, .. } = &mut self.beliefs[place.group];
        let mut weighed = weights.clone();
        pass.weigh(
            &mut weighed,
            |it| if pass.transitions.has(it, place.bit) { &holds } else { &fails },
        );
        let is_possible = weighed.iter().any(|it| !it.is_zero());
        if is_possible {
            *weights = weighed;
        }
        is_possible
    }

    /// The probability that a series holds now, given all that has been seen.
    pub fn probability(&self, series: usize) -> Wide {
        let Some(place) = self.repeat.chain.series[series].place else { return Wide::ZERO };
        let Belief { pass, weights, .. } = &self.beliefs[place.group];
        let mut sums = [Wide::ZERO; 2];
        for (state, &weight) in weights.iter().enumerate() {
            let sum = &mut sums[usize::from(pass.transitions.has(state, place.bit))];
            *sum = *sum + weight;
        }
        sums[1] / (sums[0] + sums[1])
    }

    /// The entries of all matrices, which bound its memory and the time for an instant.
    pub fn size(&self) -> usize {
        let matrices = self.beliefs.iter().flat_map(|it| it.pass.transitions.matrices.values());
        matrices.map(|matrix| matrix.size()).sum()
    }
}
