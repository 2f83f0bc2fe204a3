//! The diagnostics of tabled resolution.

use worldsum_ir::Code;

pub const UNSUPPORTED_BUILT_IN: Code = Code::input("unsupported-built-in");
/// A built-in predicate got arguments that it cannot work with.
pub const BAD_CALL: Code = Code::input("bad-call");
/// A choice, a piece of evidence or an uncertain answer to a query has a variable left.
pub const NOT_GROUND: Code = Code::input("not-ground");
/// A goal needs the list of its own solutions, or its own probability.
pub const COLLECTING_CYCLE: Code = Code::input("collecting-cycle");
/// The program called `error`.
pub const RAISED: Code = Code::input("raised-error");
