//! The diagnostics of the analyses.

use crate::Code;

/// Nothing gives a variable its values.
pub const UNSAFE_VARIABLE: Code = Code::input("unsafe-variable");
