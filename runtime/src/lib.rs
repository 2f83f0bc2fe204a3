//! All that executes: grounding, inference, the interval fixpoint, model search and proofs.
//!
//! Nothing here knows which language a program came from. This crate is internal to `worldsum` and
//! has no stable interface.

pub mod abduction;
pub mod circuit;
pub mod class;
pub mod grounding;
pub mod inference;
pub mod interval;
pub mod kernel;
pub mod planning;
mod resolution;
pub mod search;
pub mod tabling;
