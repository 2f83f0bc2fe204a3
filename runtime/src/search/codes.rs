//! The diagnostics of the search.

use worldsum_ir::Code;

/// The program has no stable model.
pub const NO_STABLE_MODEL: Code = Code::no_model("no-stable-model");
