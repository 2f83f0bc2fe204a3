//! One question on its way through the stages, with what they have found to say.

use std::sync::Arc;

use worldsum_backends::{Engine as Backend, Mode};
use worldsum_frontends::language::{Frontend, Offer};
use worldsum_ir::{Budget, Diagnostic, Severity, Sources};

use super::{Request, Stages};
use crate::codes::NOT_APPLICABLE;
use crate::results::error::SoFar;
use crate::{Error, Execution, Job, Message};

/// Why a question has no result. `?` makes one of a `Diagnostic`.
#[derive(Debug)]
pub enum Failure {
    /// The errors are among the run's diagnostics already.
    Reported,
    Error(Box<Diagnostic>),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

pub struct Run {
    pub request: Request,
    pub stages: Arc<Stages>,
    pub job: Job,
    pub budget: Budget,
    pub backend: Backend,
    /// Warnings and errors. Any error among them makes the run fail.
    pub diagnostics: Vec<Diagnostic>,
    /// The texts of the stage that was used last. The files have the same offsets in all stages.
    pub sources: Arc<Sources>,
    /// What a question had found when a limit stopped it.
    pub so_far: SoFar,
}

impl Execution {
    pub(crate) fn backend(self, job: &Job) -> Backend {
        Backend::new(match self {
            Self::Auto => Mode::Auto,
            Self::Jit => Mode::Jit,
            Self::Interpret => Mode::Interpret,
        })
        .with_meter(job.meter.clone())
    }
}

impl Run {
    pub fn new(request: Request, stages: Arc<Stages>, job: Job) -> Self {
        let (budget, backend) = (job.budget.clone(), request.execution.backend(&job));
        let (diagnostics, sources, so_far) = Default::default();
        Self { request, stages, job, budget, backend, diagnostics, sources, so_far }
    }

    /// The row of the program's language.
    pub fn frontend(&self) -> &'static Frontend {
        Frontend::of(self.request.language)
    }

    /// Fails unless the language offers something, which `what` names.
    pub fn require(&self, offer: Offer, what: impl std::fmt::Display) -> Outcome {
        if self.frontend().offers(offer) { Ok(()) } else { Err(self.not_applicable(what)) }
    }

    pub fn not_applicable(&self, what: impl std::fmt::Display) -> Failure {
        let message = format!("{what} does not apply to {}", self.request.language);
        let questions = self.frontend().questions().collect::<Vec<_>>().join(", ");
        let hint = format!("the questions that it offers are {questions}");
        Diagnostic::new(NOT_APPLICABLE, message).hint(hint).into()
    }

    /// Runs a stage, whose name shows as progress and whose time shows in the statistics.
    pub fn timed<T>(&mut self, stage: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.job.clone().timed(stage, || work(self))
    }

    /// Fails if a stage has added an error to the diagnostics.
    pub fn require_no_errors(&self) -> Outcome {
        match self.diagnostics.iter().any(Diagnostic::is_error) {
            true => Err(Failure::Reported),
            false => Ok(()),
        }
    }

    /// Passes a result on, unless a limit cut it short. Then it goes with the error.
    pub fn unless_stopped<T>(
        &mut self,
        result: T,
        so_far: impl FnOnce(Box<T>) -> SoFar,
    ) -> Outcome<T> {
        let mut errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        match errors.next().map(|first| first.code.severity) {
            Some(Severity::Limit) => self.so_far = so_far(Box::new(result)),
            Some(_) => {}
            None => return Ok(result),
        }
        Err(Failure::Reported)
    }

    pub(super) fn use_sources(&mut self, sources: Arc<Sources>) {
        self.job.note_inputs(sources.all().iter().map(|source| source.name.clone()));
        self.sources = sources;
    }

    pub fn warnings(&self) -> Vec<Message> {
        Message::all(self.diagnostics.iter().filter(|it| !it.is_error()), &self.sources)
    }

    /// Ends the work so far: tells the job of it, and gives its result unless there was an error.
    pub fn settle<T>(&mut self, outcome: Outcome<T>) -> Result<T, Error> {
        self.job.warn(&self.warnings());
        match outcome.and_then(|result| self.require_no_errors().map(|()| result)) {
            Ok(result) => return Ok(result),
            Err(Failure::Error(error)) => self.diagnostics.push(*error),
            Err(Failure::Reported) => {}
        }
        Err(Error::new(&self.diagnostics, &self.sources).with(std::mem::take(&mut self.so_far)))
    }
}
