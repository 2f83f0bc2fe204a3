//! The diagnostics of the P-log frontend.

use worldsum_ir::Code;

pub const UNDECLARED_ATTRIBUTE: Code = Code::input("undeclared-attribute");
pub const UNDECLARED_SORT: Code = Code::input("undeclared-sort");
pub const DECLARED_TWICE: Code = Code::input("declared-twice");
pub const RESERVED_NAME: Code = Code::input("reserved-name");
pub const EMPTY_SORT: Code = Code::input("empty-sort");
pub const MALFORMED_SORT: Code = Code::input("malformed-sort");
pub const MALFORMED_CONSTANT: Code = Code::input("malformed-constant");
pub const MALFORMED_STATEMENT: Code = Code::input("malformed-statement");
pub const ARGUMENT_COUNT: Code = Code::input("argument-count");
pub const NOT_BOOLEAN: Code = Code::input("not-boolean");
pub const ATTRIBUTE_AS_TERM: Code = Code::input("attribute-as-term");
pub const UNSORTED_VARIABLE: Code = Code::input("unsorted-variable");
pub const NOT_A_PROBABILITY: Code = Code::input("not-a-probability");
pub const OUTSIDE_SORT: Code = Code::input("outside-sort");
pub const DROPPED_STATEMENT: Code = Code::warning("dropped-statement");
pub const VALUE_AS_ARGUMENT: Code = Code::warning("value-as-argument");
pub const UNUSED_CONSTANT: Code = Code::warning("unused-constant");
