//! Tiers: each kernel starts in the interpreter, and is compiled once that would repay itself.

mod interval;
pub(crate) mod join;
pub(crate) mod sample;
mod world;
