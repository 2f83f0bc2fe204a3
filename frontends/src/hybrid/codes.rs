//! The diagnostics of hybrid programs.

use worldsum_ir::Code;

/// A constant bound lies outside [0, 1], or two lie in the wrong order.
pub const BAD_INTERVAL: Code = Code::input("bad-interval");
/// A bound in a body is neither constant nor linear in one variable.
pub const NONLINEAR_BOUND: Code = Code::input("nonlinear-bound");
/// A bound in a head rises and falls as one variable grows.
pub const NONMONOTONE_BOUND: Code = Code::input("nonmonotone-bound");
/// A bound or a strategy divides by zero somewhere in [0, 1].
pub const ZERO_DIVISOR: Code = Code::input("zero-divisor");
/// An annotation variable stands where it has no meaning.
pub const ANNOTATION_VARIABLE: Code = Code::input("annotation-variable");
/// A strategy is not defined, or not for this connective.
pub const UNKNOWN_STRATEGY: Code = Code::input("unknown-strategy");
/// A strategy is defined twice, or not in one of the two forms.
pub const BAD_STRATEGY: Code = Code::input("bad-strategy");
/// A strategy breaks an axiom.
pub const STRATEGY_AXIOM: Code = Code::input("strategy-axiom");
/// One formula has two different connectives.
pub const MIXED_FORMULA: Code = Code::input("mixed-formula");
/// A run-time input is no atom of the program.
pub const BAD_INPUT_ATOM: Code = Code::input("bad-input-atom");
/// No clause derives a predicate that is tested, and another has nearly its name.
pub const MISSPELT_PREDICATE: Code = Code::warning("misspelt-predicate");
