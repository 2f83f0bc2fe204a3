//! Finds the best assignments of filled buckets, by their regret: how far each is below the bound.
//!
//! The variables that split buckets depend on are searched by branch and bound. Each of the best
//! assignments of those has a completion without further regret, so the rest is a traceback, and each
//! next world leaves an earlier one at one variable (Lawler's method).

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use worldsum_ir::Budget;

use super::buckets::{Bucket, Buckets, ROUNDING};
use crate::inference::table::Stop;

/// About how many nanoseconds the search takes at a decision, beside finding its regrets.
const LEVEL_COST: f64 = 60.0;

/// An assignment, as the place of each variable's value.
pub struct Ranked {
    pub regret: f64,
    pub places: Vec<u32>,
}

/// The worlds that agree with an assignment on some decisions, but for the last of those.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Deviation {
    /// As bits, which are ordered like numbers that are not negative.
    regret: u64,
    assignment: usize,
    decided: usize,
    place: Option<u32>,
}

/// A decision that the search is at or has passed.
struct Level {
    /// The values that are left to try, each with the regret that it adds, the best last.
    options: Vec<(f64, u32)>,
    regret: f64,
    /// The earlier decisions that the failures below this one depend on.
    culprits: Vec<usize>,
    /// So many decisions are never jumped over: the last of them added regret, or led to a world.
    floor: usize,
}

pub struct Traceback<'a> {
    buckets: &'a Buckets<'a>,
    decisions: Vec<&'a Bucket>,
    /// How many of the decisions need a search.
    searched: usize,
    count: usize,
    budget: &'a Budget,
}

impl<'a> Traceback<'a> {
    pub fn new(buckets: &'a Buckets<'a>, count: usize, budget: &'a Budget) -> Self {
        let (decisions, searched) = buckets.decisions();
        Self { buckets, decisions, searched, count, budget }
    }

    /// The best assignments, the best first, unless the search takes more nanoseconds than allowed.
    pub fn best(&self, allowance: f64) -> Result<Vec<Ranked>, Stop> {
        if self.buckets.bound() == f64::NEG_INFINITY {
            return Ok(Vec::new());
        }
        // Where many worlds are equally likely the bound is often met, and then only they are sought.
        match self.search(ROUNDING, allowance / 2.0) {
            Ok(flawless) if flawless.len() == self.count => self.complete(flawless),
            Ok(_) | Err(Stop::Overrun) => self.complete(self.search(f64::INFINITY, allowance)?),
            failed => failed,
        }
    }

    fn reserve(&self, kept: usize) -> Result<(), Stop> {
        let bytes = kept.saturating_mul(128 + 48 * self.buckets.network.vars.len());
        Ok(self.budget.reserve(bytes, || format!("ranking {kept} worlds"))?)
    }

    /// For each searched decision, the earlier ones that its regret depends on.
    fn parents(&self) -> Vec<Vec<usize>> {
        let mut positions = vec![0; self.buckets.network.vars.len()];
        let searched = self.decisions[..self.searched].iter().enumerate();
        let parents = searched.map(|(position, bucket)| {
            positions[bucket.var.index()] = position;
            let others = bucket.vars().filter(|&var| var != bucket.var);
            others.map(|var| positions[var.index()]).collect()
        });
        parents.collect()
    }

    /// The best assignments of the searched variables with less regret than is `too_much`. It goes
    /// depth first, and jumps back over the decisions that a dead end does not depend on.
    fn search(&self, mut too_much: f64, mut allowance: f64) -> Result<Vec<Ranked>, Stop> {
        let (parents, mut places) = (self.parents(), vec![0; self.buckets.network.vars.len()]);
        let (mut found, mut regrets) = (BTreeSet::<(u64, Vec<u32>)>::new(), Vec::<f64>::new());
        let (mut levels, mut next) = (Vec::<Level>::new(), Some((0.0f64, 0)));
        while let Some((regret, floor)) = next {
            self.reserve(found.len())?;
            if levels.len() < self.searched {
                allowance -= LEVEL_COST
                    + self.buckets.regrets(self.decisions[levels.len()], &places, &mut regrets);
                if allowance < 0.0 {
                    return Err(Stop::Overrun);
                }
                let options = regrets.iter().copied().zip(0u32..);
                let mut options: Vec<_> = options.filter(|it| regret + it.0 < too_much).collect();
                options.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
                levels.push(Level { options, regret, culprits: Vec::new(), floor });
            } else {
                allowance -= places.len() as f64;
                levels.iter_mut().zip(0..).for_each(|(level, position)| level.floor = position);
                found.insert((regret.to_bits(), places.clone()));
                if found.len() > self.count {
                    found.pop_last();
                }
                if let Some((worst, _)) = found.last().filter(|_| found.len() == self.count) {
                    too_much = f64::from_bits(*worst) - ROUNDING;
                }
            }
            next = next_option(&mut levels, &parents, too_much).map(|(more, place)| {
                let level = &levels[levels.len() - 1];
                places[self.decisions[levels.len() - 1].var.index()] = place;
                (level.regret + more, if more > 0.0 { levels.len() } else { level.floor })
            });
        }
        let ranked = |(regret, places)| Ranked { regret: f64::from_bits(regret), places };
        Ok(found.into_iter().map(ranked).collect())
    }

    fn complete(&self, mut assignments: Vec<Ranked>) -> Result<Vec<Ranked>, Stop> {
        let starts = assignments.len();
        let mut queue: BTreeSet<Deviation> = (assignments.iter().zip(0..))
            .map(|(start, assignment)| Deviation {
                regret: start.regret.to_bits(),
                assignment,
                decided: self.searched,
                place: None,
            })
            .collect();
        let mut regrets = Vec::new();
        while let Some(Deviation { regret, assignment, decided, place }) = queue.pop_first() {
            self.reserve(assignments.len() + queue.len() / 16)?;
            let (regret, mut places) =
                (f64::from_bits(regret), assignments[assignment].places.clone());
            if let Some(place) = place {
                places[self.decisions[decided - 1].var.index()] = place;
            }
            let (assignment, wanted) =
                (assignments.len(), self.count - (assignments.len() - starts) - 1);
            for (bucket, decided) in self.decisions[decided..].iter().zip(decided + 1..) {
                self.buckets.regrets(bucket, &places, &mut regrets);
                let best = regrets.iter().position(|&more| more == 0.0).unwrap_or(0);
                places[bucket.var.index()] = best as u32;
                for (place, more) in regrets.iter().enumerate() {
                    if place != best && more.is_finite() {
                        let (regret, place) = ((regret + more).to_bits(), Some(place as u32));
                        queue.insert(Deviation { regret, assignment, decided, place });
                    }
                }
                while queue.len() > wanted {
                    queue.pop_last();
                }
            }
            assignments.push(Ranked { regret, places });
            if wanted == 0 {
                break;
            }
        }
        Ok(assignments.split_off(starts))
    }
}

/// Leaves the levels that have nothing more to offer, and takes the best option of the last.
fn next_option(
    levels: &mut Vec<Level>,
    parents: &[Vec<usize>],
    too_much: f64,
) -> Option<(f64, u32)> {
    loop {
        let level = levels.last_mut()?;
        if let Some(option) = level.options.pop().filter(|it| level.regret + it.0 < too_much) {
            return Some(option);
        }
        let Level { mut culprits, floor, .. } = levels.pop()?;
        culprits.extend(&parents[levels.len()]);
        let kept = culprits.iter().map(|culprit| culprit + 1).fold(floor, usize::max);
        levels.truncate(kept);
        let inherited = &mut levels.last_mut()?.culprits;
        inherited.extend(culprits.into_iter().filter(|culprit| culprit + 1 < kept));
        inherited.sort_unstable();
        inherited.dedup();
    }
}
