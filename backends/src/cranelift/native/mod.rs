//! The one function of a native engine: its calling convention, its machine code, and loading it.

pub mod codes;
pub(crate) mod evaluator;
pub(crate) mod image;
pub(crate) mod loader;
