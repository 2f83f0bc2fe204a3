//! The third stage: all the reasoning that does not depend on the evidence, done once.

use std::sync::{Arc, OnceLock};

use worldsum_backends::native::{CircuitEvaluator, Evaluator, IntervalEvaluator, Runner};
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Denotation, Diagnostic, Program, Setting};
use worldsum_runtime::circuit::Circuit;
use worldsum_runtime::interval::residual::residual;

use super::{Form, Outcome, Run, intervals};
use crate::codes::NO_QUERIES;
use crate::results::answer::spell_bindings;
use crate::results::description::Description;
use crate::{Input, Question, Value};

/// A program reduced to arithmetic on its inputs.
pub struct Compiled {
    pub description: Description,
    /// `None` in an engine that was loaded as machine code.
    pub evaluator: Option<Arc<dyn Evaluator>>,
    /// Made for the first case, since an engine that is only saved needs none.
    pub runner: OnceLock<Runner>,
}

impl Run {
    pub fn compiled(&mut self) -> Outcome<Arc<Compiled>> {
        let key = (self.asked(Goal::Answers), self.request.execution);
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
        let (ground, budget) =
            (self.ground(Goal::Answers, Form::Streamlined)?, self.budget.clone());
        let program = &ground.program;
        let circuit = self.infer(&ground, |inference, diagnostics| {
            Circuit::new(program, inference, &budget, diagnostics)
        })?;
        self.job.note("circuit_terms", circuit.terms());
        self.job.note("circuit_slots", circuit.slots);
        let questions = program.queries.iter().map(|query| Question {
            text: query.text.clone(),
            bindings: spell_bindings(&query.bindings, &program.symbols),
            is_yes_or_no: false,
        });
        Ok(self.describe(program, questions.collect(), Arc::new(CircuitEvaluator::new(circuit))))
    }

    fn compile_intervals(&mut self) -> Outcome<Compiled> {
        let program = self.program(Goal::Answers)?;
        let residual = self.timed("fixpoint", |run| {
            residual(&program.ir, &run.backend, &run.budget, &mut run.diagnostics)
        });
        let residual = residual.map_err(|failure| intervals::failed(failure, self))?;
        let questions = residual.outputs.iter().map(|output| {
            let answer = intervals::answer(&output.answer, &program.ir);
            let is_yes_or_no = matches!(answer.value, Value::Holds(_));
            Question { text: answer.query, bindings: answer.bindings, is_yes_or_no }
        });
        let questions = questions.collect();
        Ok(self.describe(&program.ir, questions, Arc::new(IntervalEvaluator::new(residual))))
    }

    fn describe(
        &self,
        program: &Program,
        questions: Vec<Question>,
        evaluator: Arc<dyn Evaluator>,
    ) -> Compiled {
        let has_intervals = program.semantics.denotation == Denotation::Intervals;
        let inputs = program.inputs.iter().map(|it| Input::from_program(it, has_intervals));
        let (language, inputs) = (self.request.language.name().to_owned(), inputs.collect());
        let description = Description { language, has_intervals, inputs, questions };
        Compiled { description, evaluator: Some(evaluator), runner: OnceLock::new() }
    }
}
