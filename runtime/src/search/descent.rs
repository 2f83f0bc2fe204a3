//! Lowers the upper bound of a cost, by asking for a model that is cheaper than the best so far.
//!
//! The bound is also put on what the [cores](super::cores) have left of the sum, where it propagates
//! far sooner (core-boosted search: Berg, Demirović and Stuckey).

use batsat::Lit;
use worldsum_ir::Diagnostic;

use super::cores::Cores;
use super::formula::{Attempt, Formula};
use super::optimisation::Objective;
use super::weights::InequalityId;

#[derive(Default)]
pub struct Descent {
    /// The last bound that was tried and not refuted, with the literal that demands it.
    tried: Option<(i128, Lit)>,
    inequalities: Vec<InequalityId>,
}

impl Descent {
    /// Goes on for so many conflicts. The step doubles while better models turn up.
    pub fn advance(
        &mut self,
        objective: &mut Objective<'_>,
        cores: &Cores,
        conflicts: u64,
    ) -> Result<(), Diagnostic> {
        if conflicts == 0 || !objective.is_open() {
            return Ok(());
        }
        objective.return_to_best()?;
        let (deadline, mut step) = (objective.search.formula.effort() + conflicts, 1_i128);
        while objective.is_open() {
            let bound = objective.lower.max(objective.upper - step);
            let guard = self.demand(objective, cores, bound);
            match objective.attempt(&[guard], deadline)? {
                Attempt::Model => step *= 2,
                Attempt::Core => (objective.lower, step, self.tried) = (bound + 1, 1, None),
                Attempt::Undecided => break,
            }
        }
        self.withdraw(&mut objective.search.formula);
        Ok(())
    }

    /// A literal that keeps the cost within the bound, and what was learnt under a looser one.
    fn demand(&mut self, objective: &mut Objective<'_>, cores: &Cores, bound: i128) -> Lit {
        let formula = &mut objective.search.formula;
        self.withdraw(formula);
        let guard = formula.biased_variable(false);
        if let Some((last_bound, last)) = self.tried.replace((bound, guard))
            && bound <= last_bound
        {
            formula.clause([!guard, last]);
        }
        self.inequalities.extend(formula.require_at_most(guard, objective.terms, bound));
        if cores.paid > 0 {
            let rest = formula.require_at_most(guard, &cores.remainder(), bound - cores.paid);
            self.inequalities.extend(rest);
        }
        guard
    }

    /// Takes away the inequalities, which would slow down all other search.
    fn withdraw(&mut self, formula: &mut Formula) {
        self.inequalities.drain(..).for_each(|inequality| formula.retire(inequality));
    }
}
