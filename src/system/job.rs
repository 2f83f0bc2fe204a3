//! Work under common limits, whose warnings and statistics are gathered in one place.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::Serialize;
use worldsum_backends::{Activity, Meter};
use worldsum_ir::Budget;

use super::memory::{Limits, peak_memory};
use super::saving::{self, Access, NewFile};
use super::watchdog::{Observer, Watchdog, clock};
use crate::{Error, Message, Statistics};

/// What a [`Job`] is started with.
#[derive(Default)]
#[non_exhaustive]
pub struct JobOptions {
    /// The time for all of its work, from its start.
    pub timeout: Option<Duration>,
    /// The bytes that the whole process may occupy. By default half of what there is.
    pub memory_limit: Option<usize>,
    /// Whether to gather [`Job::statistics`].
    pub statistics: bool,
    /// Who is told how it goes.
    pub observer: Option<Box<dyn Observer>>,
    /// Takes what a ProbLog program writes while it is ground. By default that is dropped.
    pub program_output: Option<Box<dyn Write + Send>>,
}

/// One piece of work, from reading files to writing the last result, under one deadline.
///
/// A question gets a job of its own unless its model was put [within](crate::Model::within) one.
/// A clone is a handle on the same job.
///
/// ```
/// use std::time::Duration;
/// use worldsum::{Job, JobOptions, Language, Model};
///
/// let mut options = JobOptions::default();
/// options.timeout = Some(Duration::from_secs(60));
/// options.statistics = true;
/// let job = Job::start(options);
/// let model = Model::from_text(Language::Asp, "p(6 / 0). {a}.").within(&job);
/// assert_eq!(model.worlds(None)?.count(), 2);
/// assert_eq!(job.warnings()[0].code, "undefined-operation");
/// assert!(job.statistics().unwrap().times().iter().any(|&(stage, _)| stage == "grounding"));
/// # Ok::<(), worldsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) budget: Budget,
    /// There is one if statistics are gathered.
    pub(crate) meter: Option<Arc<Meter>>,
    started: Duration,
    record: Arc<Mutex<Record>>,
}

#[derive(Debug, Default)]
struct Record {
    watchdog: Option<Watchdog>,
    warnings: Vec<Message>,
    statistics: Option<Statistics>,
    /// The names of the files that were read.
    inputs: Vec<String>,
    program_output: Option<ProgramOutput>,
}

struct ProgramOutput(Box<dyn Write + Send>);

impl fmt::Debug for ProgramOutput {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ProgramOutput").finish_non_exhaustive()
    }
}

impl Job {
    /// Starts the clock.
    pub fn start(options: JobOptions) -> Self {
        let JobOptions { timeout, memory_limit, statistics, observer, program_output } = options;
        let budget = Budget::new(Limits::of_machine().memory(memory_limit), clock);
        let is_watched = timeout.is_some() || memory_limit.is_some() || observer.is_some();
        let record = Record {
            watchdog: is_watched.then(|| Watchdog::start(&budget, timeout, observer)),
            statistics: statistics.then(Statistics::default),
            program_output: program_output.map(ProgramOutput),
            ..Record::default()
        };
        let meter = statistics.then(|| Arc::new(Meter::new(clock)));
        let job = Self { budget, meter, started: clock(), record: Arc::new(Mutex::new(record)) };
        job.note("ground_rules", 0);
        job
    }

    /// Stops watching the limits. The observer hears nothing more.
    pub fn finish(&self) {
        // The watchdog is waited for after the lock is released, since its observer may want it.
        let watchdog = self.record().watchdog.take();
        drop(watchdog);
    }

    /// The warnings of its questions so far, also of those that failed.
    pub fn warnings(&self) -> Vec<Message> {
        self.record().warnings.clone()
    }

    /// Its statistics so far, if they were asked for.
    pub fn statistics(&self) -> Option<Statistics> {
        let (mut statistics, meter) = (self.record().statistics.clone()?, self.meter.as_ref()?);
        let total = clock() - self.started;
        let share = |activity| meter.total(activity).div_duration_f64(total);
        statistics.add_time("total", total);
        statistics.record("kernels_compiled", meter.kernels_compiled());
        statistics.record("share_compiling", share(Activity::Compiling));
        statistics.record("share_in_compiled_code", share(Activity::InCompiledCode));
        statistics.record("peak_memory_mib", peak_memory() >> 20);
        Some(statistics)
    }

    /// Fails if `path` is a file that the job has read so far.
    pub fn may_write(&self, path: &Path) -> Result<(), Error> {
        saving::spare(path, self.record().inputs.iter().map(String::as_str))
            .map_err(Error::unplaced)
    }

    /// Writes a file whole or not at all, and never over one that the job has read.
    pub fn save(&self, path: &Path, contents: &[u8]) -> Result<(), Error> {
        self.may_write(path)?;
        saving::save(&[NewFile { path, contents, access: Access::Data }]).map_err(Error::unplaced)
    }

    /// Runs a stage, whose name shows as progress and whose time shows in the statistics.
    pub(crate) fn timed<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        self.budget.begin(stage, 0);
        let start = clock();
        let result = work();
        self.spent(stage, start);
        result
    }

    /// Passes on what a program writes. The work goes on even if nobody takes it.
    pub(crate) fn print(&self, text: &str) {
        if let Some(ProgramOutput(out)) = &mut self.record().program_output {
            out.write_all(text.as_bytes()).ok();
        }
    }

    /// Charges a stage with the time since `start`.
    pub(crate) fn spent(&self, stage: &'static str, start: Duration) {
        if let Some(statistics) = &mut self.record().statistics {
            statistics.add_time(stage, clock() - start);
        }
    }

    /// Whether figures that are costly to gather will be read.
    pub(crate) fn wants_statistics(&self) -> bool {
        self.record().statistics.is_some()
    }

    /// Sets a figure of the statistics.
    pub(crate) fn note(&self, name: &'static str, figure: impl Serialize) {
        if let Some(statistics) = &mut self.record().statistics {
            statistics.record(name, figure);
        }
    }

    pub(crate) fn note_inputs(&self, names: impl IntoIterator<Item = String>) {
        let inputs = &mut self.record().inputs;
        inputs.extend(names);
        inputs.sort_unstable();
        inputs.dedup();
    }

    /// Adds the warnings that no earlier question has given.
    pub(crate) fn warn(&self, warnings: &[Message]) {
        let known = &mut self.record().warnings;
        let new: Vec<_> = warnings.iter().filter(|it| !known.contains(it)).cloned().collect();
        known.extend(new);
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
