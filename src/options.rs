//! The choices that a user makes about how a program is answered, translated or compiled.
//!
//! A group of flags has a plain comment, since clap would take a doc comment for the command's own.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

// Which numbers carry probabilities.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Numbers")]
pub struct Numbers {
    /// Use floating point that cannot underflow, instead of exact fractions
    #[arg(long)]
    pub float: bool,
    /// Estimate from N samples, with a 95% interval
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub samples: Option<u64>,
    /// Seed the samples; the same seed gives the same output
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    pub seed: u64,
}

// How top-down proofs and model generation proceed.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Proof search")]
pub struct Search {
    /// Incomplete programs: give up on derivations of more than N steps
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
    /// Incomplete programs: use SLDNFA+, which finds more solutions
    #[arg(long)]
    pub plus: bool,
    /// Incomplete programs: whether different terms may be equal in generated models
    #[arg(long, value_enum, default_value_t)]
    pub equality: Equality,
    /// Hybrid programs: cache proved formulas of at most N atoms
    #[arg(long, value_name = "N")]
    pub cache: Option<usize>,
    /// Hybrid programs: how a proved formula updates the cache
    #[arg(long, value_enum, value_name = "HOW")]
    pub cache_update: Option<CacheUpdate>,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Equality {
    #[default]
    Free,
    Standard,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum CacheUpdate {
    Atomic,
    Propagated,
    Elementary,
    Full,
}

/// A formalism that programs can be translated to.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// P-log, from PEC, ProbLog or BIF
    Plog,
    /// ProbLog, from P-log, PEC or BIF
    Problog,
    /// An answer set program, from P-log, PEC, language A or an incomplete program
    Asp,
    /// An incomplete program without axioms, from language A or an incomplete program
    Ilp,
    /// Gelfond and Lifschitz's extended logic program, from language A
    Gl,
    /// PEC, from language A and a sequence of actions
    Pec,
}

impl Target {
    /// As in `--to`.
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

// What `compile` builds.
#[derive(Args, Clone, Debug)]
pub struct Build {
    /// Where to write the engine
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// What to build; a library or an object file comes with a C header
    #[arg(long, value_enum, default_value_t)]
    pub emit: Emit,
    /// Which processors the engine must run on
    #[arg(long, value_enum, default_value_t)]
    pub cpu: Cpu,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Emit {
    #[default]
    Exe,
    Shared,
    Object,
}

#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cpu {
    #[default]
    Baseline,
    Native,
}

/// A stage of the pipeline that `inspect` prints.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The rules that the program lowers to
    Ir,
    /// The order in which its rules are grounded
    Components,
    /// The ground program
    Ground,
    /// The steps of inference
    Plan,
    /// Its kernels in Cranelift's IR
    Clif,
    /// Its kernels as machine code
    Asm,
}
