//! Clauses and gates on the SAT solver, and the theory hook that runs the propagators.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, Theory, TheoryArg, lbool};
use worldsum_ir::{Budget, Diagnostic};

use super::unfounded::Sources;
use super::weights::{Inequalities, Weighted};

/// The solver scans a clause from its start for each literal that fails, which is quadratic. Longer
/// clauses than this are built as trees.
const LONGEST_CLAUSE: usize = 128;

/// Stops the solver when a limit is reached.
struct Stop(Budget);

impl Callbacks for Stop {
    fn stop(&self) -> bool {
        self.0.is_interrupted()
    }
}

pub struct Formula {
    solver: Solver<Stop>,
    propagators: Propagators,
    clause: Vec<Lit>,
    /// The literal that always holds.
    pub truth: Lit,
}

impl Formula {
    pub fn new(budget: &Budget) -> Self {
        // The solver would otherwise keep next to no learnt clauses for a program of thresholds.
        let options = SolverOpts { min_learnts_lim: 2_000, ..SolverOpts::default() };
        let mut solver = Solver::new(options, Stop(budget.clone()));
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Self { solver, propagators: Propagators::default(), clause: Vec::new(), truth }
    }

    pub fn budget(&self) -> &Budget {
        &self.solver.cb().0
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

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(literals);
        while self.clause.len() > LONGEST_CLAUSE {
            let negated: Vec<_> = self.clause.iter().map(|&literal| !literal).collect();
            let parts = negated.chunks(LONGEST_CLAUSE / 2).map(|part| !self.conjunction(part));
            self.clause = parts.collect();
        }
        self.solver.add_clause_reuse(&mut self.clause);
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
    /// The guard is none of the terms.
    pub fn require_at_least(&mut self, guard: Lit, terms: &[Weighted], mut bound: i128) {
        let mut open = Vec::with_capacity(terms.len());
        for &(literal, weight) in terms {
            match self.fixed(literal) {
                Some(true) => bound -= weight,
                Some(false) => {}
                None => open.push((literal, weight)),
            }
        }
        if bound <= 0 {
            return;
        }
        if open.iter().all(|&(_, weight)| weight >= bound) {
            self.clause(open.iter().map(|&(literal, _)| literal).chain([!guard]));
        } else {
            self.propagators.inequalities.add(guard, open, bound);
        }
    }

    /// As [`Formula::require_at_least`], for a bound from above.
    pub fn require_at_most(&mut self, guard: Lit, terms: &[Weighted], bound: i128) {
        let total: i128 = terms.iter().map(|&(_, weight)| weight).sum();
        let negated: Vec<_> = terms.iter().map(|&(literal, weight)| (!literal, weight)).collect();
        self.require_at_least(guard, &negated, total - bound);
    }

    /// A literal that holds exactly if the weights of the true literals reach the bound.
    pub fn threshold(&mut self, terms: &[Weighted], bound: i128) -> Lit {
        let gate = self.variable();
        self.require_at_least(gate, terms, bound);
        self.require_at_most(!gate, terms, bound - 1);
        gate
    }

    /// Installs the unfounded-set check, before the first [`Formula::solve`].
    pub fn require_sources(&mut self, sources: Sources) {
        self.propagators.sources = sources;
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Diagnostic> {
        let result = self.solver.solve_limited_th(&mut self.propagators, assumptions);
        self.check()?;
        Ok(result == lbool::TRUE)
    }

    /// Whether an assumption is in the core of the last call, which failed.
    pub fn is_blamed(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_lit(!assumption)
    }

    /// Whether a literal holds in the model that was last found.
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    pub fn values(&self, literals: &[Lit]) -> Vec<bool> {
        literals.iter().map(|&literal| self.holds(literal)).collect()
    }
}

/// Why a propagator made a literal true.
#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// An inequality, and how many of its terms were false then.
    Inequality { index: u32, falsified: u32 },
    /// A range of the literals that explain unfounded sets.
    Unfounded { start: u32, end: u32 },
}

/// The solver's partial assignment, as a propagator reads and extends it.
pub struct Assignment<'a, 's> {
    solver: &'a mut TheoryArg<'s>,
    reasons: &'a mut Vec<Reason>,
}

impl Assignment<'_, '_> {
    #[inline]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.solver.value(literal.var()) == lbool::new(literal.sign())
    }

    #[inline]
    pub fn is_false(&self, literal: Lit) -> bool {
        self.is_true(!literal)
    }

    /// Makes a literal true, unless it has a value.
    pub fn imply(&mut self, literal: Lit, reason: Reason) {
        if self.solver.value(literal.var()) == lbool::UNDEF {
            let variable = literal.var().idx() as usize;
            if self.reasons.len() <= variable {
                self.reasons.resize(variable + 1, reason);
            }
            self.reasons[variable] = reason;
            self.solver.propagate(literal);
        }
    }

    /// Reports true literals that cannot all hold.
    pub fn conflict(&mut self, literals: impl Iterator<Item = Lit>) {
        let clause: Vec<_> = literals.map(|literal| !literal).collect();
        self.solver.raise_conflict(&clause, false);
    }

    pub fn is_consistent(&self) -> bool {
        self.solver.is_ok()
    }
}

#[derive(Default)]
struct Propagators {
    inequalities: Inequalities,
    sources: Sources,
    /// The part of the solver's trail that the propagators have seen.
    trail: Vec<Lit>,
    /// Where each decision level starts on it.
    levels: Vec<usize>,
    reasons: Vec<Reason>,
    explanation: Vec<Lit>,
}

impl Theory for Propagators {
    fn partial_check(&mut self, solver: &mut TheoryArg<'_>) {
        for &literal in &solver.model()[self.trail.len()..] {
            self.inequalities.assign(literal);
            self.sources.assign(literal);
            self.trail.push(literal);
        }
        let mut assignment = Assignment { solver, reasons: &mut self.reasons };
        self.inequalities.propagate(&mut assignment);
        // Unfounded sets cost the most, so they wait until nothing else follows.
        if assignment.is_consistent() && assignment.solver.model().len() == self.trail.len() {
            self.sources.propagate(&mut assignment);
        }
    }

    /// The partial check is complete, and has just run.
    fn final_check(&mut self, _: &mut TheoryArg<'_>) {}

    fn create_level(&mut self) {
        self.levels.push(self.trail.len());
        self.sources.open_level();
    }

    fn pop_levels(&mut self, count: usize) {
        let level = self.levels.len() - count;
        for literal in self.trail.drain(self.levels[level]..).rev() {
            self.inequalities.unassign(literal);
        }
        self.levels.truncate(level);
        self.sources.backtrack(level);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        match self.reasons[literal.var().idx() as usize] {
            Reason::Unfounded { start, end } => self.sources.explain(start, end),
            Reason::Inequality { index, falsified } => {
                self.explanation.clear();
                self.explanation.extend(self.inequalities.explain(index, falsified, literal));
                &self.explanation
            }
        }
    }
}
