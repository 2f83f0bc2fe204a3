//! Reasoning on incomplete programs, after Denecker, *Knowledge Representation and Reasoning in
//! Incomplete Logic Programming*: abduction, deduction and model generation.
//!
//! [`explain`], [`verdicts`] and [`minimal_models`] work top-down or bottom-up on first-order rules.
//! [`FiniteTheory`] serves programs that the grounder has made ground.

mod assumptions;
pub mod codes;
mod components;
mod deduction;
mod deepening;
mod finite;
mod generation;
mod goal;
mod index;
mod instances;
mod naming;
mod sldnfa;
mod tabling;
mod terms;
mod theory;
mod unification;

use worldsum_ir::Diagnostic;

pub use self::deduction::{empty_definitions, verdicts};
pub use self::finite::FiniteTheory;
pub use self::generation::{EqualityTheory, MinimalModel, minimal_models};
pub use self::sldnfa::{Options, explain};

/// What may be assumed so that a goal holds, as text. No other undefined atom is true.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Explanation {
    pub abduced: Vec<String>,
    /// What the Skolem constants must differ from, in order.
    pub constraints: Vec<String>,
    /// Each variable of the goal with its value.
    pub bindings: Vec<(String, String)>,
}

/// The results of a search.
#[derive(Clone, Debug)]
pub struct Listing<T> {
    pub items: Vec<T>,
    /// Whether there are no others.
    pub complete: bool,
    /// A warning, if a limit ended the search before it had enough.
    pub stopped: Option<Diagnostic>,
}

impl<T> Listing<T> {
    /// Keeps `most` of the items. A search that met a `limit` before it found any has failed.
    fn new(mut items: Vec<T>, most: usize, limit: Option<Diagnostic>) -> Result<Self, Diagnostic> {
        let complete = limit.is_none() && items.len() <= most;
        let stopped = match limit {
            Some(limit) if items.is_empty() => return Err(limit),
            Some(limit) if items.len() < most => Some(limit),
            _ => None,
        };
        items.truncate(most);
        let stopped = stopped.map(|limit| Diagnostic { code: codes::SEARCH_STOPPED, ..limit });
        Ok(Self { items, complete, stopped })
    }
}
