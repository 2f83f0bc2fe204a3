//! What the questions about an incomplete program share.

use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_ir::Setting;
use worldsum_runtime::abduction;

use crate::Equality;
use crate::pipeline::{Outcome, Program, Run};

/// The program, for a question under which a predicate without clauses is false.
pub fn closed_program(run: &mut Run) -> Outcome<Arc<Program>> {
    if run.request.method.equality == Equality::Standard {
        let standard = Setting::StandardEquality.mark();
        return Err(run.not_applicable(format!("{standard}, outside of `worlds`,")));
    }
    let program = run.program(Goal::Answers)?;
    run.diagnostics.extend(abduction::empty_definitions(&program.ir));
    Ok(program)
}
