//! The choices that a user makes about how a program is answered, translated or compiled.

use clap::ValueEnum;

/// Which kernels are compiled to machine code. The results are the same.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Execution {
    /// Those that repay it
    #[default]
    Auto,
    /// All
    Jit,
    /// None
    Interpret,
}

/// Whether different terms may be equal in the generated models of a theory.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equality {
    /// They may not
    #[default]
    Free,
    /// They may
    Standard,
}

/// What the cache of hybrid proofs learns from a proved formula.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheUpdate {
    /// The formula, if it is an atom
    Atomic,
    /// What it says of each of its atoms
    Propagated,
    /// That, and the formula or its longest parts that fit
    #[default]
    Elementary,
    /// That, and all its shorter parts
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

/// The form in which an [`Engine`](crate::Engine) is saved.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// An executable
    #[default]
    Exe,
    /// A shared library, with a C header
    Shared,
    /// An object file, with a C header
    Object,
}

/// The processors that a saved [`Engine`](crate::Engine) must run on.
#[derive(ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cpu {
    /// All of this machine's architecture
    #[default]
    Baseline,
    /// Those with the features of this one
    Native,
}

/// A stage of the pipeline that can be inspected.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
