//! Finds the least cost, priority by priority, by tightening a bound until no model meets it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use batsat::Lit;
use worldsum_ir::Diagnostic;
use worldsum_ir::limits::SIZE_LIMIT;

use super::Search;
use super::weights::Weighted;

/// The cost at one priority: a constant, and the positive weights of the true terms.
#[derive(Clone, Default)]
struct Level {
    constant: i128,
    terms: Vec<Weighted>,
}

/// The levels by falling priority.
#[derive(Clone, Default)]
pub struct Costs(BTreeMap<Reverse<i64>, Level>);

impl Costs {
    pub fn add(&mut self, literal: Lit, weight: i64, priority: i64) {
        let (level, weight) = (self.0.entry(Reverse(priority)).or_default(), i128::from(weight));
        if weight < 0 {
            level.constant += weight;
            level.terms.push((!literal, -weight));
        } else if weight > 0 {
            level.terms.push((literal, weight));
        }
    }
}

impl Search {
    /// Keeps only the optimal stable models for all later calls, and gives their cost by falling
    /// priority: empty if the program has no costs, `None` if it has no model.
    pub fn optimise(&mut self) -> Result<Option<Vec<i64>>, Diagnostic> {
        if !self.find(&[])? {
            return Ok(None);
        }
        let mut cost = Vec::new();
        for level in self.costs.clone().0.into_values() {
            let least = self.minimise(&level.terms)? + level.constant;
            let too_large =
                |_| Diagnostic::new(SIZE_LIMIT, format!("the cost {least} exceeds 64 bits"));
            cost.push(least.try_into().map_err(too_large)?);
        }
        Ok(Some(cost))
    }

    /// Bounds a sum by its least value. The formula holds a model before and after.
    fn minimise(&mut self, terms: &[Weighted]) -> Result<i128, Diagnostic> {
        // No model costs less than `low`. The step doubles while better models turn up.
        let (mut low, mut best, mut step) = (0, self.sum(terms), 1);
        while low < best {
            let bound = low.max(best - step);
            let guard = self.formula.biased_variable(false);
            self.formula.require_at_most(guard, terms, bound);
            if self.find(&[guard])? {
                (best, step) = (self.sum(terms), step * 2);
                self.formula.clause([guard]);
            } else {
                (low, step) = (bound + 1, 1);
                self.formula.clause([!guard]);
            }
        }
        self.formula.require_at_most(self.formula.truth, terms, best);
        self.find(&[])?;
        Ok(best)
    }

    fn sum(&self, terms: &[Weighted]) -> i128 {
        terms.iter().filter(|term| self.formula.holds(term.0)).map(|term| term.1).sum()
    }
}
