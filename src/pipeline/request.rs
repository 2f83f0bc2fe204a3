//! What a user hands to the pipeline: files, the phrases that add to them, and how to answer.

use std::sync::Arc;

use worldsum_frontends::syntax::normalise;
use worldsum_ir::{Budget, Diagnostic, limits};

use super::TableFile;
use crate::{CacheUpdate, Equality, Execution, Job, Language, Source};

#[derive(Clone, Debug)]
pub struct Request {
    pub language: Language,
    /// The files named by the user, without those that they include.
    pub files: Arc<[File]>,
    pub tables: Vec<TableFile>,
    pub phrases: Phrases,
    pub method: Method,
    pub execution: Execution,
    /// The actions that a translation from language A to PEC performs.
    pub narrative: Option<String>,
    /// Whether a stage may take over the one before it, instead of copying it.
    pub is_asked_once: bool,
    /// Whether the stages take their short cuts, which change no result.
    pub short_cuts: bool,
}

/// A named text, ready for a lexer.
#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: Arc<String>,
}

/// Phrases in the program's language that come from outside its files.
#[derive(Clone, Debug, Default)]
pub struct Phrases {
    /// If there are any, they replace the queries of the files.
    pub queries: Vec<String>,
    pub given: Vec<String>,
    pub interventions: Vec<String>,
    /// Each is `name=value`.
    pub constants: Vec<String>,
    /// What a compiled engine may be told at run time.
    pub inputs: Vec<String>,
    /// What a plan must achieve.
    pub goals: Vec<String>,
}

/// The settings that answers depend on, and stages do not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Method {
    pub numbers: Numbers,
    /// Whether an engine also gives the probability of each case.
    pub likelihood: bool,
    pub depth: Option<u32>,
    /// Whether abduction is by SLDNFA+.
    pub plus: bool,
    pub equality: Equality,
    /// The most atoms in a formula of the cache of hybrid proofs. With 0 there is no cache.
    pub cached_atoms: usize,
    pub cache_update: CacheUpdate,
}

/// Which numbers carry probabilities.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Numbers {
    #[default]
    Exact,
    /// Exact, unless that would cost seconds more than floating point.
    FloatIfCostly,
    Float,
    Samples {
        count: u64,
        seed: u64,
    },
}

impl Request {
    pub fn new(language: Language, files: Vec<File>) -> Self {
        let (phrases, method, execution, narrative, is_asked_once) = Default::default();
        Self {
            language,
            files: files.into(),
            tables: Vec::new(),
            phrases,
            method,
            execution,
            narrative,
            is_asked_once,
            short_cuts: true,
        }
    }
}

impl File {
    pub fn new(name: impl Into<String>, text: String) -> Self {
        Self { name: name.into(), text: normalise(text).into() }
    }
}

pub fn read_files<'a>(
    sources: impl IntoIterator<Item = Source<'a>>,
    job: &Job,
) -> Result<Vec<File>, Diagnostic> {
    let (mut files, mut room) = (Vec::new(), source_room(&job.budget));
    for source in sources {
        let file = File::new(source.name(), source.read(room)?);
        room = room.saturating_sub(file.text.len());
        files.push(file);
    }
    job.note_inputs(files.iter().map(|file| file.name.clone()));
    Ok(files)
}

/// How many bytes of source a program may have. Reading copies them twice.
pub fn source_room(budget: &Budget) -> usize {
    limits::SOURCE_BYTES.min(budget.memory() / 3)
}
