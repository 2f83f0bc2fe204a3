//! The predicates that a program leaves undefined.

use crate::Predicate;

/// What an incomplete program holds beside its rules.
#[derive(Clone, Debug, Default)]
pub struct OpenTheory {
    pub undefined: Vec<Predicate>,
}
