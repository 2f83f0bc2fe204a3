//! The one function of a native engine: its calling convention, its machine code, and loading it.

pub(crate) mod evaluator;
pub(crate) mod image;
pub(crate) mod loader;
