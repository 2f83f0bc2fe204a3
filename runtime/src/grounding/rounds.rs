//! Semi-naive evaluation of one stage.
//!
//! Each part first runs on all rows. After that a round runs a part once for each of its goals whose
//! table grew in the round before, on the latest rows of that goal, the older rows of the goals
//! before it and all rows of those after it. A round touches only what grew.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::analysis::{counts_for_ever, has_arithmetic};
use worldsum_ir::{Head, Literal, Predicate, Rule, RuleId};

use super::Grounder;
use super::direct::is_direct;
use super::faults::{Reason, Stop};
use super::part::Part;
use super::store::{TableId, Watcher};

/// Few recursions take this many rounds, so the others are never examined.
const ROUNDS_BETWEEN_DOUBTS: u64 = 1 << 20;

fn has_intervals(rule: &Rule) -> bool {
    matches!(rule.head, Head::Interval(_))
        || rule.body.iter().any(|literal| matches!(literal, Literal::Interval(_)))
}

impl<'a> Grounder<'a> {
    pub(super) fn ground_stage(
        &mut self,
        rules: &[RuleId],
        completes: &[Predicate],
    ) -> Result<(), Stop> {
        completes.iter().for_each(|predicate| self.see_all(predicate.index()));
        let mut parts = Vec::new();
        if let Err(stop) = self.reach_fixpoint(rules, &mut parts) {
            return Err(self.blame(stop, &parts));
        }
        self.close_collectors(&mut parts)?;
        for predicate in completes {
            self.see_all(predicate.index());
            self.store.progress[predicate.index()].is_complete = true;
        }
        self.store.end_stage();
        for Part { cost, .. } in parts {
            match self.costs.last_mut().filter(|total| total.rule == cost.rule) {
                Some(total) => {
                    total.instances += cost.instances;
                    total.time += cost.time;
                }
                None => self.costs.push(cost),
            }
        }
        Ok(())
    }

    fn see_all(&mut self, table: TableId) {
        let rows = self.store.table(table).len();
        let progress = &mut self.store.progress[table];
        (progress.old, progress.end) = (rows, rows);
    }

    /// The rule that happens to meet a limit need not be the one that grew most.
    fn blame(&self, stop: Stop, parts: &[Part<'a>]) -> Stop {
        let busiest = parts.iter().max_by_key(|part| part.cost.instances);
        match busiest.filter(|_| stop.reason.is_cumulative()) {
            Some(part) => Stop { rule: part.rule(), ..stop },
            None => stop,
        }
    }

    fn reach_fixpoint(&mut self, rules: &[RuleId], parts: &mut Vec<Part<'a>>) -> Result<(), Stop> {
        for &rule in rules {
            if is_direct(&self.rules[rule]) && !has_intervals(&self.rules[rule]) {
                self.ground_directly(rule, 0);
                self.check(rule)?;
            } else if !has_intervals(&self.rules[rule]) {
                let first = parts.len();
                self.lap();
                self.rewrite(rule, parts);
                parts[first..].iter_mut().try_for_each(|part| self.run_part(part, None))?;
            }
        }
        let mut readers: FxHashMap<TableId, Vec<(usize, usize)>> = FxHashMap::default();
        for (place, part) in parts.iter().enumerate() {
            for (goal, read) in part.conjunction.positive() {
                if !self.store.progress[read.table].is_complete {
                    readers.entry(read.table).or_default().push((place, goal));
                }
            }
        }
        let (mut latest, mut round) = (Vec::new(), 0u64);
        loop {
            round += 1;
            self.wake_watchers()?;
            self.review_collectors(parts)?;
            self.next_generation(&mut latest);
            if latest.is_empty() {
                return Ok(());
            }
            for &(place, goal) in latest.iter().filter_map(|table| readers.get(table)).flatten() {
                self.run_part(&mut parts[place], Some(goal))?;
            }
            if round.is_multiple_of(ROUNDS_BETWEEN_DOUBTS) {
                self.refuse_counters(parts, round)?;
            }
        }
    }

    /// A rule that counts for ever need not be followed all the way to the size limit. Nor need a
    /// count that has passed every number of its program, if resolution is to have the last word.
    fn refuse_counters(&self, parts: &[Part<'a>], round: u64) -> Result<(), Stop> {
        let is_overdue = self.longest_count.is_some_and(|longest| round > longest);
        let endless = parts.iter().find(|part| {
            let (rule, instances) = (&self.rules[part.rule()], part.cost.instances);
            instances >= ROUNDS_BETWEEN_DOUBTS / 2 && counts_for_ever(rule)
                || is_overdue && instances >= round / parts.len() as u64 / 2 && has_arithmetic(rule)
        });
        endless.map_or(Ok(()), |part| Err(Stop { rule: part.rule(), reason: Reason::TooManyAtoms }))
    }

    fn wake_watchers(&mut self) -> Result<(), Stop> {
        let mut next = 0;
        while let Some(&watcher) = self.store.woken.get(next) {
            next += 1;
            match watcher {
                Watcher::Rule(rule, place) => {
                    self.ground_directly(rule, place as usize);
                    self.check(rule)?;
                }
                Watcher::Group(collector, group) => self.unblock(collector as usize, group),
            }
        }
        self.store.woken.clear();
        Ok(())
    }

    /// Makes the latest rows old, and the unseen ones the latest.
    fn next_generation(&mut self, latest: &mut Vec<TableId>) {
        for table in latest.drain(..) {
            let progress = &mut self.store.progress[table];
            progress.old = progress.end;
        }
        std::mem::swap(latest, &mut self.store.grown);
        for &table in latest.iter() {
            let rows = self.store.table(table).len();
            let progress = &mut self.store.progress[table];
            (progress.end, progress.has_grown) = (rows, false);
        }
    }
}
