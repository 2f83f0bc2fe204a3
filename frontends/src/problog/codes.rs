//! The diagnostics of the ProbLog frontend.

use worldsum_ir::Code;

pub const UNSUPPORTED_BUILT_IN: Code = Code::input("unsupported-built-in");
pub const UNKNOWN_PREDICATE: Code = Code::input("unknown-predicate");
pub const MALFORMED_CLAUSE: Code = Code::input("malformed-clause");
pub const BAD_ANNOTATION: Code = Code::input("bad-annotation");
pub const UNUSED_UNKNOWN: Code = Code::warning("unused-unknown-predicate");
