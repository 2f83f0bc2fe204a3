//! The pass that runs goals from left to right, and what it needs from the other stages.

use worldsum_ir::demand::{self, Division};
use worldsum_ir::ground::check_stratified;
use worldsum_ir::{Diagnostic, Fraction, Program};
use worldsum_runtime::inference::{Inference, Probability};
use worldsum_runtime::{grounding, tabling};

use super::{Outcome, Run};

impl Run {
    /// Leaves the rules that the questions need, and says which way each question has gone.
    pub(super) fn resolve(&mut self, program: &mut Program) -> Outcome<Division> {
        let mut warnings = Vec::new();
        let division = self.job.timed("grounding", || {
            let division = demand::divide(program, self.request.short_cuts);
            let resolved =
                tabling::resolve(program, &division, &mut Host(self), &self.budget, &mut warnings);
            resolved.map(|()| division)
        })?;
        self.diagnostics.append(&mut warnings);
        Ok(division)
    }
}

struct Host<'r>(&'r Run);

impl tabling::Host for Host<'_> {
    fn probabilities(&mut self, program: &mut Program) -> Result<Vec<Fraction>, Diagnostic> {
        let (Run { backend, budget, .. }, mut diagnostics) = (self.0, Vec::new());
        let ground = grounding::ground(program, backend, budget, &mut diagnostics)?;
        check_stratified(program, &ground)?;
        let inference = Inference::new(program, &ground, backend, budget);
        let found = inference.probabilities(&inference.goals(), &mut diagnostics)?;
        let exact = |probability| match probability {
            Probability::Exact(exact) => Fraction::from(exact),
            Probability::Float(_) => unreachable!("floating point was not asked for"),
        };
        let fault = diagnostics.into_iter().find(Diagnostic::is_error);
        fault.map_or_else(|| Ok(found.into_iter().map(exact).collect()), Err)
    }

    fn print(&mut self, text: &str) {
        self.0.job.print(text);
    }
}
