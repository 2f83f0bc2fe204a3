//! Reasoning on incomplete programs, after Denecker, *Knowledge Representation and Reasoning in
//! Incomplete Logic Programming*: abduction, deduction and model generation.
//!
//! [`Explainer`], [`verdicts`] and [`minimal_models`] work top-down or bottom-up on first-order rules.
//! [`FiniteTheory`] serves programs that the grounder has made ground.

mod assumptions;
pub mod codes;
mod deduction;
mod deepening;
mod finite;
mod generation;
mod goal;
mod instances;
mod listing;
mod naming;
mod parts;
mod ranges;
mod relaxation;
mod sldnfa;
mod theory;

pub use self::deduction::{empty_definitions, verdicts};
pub use self::finite::FiniteTheory;
pub use self::generation::{EqualityTheory, MinimalModel, minimal_models};
pub use self::listing::Listing;
pub use self::sldnfa::{Explainer, Explanation, Options};
