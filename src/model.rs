//! The library's way into the pipeline: a program with its evidence, which can be asked and
//! translated.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use worldsum_backends::Engine;
use worldsum_ir::{Budget, Diagnostic, Progress, Sources};

use crate::codes::NOT_APPLICABLE;
use crate::options::Numbers;
use crate::output::Output;
use crate::session::{self, Additions, File, Outcome, Session};
use crate::watchdog::{self, Limits, Observer, Watchdog};
use crate::{Answer, Error, Language, Message, Probability, Target, reasoning};

/// A program, with what has been observed of it and how it is to be answered.
///
/// A model never changes: each method that adds to it returns a new one, which shares its text.
/// The text is parsed when a question is asked, so that is when errors in it show. Asking several
/// queries at once, with [`Model::ask`], shares the work between them.
#[derive(Clone, Debug)]
pub struct Model {
    language: Language,
    files: Vec<File>,
    additions: Additions,
    numbers: Numbers,
    narrative: Option<String>,
    timeout: Option<Duration>,
    memory_limit: Option<usize>,
}

/// The answers to some queries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the queries; a query with variables has one for each instance.
    pub answers: Vec<Answer>,
    /// What is doubtful about the program.
    pub warnings: Vec<Message>,
    /// False if the answers of a hybrid program are only sound bounds, not the tightest.
    pub converged: bool,
}

impl Model {
    /// The program in `text`.
    pub fn from_text(language: Language, text: impl Into<String>) -> Self {
        Self::new(language, vec![File::new("<text>", text.into())])
    }

    /// The program in some files, whose extensions or content tell its language.
    ///
    /// ```
    /// let model = worldsum::Model::from_files(["examples/monty-hall.plog"])?;
    /// assert_eq!(model.language(), worldsum::Language::Plog);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn from_files(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, Error> {
        Self::read(paths, None)
    }

    /// The program in some files, in a language that need not be told from them.
    pub fn from_files_in(
        language: Language,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Self, Error> {
        Self::read(paths, Some(language))
    }

    /// The language that the program is in.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The model conditioned on a formula as well (P-log, PEC, ProbLog, Bayesian networks).
    #[must_use]
    pub fn given(&self, formula: &str) -> Self {
        self.with(|model| model.additions.given.push(formula.to_owned()))
    }

    /// The model after an intervention such as `a = y`, which cuts `a` off from its causes.
    #[must_use]
    pub fn intervene(&self, atom: &str) -> Self {
        self.with(|model| model.additions.interventions.push(atom.to_owned()))
    }

    /// The model with another value for a `#const` (P-log, answer set programs).
    #[must_use]
    pub fn with_constant(&self, name: &str, value: impl std::fmt::Display) -> Self {
        self.with(|model| model.additions.constants.push(format!("{name}={value}")))
    }

    /// Answers in floating point that cannot underflow, which is faster than exact fractions.
    #[must_use]
    pub fn with_floats(&self) -> Self {
        self.with(|model| model.numbers = Numbers { float: true, ..Numbers::default() })
    }

    /// Estimates probabilities from `count` samples (at least one). A seed fixes the result.
    #[must_use]
    pub fn with_samples(&self, count: u64, seed: u64) -> Self {
        self.with(|model| {
            model.numbers = Numbers { float: false, samples: Some(count.max(1)), seed }
        })
    }

    /// The actions, as in `load; shoot`, that a translation from language A to PEC performs.
    #[must_use]
    pub fn with_narrative(&self, actions: &str) -> Self {
        self.with(|model| model.narrative = Some(actions.to_owned()))
    }

    /// Gives up on a question after this long.
    #[must_use]
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        self.with(|model| model.timeout = Some(timeout))
    }

    /// Gives up on a question once the whole process occupies this many bytes.
    #[must_use]
    pub fn with_memory_limit(&self, bytes: usize) -> Self {
        self.with(|model| model.memory_limit = Some(bytes))
    }

    /// Looks for errors in the whole program, and returns the warnings if there are none.
    ///
    /// ```
    /// use worldsum::{ErrorKind, Language, Model};
    ///
    /// let model = Model::from_text(Language::Plog, "rain : #boolean.\nrandom(rian).");
    /// let error = model.check().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Input);
    /// assert_eq!(error.messages()[0].line, Some(2));
    /// ```
    pub fn check(&self) -> Result<Vec<Message>, Error> {
        let nowhere = Output::new(Box::new(std::io::sink()), false);
        self.run(|session| reasoning::check(session, &nowhere)).map(|((), warnings)| warnings)
    }

    /// Answers the queries that the program itself asks.
    pub fn answer(&self) -> Result<Report, Error> {
        let (report, warnings) = self.run(reasoning::query)?;
        Ok(Report { answers: report.answers, warnings, converged: report.converged != Some(false) })
    }

    /// Answers these queries instead. Each is in the program's language, without `?` and `.`.
    ///
    /// ```
    /// use worldsum::{Language, Model, Value, Verdict};
    ///
    /// let model = Model::from_text(Language::Asp, "a :- not b. b :- not a. c :- a. c :- b.");
    /// let report = model.ask(["a", "c"])?;
    /// assert_eq!(report.answers[0].value, Value::Verdict(Verdict::Unknown));
    /// assert_eq!(report.answers[1].value, Value::Verdict(Verdict::Entailed));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn ask(&self, queries: impl IntoIterator<Item: Into<String>>) -> Result<Report, Error> {
        let queries = queries.into_iter().map(Into::into).collect();
        self.with(|model| model.additions.queries = queries).answer()
    }

    /// The probability of one formula without variables. With samples, it is the estimate.
    pub fn probability(&self, formula: &str) -> Result<Probability, Error> {
        let report = self.ask([formula])?;
        match report.answers.as_slice() {
            [Answer { value: crate::Value::Probability(probability), .. }] => {
                Ok(probability.clone())
            }
            &[Answer { value: crate::Value::Estimate { mean, .. }, .. }] => {
                Ok(Probability::float(mean, 0))
            }
            _ => Err(unplaced(
                Diagnostic::new(NOT_APPLICABLE, format!("`{formula}` has no single probability"))
                    .hint("`Model::ask` gives every kind of answer"),
            )),
        }
    }

    /// The program, with its queries and evidence, in another formalism.
    pub fn translate(&self, target: Target) -> Result<String, Error> {
        let narrative = self.narrative.as_deref();
        self.run(|session| reasoning::translate(session, target, narrative)).map(|(text, _)| text)
    }

    fn new(language: Language, files: Vec<File>) -> Self {
        let (additions, numbers) = Default::default();
        Self {
            language,
            files,
            additions,
            numbers,
            narrative: None,
            timeout: None,
            memory_limit: None,
        }
    }

    fn read(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        language: Option<Language>,
    ) -> Result<Self, Error> {
        let files = session::read_files(paths, None, &budget(None)).map_err(unplaced)?;
        let language =
            language.map_or_else(|| session::language_of(&files), Ok).map_err(unplaced)?;
        Ok(Self::new(language, files))
    }

    fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut model = self.clone();
        change(&mut model);
        model
    }

    /// Runs a command in a session of its own, and returns its result with the warnings.
    fn run<T>(
        &self,
        command: impl FnOnce(&mut Session) -> Outcome<T>,
    ) -> Result<(T, Vec<Message>), Error> {
        let mut session = Session::new(Engine::default(), Arc::new(budget(self.memory_limit)));
        session.additions = self.additions.clone();
        session.numbers = self.numbers.clone();
        session.open(&self.files, self.language);
        let limited = self.timeout.is_some() || self.memory_limit.is_some();
        let watchdog = limited.then(|| Watchdog::start(&session.budget, self.timeout, Unattended));
        let outcome = command(&mut session);
        drop(watchdog);
        match session.settle(outcome) {
            Ok(Some(result)) => {
                let [_, warnings] = Message::sort_out(&session.diagnostics, &session.sources);
                Ok((result, warnings))
            }
            _ => Err(Error::new(&session.diagnostics, &session.sources)),
        }
    }
}

fn budget(memory_limit: Option<usize>) -> Budget {
    Budget::new(Limits::of_machine().memory(memory_limit), watchdog::clock)
}

/// An error that is about no place in a source.
fn unplaced(error: Diagnostic) -> Error {
    Error::new(&[error], &Sources::default())
}

/// A library shows no progress, and never ends its host's process.
struct Unattended;

impl Observer for Unattended {
    fn observe(&self, _progress: Progress, _elapsed: Duration) {}

    fn abandon(&self, _error: Diagnostic) {}
}
