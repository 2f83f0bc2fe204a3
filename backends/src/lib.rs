//! What kernels and programs turn into: the interpreter, Cranelift and other formats.
//!
//! This crate is internal to `worldsum` and has no stable interface.

mod cranelift;
mod engine;
mod interpreter;
mod meter;
pub mod native;
mod tiers;
pub mod write;

pub use engine::{Engine, Listing, Mode};
pub use meter::{Activity, Meter};
