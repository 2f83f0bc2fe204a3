//! Inference: every plan against the definitions, models too wide to enumerate, and sampling.

mod logical;
mod models;
mod plans;
mod repeat;
mod rules;
mod sampling;
mod stages;
mod structure;
mod wide;
