//! The diagnostics of engines and of tables of cases.

use worldsum_ir::{Code, Diagnostic, Setting};
use worldsum_runtime::inference::codes::FEW_SAMPLES_COUNT;

use crate::results::description::{Description, listed};

/// An engine is given something that is not one of its inputs.
pub const UNKNOWN_INPUT: Code = Code::input("unknown-input");
/// An input is given a value that it cannot take.
pub const BAD_INPUT_VALUE: Code = Code::input("bad-input-value");
/// Two arguments or two columns name one input.
pub const REPEATED_INPUT: Code = Code::input("repeated-input");
/// The model rules out the evidence that an engine is given.
pub const IMPOSSIBLE_CASE: Code = Code::no_model("impossible-case");
/// No row at the top of a table names an input.
pub const NO_INPUT_COLUMN: Code = Code::input("no-input-column");
/// A column passes through, though its name is nearly that of an input.
pub const MISSPELT_COLUMN: Code = Code::warning("misspelt-column");
/// Some rows of a table have no answers.
pub const UNANSWERED_ROWS: Code = Code::input("unanswered-rows");
/// Some intervals may not be the tightest.
pub const UNCONVERGED_CASES: Code = Code::warning("unconverged-cases");
/// A column that is evidence answers a query by itself.
pub const LABEL_COLUMN: Code = Code::warning("label-column");
/// The program can be answered only case by case.
pub const NO_NATIVE_ENGINE: Code = Code::input("no-native-engine");
/// The linker is missing, or fails.
pub const LINKER: Code = Code::input("linker");
/// An executable has lost the engine that was appended to it.
pub const DAMAGED_ENGINE: Code = Code::input("damaged-engine");

pub fn list_inputs(names: &[&str]) -> String {
    match names {
        [] => format!("there are no inputs: {} names them", Setting::Inputs.mark()),
        _ => format!("the inputs are {}", listed(names)),
    }
}

/// The warning for cases whose intervals have not converged, or whose estimates are doubtful.
pub fn doubtful(cases: u64, description: &Description) -> Diagnostic {
    let which = if cases == 1 { "one case".to_owned() } else { format!("{cases} cases") };
    if description.has_intervals {
        let message = format!("the intervals of {which} are sound, but may not be the tightest");
        return Diagnostic::new(UNCONVERGED_CASES, message);
    }
    let message =
        format!("the evidence of {which} is so unlikely that few samples have all the weight");
    Diagnostic::new(FEW_SAMPLES_COUNT, message).hint("draw more")
}

pub fn label_column(input: &str, query: &str) -> Diagnostic {
    let message =
        format!("the column `{input}` is taken as evidence, and decides `{query}` by itself");
    let hint = format!(
        "if it is the label of a test set, name the evidence with {}",
        Setting::Inputs.mark()
    );
    Diagnostic::new(LABEL_COLUMN, message).hint(hint)
}
