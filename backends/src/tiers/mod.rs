//! Tiers: each kernel starts in the interpreter, and is compiled once that would repay itself.

mod interval;
mod join;
mod world;
