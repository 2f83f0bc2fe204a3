//! Clauses, gates and inequalities on the SAT solver.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use worldsum_ir::{Budget, Diagnostic};

use super::propagation::Propagators;
use super::unfounded::Sources;
use super::weights::{InequalityId, Weighted};

/// The solver scans a clause from its start for each literal that fails, which is quadratic. Longer
/// clauses than this are built as trees.
const LONGEST_CLAUSE: usize = 128;

/// That at most one of so few literals holds is a clause for each pair, from which the solver learns
/// shorter clauses than from an inequality.
const MOST_PAIRED: usize = 8;

/// Stops the solver when a limit is reached.
struct Stop {
    budget: Budget,
    conflicts_left: u64,
    /// How many steps in a row may pass without a conflict.
    patience: u64,
    calm_steps: Cell<u64>,
}

impl Callbacks for Stop {
    fn on_new_clause(&mut self, _: &[Lit], _: ClauseKind) {
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
        self.calm_steps.set(0);
    }

    /// The solver asks before each choice.
    fn stop(&self) -> bool {
        self.calm_steps.update(|steps| steps + 1);
        self.conflicts_left == 0
            || self.calm_steps.get() > self.patience
            || self.budget.is_interrupted()
    }
}

/// How a call of the solver ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attempt {
    Model,
    /// Some of the assumptions cannot hold together.
    Core,
    Undecided,
}

pub struct Formula {
    solver: Solver<Stop>,
    propagators: Propagators,
    /// The clauses as they were given, each ended by the literal that never holds.
    clauses: Vec<Lit>,
    scratch: Vec<Lit>,
    /// The literal that always holds.
    pub truth: Lit,
}

impl Formula {
    pub fn new(budget: &Budget) -> Self {
        // The solver would otherwise keep next to no learnt clauses for a program of thresholds.
        let options = SolverOpts { min_learnts_lim: 2_000, ..SolverOpts::default() };
        let stop = Stop {
            budget: budget.clone(),
            conflicts_left: 0,
            patience: u64::MAX,
            calm_steps: Cell::new(0),
        };
        let mut solver = Solver::new(options, stop);
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        let alarms = [(); 2].map(|()| Lit::new(solver.new_var(lbool::UNDEF, false), true));
        solver.add_clause_reuse(&mut vec![!alarms[0], !alarms[1]]);
        let propagators = Propagators::new(alarms);
        Self { solver, propagators, clauses: Vec::new(), scratch: Vec::new(), truth }
    }

    pub fn budget(&self) -> &Budget {
        &self.solver.cb().budget
    }

    /// Fails once a limit is reached.
    pub fn check(&self) -> Result<(), Diagnostic> {
        self.budget().check(|| "searching for stable models".to_owned())
    }

    /// A new variable. The solver tries it false at first, and then as it last was.
    pub fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// A new variable that the solver always tries with this value first.
    pub fn biased_variable(&mut self, value: bool) -> Lit {
        Lit::new(self.solver.new_var(lbool::new(value), true), true)
    }

    /// A new variable that the solver never tries: propagation must give it its value.
    pub fn defined_variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var(lbool::UNDEF, false), true)
    }

    pub fn variable_count(&self) -> usize {
        self.solver.num_vars() as usize
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let (mut clause, never) = (std::mem::take(&mut self.scratch), !self.truth);
        clause.clear();
        clause.extend(literals.into_iter().filter(|&literal| literal != never));
        self.clauses.extend(&clause);
        self.clauses.push(never);
        while clause.len() > LONGEST_CLAUSE {
            clause = clause.chunks(LONGEST_CLAUSE / 2).map(|part| self.branch(part)).collect();
        }
        self.solver.add_clause_reuse(&mut clause);
        self.scratch = clause;
    }

    /// A literal that stands for a part of a long clause.
    fn branch(&mut self, part: &[Lit]) -> Lit {
        let gate = self.defined_variable();
        for &literal in part {
            self.solver.add_clause_reuse(&mut vec![gate, !literal]);
        }
        self.solver.add_clause_reuse(&mut [part, &[!gate]].concat());
        gate
    }

    /// Visits each clause and inequality, as terms whose true ones must weigh at least a bound. The
    /// literal that a constraint defines, if any, comes last.
    pub fn each_constraint(&self, mut visit: impl FnMut(&[Weighted], i128)) {
        let mut terms = Vec::new();
        for &literal in &self.clauses {
            if literal == !self.truth {
                visit(&terms, 1);
                terms.clear();
            } else {
                terms.push((literal, 1));
            }
        }
        self.propagators.inequalities.each(visit);
    }

    /// The literals that the unfounded-set check reads.
    pub fn on_loops(&self) -> impl Iterator<Item = Lit> {
        self.propagators.sources.literals()
    }

    /// Draws the consequences of the unit clauses so far, so that more literals are fixed.
    pub fn simplify(&mut self) {
        self.solver.simplify();
    }

    /// The value that a literal is known to have in every model.
    pub fn fixed(&self, literal: Lit) -> Option<bool> {
        let value = self.solver.value_lvl_0(literal);
        (value != lbool::UNDEF).then_some(value == lbool::TRUE)
    }

    /// Makes `gate` hold exactly if all the literals do.
    pub fn define_conjunction(&mut self, gate: Lit, literals: &[Lit]) {
        for &literal in literals {
            self.clause([!gate, literal]);
        }
        self.clause(literals.iter().map(|&literal| !literal).chain([gate]));
    }

    /// A literal that holds exactly if all of these do.
    pub fn conjunction(&mut self, literals: &[Lit]) -> Lit {
        let mut open = literals.iter().filter(|&&literal| literal != self.truth);
        match (open.next(), open.next()) {
            (None, _) => self.truth,
            (Some(&only), None) => only,
            _ => {
                let gate = self.variable();
                self.define_conjunction(gate, literals);
                gate
            }
        }
    }

    /// Where `guard` holds, the positive weights of the true literals add up to `bound` at least.
    /// The guard is none of the terms. Gives the inequality, unless clauses say as much.
    pub fn require_at_least(
        &mut self,
        guard: Lit,
        terms: &[Weighted],
        mut bound: i128,
    ) -> Option<InequalityId> {
        let mut open = Vec::with_capacity(terms.len());
        for &(literal, weight) in terms {
            match self.fixed(literal) {
                Some(true) => bound -= weight,
                Some(false) => {}
                None => open.push((literal, weight)),
            }
        }
        if bound <= 0 || self.fixed(guard) == Some(false) {
            return None;
        }
        let slack = open.iter().map(|&(_, weight)| weight).sum::<i128>() - bound;
        let spares_one = |&(_, weight): &Weighted| weight <= slack && slack < 2 * weight;
        if open.iter().all(|&(_, weight)| weight >= bound) {
            self.clause(open.iter().map(|&(literal, _)| literal).chain([!guard]));
        } else if open.len() <= MOST_PAIRED && open.iter().all(spares_one) {
            for (place, &(second, _)) in open.iter().enumerate() {
                open[..place].iter().for_each(|&(first, _)| self.clause([first, second, !guard]));
            }
        } else {
            return Some(self.propagators.inequalities.add(guard, open, bound));
        }
        None
    }

    /// As [`Formula::require_at_least`], for a bound from above.
    pub fn require_at_most(
        &mut self,
        guard: Lit,
        terms: &[Weighted],
        bound: i128,
    ) -> Option<InequalityId> {
        let total: i128 = terms.iter().map(|&(_, weight)| weight).sum();
        let negated: Vec<_> = terms.iter().map(|&(literal, weight)| (!literal, weight)).collect();
        self.require_at_least(guard, &negated, total - bound)
    }

    /// Stops propagating an inequality. What has been learnt from it stays.
    pub fn retire(&mut self, inequality: InequalityId) {
        self.propagators.inequalities.remove(inequality);
    }

    /// Makes `gate` hold exactly if the weights of the true literals reach the bound.
    pub fn define_threshold(&mut self, gate: Lit, terms: &[Weighted], bound: i128) {
        self.require_at_least(gate, terms, bound);
        self.require_at_most(!gate, terms, bound - 1);
    }

    /// A new gate for [`Formula::define_threshold`].
    pub fn threshold(&mut self, terms: &[Weighted], bound: i128) -> Lit {
        let gate = self.variable();
        self.define_threshold(gate, terms, bound);
        gate
    }

    /// Installs the unfounded-set check, before the first [`Formula::solve`].
    pub fn require_sources(&mut self, sources: Sources) {
        self.propagators.sources = sources;
    }

    /// Makes it the solver's first guess that the rules on loops apply, as far as they all can.
    /// Otherwise it learns that each link of a long path is needed from a conflict of its own.
    pub fn expect_supports(&mut self) -> Result<(), Diagnostic> {
        let supports = self.propagators.sources.conditions();
        let open: Vec<_> = supports.filter(|&applies| self.fixed(applies).is_none()).collect();
        if !open.is_empty() {
            self.refutes(&open, self.effort() + 1)?;
        }
        Ok(())
    }

    /// The conflicts so far: a clock that is the same on every machine.
    pub fn effort(&self) -> u64 {
        self.solver.num_conflicts()
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Diagnostic> {
        Ok(self.attempt(assumptions, u64::MAX)? == Attempt::Model)
    }

    /// Searches until the effort reaches the deadline.
    pub fn attempt(&mut self, assumptions: &[Lit], deadline: u64) -> Result<Attempt, Diagnostic> {
        self.solver.cb_mut().conflicts_left = deadline.saturating_sub(self.effort());
        let result = self.solver.solve_limited_th(&mut self.propagators, assumptions);
        self.check()?;
        Ok(match result {
            _ if result == lbool::TRUE => Attempt::Model,
            _ if result == lbool::FALSE => Attempt::Core,
            _ => Attempt::Undecided,
        })
    }

    /// From now on a search gives up once so many steps in a row have met no conflict.
    pub fn set_patience(&mut self, steps: u64) {
        let stop = self.solver.cb_mut();
        (stop.patience, stop.calm_steps) = (steps, Cell::new(0));
    }

    /// Whether the assumptions fail without any further choice. That costs only what they reach.
    pub fn refutes(&mut self, assumptions: &[Lit], deadline: u64) -> Result<bool, Diagnostic> {
        // The solver stops at the last assumption, if at no earlier one.
        let attempt = self.attempt(&[assumptions, &[!self.truth]].concat(), deadline)?;
        Ok(attempt == Attempt::Core && !self.is_blamed(!self.truth))
    }

    /// The assumptions that made the last call fail.
    pub fn core(&self) -> Vec<Lit> {
        self.solver.unsat_core().iter().map(|&literal| !literal).collect()
    }

    /// Whether an assumption is in the core of the last call, which failed.
    pub fn is_blamed(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_lit(!assumption)
    }

    /// Whether a literal holds in the model that was last found.
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// The literal or its negation, whichever holds in the model that was last found.
    pub fn as_it_holds(&self, literal: Lit) -> Lit {
        if self.holds(literal) { literal } else { !literal }
    }

    pub fn values(&self, literals: &[Lit]) -> Vec<bool> {
        literals.iter().map(|&literal| self.holds(literal)).collect()
    }
}
