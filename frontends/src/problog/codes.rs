//! The diagnostics of the ProbLog frontend.

use worldsum_ir::Code;

pub const UNSUPPORTED_BUILT_IN: Code = Code::input("unsupported-built-in");
pub const UNKNOWN_PREDICATE: Code = Code::input("unknown-predicate");
pub const MALFORMED_CLAUSE: Code = Code::input("malformed-clause");
pub const BAD_ANNOTATION: Code = Code::input("bad-annotation");
pub const NEGATIVE_CYCLE: Code = Code::input("negative-cycle");
pub const UNCERTAIN_EVIDENCE: Code = Code::input("uncertain-evidence");
pub const NO_VALUE: Code = Code::input("no-value");
pub const UNUSED_UNKNOWN: Code = Code::warning("unused-unknown-predicate");
