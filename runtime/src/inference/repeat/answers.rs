//! Reads the probabilities off the forward and the backward pass of each group.
//!
//! Every answer is a ratio of two sums over the same slices, so their scale does not matter.

use cranelift_entity::PrimaryMap;
use num_rational::BigRational;
use worldsum_ir::{Diagnostic, Fraction, Severity, lowest_terms};

use super::Repeat;
use super::futures::Futures;
use super::obstacle::Halt;
use super::pass::Pass;
use super::survey::Course;
use super::wanted::{Answers, Demand, Wanted};
use crate::inference::codes::{SLOW_EXACT_ARITHMETIC, use_floats};
use crate::inference::weight::{Arithmetic, Exact, Rescaled, Unbounded};
use crate::inference::{EXACT_PATIENCE, Probability, Scale, Semiring};

/// Exact arithmetic that costs so many nanoseconds is slow.
const SLOW_ARITHMETIC: f64 = 2e9;

/// The answers to what is [`Wanted`].
struct Found {
    parts: Vec<Option<Probability>>,
    series: Vec<Vec<Probability>>,
}

fn certainly(holds: bool) -> Probability {
    Probability::Exact(BigRational::from_integer(u8::from(holds).into()))
}

/// The probability of two independent events together.
fn both(left: &Probability, right: Probability) -> Probability {
    match (left, right) {
        (Probability::Exact(left), right) if left.numer() == left.denom() => right,
        (Probability::Exact(left), Probability::Exact(right)) => Probability::Exact(lowest_terms(
            left.numer() * right.numer(),
            left.denom() * right.denom(),
        )),
        (left, right) => Probability::Float(left.to_wide() * right.to_wide()),
    }
}

/// A conjunction under way: its remaining demands, and a past that meets the others.
struct Conjunction<'d, W> {
    part: usize,
    demands: &'d [Demand],
    past: Vec<W>,
}

impl Repeat<'_> {
    /// The probability of each query and of each series, conditional on what is given.
    pub fn probabilities(
        &self,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Answers<Probability>, Halt> {
        let (chain, wanted) = (self.chain, self.chain.wanted());
        let queries = (0..chain.queries.len()).map(|query| certainly(chain.may_hold(query)));
        let unplaced =
            chain.series.iter().map(|it| if it.place.is_none() { chain.times } else { 0 });
        let series = unplaced.map(|times| vec![certainly(false); times]);
        let mut answers = Answers { queries: queries.collect(), series: series.collect() };
        let (mut float, mut cost, mut digits) = (self.inference.float, 0.0, 0.0f64);
        let surveyed = self.survey(|mut course| {
            let wanted = &wanted[course.transitions.group];
            let Some(last) = wanted.stops().last().copied() else { return Ok(()) };
            if !float {
                let (own, bits) = course.exact_cost(last, wanted.count());
                (cost, digits) = (cost + own, digits.max(bits * std::f64::consts::LOG10_2));
                float = self.inference.float_if_costly && cost > EXACT_PATIENCE as f64;
            }
            let found = match float.then(|| self.answer(wanted, &mut course, &Rescaled)) {
                None => self.answer(wanted, &mut course, &Exact::default()),
                Some(Err(Halt::Imprecise)) => self.answer(wanted, &mut course, &Unbounded),
                Some(found) => found,
            }?;
            for (&(query, _), part) in wanted.parts.iter().zip(found.parts.into_iter().flatten()) {
                answers.queries[query] = both(&answers.queries[query], part);
            }
            (wanted.series.iter().zip(found.series))
                .for_each(|(it, all)| answers.series[it.0] = all);
            Ok(())
        });
        diagnostics.extend(surveyed.map_err(|halt| match halt {
            Halt::Failed(error) if error.code.severity == Severity::Limit && !float => {
                error.hint(use_floats()).into()
            }
            halt => halt,
        })?);
        if !float && cost > SLOW_ARITHMETIC {
            let message = format!(
                "exact arithmetic on numbers of about {digits:.0} digits made this run slow"
            );
            diagnostics.push(Diagnostic::new(SLOW_EXACT_ARITHMETIC, message).hint(use_floats()));
        }
        if let Some(rest) = self.rest() {
            let parts = rest.probabilities(&rest.goals(), diagnostics)?;
            float |= parts.iter().any(|part| matches!(part, Probability::Float(_)));
            answers.queries.iter_mut().zip(parts).for_each(|(all, part)| *all = both(all, part));
        }
        if float {
            let all = answers.queries.iter_mut().chain(answers.series.iter_mut().flatten());
            all.for_each(|answer| *answer = Probability::Float(answer.to_wide()));
        }
        Ok(answers)
    }

    fn answer<S: Arithmetic>(
        &self,
        wanted: &Wanted,
        course: &mut Course,
        semiring: &S,
    ) -> Result<Found, Halt> {
        let (horizon, Course { itinerary, transitions }) = (course.horizon(), course);
        let states = 0..transitions.state_count();
        let holders =
            |bit| states.clone().filter(|&it| transitions.has(it, bit)).collect::<Vec<_>>();
        let holders: Vec<_> = wanted.series.iter().map(|&(_, bit, _)| holders(bit)).collect();
        let series = wanted.series.iter().map(|(_, _, all)| Vec::with_capacity(all.len()));
        let mut found = Found { parts: vec![None; wanted.parts.len()], series: series.collect() };
        let mut futures = Futures::new(itinerary, horizon, vec![semiring.one(); states.len()]);
        let mut pass = Pass::new(self, transitions, semiring);
        let (mut past, mut reached) = (pass.start(), 0);
        let mut waiting =
            wanted.parts.iter().map(|(_, demands)| &demands[..]).enumerate().peekable();
        let mut open: Vec<Conjunction<'_, S::Weight>> = Vec::new();
        for boundary in wanted.stops() {
            self.inference.budget.check(|| "working out the answers".into())?;
            for (instant, slices) in itinerary.within(reached..boundary) {
                let mut scale = open.is_empty().then(Scale::default);
                for weights in open.iter_mut().map(|it| &mut it.past).chain([&mut past]) {
                    pass.advance(weights, scale.as_mut(), instant, slices.len())?;
                }
            }
            reached = boundary;
            while let Some((part, demands)) = waiting.next_if(|it| it.1[0].boundary == boundary) {
                open.push(Conjunction { part, demands, past: past.clone() });
            }
            let future = futures.at(boundary, &mut pass)?;
            let total = weigh(semiring, &past, future, states.clone());
            for Conjunction { part, demands, past } in &mut open {
                while let Some((demand, later)) =
                    demands.split_first().filter(|it| it.0.boundary == boundary)
                {
                    let fails =
                        |&state: &usize| pass.transitions.has(state, demand.bit) != demand.truth;
                    (0..past.len()).filter(fails).for_each(|state| past[state] = semiring.zero());
                    *demands = later;
                }
                if demands.is_empty() {
                    let weight = weigh(semiring, past, future, states.clone());
                    found.parts[*part] = Some(semiring.ratio(&weight, &total));
                }
            }
            open.retain(|it| !it.demands.is_empty());
            for (((_, _, boundaries), holders), all) in
                wanted.series.iter().zip(&holders).zip(&mut found.series)
            {
                if boundaries.contains(&boundary) {
                    let weight = weigh(semiring, &past, future, holders.iter().copied());
                    all.push(semiring.ratio(&weight, &total));
                }
            }
        }
        Ok(found)
    }
}

/// The sum, over some states, of the weight of their past times that of their future.
pub(super) fn weigh<S: Semiring>(
    semiring: &S,
    past: &[S::Weight],
    future: Option<&[S::Weight]>,
    states: impl Iterator<Item = usize>,
) -> S::Weight {
    let mut sum = semiring.zero();
    for state in states.take_while(|&state| state < past.len()) {
        match future {
            Some(future) => semiring.add_product(&mut sum, &past[state], &future[state]),
            None => semiring.add(&mut sum, &past[state]),
        }
    }
    sum
}

impl Course {
    /// About how many nanoseconds exact answers up to a boundary take, and the bits that their
    /// numbers reach. Each entry costs a product of their length, and each answer a reduction,
    /// which is quadratic.
    fn exact_cost(&self, boundary: usize, answers: usize) -> (f64, f64) {
        let length = |it: &Fraction| it.denominator_bits().saturating_sub(1) as f64;
        let matrices = self.transitions.matrices.values().map(|matrix| {
            let lengths = matrix.cases.outcomes.iter().map(|it| length(&it.probability));
            if matrix.is_identity {
                (0.0, 0.0)
            } else {
                (matrix.size() as f64, lengths.fold(0.0, f64::max))
            }
        });
        let matrices: PrimaryMap<_, _> = matrices.collect();
        let (mut cost, mut bits) = (0.0, 0.0);
        for (instant, slices) in self.itinerary.within(0..boundary.max(self.horizon())) {
            let ((entries, own), count) = (matrices[instant.kind], slices.len() as f64);
            let growth = count * (own + instant.chances.iter().map(length).sum::<f64>());
            cost += 2.0 * count * entries * (bits + growth / 2.0) / 64.0;
            bits += growth;
        }
        (cost + 2.0 * answers as f64 * (bits / 64.0).powi(2), bits)
    }
}
