//! Draws histories of a chain given all the evidence, so that every sample has the same weight.
//!
//! A sample starts at the first instant that is asked about, in a state drawn by the weight of its
//! past and future. It then takes each outcome by its probability times the future that it leaves.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use worldsum_ir::{Diagnostic, Severity};

use super::Repeat;
use super::futures::Futures;
use super::obstacle::{Halt, Reason};
use super::pass::Pass;
use super::survey::Course;
use super::wanted::{Answers, Wanted};
use crate::inference::weight::Unbounded;
use crate::inference::{Estimate, Scale, Wide};

/// Batches start small and double, so that there are estimates to give if the time runs out.
const FIRST_BATCH: usize = 1 << 14;
/// The samples that are held at once, times the queries.
const BATCH_BYTES: usize = 1 << 24;

/// Draws one of some states.
#[derive(Default)]
struct Lottery {
    /// Each state, with its chance and that of those before it.
    tickets: Vec<(u32, f64)>,
}

impl Lottery {
    fn fill(&mut self, weights: impl Iterator<Item = (u32, Wide)> + Clone) {
        let (total, mut so_far) = (weights.clone().fold(Wide::ZERO, |sum, it| sum + it.1), 0.0);
        self.tickets.extend(weights.filter(|it| !it.1.is_zero()).map(|(state, weight)| {
            so_far += (weight / total).to_f64();
            (state, so_far)
        }));
    }

    #[inline]
    fn draw(&self, random: &mut Xoshiro256PlusPlus) -> u32 {
        let (lot, last) = (random.random::<f64>(), self.tickets.len() - 1);
        self.tickets[self.tickets[..last].partition_point(|ticket| ticket.1 <= lot)].0
    }
}

/// Samples that are being drawn.
struct Batch<'r> {
    size: usize,
    random: &'r mut Xoshiro256PlusPlus,
    /// For each query, whether each sample has met its demands so far.
    holding: Vec<Vec<bool>>,
    series: Vec<Vec<u64>>,
}

/// For each query, and for each series and time, in how many samples it holds.
type Counts = Answers<u64>;

impl Repeat<'_> {
    /// Estimates of what [`Repeat::probabilities`] gives. If the time runs out, they are those so
    /// far, and the error is among the diagnostics.
    pub fn estimates(
        &self,
        samples: u64,
        seed: u64,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Answers<Estimate>, Halt> {
        let (chain, wanted, mut courses) = (self.chain, self.chain.wanted(), Vec::new());
        let (rest, queries) = (self.rest(), 0..chain.queries.len());
        let is_about_rest = |query: usize| {
            chain.rest.as_ref().is_some_and(|(rest, _)| !rest.queries[query].goal.is_empty())
        };
        if queries.clone().any(|it| is_about_rest(it) && !chain.queries[it].is_empty()) {
            return Err(Reason::Question.into());
        }
        diagnostics.extend(self.survey(|course| {
            courses.extend((wanted[course.transitions.group].count() > 0).then_some(course));
            Ok(())
        })?);
        let (mut random, mut all) = (Xoshiro256PlusPlus::seed_from_u64(seed), self.no_counts());
        let (mut done, most) = (0, (BATCH_BYTES / (4 + queries.len())).max(64));
        self.inference.budget.begin("sampling", samples);
        while done < samples {
            let size = (samples - done).min(done.max(FIRST_BATCH as u64)).min(most as u64);
            let counts = match self.batch(&wanted, &mut courses, size as usize, &mut random) {
                Err(Halt::Failed(limit)) if limit.code.severity == Severity::Limit && done > 0 => {
                    let hint = format!("the estimates are those of the first {done} samples");
                    diagnostics.push(limit.hint(hint));
                    break;
                }
                counts => counts?,
            };
            let sums = all.queries.iter_mut().chain(all.series.iter_mut().flatten());
            let more = counts.queries.iter().chain(counts.series.iter().flatten());
            sums.zip(more).for_each(|(sum, more)| *sum += more);
            done += size;
            self.inference.budget.reach(done);
        }
        let estimates = |all: Vec<u64>| -> Vec<_> {
            all.into_iter().map(|held| Estimate::of_counts(held, done)).collect()
        };
        let series = all.series.into_iter().map(estimates).collect();
        let mut answers = Answers { queries: estimates(all.queries), series };
        if let Some(rest) = rest {
            let found = queries.zip(rest.estimates(&rest.goals(), samples, seed, diagnostics)?);
            found
                .filter(|it| is_about_rest(it.0))
                .for_each(|(query, it)| answers.queries[query] = it);
        }
        Ok(answers)
    }

    fn no_counts(&self) -> Counts {
        let series = vec![vec![0; self.chain.times]; self.chain.series.len()];
        Counts { queries: vec![0; self.chain.queries.len()], series }
    }

    fn batch(
        &self,
        wanted: &[Wanted],
        courses: &mut [Course],
        size: usize,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<Counts, Halt> {
        self.inference.budget.check(|| "sampling".into())?;
        let Counts { queries, series } = self.no_counts();
        let holding = (0..queries.len()).map(|query| vec![self.chain.may_hold(query); size]);
        let mut batch = Batch { size, random, holding: holding.collect(), series };
        for course in courses {
            self.draw(&wanted[course.transitions.group], course, &mut batch)?;
        }
        let queries = batch.holding.iter().map(|all| all.iter().filter(|&&it| it).count() as u64);
        Ok(Counts { queries: queries.collect(), series: batch.series })
    }

    fn draw(
        &self,
        wanted: &Wanted,
        course: &mut Course,
        batch: &mut Batch<'_>,
    ) -> Result<(), Halt> {
        let (stops, horizon) = (wanted.stops(), course.horizon());
        let Course { itinerary, transitions } = course;
        let count = transitions.state_count();
        let mut futures = Futures::new(itinerary, horizon, vec![Wide::ONE; count]);
        let mut pass = Pass::new(self, transitions, &Unbounded);
        let (mut past, mut reached) = (pass.start(), stops[0]);
        for (instant, slices) in itinerary.within(0..reached) {
            pass.advance(&mut past, Some(&mut Scale::default()), instant, slices.len())?;
        }
        let onward =
            |future: Option<&[Wide]>, state: u32| future.map_or(Wide::ONE, |it| it[state as usize]);
        let (future, mut first) = (futures.at(reached, &mut pass)?, Lottery::default());
        first.fill((0..).zip(&past).map(|(state, &it)| (state, it * onward(future, state))));
        let mut states: Vec<u32> = (0..batch.size).map(|_| first.draw(batch.random)).collect();

        let parts =
            wanted.parts.iter().flat_map(|(query, all)| all.iter().map(move |it| (*it, *query)));
        let mut demands: Vec<_> = parts.collect();
        demands.sort_unstable();
        let mut demands = demands.into_iter().peekable();
        let mut lotteries: Vec<Lottery> = (0..count).map(|_| Lottery::default()).collect();
        for boundary in stops {
            for (instant, slices) in itinerary.within(reached..boundary) {
                let changes = !pass.transitions.matrices[instant.kind].is_identity;
                for slice in slices.take_while(|_| changes) {
                    self.inference.budget.check(|| "sampling".into())?;
                    let future = futures.at(slice + 1, &mut pass)?;
                    let (matrix, weights) = pass.weighted(instant)?;
                    lotteries.iter_mut().for_each(|lottery| lottery.tickets.clear());
                    for state in &mut states {
                        let lottery = &mut lotteries[*state as usize];
                        if lottery.tickets.is_empty() {
                            let row = matrix.row(*state as usize).unwrap_or_default().iter();
                            lottery.fill(row.map(|it| {
                                (it.to, weights[it.outcome as usize] * onward(future, it.to))
                            }));
                        }
                        *state = lottery.draw(batch.random);
                    }
                }
            }
            reached = boundary;
            let has = |state: u32, bit| pass.transitions.has(state as usize, bit);
            while let Some((demand, query)) = demands.next_if(|it| it.0.boundary == boundary) {
                for (holds, &state) in batch.holding[query].iter_mut().zip(&states) {
                    *holds &= has(state, demand.bit) == demand.truth;
                }
            }
            for (number, bit, boundaries) in
                wanted.series.iter().filter(|it| it.2.contains(&boundary))
            {
                let held = states.iter().filter(|&&state| has(state, *bit)).count();
                batch.series[*number][boundary - boundaries.start] += held as u64;
            }
        }
        Ok(())
    }
}
