//! The pass that runs goals from left to right, and what it needs from the other stages.

use worldsum_ir::ground::{GroundProgram, check_stratified};
use worldsum_ir::{Diagnostic, Fraction, Program};
use worldsum_runtime::inference::{Inference, Probability};
use worldsum_runtime::tabling::{Route, ShortCut};
use worldsum_runtime::{grounding, tabling};

use super::{Form, Outcome, Run};

impl Run {
    /// Leaves the rules that the questions need, and says which way the predicates have gone.
    pub(super) fn resolve(&mut self, program: &mut Program, form: Form) -> Outcome<Route> {
        let short_cut = match form {
            _ if !self.request.short_cuts => ShortCut::None,
            // Worlds would show the choices that are not needed.
            Form::Listed => ShortCut::Questions,
            Form::Streamlined | Form::AsWritten => ShortCut::Predicates,
        };
        let mut warnings = Vec::new();
        let route = self.job.timed("grounding", || {
            tabling::resolve(program, short_cut, &mut Host(self), &self.budget, &mut warnings)
        })?;
        self.diagnostics.append(&mut warnings);
        Ok(route)
    }
}

struct Host<'r>(&'r Run);

impl tabling::Host for Host<'_> {
    fn ground(&mut self, program: &mut Program) -> Result<GroundProgram, Diagnostic> {
        let (Run { backend, budget, .. }, mut diagnostics) = (self.0, Vec::new());
        let ground = grounding::ground(program, backend, budget, &mut diagnostics)?;
        check_stratified(program, &ground)?;
        diagnostics.into_iter().find(Diagnostic::is_error).map_or(Ok(ground), Err)
    }

    fn probabilities(&mut self, program: &mut Program) -> Result<Vec<Fraction>, Diagnostic> {
        let ground = self.ground(program)?;
        let (Run { backend, budget, .. }, mut diagnostics) = (self.0, Vec::new());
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
