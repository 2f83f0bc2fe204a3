//! The diagnostics of inference.

use worldsum_ir::{Code, Setting};

pub const TWO_SELECTIONS: Code = Code::input("two-selections");
pub const TWO_PROBABILITIES: Code = Code::input("two-probabilities");
pub const NEGATIVE_REST: Code = Code::input("negative-rest");
pub const COMPUTED_PROBABILITY: Code = Code::input("computed-probability");
pub const NO_MEASURE: Code = Code::input("no-measure");
pub const SELECTED_AND_DERIVED: Code = Code::warning("selected-and-derived");
pub const OUTSIDE_DYNAMIC_RANGE: Code = Code::warning("outside-dynamic-range");
pub const NOT_NORMALISED: Code = Code::warning("not-normalised");
pub const CONDITIONS_UNCHECKED: Code = Code::warning("conditions-unchecked");
pub const SLOW_EXACT_ARITHMETIC: Code = Code::warning("slow-exact-arithmetic");
pub const FEW_SAMPLES_COUNT: Code = Code::warning("few-samples-count");
pub const NO_WORLD: Code = Code::no_model("no-world");
pub const TOO_MANY_WORLDS: Code = Code::limit("too-many-worlds");
pub const NO_SAMPLE_FITS: Code = Code::limit("no-sample-fits");

/// The hint for exact arithmetic that costs too much.
pub(crate) fn use_floats() -> String {
    format!("{} is much faster, and cannot underflow", Setting::Floats.mark())
}
