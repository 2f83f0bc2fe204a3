//! The diagnostics of Bayesian networks.

use worldsum_ir::{Code, Diagnostic, Span};

pub const MALFORMED_NETWORK: Code = Code::input("malformed-network");
pub const UNSUPPORTED_NODE: Code = Code::input("unsupported-node");
pub const UNKNOWN_NODE: Code = Code::input("unknown-node");
pub const UNKNOWN_STATE: Code = Code::input("unknown-state");
pub const MALFORMED_TABLE: Code = Code::input("malformed-table");
pub const CYCLIC_NETWORK: Code = Code::input("cyclic-network");
pub const ROUNDED_ROWS: Code = Code::warning("rounded-rows");
pub const TABLE_ORDER: Code = Code::warning("table-order");

pub fn malformed_network(message: String, span: Span, label: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_NETWORK, message).label(span, label).hint(hint)
}

pub fn malformed_table(message: String, span: Span, label: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_TABLE, message).label(span, label).hint(hint)
}

pub fn unsupported_node(name: &str, kind: &str, span: Span) -> Diagnostic {
    Diagnostic::new(UNSUPPORTED_NODE, format!("`{name}` is a node of the kind `{kind}`"))
        .label(span, "only discrete chance nodes with a table are read")
        .hint("make it such a node in the tool that wrote the file, or remove it")
}
