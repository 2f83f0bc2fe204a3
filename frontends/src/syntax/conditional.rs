//! The warning for a query that reads like a conditional probability.

use worldsum_ir::{Diagnostic, Setting, Span};

use super::codes::BAR_MEANS_OR;

/// For a query that is just the two sides of this bar.
pub fn bar_means_or(bar: Span) -> Diagnostic {
    let hint = format!(
        "for a conditional probability, put the condition in {}; for a disjunction, write `or`",
        Setting::Given.mark()
    );
    Diagnostic::new(BAR_MEANS_OR, "in a query, `|` means \"or\" and not \"given\"")
        .label(bar, "read as `or`")
        .hint(hint)
}
