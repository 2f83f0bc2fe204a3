//! The library's way into the pipeline: a program with its evidence and settings. Its questions
//! are in `questions/`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::pipeline::{
    File, Numbers, Outcome, Phrases, Request, Run, Stages, language_of, read_files,
};
use crate::{
    CacheUpdate, Equality, Error, Execution, Facts, Job, JobOptions, Language, Message, Source,
};

/// A program, with what has been observed of it and how it is to be answered.
///
/// A model never changes: each method that adds to it returns a new one, which shares its text.
/// The text is parsed when the first question is asked, so that is when errors in it show.
///
/// A model keeps what it has computed: the program, its ground form, its engines and its latest
/// answers. It shares those with its clones, and with the models that differ from it only in their
/// queries and settings. [`Model::given`], [`Model::intervene`], [`Model::with_constant`] and
/// [`Model::with_facts`] make another program; to ask the same under many sets of evidence, use
/// [`Model::compile`].
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) request: Request,
    stages: Arc<Stages>,
    pub(crate) supervision: Supervision,
}

/// The limits that questions are answered under.
#[derive(Clone, Debug, Default)]
pub(crate) struct Supervision {
    timeout: Option<Duration>,
    memory_limit: Option<usize>,
    shared: Option<Job>,
}

impl Supervision {
    pub fn within(job: &Job) -> Self {
        Self { shared: Some(job.clone()), ..Self::default() }
    }

    /// The job of the next question.
    pub fn job(&self) -> Job {
        let Self { timeout, memory_limit, .. } = *self;
        let own = || Job::start(JobOptions { timeout, memory_limit, ..JobOptions::default() });
        self.shared.clone().unwrap_or_else(own)
    }

    pub fn shared(&self) -> Option<&Job> {
        self.shared.as_ref()
    }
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
        Self::from_paths(paths, None)
    }

    /// The program in some files, in a language that need not be told from them.
    pub fn from_files_in(
        language: Language,
        paths: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Result<Self, Error> {
        Self::from_paths(paths, Some(language))
    }

    /// The program in some files and streams, read and asked [within](Model::within) a job.
    /// Without a language, their names or their content must tell it.
    ///
    /// ```
    /// use worldsum::{Job, JobOptions, Language, Model, Source};
    ///
    /// let coin = Source::Stream { name: "coin.pl", reader: Box::new(&b"0.5::heads."[..]) };
    /// let model = Model::from_sources([coin], None, &Job::start(JobOptions::default()))?;
    /// assert_eq!(model.language(), Language::Problog);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn from_sources<'a>(
        sources: impl IntoIterator<Item = Source<'a>>,
        language: Option<Language>,
        job: &Job,
    ) -> Result<Self, Error> {
        let files = job.timed("reading", || read_files(sources, job)).map_err(Error::unplaced)?;
        let language = language.map_or_else(|| language_of(&files), Ok).map_err(Error::unplaced)?;
        Ok(Self::new(language, files).within(job))
    }

    /// The model without the short cuts of reading and grounding, for tests that they change nothing.
    #[doc(hidden)]
    #[must_use]
    pub fn without_short_cuts(&self) -> Self {
        let mut model = Self { stages: Arc::default(), ..self.clone() };
        model.request.short_cuts = false;
        model
    }

    /// The language that the program is in.
    pub fn language(&self) -> Language {
        self.request.language
    }

    /// The model conditioned on a formula as well (P-log, PEC, ProbLog, Bayesian networks).
    #[must_use]
    pub fn given(&self, formula: &str) -> Self {
        self.given_all([formula])
    }

    /// As [`Model::given`] with each formula in turn, in time linear in their number.
    #[must_use]
    pub fn given_all(&self, formulas: impl IntoIterator<Item: Into<String>>) -> Self {
        self.extended(|phrases| phrases.given.extend(formulas.into_iter().map(Into::into)))
    }

    /// The model after an intervention such as `a = y`, which cuts `a` off from its causes.
    #[must_use]
    pub fn intervene(&self, atom: &str) -> Self {
        self.extended(|phrases| phrases.interventions.push(atom.to_owned()))
    }

    /// The model with another value for a `#const` (P-log, answer set programs).
    #[must_use]
    pub fn with_constant(&self, name: &str, value: impl std::fmt::Display) -> Self {
        self.extended(|phrases| phrases.constants.push(format!("{name}={value}")))
    }

    /// The model with the rows of a table as well, as if they had been typed in (P-log, ProbLog,
    /// hybrid, answer set and incomplete programs), or with its cells as a sort (PEC, language A).
    ///
    /// ```
    /// use worldsum::{Facts, Language, Model};
    ///
    /// let dice = Model::from_text(Language::Plog, "roll : #face. random(roll).");
    /// let faces = Facts::from_columns("#face", [("spots", 1..=8)]);
    /// let chance = dice.with_facts(faces).probability("roll = 3")?;
    /// assert_eq!(chance.fraction().as_deref(), Some("1/8"));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    #[must_use]
    pub fn with_facts(&self, facts: Facts) -> Self {
        Self { stages: Arc::default(), ..self.with(|model| model.request.tables.push(facts.0)) }
    }

    /// The model with these queries in place of the program's own, for every question. Each is in
    /// the program's language, without `?` and `.`. With none, the program's own count again.
    #[must_use]
    pub fn with_queries(&self, queries: impl IntoIterator<Item: Into<String>>) -> Self {
        let queries = queries.into_iter().map(Into::into).collect();
        self.with(|model| model.request.phrases.queries = queries)
    }

    /// Answers in floating point that cannot underflow, which is faster than exact fractions.
    #[must_use]
    pub fn with_floats(&self) -> Self {
        self.with(|model| model.request.method.numbers = Numbers::Float)
    }

    /// Answers exactly, unless the fractions alone would cost seconds more than floating point.
    #[must_use]
    pub fn with_floats_if_costly(&self) -> Self {
        self.with(|model| model.request.method.numbers = Numbers::FloatIfCostly)
    }

    /// Estimates probabilities from `count` samples (at least one). A seed fixes the result.
    #[must_use]
    pub fn with_samples(&self, count: u64, seed: u64) -> Self {
        let numbers = Numbers::Samples { count: count.max(1), seed };
        self.with(|model| model.request.method.numbers = numbers)
    }

    /// Makes its engines and tables give a last answer, `log_likelihood`: the natural logarithm of
    /// the probability of the case, given the model's own evidence. They then need no query.
    #[must_use]
    pub fn with_likelihood(&self) -> Self {
        self.with(|model| model.request.method.likelihood = true)
    }

    /// Gives up on derivations of more than so many steps (incomplete programs), and on plans of
    /// more than so many actions.
    #[must_use]
    pub fn with_depth(&self, steps: usize) -> Self {
        self.with(|model| model.request.method.depth = Some(steps.try_into().unwrap_or(u32::MAX)))
    }

    /// Abduces by SLDNFA+, which finds more solutions (incomplete programs).
    #[must_use]
    pub fn with_sldnfa_plus(&self) -> Self {
        self.with(|model| model.request.method.plus = true)
    }

    /// The theory of equality in the models that [`Model::worlds`] generates (incomplete programs).
    #[must_use]
    pub fn with_equality(&self, equality: Equality) -> Self {
        self.with(|model| model.request.method.equality = equality)
    }

    /// Caches proved formulas of at most so many atoms (the proofs of hybrid programs).
    #[must_use]
    pub fn with_proof_cache(&self, atoms: usize, update: CacheUpdate) -> Self {
        self.with(|model| {
            model.request.method.cached_atoms = atoms;
            model.request.method.cache_update = update;
        })
    }

    /// The actions, as in `load; shoot`, that a translation from language A to PEC performs.
    #[must_use]
    pub fn with_narrative(&self, actions: &str) -> Self {
        self.with(|model| model.request.narrative = Some(actions.to_owned()))
    }

    /// Chooses which kernels are compiled in the work that is still to do.
    #[must_use]
    pub fn with_execution(&self, execution: Execution) -> Self {
        self.with(|model| model.request.execution = execution)
    }

    /// Gives up on a question after this long. The model leaves the job that it was within.
    #[must_use]
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        self.with(|model| {
            (model.supervision.timeout, model.supervision.shared) = (Some(timeout), None)
        })
    }

    /// Gives up on a question once the whole process occupies this many bytes. The model leaves
    /// the job that it was within.
    #[must_use]
    pub fn with_memory_limit(&self, bytes: usize) -> Self {
        self.with(|model| {
            (model.supervision.memory_limit, model.supervision.shared) = (Some(bytes), None)
        })
    }

    /// The model with all its questions as parts of one job, under that job's limits alone.
    #[must_use]
    pub fn within(&self, job: &Job) -> Self {
        self.with(|model| model.supervision = Supervision::within(job))
    }

    /// Lets grounding take the program over instead of copying it, which saves time and memory
    /// where only one question is asked. Another may have to parse the text again.
    #[must_use]
    pub fn for_one_question(&self) -> Self {
        self.with(|model| model.request.is_asked_once = true)
    }

    /// Starts a question.
    pub(crate) fn begin(&self) -> Run {
        Run::new(self.request.clone(), Arc::clone(&self.stages), self.supervision.job())
    }

    /// Runs a question to its end, and returns its result with the warnings.
    pub(crate) fn run<T>(
        &self,
        question: impl FnOnce(&mut Run) -> Outcome<T>,
    ) -> Result<(T, Vec<Message>), Error> {
        let mut run = self.begin();
        let outcome = question(&mut run);
        Ok((run.settle(outcome)?, run.warnings()))
    }

    /// The same model without anything that has been computed.
    pub(crate) fn afresh(&self) -> Self {
        self.extended(|_| {})
    }

    fn new(language: Language, files: Vec<File>) -> Self {
        let (stages, supervision) = Default::default();
        Self { request: Request::new(language, files), stages, supervision }
    }

    fn from_paths(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        language: Option<Language>,
    ) -> Result<Self, Error> {
        let paths: Vec<_> = paths.into_iter().collect();
        let sources = paths.iter().map(|path| Source::File(path.as_ref()));
        let model = Self::from_sources(sources, language, &Job::start(JobOptions::default()))?;
        Ok(Self { supervision: Supervision::default(), ..model })
    }

    fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut model = self.clone();
        change(&mut model);
        model
    }

    /// The model of a program that has more phrases, and so other stages.
    fn extended(&self, change: impl FnOnce(&mut Phrases)) -> Self {
        Self { stages: Arc::default(), ..self.with(|model| change(&mut model.request.phrases)) }
    }
}
