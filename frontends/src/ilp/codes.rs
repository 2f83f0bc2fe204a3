//! The diagnostics of incomplete logic programs.

use worldsum_ir::Code;

/// A predicate is declared undefined and has a clause.
pub const DEFINED_AND_UNDEFINED: Code = Code::input("defined-and-undefined");
/// A declaration cannot hold, alone or beside another.
pub const BAD_DECLARATION: Code = Code::input("bad-declaration");
/// A variable, a number, a string or a list stands where an atom belongs.
pub const NOT_AN_ATOM: Code = Code::input("not-an-atom");
/// The body of a clause has `->`, which Prolog reads as a conditional.
pub const ARROW_IN_BODY: Code = Code::input("arrow-in-body");
