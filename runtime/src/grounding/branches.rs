//! Grounds independent units on threads of their own.
//!
//! Each has a branch: a grounder with a copy of the terms and of the tables that it touches. The
//! branches are merged in their order, whichever finishes first.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{BranchPoint, Renaming, RuleCost};
use worldsum_ir::{RuleId, Symbols};

use super::Grounder;
use super::faults::{Stop, Warning};
use super::store::Store;
use super::units::Unit;

/// What a branch has made, also if it had to stop.
struct Branch {
    store: Store,
    symbols: Symbols,
    warnings: FxHashMap<RuleId, Warning>,
    costs: Vec<RuleCost>,
    outcome: Result<(), Stop>,
}

impl Grounder<'_> {
    /// Gives the number of instances that the units had.
    pub(super) fn ground_side_by_side(&mut self, units: &[Unit<'_>]) -> Result<u64, Stop> {
        let Self { ref store, rules, backend, budget, longest_count, .. } = *self;
        let symbols = &*self.symbols;
        let start = BranchPoint { atoms: store.atoms.count(), symbols: symbols.entry_count() };
        let abandoned: Vec<_> = units.iter().map(|_| AtomicBool::new(false)).collect();
        let grow = |(place, &unit): (usize, &Unit<'_>)| {
            let (store, mut symbols) = (store.branch(&unit.touched(rules)), symbols.clone());
            let mut grounder = Grounder::new(store, rules, &mut symbols, backend, budget);
            grounder.abandoned = Some(&abandoned[place]);
            grounder.longest_count = longest_count;
            let outcome = grounder.ground_unit(unit);
            if outcome.is_err() {
                abandoned[place..].iter().for_each(|flag| flag.store(true, Relaxed));
            }
            let Grounder { store, warnings, costs, .. } = { grounder };
            Branch { store, symbols, warnings, costs, outcome }
        };
        let branches: Vec<_> = units.par_iter().with_max_len(1).enumerate().map(grow).collect();
        let instances = branches.iter().flat_map(|b| &b.costs).map(|cost| cost.instances).sum();
        for (&unit, branch) in units.iter().zip(branches) {
            self.merge(unit, branch, start)?;
        }
        Ok(instances)
    }

    fn merge(&mut self, unit: Unit<'_>, branch: Branch, start: BranchPoint) -> Result<(), Stop> {
        let Branch { store, symbols, warnings, costs, outcome } = branch;
        let renaming = Renaming::new(start, &symbols, self.symbols, self.store.atoms.count());
        self.store.merge(store, &unit.written(self.rules), &renaming);
        self.warnings.extend(warnings.into_iter().map(|(rule, w)| (rule, w.renamed(&renaming))));
        let busiest = costs.iter().max_by_key(|cost| cost.instances).map(|cost| cost.rule);
        self.costs.extend(costs);
        outcome?;
        busiest.map_or(Ok(()), |rule| self.check(rule))
    }
}
