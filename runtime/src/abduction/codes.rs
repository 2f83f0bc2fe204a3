//! The diagnostics of abduction, deduction and model generation.

use worldsum_ir::Code;

/// A negative literal keeps a variable that nothing binds.
pub const FLOUNDERING: Code = Code::input("floundering");
/// A query for a verdict has a free variable.
pub const FREE_VARIABLE: Code = Code::input("free-variable");
/// The axioms, denials or observations cannot all hold.
pub const INCONSISTENT_THEORY: Code = Code::no_model("inconsistent-theory");
/// A search was stopped before it found anything.
pub const SEARCH_LIMIT: Code = Code::limit("search-limit");
/// A search was stopped after it had found something.
pub const SEARCH_STOPPED: Code = Code::warning("search-stopped");
/// A predicate has no clause and is not declared undefined.
pub const EMPTY_DEFINITION: Code = Code::warning("empty-definition");
