//! The diagnostics of the interval fixpoint and of its proofs.

use worldsum_ir::{Code, Diagnostic, Span, limits};

/// The program gives some formula the empty interval.
pub const INCONSISTENT: Code = Code::no_model("inconsistent");
/// A recursion was stopped short of its limit.
pub const NOT_CONVERGED: Code = Code::warning("not-converged");
/// Many overlapping heads were not checked against each other in full.
pub const UNCHECKED_GROUP: Code = Code::warning("unchecked-group");
/// A clause or a strategy divides by zero on the bounds that it meets.
pub const DIVISION_BY_ZERO: Code = Code::input("bound-undefined");

/// The binary digits in the denominator of one bound.
pub(super) const LONGEST_BOUND: u64 = 1 << 18;

pub(super) fn division_by_zero(span: Span) -> Diagnostic {
    Diagnostic::new(DIVISION_BY_ZERO, "division by zero")
        .label(span, "a divisor is 0 for the bounds that reach this")
        .hint("keep the divisor away from 0 on all of [0, 1], as in `V / max(W, 0.01)`")
}

pub(super) fn bound_too_long(span: Span) -> Diagnostic {
    let message = format!("an exact bound needs more than {LONGEST_BOUND} binary digits");
    Diagnostic::new(limits::SIZE_LIMIT, message)
        .label(span, "computed here")
        .hint("a product has the digits of all its factors: use fewer, or shorter ones")
}

pub(super) fn not_converged(span: Span) -> Diagnostic {
    Diagnostic::new(NOT_CONVERGED, "a recursion was stopped before it reached its limit")
        .label(span, "its bounds are not linear, and hardly move any more")
        .hint("every bound given is sound, but may not be the tightest, and a `no` may be a `yes`")
}
