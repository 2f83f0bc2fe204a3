//! Decides which components are grounded side by side.
//!
//! The units are taken in their order. A small one is grounded at once. A large one is put off, and
//! so is all that needs it, until no more large ones turn up; those found are independent, and each
//! gets a branch. Only the sizes of tables enter into this, never the threads or the clock, so the
//! ground program is always the same.

use std::collections::VecDeque;
use std::slice;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::{Stage, each_dependency, each_head_atom};
use worldsum_ir::{Head, Predicate, Purpose, Rule, RuleId};

use super::faults::Stop;
use super::{Grounder, effort, simplify};

/// Fewer instances than this are done before a thread is awake.
const FEWEST_INSTANCES: u64 = 1 << 16;
/// How many branches are held at a time.
const BRANCHES: usize = 16;
/// How many units that must wait are passed over in search of one that need not.
const LOOK_AHEAD: usize = 256;
/// After so many groups that were smaller than they looked, no more branches are made.
const DISAPPOINTMENTS: usize = 3;

/// What is grounded as a whole.
#[derive(Clone, Copy)]
pub(super) enum Unit<'s> {
    /// The stages of one strongly connected component.
    Component(&'s [Stage]),
    /// A rule that derives nothing.
    Last(&'s RuleId),
}

type Rules = PrimaryMap<RuleId, Rule>;

impl<'s> Unit<'s> {
    pub fn rules(self) -> impl Iterator<Item = RuleId> {
        let (stages, last) = match self {
            Self::Component(stages) => (stages, None),
            Self::Last(&rule) => (&[][..], Some(rule)),
        };
        stages.iter().flat_map(|stage| &stage.rules).copied().chain(last)
    }

    /// The predicates that it derives or completes.
    pub fn written(self, rules: &Rules) -> Vec<Predicate> {
        let Self::Component(stages) = self else { return Vec::new() };
        let mut written: Vec<_> = stages.iter().flat_map(|s| &s.completes).copied().collect();
        for rule in self.rules() {
            each_head_atom(&rules[rule], |atom| written.push(atom.predicate));
        }
        each_once(written)
    }

    /// The predicates that it reads or writes.
    pub fn touched(self, rules: &Rules) -> Vec<Predicate> {
        let mut touched = self.written(rules);
        for rule in self.rules() {
            each_dependency(&rules[rule], |atom, _| touched.push(atom.predicate));
        }
        each_once(touched)
    }

    /// Weights and actions number atoms that are not theirs, and all costs form one set.
    fn can_branch(self, rules: &Rules) -> bool {
        match self {
            Self::Component(_) => true,
            Self::Last(&rule) => {
                matches!(rules[rule].head, Head::Constraint(Purpose::Rule) | Head::Show(_))
            }
        }
    }
}

fn each_once(mut predicates: Vec<Predicate>) -> Vec<Predicate> {
    predicates.sort_unstable();
    predicates.dedup();
    predicates
}

impl Grounder<'_> {
    pub(super) fn ground_units<'s>(
        &mut self,
        mut units: impl Iterator<Item = Unit<'s>>,
    ) -> Result<(), Stop> {
        let (mut put_off, mut disappointments) = (VecDeque::new(), 0);
        loop {
            let (mut large, mut waiting) = (Vec::new(), Vec::new());
            let mut unfinished = FxHashSet::default();
            while large.len() < BRANCHES
                && waiting.len() < LOOK_AHEAD
                && let Some(unit) = put_off.pop_front().or_else(|| units.next())
            {
                let must_wait = !unfinished.is_empty()
                    && unit.touched(self.rules).iter().any(|p| unfinished.contains(p));
                if must_wait || disappointments < DISAPPOINTMENTS && self.is_large(unit) {
                    unfinished.extend(unit.written(self.rules));
                    if must_wait { waiting.push(unit) } else { large.push(unit) }
                } else {
                    self.ground_unit(unit)?;
                }
            }
            match large[..] {
                [] => return Ok(()),
                [unit] => self.ground_unit(unit)?,
                _ => {
                    let copied: u64 = large.iter().map(|&unit| self.cost_of_branch(unit)).sum();
                    disappointments += usize::from(self.ground_side_by_side(&large)? < copied);
                }
            }
            waiting.into_iter().rev().for_each(|unit| put_off.push_front(unit));
        }
    }

    pub(super) fn ground_unit(&mut self, unit: Unit<'_>) -> Result<(), Stop> {
        let stages = match unit {
            Unit::Component(stages) => stages,
            Unit::Last(rule) => return self.ground_stage(slice::from_ref(rule), &[]),
        };
        let start = self.store.checkpoint();
        stages.iter().try_for_each(|stage| self.ground_stage(&stage.rules, &stage.completes))?;
        simplify::simplify(&mut self.store, start);
        self.store.checkpoint();
        Ok(())
    }

    fn is_large(&self, unit: Unit<'_>) -> bool {
        let joins = unit.rules().map(|id| &self.rules[id]).filter(|r| !r.variables.is_empty());
        let magnitude = joins.map(|rule| effort::magnitude(rule, &self.store)).max();
        let instances = 2u64.saturating_pow(magnitude.unwrap_or(0));
        instances >= FEWEST_INSTANCES
            && unit.can_branch(self.rules)
            && instances >= 2 * self.cost_of_branch(unit)
    }

    /// The number of instances that take about as long as the copying for a branch.
    fn cost_of_branch(&self, unit: Unit<'_>) -> u64 {
        let atoms = &self.store.atoms;
        let tables = unit.touched(self.rules).into_iter().map(|p| atoms.table(p).len() as usize);
        let wide = tables.sum::<usize>() + self.symbols.entry_count() + self.rules.len();
        (self.store.progress.len() + wide / 4 + atoms.count() / 16) as u64
    }
}
