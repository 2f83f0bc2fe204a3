//! The diagnostics of the ProbLog frontend.

use worldsum_ir::Code;

pub const UNSUPPORTED_BUILT_IN: Code = Code::input("unsupported-built-in");
pub const MALFORMED_CLAUSE: Code = Code::input("malformed-clause");
pub const BAD_ANNOTATION: Code = Code::input("bad-annotation");
pub const UNREADABLE_FILE: Code = Code::input("unreadable-consult");
pub const NAMESAKES: Code = Code::warning("quoted-namesake");
pub const UNUSED_CONSTANT: Code = Code::warning("unused-probability");
