//! Writes a probabilistic program as P-log, as ProbLog, or as an answer set program.
//!
//! A rule keeps its variables where the target gives it the same meaning. Any other rule is
//! written as its ground instances, which mean the same everywhere.

mod asp;
mod codes;
mod names;
mod notation;
mod outline;
mod plog;
mod problog;
mod queries;
mod scenarios;
mod sorts;
mod writer;

use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Budget, Diagnostic, Program, Sources};

pub use self::outline::{Lifetimes, outline};
use self::writer::Writer;
pub use self::writer::inexpressible;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Plog,
    Problog,
    Asp,
}

/// What there is to translate.
#[derive(Clone, Copy)]
pub struct Original<'a> {
    pub program: &'a Program,
    pub ground: &'a GroundProgram,
    /// Those of the [`outline`], if the ground program is that of one.
    pub lifetimes: &'a Lifetimes,
    pub sources: &'a Sources,
    /// Whether its names may start with a capital, so that all are put in lower case.
    pub has_capitals: bool,
    /// Whether its hidden rules mostly confine grounding, so that what they derive says it better.
    pub has_guards: bool,
}

pub struct Translation {
    pub text: String,
    /// Whether it holds only if no possible world has clashing selections or probabilities, which
    /// the rules alone do not rule out.
    pub assumes_conditions: bool,
}

pub fn translate(
    original: Original<'_>,
    target: Target,
    budget: &Budget,
) -> Result<Translation, Diagnostic> {
    let mut writer = Writer::new(original, target, budget);
    let mut assumes_conditions = false;
    match target {
        Target::Plog => plog::write(&mut writer)?,
        Target::Problog => assumes_conditions = problog::write(&mut writer)?,
        Target::Asp => asp::write(&mut writer)?,
    }
    Ok(Translation { text: writer.finish(), assumes_conditions })
}
