//! The diagnostics of translations between probabilistic formalisms.

use worldsum_ir::Code;

pub const INEXPRESSIBLE: Code = Code::input("inexpressible");
