//! Writes open theories for people and for other tools: incomplete programs as clauses or for
//! clingo, and theories of actions in the situation calculus or as a PEC narrative.
//!
//! Each part of a translation stands under a comment with the statement that it came from.

mod clauses;
mod extended;
mod narrative;
mod page;
mod situation_calculus;
mod spelling;

use worldsum_ir::Code;

pub use clauses::{answer_set_program, normal_program};
pub use extended::extended_program;
pub use narrative::narrative;
pub use situation_calculus::{incomplete_calculus, stable_calculus};

/// The target formalism cannot say what the program does.
pub const BEYOND_TARGET: Code = Code::input("beyond-target");
