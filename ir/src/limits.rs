//! The limits on input and on ground programs, each well above what real models need.

use crate::Code;

/// The bytes of all files together.
pub const SOURCE_BYTES: usize = 1 << 30;
/// How deeply terms, formulas and sorts may nest in a source file. Passes may recurse this deep.
pub const NESTING: usize = 500;
/// How deeply a term built during grounding may nest.
pub const TERM_DEPTH: u32 = 100_000;
/// The digits of one number, counting those that an exponent stands for.
pub const NUMBER_DIGITS: usize = 10_000;
/// The atoms of a ground program, and so the members of a sort.
pub const GROUND_ATOMS: usize = 20_000_000;
/// The rules of a ground program.
pub const GROUND_RULES: usize = 50_000_000;
/// How deeply the calls of resolution may nest, and how long a chain of answers may be.
pub const CALL_DEPTH: u32 = 500_000;
/// The members of a list or a term that resolution makes of new variables.
pub const NEW_VARIABLES: usize = 1_000_000;
/// The calls and answers of resolution together.
pub const TABLE_ENTRIES: usize = 10_000_000;
/// The uncertain members of a list of solutions, each of which doubles the possible lists.
pub const UNCERTAIN_MEMBERS: usize = 22;
/// The binary digits of a number that resolution computes.
pub const NUMBER_BITS: u64 = 1 << 22;

/// `--timeout` ran out.
pub const TIME_LIMIT: Code = Code::limit("time-limit");
/// `--memory-limit` was reached.
pub const MEMORY_LIMIT: Code = Code::limit("memory-limit");
/// A file, a number, a sort or a ground program is too large.
pub const SIZE_LIMIT: Code = Code::limit("size-limit");
/// Something nests too deeply.
pub const NESTING_LIMIT: Code = Code::limit("nesting-limit");
