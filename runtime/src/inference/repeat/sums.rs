//! The weights of the queries with a factor for each run-time input, from which a circuit is made.
//!
//! An input is read off the state after its slice. There the forward and the backward pass multiply
//! the weight of each state by the indicator of the value that the input has in it.

use worldsum_ir::{Diagnostic, Fraction};

use super::Repeat;
use super::answers::weigh;
use super::chain::Watched;
use super::obstacle::{Halt, Reason};
use super::pass::Pass;
use super::survey::Course;
use super::wanted::Demand;
use crate::inference::network::{Cases, Meaning, Network, Node, Outcome};
use crate::inference::{Factor, Scale, Semiring, Share, Sums};

/// Factored tables make a smaller circuit where a slice has more entries than so many for each rule.
const ENTRIES_FOR_A_RULE: usize = 16;

/// A run-time input as a group sees it.
struct Reading<'a, W> {
    boundary: usize,
    /// The literal that holds for each value.
    values: &'a [Vec<(Watched, bool)>],
    /// That of having no value, and then that of each.
    indicators: Vec<W>,
}

impl<'a, W> Reading<'a, W> {
    /// With the group that it lies in, unless it is the same in all worlds.
    fn new(
        input: usize,
        values: &'a [Vec<(Watched, bool)>],
        semiring: &impl Semiring<Weight = W>,
    ) -> Result<(Self, Option<usize>), Halt> {
        let literals = values.iter().flatten();
        let mut places = literals.filter_map(|(it, _)| Some((it.place?.group, it.boundary)));
        let first = places.next();
        if places.any(|it| Some(it) != first) || values.iter().any(|it| it.len() != 1) {
            return Err(Reason::Question.into());
        }
        let (mut network, mut cases) = (Network::default(), Cases::default());
        let node = Node::Indicate(network.add_var(values.len() as u32, Meaning::Auxiliary), input);
        let outcome = |value| Outcome { value, probability: Fraction::ONE };
        cases.outcomes.extend((0..=values.len() as u32).map(outcome));
        cases.close();
        let factor = Factor { network: &network, node: &node, cases: &cases, denominator: None };
        let indicators = semiring.lift(factor, &mut Scale::default())?;
        Ok((
            Self { boundary: first.map_or(0, |it| it.1), values, indicators },
            first.map(|it| it.0),
        ))
    }

    /// That of the value which it has in a state.
    fn indicator(&self, has: impl Fn(u32) -> bool) -> &W {
        let holds =
            |&(it, truth): &(Watched, bool)| it.place.is_some_and(|it| has(it.bit)) == truth;
        &self.indicators[self.values.iter().position(|it| holds(&it[0])).map_or(0, |it| it + 1)]
    }
}

/// A conjunction under way: its remaining demands, and the pasts that meet the others and that do not.
struct Conjunction<'d, W> {
    query: usize,
    demands: &'d [Demand],
    pasts: [Vec<W>; 2],
}

/// Adds the share of an independent part to that of a query.
fn conjoin<S: Semiring>(semiring: &S, all: &mut Option<Share<S::Weight>>, part: Share<S::Weight>) {
    let Some(known) = all else { return *all = Some(part) };
    let (mut holds, mut fails) = (semiring.zero(), semiring.zero());
    semiring.add_product(&mut holds, &known.holds, &part.holds);
    semiring.add_product(&mut fails, &known.holds, &part.fails);
    semiring.add_product(&mut fails, &known.fails, &part.holds);
    semiring.add_product(&mut fails, &known.fails, &part.fails);
    *known = Share { holds, fails, part: None };
}

impl Repeat<'_> {
    /// As [`Inference::sums`](crate::inference::Inference::sums), for a chain that was made for an
    /// engine and a semiring that does not rescale.
    pub fn sums<S: Semiring>(
        &self,
        semiring: &S,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Sums<S::Weight>, Halt> {
        let (chain, wanted, asked) = (self.chain, self.chain.wanted(), self.queries().len());
        let mut readings: Vec<Vec<Reading<'_, S::Weight>>> =
            wanted.iter().map(|_| Vec::new()).collect();
        let (mut totals, mut first) = (Vec::new(), asked);
        for (input, &count) in chain.value_counts.iter().enumerate() {
            match Reading::new(input, &chain.queries[first..first + count], semiring)? {
                (reading, Some(group)) => readings[group].push(reading),
                (reading, None) => totals.push(reading.indicator(|_| false).clone()),
            }
            first += count;
        }
        let constant = |holds: bool| {
            let [holds, fails] =
                [holds, !holds].map(|it| if it { semiring.one() } else { semiring.zero() });
            Share { holds, fails, part: None }
        };
        let mut goals: Vec<_> =
            (0..asked).map(|it| (!chain.may_hold(it)).then(|| constant(false))).collect();
        diagnostics.extend(self.survey(|mut course| {
            let group = course.transitions.group;
            let parts: Vec<_> = wanted[group].parts.iter().filter(|it| it.0 < asked).collect();
            readings[group].sort_by_key(|it| it.boundary);
            let part = Some(totals.len());
            let found = |query: usize, [holds, fails]: [S::Weight; 2]| {
                conjoin(semiring, &mut goals[query], Share { holds, fails, part });
            };
            totals.extend(self.sum_group(
                &mut course,
                &parts,
                &readings[group],
                semiring,
                found,
            )?);
            Ok(())
        })?);
        if let Some((rest, (program, _))) = self.rest().zip(chain.rest.as_ref()) {
            let sums = rest.sums(&rest.goals()[..asked], semiring, diagnostics)?;
            for ((goal, share), query) in goals.iter_mut().zip(sums.goals).zip(&program.queries) {
                if !query.goal.is_empty() {
                    let part = share.part.map(|part| totals.len() + part);
                    conjoin(semiring, goal, Share { part, ..share });
                }
            }
            totals.extend(sums.totals);
        }
        let goals = goals.into_iter().map(|goal| goal.unwrap_or_else(|| constant(true)));
        Ok(Sums { totals, goals: goals.collect() })
    }

    /// The total of a group, unless nothing concerns it. `found` gets the weights of the worlds in
    /// which the part of each query holds and fails.
    fn sum_group<S: Semiring>(
        &self,
        course: &mut Course,
        parts: &[&(usize, Vec<Demand>)],
        readings: &[Reading<'_, S::Weight>],
        semiring: &S,
        mut found: impl FnMut(usize, [S::Weight; 2]),
    ) -> Result<Option<S::Weight>, Halt> {
        let demanded = parts.iter().flat_map(|it| &it.1).map(|it| it.boundary);
        let mut stops: Vec<_> = demanded.chain(readings.iter().map(|it| it.boundary)).collect();
        stops.sort_unstable();
        stops.dedup();
        let Some(mut reached) = stops.last().map(|&last| last.max(course.horizon())) else {
            return Ok(None);
        };
        let Course { itinerary, transitions } = course;
        let sizes = itinerary
            .within(0..reached)
            .map(|(it, all)| transitions.matrices[it.kind].size() * all.len());
        if sizes.sum::<usize>() > ENTRIES_FOR_A_RULE * self.chain.ground.rule_count() * reached {
            return Err(Reason::Wide.into());
        }
        let (states, mut pass) =
            (0..transitions.state_count(), Pass::new(self, transitions, semiring));
        let read = |pass: &Pass<'_, '_, S>, weights: &mut [S::Weight], boundary| {
            let later = &readings[readings.partition_point(|it| it.boundary < boundary)..];
            for reading in later.iter().take_while(|it| it.boundary == boundary) {
                pass.weigh(weights, |state| {
                    reading.indicator(|bit| pass.transitions.has(state, bit))
                });
            }
        };

        let (mut future, mut futures) = (vec![semiring.one(); states.len()], Vec::new());
        for &stop in stops.iter().rev() {
            for (instant, slices) in itinerary.within(stop..reached).rev() {
                pass.retreat(&mut future, instant, slices.len())?;
            }
            futures.push(future.clone());
            read(&pass, &mut future, stop);
            reached = stop;
        }

        let (mut past, mut total, mut waiting) = (pass.start(), None, parts.iter().peekable());
        let (mut open, mut reached) = (Vec::<Conjunction<'_, S::Weight>>::new(), 0);
        for (stop, future) in stops.into_iter().zip(futures.into_iter().rev()) {
            for weights in open.iter_mut().flat_map(|it| &mut it.pasts).chain([&mut past]) {
                for (instant, slices) in itinerary.within(reached..stop) {
                    pass.advance(weights, None, instant, slices.len())?;
                }
                weights.resize(states.len(), semiring.zero());
                read(&pass, weights, stop);
            }
            reached = stop;
            let sum = |past: &[S::Weight]| weigh(semiring, past, Some(&future), states.clone());
            total.get_or_insert_with(|| sum(&past));
            while let Some((query, demands)) = waiting.next_if(|it| it.1[0].boundary == stop) {
                let pasts = [past.clone(), vec![semiring.zero(); states.len()]];
                open.push(Conjunction { query: *query, demands, pasts });
            }
            for Conjunction { query, demands, pasts: [holds, fails] } in &mut open {
                let (now, later) =
                    demands.split_at(demands.partition_point(|it| it.boundary == stop));
                let misses = |&state: &usize| {
                    now.iter().any(|it| pass.transitions.has(state, it.bit) != it.truth)
                };
                for state in states.clone().filter(misses) {
                    semiring.add(
                        &mut fails[state],
                        &std::mem::replace(&mut holds[state], semiring.zero()),
                    );
                }
                *demands = later;
                if later.is_empty() {
                    found(*query, [sum(holds), sum(fails)]);
                }
            }
            open.retain(|it| !it.demands.is_empty());
            if open.is_empty() && waiting.peek().is_none() {
                break;
            }
        }
        Ok(total)
    }
}
