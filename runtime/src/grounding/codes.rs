//! The diagnostics of the grounder.

use worldsum_ir::Code;

/// Arithmetic had no result, or a weight was no integer, so an instance was dropped.
pub const UNDEFINED_OPERATION: Code = Code::warning("undefined-operation");
/// The same, in a program that must not have it.
pub const NO_VALUE: Code = Code::input("no-value");
