//! What an examination of a whole program finds.

use super::error::{Error, Message};

/// The errors, the warnings and the class of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// The class, where the language has classes and no error kept it from being found.
    pub class: Option<Class>,
    /// What is doubtful about the program.
    pub warnings: Vec<Message>,
    /// What is wrong with it.
    pub error: Option<Error>,
}

/// The class of a program, among those that its language knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// A P-log program. Each is `None` where it could not be decided within the limits.
    Sorted {
        /// Definition 11 of Balai's dissertation.
        causally_ordered: Option<bool>,
        /// Definition 22.
        dynamically_causally_ordered: Option<bool>,
        /// Definition 26.
        unitary: Option<bool>,
    },
    /// A hybrid program in which no interval is empty.
    Consistent {
        /// Whether some formula depends on itself.
        recursive: bool,
        /// Whether the fixpoint was reached. If not, it is consistent as far as it was iterated.
        converged: bool,
    },
    /// An answer set program without choices or negation in a cycle.
    Stratified,
    /// Any other answer set program without disjunctions.
    Normal,
    /// An answer set program with disjunctions.
    Disjunctive,
    /// A domain in language A that has a model, and only certain effects.
    Deterministic,
    /// One with possible effects.
    Nondeterministic,
    /// A theory of axioms alone.
    FirstOrder,
    /// A logic program that defines all its predicates.
    Complete,
    /// One that leaves some undefined.
    Incomplete,
}
