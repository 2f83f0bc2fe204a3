//! Finds the least cost, priority by priority.
//!
//! [Cores](super::cores) raise a lower bound and a [descent](super::descent) lowers an upper one.
//! Each is hopeless on some programs that the other finds easy, so they take ever longer turns,
//! which are counted in conflicts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use batsat::Lit;
use worldsum_ir::Diagnostic;
use worldsum_ir::limits::SIZE_LIMIT;

use super::Search;
use super::cores::Cores;
use super::descent::Descent;
use super::formula::Attempt;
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

/// A sum that is being minimised, and what is known of its least value.
pub struct Objective<'a> {
    pub search: &'a mut Search,
    pub terms: &'a [Weighted],
    /// No model costs less.
    pub lower: i128,
    /// The cost of the best model so far.
    pub upper: i128,
    /// The literals that single out that model.
    best: Vec<Lit>,
}

impl Objective<'_> {
    pub fn is_open(&self) -> bool {
        self.lower < self.upper
    }

    /// Searches, and keeps a model that is the best so far.
    pub fn attempt(&mut self, assumptions: &[Lit], deadline: u64) -> Result<Attempt, Diagnostic> {
        let attempt = self.search.attempt(assumptions, deadline)?;
        if attempt == Attempt::Model {
            self.note_model();
        }
        Ok(attempt)
    }

    fn note_model(&mut self) {
        let Search { formula, guessed, .. } = &*self.search;
        let cost = self.terms.iter().filter(|term| formula.holds(term.0)).map(|term| term.1).sum();
        if cost < self.upper {
            self.upper = cost;
            self.best = guessed.iter().map(|&literal| formula.as_it_holds(literal)).collect();
        }
    }

    /// Finds the best model again, so that the solver's next guesses are its values.
    pub fn return_to_best(&mut self) -> Result<(), Diagnostic> {
        self.search.find(&self.best).map(drop)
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
        let (mut cores, mut descent) = (Cores::new(&self.formula, terms), Descent::default());
        let (mut cores_turn, mut descent_turn) =
            (self.tactics.cores_turn, self.tactics.descent_turn);
        let mut objective =
            Objective { search: self, terms, lower: 0, upper: i128::MAX, best: Vec::new() };
        objective.note_model();
        while objective.is_open() {
            cores.advance(&mut objective, cores_turn)?;
            descent.advance(&mut objective, &cores, descent_turn)?;
            (cores_turn, descent_turn) = (cores_turn * 2, descent_turn * 2);
        }
        cores.finish(&mut objective);
        objective.return_to_best()?;
        Ok(objective.upper)
    }
}
