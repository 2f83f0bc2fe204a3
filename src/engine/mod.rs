//! What stands between an engine's arithmetic and its user: names for the numbers that go in and
//! come out, for one case, for columns and for tables, and the files that an engine is saved as.

mod codes;
pub mod columns;
mod evaluation;
mod evidence;
mod executable;
mod export;
mod reply;
pub mod table;

use std::fmt;
use std::sync::Arc;

use worldsum_backends::native::status;
use worldsum_frontends::syntax::did_you_mean;
use worldsum_ir::{Diagnostic, Sources};

use self::evaluation::Workspace;
use self::evidence::Inputs;
pub use self::evidence::Spellings;
use self::reply::Reply;
use crate::model::Supervision;
use crate::pipeline::{Compiled, Run};
use crate::results::description::Description;
use crate::{Answer, Error, Execution, Input, Job, Language, Message, Question, Report};

/// The queries of a model as arithmetic on its inputs, from [`Model::compile`](crate::Model::compile).
///
/// It answers in floating point that cannot underflow. It is cheap to clone, and threads can share
/// it. Names and values are read as people write them: in either case where that tells nothing
/// apart, with `yes` or `1` for `true`, and an interval as `0.2..0.6`. An empty value is
/// unobserved, and so is `NA` or its like, unless the input has that value.
#[derive(Clone)]
pub struct Engine {
    compiled: Arc<Compiled>,
    spellings: Arc<Inputs>,
    execution: Execution,
    supervision: Supervision,
    /// What it was made from, which no file of it may replace.
    sources: Arc<Sources>,
    warnings: Arc<[Message]>,
}

impl Engine {
    pub(crate) fn new(compiled: Arc<Compiled>, run: &Run, supervision: Supervision) -> Self {
        Self {
            execution: run.request.execution,
            supervision,
            sources: Arc::clone(&run.sources),
            warnings: run.warnings().into(),
            ..Self::without_model(compiled)
        }
    }

    fn without_model(compiled: Arc<Compiled>) -> Self {
        let (execution, supervision, sources, warnings) = Default::default();
        let spellings = Arc::new(Inputs::new(&compiled.description));
        Self { compiled, spellings, execution, supervision, sources, warnings }
    }

    /// The language of its model.
    pub fn language(&self) -> Language {
        Language::from_name(&self.description().language).expect("an engine names its language")
    }

    /// What it may be told.
    pub fn inputs(&self) -> &[Input] {
        &self.description().inputs
    }

    /// What it answers, in order.
    pub fn queries(&self) -> &[Question] {
        &self.description().questions
    }

    /// What is doubtful about its model.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The engine with all its work as part of one job.
    #[must_use]
    pub fn within(&self, job: &Job) -> Self {
        Self { supervision: Supervision::within(job), ..self.clone() }
    }

    /// Answers one case, which gives values to some inputs.
    pub fn answer(
        &self,
        evidence: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Result<Report, Error> {
        let description = self.description();
        let (mut cases, mut is_given) = (self.no_cases(), vec![false; self.inputs().len()]);
        cases.begin_case();
        for (name, value) in evidence {
            let input = self.claim(name.as_ref(), &mut is_given)?;
            if !cases.observe(&self.spellings, input, value.as_ref()) {
                let message = description.inputs[input].refusal(value.as_ref());
                return Err(Error::unplaced(Diagnostic::new(codes::BAD_INPUT_VALUE, message)));
            }
        }
        let (mut workspace, mut failure) = (Workspace::default(), None);
        let job = || self.supervision.job();
        let results = self.evaluate(&cases, &mut workspace, &job, &mut |_, it| failure = Some(it));
        failure.map_or(Ok(()), Err)?;
        if let Some(reason) = description.refusal(results.statuses[0]) {
            return Err(Error::unplaced(Diagnostic::new(codes::IMPOSSIBLE_CASE, reason)));
        }
        let answers = self.queries().iter().enumerate().map(|(place, query)| Answer {
            bindings: query.bindings.clone(),
            ..Answer::new(&query.text, Reply::of(description, results, 0, place).value())
        });
        let mut report = Report::new(answers.collect());
        if results.statuses[0] == status::UNCONVERGED {
            report.converged = !description.has_intervals;
            report.warnings = self.warn([codes::doubtful(1, description)]);
        }
        Ok(report)
    }

    /// Splits a phrase such as `smoker=true` into an input and its value. Either may have an `=`
    /// of its own.
    pub fn split<'p>(&self, phrase: &'p str) -> Result<(&'p str, &'p str), Error> {
        let mut splits =
            phrase.match_indices('=').map(|(at, _)| (&phrase[..at], &phrase[at + 1..]));
        if let Some(found) = splits.find(|(name, _)| self.spellings.find(name).is_some()) {
            return Ok(found);
        }
        Err(Error::unplaced(match self.spellings.find(phrase) {
            Some(input) => {
                let hint =
                    format!("write `{phrase}=VALUE`: it takes {}", self.inputs()[input].range());
                Diagnostic::new(codes::BAD_INPUT_VALUE, format!("`{phrase}` is given no value"))
                    .hint(hint)
            }
            None => self.unknown(phrase.split('=').next().unwrap_or_default()),
        }))
    }

    /// The input with this name, which must not have been given already.
    fn claim(&self, name: &str, is_given: &mut [bool]) -> Result<usize, Error> {
        let input = self.spellings.find(name).ok_or_else(|| Error::unplaced(self.unknown(name)))?;
        if std::mem::replace(&mut is_given[input], true) {
            let message = format!("`{}` is given twice", self.inputs()[input].name);
            return Err(Error::unplaced(Diagnostic::new(codes::REPEATED_INPUT, message)));
        }
        Ok(input)
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        let (name, names) = (name.trim(), Vec::from_iter(self.description().input_names()));
        let hint = did_you_mean(name, names.iter().copied());
        Diagnostic::new(codes::UNKNOWN_INPUT, format!("`{name}` is not an input"))
            .hint(hint.unwrap_or_else(|| codes::list_inputs(&names)))
    }

    fn warn(&self, warnings: impl IntoIterator<Item = Diagnostic>) -> Vec<Message> {
        let warnings = Message::all(&Vec::from_iter(warnings), &self.sources);
        self.supervision.shared().inspect(|job| job.warn(&warnings));
        warnings
    }

    fn description(&self) -> &Description {
        &self.compiled.description
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Engine").field(self.description()).finish()
    }
}
