//! One run of the pipeline: the sources, the engine, the budget, and what has been found to say.
//!
//! Each kind of reasoning takes a [`Session`], calls [`Session::lower`] and [`Session::ground`] as
//! far as it needs, and goes on from there.

mod grounding;
mod request;
mod statistics;

use std::collections::HashSet;
use std::io;
use std::path::Path;
use std::sync::Arc;

use worldsum_backends::Engine;
use worldsum_frontends::language::{Frontend, Input, Language};
use worldsum_frontends::syntax::normalise;
use worldsum_ir::verify::verify;
use worldsum_ir::{Budget, Diagnostic, Program, Source, Sources, limits};

use crate::codes::{EMPTY_FILE, NOT_APPLICABLE};
use crate::files;
use crate::options::{Numbers, Search};
pub use request::{Additions, File, language_of, read_files};
pub use statistics::Statistics;

/// Why a command stopped early. `?` makes one of a `Diagnostic` or of an error in writing output.
#[derive(Debug)]
pub enum Failure {
    /// The errors are among the session's diagnostics already.
    Reported,
    Error(Box<Diagnostic>),
    Output(io::Error),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

pub struct Session {
    pub language: Language,
    pub sources: Sources,
    /// The files named by the user, without those that they include.
    pub files: Vec<Source>,
    /// `-q`, `--given` and the like.
    pub additions: Additions,
    pub numbers: Numbers,
    pub search: Search,
    pub engine: Engine,
    pub budget: Arc<Budget>,
    /// Warnings and errors. Any error among them makes the run fail.
    pub diagnostics: Vec<Diagnostic>,
    pub statistics: Statistics,
    /// The process ends with the session, so that freeing memory would only waste time.
    pub ends_process: bool,
}

impl Session {
    /// A session without files, which [`Session::open`] gives it.
    pub fn new(engine: Engine, budget: Arc<Budget>) -> Self {
        Self {
            language: Language::Plog,
            sources: Sources::default(),
            files: Vec::new(),
            additions: Additions::default(),
            numbers: Numbers::default(),
            search: Search::default(),
            engine,
            budget,
            diagnostics: Vec::new(),
            statistics: Statistics::default(),
            ends_process: false,
        }
    }

    /// Takes the files of the program.
    pub fn open(&mut self, files: &[File], language: Language) {
        self.language = language;
        let register = |file: &File| self.sources.share(&file.name, Arc::clone(&file.text));
        self.files = files.iter().map(register).collect();
        for file in files.iter().filter(|file| file.text.trim_start().is_empty()) {
            self.diagnostics.push(Diagnostic::new(EMPTY_FILE, format!("{} is empty", file.name)));
        }
    }

    /// Parses, checks and lowers the program.
    pub fn lower(&mut self) -> Outcome<Program> {
        let program = self.parse_with(Frontend::of(self.language).lower)?;
        debug_assert_eq!(verify(&program).map_err(|fault| format!("{fault:?}")), Ok(()));
        self.statistics.record("rules", program.rules.len());
        Ok(program)
    }

    /// As [`Session::lower`], through another entry of the frontend.
    pub fn parse_with<T>(&mut self, frontend: impl FnOnce(Input<'_>) -> Option<T>) -> Outcome<T> {
        self.additions.check(self.language)?;
        let [queries, given, actions, constants, inputs] =
            self.additions.register(&mut self.sources);
        let mut room =
            source_room(&self.budget, self.files.iter().map(|file| file.text.len()).sum());
        let lowered = self.timed("parsing", |session| {
            frontend(Input {
                files: &session.files,
                queries: &queries,
                given: &given,
                actions: &actions,
                constants: &constants,
                inputs: &inputs,
                sources: &mut session.sources,
                short_cuts: true,
                include: &mut |from, name| include(from, name, &mut room),
                budget: &session.budget,
                diagnostics: &mut session.diagnostics,
            })
        });
        self.require_no_errors()?;
        self.budget.check(|| "reading the program".to_owned())?;
        lowered.ok_or(Failure::Reported)
    }

    /// Runs a stage, whose name shows as progress and whose time shows in the statistics.
    pub fn timed<T>(&mut self, stage: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.budget.begin(stage, 0);
        let start = self.budget.now();
        let result = work(self);
        self.statistics.add_time(stage, self.budget.now() - start);
        result
    }

    /// Fails if a stage has added an error to the diagnostics.
    pub fn require_no_errors(&self) -> Outcome {
        match self.diagnostics.iter().any(Diagnostic::is_error) {
            true => Err(Failure::Reported),
            false => Ok(()),
        }
    }

    /// Ends a command: its error joins the diagnostics, of which repeats are dropped. What is left
    /// is its result if it had no error, or its failure to write.
    pub fn settle<T>(&mut self, outcome: Outcome<T>) -> io::Result<Option<T>> {
        let result = match outcome {
            Ok(result) => Ok(self.require_no_errors().is_ok().then_some(result)),
            Err(Failure::Reported) => Ok(None),
            Err(Failure::Error(error)) => {
                self.diagnostics.push(*error);
                Ok(None)
            }
            Err(Failure::Output(error)) => Err(error),
        };
        for diagnostic in &mut self.diagnostics {
            let flag = |setting| match setting {
                worldsum_ir::Setting::Floats => "--float",
                worldsum_ir::Setting::Samples => "--samples",
                worldsum_ir::Setting::Depth => "--depth",
                worldsum_ir::Setting::Count => "-n",
                worldsum_ir::Setting::Given => "--given",
                _ => "--engine interpret",
            };
            diagnostic.hint =
                diagnostic.hint.as_ref().map(|it| worldsum_ir::spell_settings(it, flag));
        }
        let mut seen = HashSet::new();
        self.diagnostics.retain(|diagnostic| {
            let places: Vec<_> = diagnostic.labels.iter().map(|label| label.span).collect();
            seen.insert((diagnostic.message.clone(), places))
        });
        result
    }

    /// The failure of a command or flag, such as "`timeline`", that this language does not have.
    pub fn not_applicable(&self, what: &str) -> Failure {
        not_applicable(what, self.language).into()
    }

    /// Drops something large, unless the process is about to end anyway.
    pub fn discard<T>(&self, value: T) {
        if self.ends_process {
            std::mem::forget(value);
        }
    }
}

fn not_applicable(what: &str, language: Language) -> Diagnostic {
    Diagnostic::new(NOT_APPLICABLE, format!("{what} does not apply to {language}"))
        .hint("`worldsum --help` lists what each language offers")
}

/// How many more bytes of source may be read once `used` have been. Reading copies them twice.
fn source_room(budget: &Budget, used: usize) -> usize {
    limits::SOURCE_BYTES.min(budget.memory() / 3).saturating_sub(used)
}

/// Reads the file `name`, looking beside the file `from` and then in the working directory.
fn include(from: &str, name: &str, room: &mut usize) -> Result<(String, String), String> {
    let beside = Path::new(from).parent().unwrap_or(Path::new("")).join(name);
    let path = if !beside.exists() && Path::new(name).exists() { name.into() } else { beside };
    let text = files::read(&path, *room).map_err(|error| error.message)?;
    *room = room.saturating_sub(text.len());
    Ok((files::shortest_name(&path), normalise(text)))
}
