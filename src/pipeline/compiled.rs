//! The third stage: all the reasoning that does not depend on the evidence, done once.

use std::sync::{Arc, OnceLock};

use worldsum_backends::native::{CircuitEvaluator, Evaluator, IntervalEvaluator, Runner};
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Denotation, Diagnostic, Head, Program, Query, Setting};
use worldsum_runtime::circuit::Circuit;
use worldsum_runtime::inference::repeat::Aim;
use worldsum_runtime::interval::residual::residual;

use super::case_by_case::{CaseByCase, CaseSolver};
use super::{Form, Method, Numbers, Outcome, Run, intervals};
use crate::codes::NO_QUERIES;
use crate::results::answer::spell_bindings;
use crate::results::description::{Description, QuestionKind};
use crate::{Execution, Input, Job, Question, Value};

/// A program reduced to arithmetic on its inputs.
pub struct Compiled {
    pub description: Description,
    pub solver: Solver,
}

/// Whatever reasons or compiles is reached through a pointer here, so that an engine's driver does
/// not link it.
pub enum Solver {
    Arithmetic {
        /// `None` in an engine that was loaded as machine code.
        recipe: Option<Recipe>,
        /// Made for the first case, since an engine that is only saved needs none.
        runner: OnceLock<Runner>,
    },
    CaseByCase(Box<dyn CaseSolver>),
}

pub struct Recipe {
    pub evaluator: Arc<dyn Evaluator>,
    pub make_runner: fn(Arc<dyn Evaluator>, Execution, &Job) -> Runner,
}

fn make_runner(evaluator: Arc<dyn Evaluator>, execution: Execution, job: &Job) -> Runner {
    job.timed("compiling", || Runner::new(evaluator, &execution.backend(job)))
}

impl Solver {
    fn of(evaluator: impl Evaluator + 'static) -> Self {
        let recipe = Recipe { evaluator: Arc::new(evaluator), make_runner };
        Self::Arithmetic { recipe: Some(recipe), runner: OnceLock::new() }
    }
}

/// Whether the evidence decides how many consistency-restoring rules are used.
fn depends_on_repairs(program: &Program) -> bool {
    let restores = program.rules.values().any(|rule| matches!(rule.head, Head::Restore(_)));
    restores && !program.inputs.is_empty()
}

impl Run {
    pub fn compiled(&mut self) -> Outcome<Arc<Compiled>> {
        let key = (self.asked(Goal::Answers), self.request.execution, self.request.method);
        Arc::clone(&self.stages).engines.recall(key, self, |run| {
            let denotation = run.denotation()?;
            let compiled = match denotation {
                Denotation::Intervals => run.compile_intervals(),
                _ => run.compile_circuit(),
            }?;
            run.require_no_errors()?;
            if compiled.description.questions.is_empty() {
                let hint = format!("queries go in the file, or in {}", Setting::Queries.mark());
                let error = Diagnostic::new(NO_QUERIES, "there is no query to answer");
                return Err(error.hint(hint).into());
            }
            Ok(compiled)
        })
    }

    fn compile_circuit(&mut self) -> Outcome<Compiled> {
        let (budget, method) = (self.budget.clone(), self.request.method);
        let is_sampled = matches!(method.numbers, Numbers::Samples { .. });
        if !is_sampled && let Some(compiled) = self.compile_chain()? {
            return Ok(compiled);
        }
        let ground = self.ground(Goal::Answers, Form::Streamlined)?;
        let program = &ground.program;
        let solver = if is_sampled || depends_on_repairs(program) {
            let written = self.program(Goal::Answers)?;
            Solver::CaseByCase(Box::new(CaseByCase::new(self, written)?))
        } else {
            let circuit = self.infer(&ground, |inference, diagnostics| {
                Circuit::new(program, inference, method.likelihood, &budget, diagnostics)
            })?;
            self.solver_of(circuit)
        };
        Ok(self.describe(program, self.questions(program, &program.queries), solver))
    }

    /// `None` if the `repeat` step declines.
    fn compile_chain(&mut self) -> Outcome<Option<Compiled>> {
        let (program, budget) = (self.program(Goal::Answers)?, self.budget.clone());
        if depends_on_repairs(&program.ir) {
            return Ok(None);
        }
        let (chain, method) = (self.find_chain(&program, Aim::Engine)?, self.request.method);
        let circuit = self.follow(&program, &chain, |repeat, diagnostics| {
            Circuit::of_chain(repeat, method.likelihood, &budget, diagnostics)
        })?;
        let (Ok(circuit), Ok(chain)) = (circuit, &chain) else { return Ok(None) };
        let repeat = self.repeat(&program, chain);
        let questions = self.questions(repeat.program(), repeat.queries());
        Ok(Some(self.describe(&program.ir, questions, self.solver_of(circuit))))
    }

    fn solver_of(&self, circuit: Circuit) -> Solver {
        self.job.note("circuit_terms", circuit.terms());
        self.job.note("circuit_slots", circuit.slots);
        Solver::of(CircuitEvaluator::new(circuit))
    }

    fn questions(&self, program: &Program, queries: &[Query]) -> Vec<Question> {
        let questions = queries.iter().map(|query| Question {
            text: query.text.clone(),
            bindings: spell_bindings(&query.bindings, &program.symbols),
            kind: QuestionKind::Probability,
        });
        let likelihood = self.request.method.likelihood.then(|| Question {
            text: "log_likelihood".to_owned(),
            bindings: Vec::new(),
            kind: QuestionKind::Likelihood,
        });
        questions.chain(likelihood).collect()
    }

    fn compile_intervals(&mut self) -> Outcome<Compiled> {
        match self.request.method {
            Method { likelihood: true, .. } => return Err(self.not_applicable("a likelihood")),
            Method { numbers: Numbers::Samples { .. }, .. } => {
                return Err(self.not_applicable(Setting::Samples.mark()));
            }
            _ => {}
        }
        let program = self.program(Goal::Answers)?;
        let residual = self.timed("fixpoint", |run| {
            residual(&program.ir, &run.backend, &run.budget, &mut run.diagnostics)
        });
        let residual = residual.map_err(|failure| intervals::failed(failure, self))?;
        let questions = residual.outputs.iter().map(|output| {
            let answer = intervals::answer(&output.answer, &program.ir);
            let kind = if let Value::Holds(_) = answer.value {
                QuestionKind::YesOrNo
            } else {
                QuestionKind::Interval
            };
            Question { text: answer.query, bindings: answer.bindings, kind }
        });
        let questions = questions.collect();
        Ok(self.describe(&program.ir, questions, Solver::of(IntervalEvaluator::new(residual))))
    }

    fn describe(&self, program: &Program, questions: Vec<Question>, solver: Solver) -> Compiled {
        let has_intervals = program.semantics.denotation == Denotation::Intervals;
        let inputs = program.inputs.iter().map(|it| Input::from_program(it, has_intervals));
        let (language, inputs) = (self.request.language.name().to_owned(), inputs.collect());
        let description = Description { language, has_intervals, inputs, questions };
        Compiled { description, solver }
    }
}
