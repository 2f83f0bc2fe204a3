//! The diagnostics that every language shares.

use worldsum_ir::Code;

/// The text does not follow the grammar.
pub const SYNTAX: Code = Code::input("syntax");
/// A number has no value, or is not of the kind that its place takes.
pub const BAD_NUMBER: Code = Code::input("bad-number");
/// A query is just two sides of one `|`.
pub const BAR_MEANS_OR: Code = Code::warning("bar-means-or");
/// A table of facts has no rows or columns that fit.
pub const BAD_TABLE: Code = Code::input("bad-table");
/// A cell of a table of facts is empty, or is not what its column takes.
pub const BAD_CELL: Code = Code::input("bad-cell");
