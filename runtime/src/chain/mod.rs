//! Long chains: programs in which the same rules lead from each instant to the next.
//!
//! Grounding such a program instant by instant repeats the same work thousands of times. Here one
//! step is grounded once (`template`) and split into independent groups (`group`); each kind of
//! slice that a group meets is compiled to a sparse matrix (`matrices`); and the answers come from
//! one forward and one backward pass (`passes`).
//!
//! This is a short cut, and may *decline*: when the program is no chain, is short, has too many
//! states, or has a fault or impossible evidence to report. The general inference then runs.

mod answers;
mod branching;
mod group;
mod matrices;
mod partition;
mod passes;
mod rules;
mod schedule;
mod slicing;
mod template;
mod time;

use num_bigint::BigInt;
use worldsum_ir::ground::{GroundAtom, GroundProgram};
use worldsum_ir::{
    Atom, Budget, Diagnostic, Literal, Predicate, Program, Severity, Sign, Symbol, Term,
};

use crate::grounding;
use crate::inference::codes::{SLOW_EXACT_ARITHMETIC, use_floats};
use crate::inference::{Probability, Wide};
use crate::kernel::join::JoinBackend;
use answers::{Demand, Tally, Wanted};
use group::{Group, Groups};
use matrices::Chain;
use passes::Weight;
use slicing::{Role, Slicing};
use template::{Builder, StepAtom, Template};

/// A chain of fewer slices is left to the general inference, which can also drop what no answer
/// depends on.
const FEWEST_SLICES: usize = 64;
const MOST_SLICES: usize = 1 << 25;
/// Each group passes over every slice.
const MOST_SLICES_OF_ALL_GROUPS: usize = 1 << 31;

/// Roughly in nanoseconds.
const SLOW_ARITHMETIC: f64 = 2e9;

/// What to work out.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// Whether to answer the queries of the program.
    pub queries: bool,
    /// Atoms `predicate(T, value)`, each wanted for every `T` below `times`.
    pub series: &'a [(Predicate, Symbol)],
    pub times: u32,
    /// Floating point instead of exact fractions.
    pub float: bool,
}

/// The probabilities that were asked for, and the sizes of what it took.
#[derive(Debug)]
pub struct Solution {
    pub queries: Vec<Probability>,
    pub series: Vec<Vec<Probability>>,
    pub sizes: Sizes,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    pub slices: usize,
    /// Of the one step.
    pub ground_rules: usize,
    pub groups: usize,
    pub matrices: usize,
    /// Of the group that has most.
    pub states: usize,
}

/// Answers without grounding the whole program, or declines with `None`. Alerts are raised as
/// warnings or as the error.
pub fn solve(
    program: &Program,
    request: Request<'_>,
    backend: &dyn JoinBackend,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Solution>, Diagnostic> {
    let Some(slicing) = slice(program, request) else { return Ok(None) };
    let symbols = program.symbols.clone();
    let mut builder = Builder::new(program, symbols, &slicing);
    let watched = watch(&mut builder, request).filter(|_| builder.complete().is_some());
    let mut template = builder.template;
    let solved = watched.map_or(Ok(None), |watched| {
        let mut remarks = Vec::new();
        let ground = grounding::ground(&mut template.step, backend, budget, &mut remarks);
        let Some(ground) = ground.ok().filter(|_| remarks.is_empty()) else { return Ok(None) };
        let solver =
            Solver { program, slicing: &slicing, template: &template, ground: &ground, budget };
        match request.float {
            true => solver.solve::<Wide>(&watched, request.times, warnings),
            false => solver.solve::<BigInt>(&watched, request.times, warnings),
        }
    });
    let solution = solved.map_err(|error| match error.code.severity {
        Severity::Limit if !request.float => error.hint(use_floats()),
        _ => error,
    })?;
    if solution.is_none() {
        budget.check(|| "compiling the step of a chain".into())?;
    }
    warnings.extend(solution.as_ref().and_then(Solution::slowness));
    Ok(solution)
}

impl Solution {
    /// A warning if the fractions grew so long that they took most of a slow run. Each slice costs
    /// a few products of their length, and each answer a reduction, which is quadratic.
    fn slowness(&self) -> Option<Diagnostic> {
        let answers = self.queries.iter().chain(self.series.iter().flatten());
        let words = answers.map_while(|answer| match answer {
            Probability::Exact(exact) => Some(exact.denom().bits() as f64 / 64.0),
            Probability::Float(_) => None,
        });
        let longest = words.clone().reduce(f64::max)?;
        let reductions: f64 = words.map(|words| words * words).sum();
        (8.0 * longest * self.sizes.slices as f64 + 4.0 * reductions > SLOW_ARITHMETIC).then(|| {
            let digits = longest * 64.0 * std::f64::consts::LOG10_2;
            let message = format!(
                "exact arithmetic on numbers of about {digits:.0} digits made this run slow"
            );
            Diagnostic::new(SLOW_EXACT_ARITHMETIC, message).hint(use_floats())
        })
    }
}

fn slice(program: &Program, request: Request<'_>) -> Option<Slicing> {
    let columns = time::find_columns(program, FEWEST_SLICES)?;
    let goals = program.queries.iter().filter(|_| request.queries).flat_map(|query| &query.goal);
    let asked = goals
        .filter_map(|literal| if let Literal::Atom(_, atom) = literal { Some(atom) } else { None });
    let ends = request
        .series
        .iter()
        .flat_map(|&series| [0, request.times.max(1) - 1].map(|time| at(series, time)));
    let ends: Vec<_> = ends.collect::<Option<_>>()?;
    let slicing = Slicing::new(program, columns, asked.chain(&ends))?;
    let slices = (slicing.slices.end - slicing.slices.start) as usize;
    (FEWEST_SLICES..=MOST_SLICES).contains(&slices).then_some(slicing)
}

fn at((predicate, value): (Predicate, Symbol), time: u32) -> Option<Atom> {
    Some(Atom::new(predicate, [Symbol::small(time.into())?, value].map(Term::from)))
}

/// The atoms of the state that answer a request, each with the slice after which it does.
struct Watched {
    queries: Vec<Vec<(StepAtom, i64, bool)>>,
    /// At time 0.
    series: Vec<(StepAtom, i64)>,
}

/// Adds the rules of the program to the step, and what the request needs.
fn watch(builder: &mut Builder<'_>, request: Request<'_>) -> Option<Watched> {
    let (program, slicing) = (builder.program, builder.slicing);
    builder.add_rules()?;
    let series = request.series.iter().map(|&series| {
        (slicing.columns[series.0] == Some(0) && slicing.roles[series.0] == Role::Dynamic)
            .then_some(())?;
        builder.before(series.0);
        builder.watch(&at(series, 0)?)
    });
    let series = series.collect::<Option<_>>()?;
    let mut literal = |literal: &Literal| {
        let Literal::Atom(sign, atom) = literal else { return None };
        builder.watch(atom).map(|(atom, slice)| (atom, slice, *sign != Sign::Not))
    };
    let queries = program.queries.iter().filter(|_| request.queries);
    let queries = queries
        .map(|query| query.goal.iter().map(&mut literal).collect())
        .collect::<Option<_>>()?;
    Some(Watched { queries, series })
}

struct Solver<'a> {
    program: &'a Program,
    slicing: &'a Slicing,
    template: &'a Template,
    ground: &'a GroundProgram,
    budget: &'a Budget,
}

impl Solver<'_> {
    fn solve<W: Weight>(
        &self,
        watched: &Watched,
        times: u32,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Solution>, Diagnostic> {
        let slices = (self.slicing.slices.end - self.slicing.slices.start) as usize;
        let Some(mut groups) =
            self.groups().filter(|it| it.groups.len() * slices <= MOST_SLICES_OF_ALL_GROUPS)
        else {
            return Ok(None);
        };
        let (wanted, mut tally) = self.share_out::<W>(watched, times as usize, &mut groups);
        let mut sizes = Sizes {
            slices,
            ground_rules: self.ground.rule_count(),
            groups: wanted.len(),
            ..Sizes::default()
        };
        let (mut raised, mut constrained) = (Vec::new(), false);
        self.budget.begin("following the chain", wanted.len() as u64);
        for (done, (group, wanted)) in groups.groups.iter().zip(&wanted).enumerate() {
            self.budget.reach(done as u64);
            let chain = matrices::explore(group, &self.template.inputs, slices, self.budget);
            let Some(chain) = chain.filter(|chain| self.has_ended(group, chain)) else {
                return Ok(None);
            };
            let possible = match wanted.is_empty() {
                true => answers::is_possible(&chain, self.budget)?,
                false => wanted.answer(&chain, &mut tally, self.budget)?,
            };
            raised.extend(
                chain.alerts.iter().map(|&(atom, slice)| (slice, group.atoms[atom as usize])),
            );
            constrained |= chain.constrained;
            // A constraint might later rule out each world in which an alert holds.
            if !possible || constrained && !raised.is_empty() {
                return Ok(None);
            }
            sizes.matrices += chain.matrices.len();
            sizes.states = sizes.states.max(chain.states.len());
        }
        self.raise(raised, warnings)?;
        let queries = tally.conjunctions.into_iter().map(|(weight, total)| weight.share_of(&total));
        Ok(Some(Solution { queries: queries.collect(), series: tally.series, sizes }))
    }

    fn groups(&self) -> Option<Groups> {
        let mut groups = Groups::new(self.template, self.ground)?;
        for alert in &self.program.alerts {
            matches!(self.slicing.roles[alert.predicate], Role::Dynamic | Role::Global)
                .then_some(())?;
            self.ground.atoms_of(alert.predicate).for_each(|atom| groups.add_alert(atom));
        }
        Some(groups)
    }

    /// Gives each group its part of the request. What concerns an atom of no group is settled here.
    fn share_out<W: Weight>(
        &self,
        watched: &Watched,
        times: usize,
        groups: &mut Groups,
    ) -> (Vec<Wanted>, Tally<W>) {
        let mut wanted = vec![Wanted::default(); groups.groups.len()];
        let mut tally = Tally {
            conjunctions: vec![(W::unit(), W::unit()); watched.queries.len()],
            series: vec![Vec::new(); watched.series.len()],
        };
        let mut locate = |(predicate, row): &StepAtom, slice: i64| {
            let (group, bit) = groups.watch(self.ground.find(*predicate, row)?)?;
            Some((group, bit as u32, (slice - self.slicing.slices.start) as usize + 1))
        };
        for (number, query) in watched.queries.iter().enumerate() {
            for &(ref atom, slice, truth) in query {
                match locate(atom, slice) {
                    Some((group, bit, boundary)) => {
                        wanted[group].parts.entry(number).or_default().push(Demand {
                            boundary,
                            bit,
                            truth,
                        });
                    }
                    None if truth => tally.conjunctions[number].0 = W::nothing(),
                    None => {}
                }
            }
        }
        for (number, (atom, slice)) in watched.series.iter().enumerate() {
            match locate(atom, *slice) {
                Some((group, bit, first)) => {
                    wanted[group].series.push((number, bit, first..first + times));
                    tally.series[number].reserve_exact(times);
                }
                None => tally.series[number] = vec![W::nothing().share_of(&W::unit()); times],
            }
        }
        wanted
            .iter_mut()
            .flat_map(|it| it.parts.values_mut())
            .for_each(|demands| demands.sort_unstable());
        (wanted, tally)
    }

    /// Whether nothing with a time is left after the last slice, for a later one to build on.
    fn has_ended(&self, group: &Group, chain: &Chain) -> bool {
        let mut bits = chain.last_states.iter().flat_map(|&state| &chain.states[state as usize]);
        bits.all(|&bit| {
            let (atom, read_later) = group.state[bit as usize];
            read_later.is_none()
                || self.slicing.columns[self.ground.predicate(group.atoms[atom as usize])].is_none()
        })
    }

    /// Reports the earliest alert of each code.
    fn raise(
        &self,
        mut raised: Vec<(usize, GroundAtom)>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        raised.sort_unstable();
        let (mut codes, mut error) = (Vec::new(), None);
        for (slice, atom) in raised {
            let predicate = self.ground.predicate(atom);
            let mut alerts =
                self.program.alerts.iter().filter(|alert| alert.predicate == predicate);
            let Some(alert) = alerts.find(|alert| !codes.contains(&alert.diagnostic.code)) else {
                continue;
            };
            codes.push(alert.diagnostic.code);
            let mut arguments = self.ground.arguments(atom).to_vec();
            let time = self.slicing.slices.start + slice as i64 - self.slicing.delays[predicate];
            if let Some((column, time)) = self.slicing.columns[predicate].zip(Symbol::small(time)) {
                arguments.insert(column, time);
            }
            match alert.raise(&arguments, &self.template.step.symbols) {
                fault if fault.is_error() => error = error.or(Some(fault)),
                warning => warnings.push(warning),
            }
        }
        error.map_or(Ok(()), Err)
    }
}
