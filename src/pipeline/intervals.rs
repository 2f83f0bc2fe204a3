//! The passes of a program with intervals: its instances, and their least fixpoint.

use worldsum_frontends::pec::Goal;
use worldsum_ir::interval::Interval;
use worldsum_ir::{Fraction, Program};
use worldsum_runtime::interval::{self, Grounding, Solution};

use super::{Failure, Outcome, Run, conflict};
use crate::{Answer, Probability, Value};

pub fn ground<'p>(run: &mut Run, program: &'p Program) -> Outcome<Grounding<'p>> {
    Ok(run.timed("grounding", |run| Grounding::new(program, &run.backend, &run.budget))?)
}

/// The fixpoint, and the answers that it gives.
pub fn solve(run: &mut Run) -> Outcome<(Solution, Vec<Answer>)> {
    let program = &run.program(Goal::Answers)?.ir;
    let mut grounding = ground(run, program)?;
    let solution = run
        .timed("fixpoint", |run| grounding.solve(&run.backend, &run.budget, &mut run.diagnostics))
        .map_err(|failure| failed(failure, run))?;
    run.job.note("ground_rules", solution.instances + program.intervals.fact_count());
    run.job.note("cells", solution.cells);
    run.job.note("components", solution.components);
    run.job.note("recursive_components", solution.recursive_components);
    let answers = solution.answers.iter().map(|it| answer(it, program)).collect();
    Ok((solution, answers))
}

pub fn failed(failure: interval::Failure, run: &Run) -> Failure {
    match failure {
        interval::Failure::Inconsistent(it) => conflict::diagnostic(&it, &run.sources).into(),
        interval::Failure::Error(error) => error.into(),
    }
}

pub fn answer(answer: &interval::Answer, program: &Program) -> Answer {
    let bound = |bound: &Fraction| Probability::exact(bound.clone());
    let value = match &answer.value {
        interval::Value::Holds(holds) => Value::Holds(*holds),
        interval::Value::Interval(Interval { lower, upper }) => {
            Value::Interval { lower: bound(lower), upper: bound(upper) }
        }
    };
    Answer::new(&answer.text, value).for_instance(&answer.bindings, &program.symbols)
}
