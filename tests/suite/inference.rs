//! Inference: every plan against the definitions, models too wide to enumerate, and sampling.

mod filter;
mod logical;
mod models;
mod plans;
mod repeat;
mod rules;
mod sampling;
pub mod stages;
mod structure;
mod top_down_chains;
mod wide;
