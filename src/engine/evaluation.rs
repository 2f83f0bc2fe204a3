//! Gets the numbers of some cases, from machine code or case by case.

use worldsum_backends::native::{self, Evidence, Results, Runner, status};
use worldsum_ir::Diagnostic;
use worldsum_runtime::inference::codes::NO_WORLD;

use super::evidence::Cases;
use super::reply::Reply;
use super::{Engine, codes};
use crate::pipeline::Solver;
use crate::results::description::QuestionKind;
use crate::{Error, Job};

/// A probability below two to this power keeps its exponent beside it.
const LEAST_PLAIN_EXPONENT: i64 = -1000;

/// Inputs are cleared of deciding a query in so many groups at once.
const GROUPS: usize = 16;

/// The memory that one thread needs for its cases.
#[derive(Default)]
pub struct Workspace {
    native: native::Workspace,
    results: Results,
}

impl Engine {
    pub(super) fn no_cases(&self) -> Cases {
        Cases::new(self.description())
    }

    /// Makes the machine code, if there is to be any. That must not be left to threads of the
    /// pool, since one that waits for another's code could be given that other's work.
    pub(super) fn runner(&self) -> Option<&Runner> {
        let Solver::Arithmetic { recipe, runner } = &self.compiled.solver else { return None };
        Some(runner.get_or_init(|| {
            let recipe = recipe.as_ref().expect("only a runner has no recipe");
            (recipe.make_runner)(recipe.evaluator.clone(), self.execution, &self.supervision.job())
        }))
    }

    /// `fail` is told of each case whose error no status stands for.
    pub(super) fn evaluate<'w>(
        &self,
        cases: &Cases,
        workspace: &'w mut Workspace,
        job: &dyn Fn() -> Job,
        fail: &mut dyn FnMut(usize, Error),
    ) -> &'w Results {
        let (Solver::CaseByCase(solver), Evidence::Values(values)) =
            (&self.compiled.solver, cases.evidence())
        else {
            let runner = self.runner().expect("intervals are arithmetic");
            let meter = self.supervision.shared().and_then(|job| job.meter.as_deref());
            return runner.run(cases.evidence(), cases.count(), &mut workspace.native, meter);
        };
        let (job, results, inputs) = (job(), &mut workspace.results, self.inputs().len());
        *results = Results::default();
        for case in 0..cases.count() {
            let found = solver.answer(&values[case * inputs..][..inputs], &job);
            results.statuses.push(match &found {
                Ok(answers) if answers.are_doubtful => status::UNCONVERGED,
                Ok(_) => status::ANSWERED,
                Err(error) if error.messages()[0].code == NO_WORLD.name => status::IMPOSSIBLE,
                Err(error) => {
                    fail(case, error.clone());
                    status::INVALID
                }
            });
            let probabilities = found.map(|answers| answers.probabilities).unwrap_or_default();
            for query in 0..self.queries().len() {
                let (answer, exponent) =
                    probabilities.get(query).map_or((f64::NAN, 0), |it| match it.parts() {
                        tiny @ (_, ..LEAST_PLAIN_EXPONENT) => tiny,
                        _ => (it.to_f64(), 0),
                    });
                results.answers.push(answer);
                results.exponents.push(exponent);
            }
        }
        results
    }

    /// A warning for each input that decides a query by itself, as the label of a test set does.
    pub(crate) fn decisive_inputs(&self, job: &Job) -> Vec<Diagnostic> {
        let is_probability =
            |&query: &usize| self.queries()[query].kind == QuestionKind::Probability;
        let queries: Vec<_> = (0..self.queries().len()).filter(is_probability).collect();
        let (mut workspace, description) = (Workspace::default(), self.description());
        let mut warnings = Vec::new();
        for number in self.suspects(&queries, &mut workspace, job) {
            let (input, mut cases) = (&self.inputs()[number], self.no_cases());
            for place in 0..input.values.len() {
                cases.begin_case();
                cases.observe_place(number, place as i32, input.values.len());
            }
            let results = self.evaluate(&cases, &mut workspace, &|| job.clone(), &mut |_, _| {});
            let possible = (0..cases.count())
                .filter(|&it| description.refusal(results.statuses[it]).is_none());
            let decided = queries.iter().find(|&&query| {
                let certainties: Option<Vec<bool>> = possible
                    .clone()
                    .map(|case| Reply::of(description, results, case, query).certainty())
                    .collect();
                certainties.is_some_and(|all| all.contains(&true) && all.contains(&false))
            });
            warnings
                .extend(decided.map(|&query| {
                    codes::label_column(&input.name, &self.queries()[query].title())
                }));
            if job.budget.is_interrupted() {
                break;
            }
        }
        warnings
    }

    /// The inputs that may decide one of the queries. A case takes as long as there are inputs, so
    /// one case clears a whole group: it gives them all values, and still leaves each query open.
    fn suspects(&self, queries: &[usize], workspace: &mut Workspace, job: &Job) -> Vec<usize> {
        let (description, inputs) = (self.description(), self.inputs());
        let mut groups = Vec::from_iter((!queries.is_empty()).then_some(0..inputs.len()));
        let mut suspects = Vec::new();
        while let Some(group) = groups.pop() {
            // More evidence can undo a certainty of samples or of repairs, but not of arithmetic.
            if group.len() <= GROUPS || self.runner().is_none() || job.budget.is_interrupted() {
                suspects.extend(group);
                continue;
            }
            let size = group.len().div_ceil(GROUPS);
            let parts = group.clone().step_by(size).map(|start| start..group.end.min(start + size));
            let mut cases = self.no_cases();
            for part in parts.clone() {
                cases.begin_case();
                for input in part {
                    let count = inputs[input].values.len();
                    cases.observe_place(input, (input % count.max(1)) as i32, count);
                }
            }
            let results = self.evaluate(&cases, workspace, &|| job.clone(), &mut |_, _| {});
            let is_suspect = |case: usize| {
                let certainty =
                    |&query: &usize| Reply::of(description, results, case, query).certainty();
                description.refusal(results.statuses[case]).is_some()
                    || queries.iter().find_map(certainty).is_some()
            };
            let parts = parts.enumerate().rev();
            groups.extend(parts.filter_map(|(case, part)| is_suspect(case).then_some(part)));
        }
        suspects
    }
}
