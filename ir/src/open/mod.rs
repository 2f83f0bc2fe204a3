//! The open part of a program: what it leaves undefined, and what it says about that.
//!
//! An incomplete logic program (Denecker, *Knowledge Representation and Reasoning in Incomplete
//! Logic Programming*, chapter 4) defines some predicates by rules, leaves the others undefined, and
//! constrains both by first-order axioms.

mod actions;
mod formula;
mod lloyd_topor;
pub mod notation;

pub use actions::{ActionTheory, Effect, FluentLiteral, Observation, Situation};
pub use formula::{Formula, Sentence};
pub use lloyd_topor::{add_clauses, add_denials, add_query};

use crate::{Predicate, Span};

/// What an incomplete program holds beside its rules.
#[derive(Clone, Debug, Default)]
pub struct OpenTheory {
    /// Every predicate without a definition, including those in `strong` and `orders`.
    pub undefined: Vec<Predicate>,
    /// The predicates whose assumed atoms are used again wherever they can be.
    pub strong: Vec<Predicate>,
    pub orders: Vec<LinearOrder>,
    /// The axioms as they were written. The rules hold them too, as denials.
    pub axioms: Vec<Sentence>,
    /// The formula of each of the program's queries.
    pub questions: Vec<Sentence>,
    /// How many rules come before the first that stands for an axiom or a query.
    pub clause_count: usize,
    /// The actions whose situations the rules describe, if they do.
    pub actions: Option<ActionTheory>,
}

/// An undefined binary predicate that is a strict linear order on the members of `sort`.
#[derive(Clone, Copy, Debug)]
pub struct LinearOrder {
    pub order: Predicate,
    pub sort: Predicate,
    pub span: Span,
}
