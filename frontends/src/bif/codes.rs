//! The diagnostics of the BIF frontend.

use worldsum_ir::Code;

pub const MALFORMED_NETWORK: Code = Code::input("malformed-network");
pub const UNKNOWN_NODE: Code = Code::input("unknown-node");
pub const UNKNOWN_STATE: Code = Code::input("unknown-state");
pub const MALFORMED_TABLE: Code = Code::input("malformed-table");
pub const CYCLIC_NETWORK: Code = Code::input("cyclic-network");
pub const ROUNDED_ROWS: Code = Code::warning("rounded-rows");
