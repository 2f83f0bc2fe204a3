//! One folder a language: its grammar, syntax tree, checks and lowering to the rule IR.
//!
//! This crate is internal to `worldsum` and has no stable interface.

pub mod action;
pub mod asp;
pub mod bif;
pub mod detection;
pub mod foreign;
pub mod hybrid;
pub mod ilp;
mod input;
pub mod language;
pub mod objects;
pub mod pec;
pub mod plog;
pub mod problog;
pub mod syntax;
