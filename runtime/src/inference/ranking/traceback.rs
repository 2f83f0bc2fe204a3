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
        self.complete(self.search(allowance)?)
    }

    fn reserve(&self, kept: usize) -> Result<(), Stop> {
        let bytes = kept.saturating_mul(128 + 48 * self.buckets.network.vars.len());
        Ok(self.budget.reserve(bytes, || format!("ranking {kept} worlds"))?)
    }

    /// Depth first, the value of least regret first.
    fn search(&self, mut allowance: f64) -> Result<Vec<Ranked>, Stop> {
        let mut places = vec![0; self.buckets.network.vars.len()];
        let (mut found, mut regrets) = (BTreeSet::<(u64, Vec<u32>)>::new(), Vec::new());
        let mut pending = vec![(0.0f64, 0, 0)];
        let mut too_much = f64::INFINITY;
        while let Some((regret, decided, place)) = pending.pop() {
            if regret >= too_much {
                continue;
            }
            if decided > 0 {
                places[self.decisions[decided - 1].var.index()] = place;
            }
            self.reserve(found.len())?;
            if decided == self.searched {
                found.insert((regret.to_bits(), places.clone()));
                allowance -= places.len() as f64;
                if found.len() > self.count {
                    found.pop_last();
                }
                if let Some((worst, _)) = found.last().filter(|_| found.len() == self.count) {
                    too_much = f64::from_bits(*worst) - ROUNDING;
                }
                continue;
            }
            allowance -= self.buckets.regrets(self.decisions[decided], &places, &mut regrets);
            if allowance < 0.0 {
                return Err(Stop::Overrun);
            }
            let start = pending.len();
            let options =
                regrets.iter().zip(0..).map(|(more, at)| (regret + more, decided + 1, at));
            pending.extend(options.filter(|option| option.0 < too_much));
            pending[start..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.2.cmp(&a.2)));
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
