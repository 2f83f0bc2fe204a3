//! The likeliest worlds of a chain: the forward pass with paths for weights, as in Viterbi's
//! algorithm, and then a walk along each path.

use rustc_hash::FxHashSet;
use worldsum_ir::{Diagnostic, Predicate};

use super::Repeat;
use super::obstacle::Halt;
use super::outcomes::Detail;
use super::pass::Pass;
use super::slice::Heed;
use super::survey::Course;
use super::template::{Role, Row};
use crate::inference::weight::{Arithmetic, Likeliest, Path, Rescaled, Unbounded};
use crate::inference::{Probability, Scale, Semiring};

/// A path costs memory in each slice, so the first batch has as many as make so many steps.
const FIRST_STEPS: usize = 1 << 16;
const BATCH_GROWTH: usize = 8;

pub struct History {
    /// The predicate and the arguments of every atom of the program that holds, hidden or not.
    pub atoms: Vec<(Predicate, Row)>,
    pub probability: Probability,
}

/// How far a list of the worlds of a chain has come.
pub struct Histories {
    courses: Vec<Course>,
    totals: Vec<Probability>,
    weightless: bool,
    wanted: usize,
    batch: std::vec::IntoIter<Path>,
    /// The size of the batch after this one, if there is to be one.
    next_batch: Option<usize>,
    /// The outcomes of the worlds so far. Equally likely ones may change places between batches.
    listed: FxHashSet<Vec<u32>>,
}

impl Repeat<'_> {
    /// Starts a list of at most `wanted` worlds. Those of measure 0 count if `weightless`.
    pub fn histories(
        &self,
        wanted: usize,
        weightless: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Histories, Halt> {
        let (mut courses, mut totals) = (Vec::new(), Vec::new());
        let warnings = self.survey(|mut course| {
            if course.horizon() > 0 {
                totals.push(
                    match self.inference.float.then(|| self.total(&mut course, &Rescaled)) {
                        None => self.total(&mut course, &self.inference.exact()),
                        Some(Err(Halt::Imprecise)) => self.total(&mut course, &Unbounded),
                        Some(total) => total,
                    }?,
                );
            }
            let (itinerary, detail) = (course.itinerary, Detail { worlds: true, weightless });
            let (transitions, _) = self.follow(&itinerary, &Heed::All, detail, self.allowance())?;
            courses.push(Course { itinerary, transitions });
            Ok(())
        })?;
        diagnostics.extend(warnings);
        let (batch, next_batch, listed) = Default::default();
        let mut list = Histories { courses, totals, weightless, wanted, batch, next_batch, listed };
        self.find_batch(&mut list, wanted.min(2.max(FIRST_STEPS / self.chain.slicing.count())))?;
        Ok(list)
    }

    /// The weight of all worlds of a group, after `start`, and its scale.
    fn sum<S: Semiring>(
        &self,
        course: &mut Course,
        start: S::Weight,
        semiring: &S,
    ) -> Result<(S::Weight, Scale), Halt> {
        let mut pass = Pass::new(self, &mut course.transitions, semiring);
        let (mut past, mut scale, mut total) = (vec![start], Scale::default(), semiring.zero());
        for (instant, slices) in course.itinerary.all() {
            pass.advance(&mut past, Some(&mut scale), instant, slices.len())?;
        }
        past.iter().for_each(|weight| semiring.add(&mut total, weight));
        semiring.settle(std::slice::from_mut(&mut total), &mut scale)?;
        Ok((total, scale))
    }

    fn total<S: Arithmetic>(&self, course: &mut Course, semiring: &S) -> Result<Probability, Halt> {
        let (total, scale) = self.sum(course, semiring.one(), semiring)?;
        Ok(semiring.unscale(&total, &scale))
    }

    /// Finds the `count` likeliest worlds. A path goes through one group after the other.
    fn find_batch(&self, list: &mut Histories, count: usize) -> Result<(), Halt> {
        let semiring = Likeliest { count, weightless: list.weightless, sought: None };
        let mut paths = semiring.one();
        for course in &mut list.courses {
            paths = self.sum(course, paths, &semiring)?.0;
        }
        let larger = list.wanted.min(count.saturating_mul(BATCH_GROWTH));
        list.next_batch = (paths.len() >= count && larger > count).then_some(larger);
        list.batch = paths.into_iter();
        Ok(())
    }

    pub fn next_history(&self, list: &mut Histories) -> Result<Option<History>, Diagnostic> {
        loop {
            self.inference.budget.check(|| "listing worlds".into())?;
            let Some(path) = list.batch.next() else {
                let Some(count) = list.next_batch.take() else { return Ok(None) };
                self.find_batch(list, count)?;
                continue;
            };
            let outcomes = path.values();
            if !list.listed.contains(&outcomes) {
                let history = self.walk(list, &outcomes);
                list.listed.extend(list.next_batch.map(|_| outcomes));
                return Ok(Some(history));
            }
        }
    }

    /// The world in which the slices of each group have these outcomes.
    fn walk(&self, list: &Histories, outcomes: &[u32]) -> History {
        let (chain, mut outcomes) = (self.chain, outcomes.iter().copied());
        let (mut atoms, mut factors, mut globals) =
            (self.facts(), Vec::new(), FxHashSet::default());
        for Course { itinerary, transitions } in &list.courses {
            let (group, mut state) = (&chain.groups.all[transitions.group], 0);
            for (instant, slices) in itinerary.all() {
                let matrix = &transitions.matrices[instant.kind];
                for (slice, outcome) in slices.zip(&mut outcomes) {
                    let row = matrix.row(state).expect("a path follows the rows");
                    state = row[(outcome - row[0].outcome) as usize].to as usize;
                    factors.push(&matrix.cases.outcomes[outcome as usize].probability);
                    let passing = matrix.labels[outcome as usize].atoms.iter().copied();
                    let passing = passing.filter(|&atom| chain.groups.atoms[atom].bit.is_none());
                    let lasting = transitions.bits(state).map(|bit| group.state[bit as usize].now);
                    for atom in passing.chain(lasting) {
                        let predicate = chain.ground.predicate(atom);
                        let role = chain.slicing.roles[predicate];
                        if role == Role::Dynamic || role == Role::Global && globals.insert(atom) {
                            atoms.push((predicate, chain.arguments(atom, slice)));
                        }
                    }
                }
            }
        }
        History { atoms, probability: self.inference.measure(&factors, &list.totals) }
    }

    /// The atoms that hold in every world because they are constants or inputs.
    fn facts(&self) -> Vec<(Predicate, Row)> {
        let (ground, mut facts) = (&self.chain.ground, Vec::new());
        for predicate in self.program.predicates.keys() {
            let mut rows: Vec<_> = match self.chain.slicing.roles[predicate] {
                Role::Constant => {
                    ground.atoms_of(predicate).map(|it| ground.arguments(it)).collect()
                }
                Role::Input => self.program.facts[predicate].iter().map(|(row, _)| row).collect(),
                Role::Dynamic | Role::Global => continue,
            };
            let mut seen = FxHashSet::default();
            rows.retain(|&row| seen.insert(row));
            facts.extend(rows.into_iter().map(|row| (predicate, Row::from_slice(row))));
        }
        facts
    }
}
