//! The diagnostics of answer set programs.

use worldsum_ir::Code;

/// A part of clingo's language that worldsum does not have.
pub const UNSUPPORTED: Code = Code::input("asp-unsupported");
/// An included file cannot be read.
pub const INCLUDE: Code = Code::input("asp-include");
/// A constant is defined twice, in a circle, or without a value.
pub const CONSTANT: Code = Code::input("asp-constant");
/// A predicate is used, but nothing derives it.
pub const UNDERIVED: Code = Code::warning("asp-underived");
