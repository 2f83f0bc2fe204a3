//! Programs with intervals: the least fixpoint of the operator T_P of Dekhtyar and Subrahmanian,
//! *Hybrid Probabilistic Programs* (section 4), and refutations in their system HR_P (section 5).
//!
//! Bottom-up, [`Grounding::new`] finds the instances of each clause and builds them into a network
//! of cells, and [`Grounding::solve`] tightens the cells until nothing moves. Top-down,
//! [`proof::explain`] visits only what a goal needs. Both apply the same consequence functions and
//! split compound formulas in the same ways.

mod agenda;
mod answers;
mod assembler;
mod builder;
mod cells;
mod clause;
pub mod codes;
mod consequence;
mod finder;
mod fixpoint;
mod grounding;
mod groups;
mod guard;
mod instances;
mod limit;
mod listing;
mod model;
mod network;
pub mod proof;
mod recursion;
pub mod residual;
pub mod rounding;
mod schedule;
mod splits;
mod store;
mod support;
mod worklist;

pub use answers::{Answer, Value};
pub use grounding::{Grounding, Solution};
pub use proof::Failure;
