//! What a program denotes, and what its language demands of it. The stages after the frontends ask
//! this, and never which language the program came from.

/// The meaning of a program's rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Semantics {
    pub denotation: Denotation,
    pub undefined_arithmetic: UndefinedArithmetic,
    /// No ground atom may depend on its own negation, and no observation on chance.
    pub stratified: bool,
    /// Goals run from left to right, as far as the questions need: see [`prolog`](crate::prolog).
    pub left_to_right: bool,
    /// A goal that is built at run time fails if there is no such predicate, and is no error.
    pub unknown_fails: bool,
    /// Grounding has rounded the value of a function such as `exp`.
    pub rounded: bool,
    /// Magic sets have confined the rules to what the questions need.
    pub guarded: bool,
}

/// What a program stands for, which decides how it is reasoned about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Denotation {
    /// A measure on its possible worlds.
    #[default]
    Measure,
    /// The least fixpoint of its interval rules.
    Intervals,
    /// Its stable models, or the optimal ones.
    StableModels,
    /// The models of a theory of actions, over the situations that it mentions.
    Situations,
    /// Its justified models, in which the open predicates may be anything.
    JustifiedModels,
}

/// What becomes of an instance whose arithmetic has no result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UndefinedArithmetic {
    /// It is dropped, with a warning.
    #[default]
    Warn,
    /// It does not exist, which is no fault.
    Skip,
    /// The program is wrong.
    Fail,
}

impl From<Denotation> for Semantics {
    fn from(denotation: Denotation) -> Self {
        Self { denotation, ..Self::default() }
    }
}
