//! Tries the short cut for long chains, and records what it took.

use worldsum_ir::Program;
use worldsum_runtime::chain::{self, Request, Solution};

use crate::Language;
use crate::session::{Outcome, Session};

/// `None` if the program must be ground in full, as it must for sampling, and for ProbLog, whose
/// queries are known only then.
pub fn solve(
    session: &mut Session,
    program: &Program,
    request: Request<'_>,
) -> Outcome<Option<Solution>> {
    if session.numbers.samples.is_some() || session.language == Language::Problog {
        return Ok(None);
    }
    let solution = session.timed("following a chain", |session| {
        chain::solve(program, request, &session.engine, &session.budget, &mut session.diagnostics)
    })?;
    if let Some(Solution { sizes, .. }) = &solution {
        session.statistics.record("ground_rules", sizes.ground_rules);
        session.statistics.record("chain_slices", sizes.slices);
        session.statistics.record("chain_groups", sizes.groups);
        session.statistics.record("chain_matrices", sizes.matrices);
        session.statistics.record("chain_states", sizes.states);
    }
    Ok(solution)
}
