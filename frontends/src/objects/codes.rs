//! The diagnostics of sorts and of `for`.

use worldsum_ir::Code;

pub const UNKNOWN_SORT: Code = Code::input("unknown-sort");
pub const SORT_DECLARED_TWICE: Code = Code::input("sort-declared-twice");
/// A member that is given as data is neither a name nor a whole number.
pub const BAD_MEMBER: Code = Code::input("bad-member");
/// One `for` has two variables of one name.
pub const BOUND_TWICE: Code = Code::input("bound-twice");
/// A number is added to something that is none.
pub const NOT_A_NUMBER: Code = Code::input("not-a-number");
/// A name after `where` is neither a variable nor a member of any sort.
pub const UNKNOWN_OBJECT: Code = Code::warning("unknown-object");
