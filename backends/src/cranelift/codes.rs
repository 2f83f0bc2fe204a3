//! The diagnostics about making machine code.

use std::fmt::Display;

use worldsum_ir::{Code, Diagnostic, Setting};

/// Cranelift cannot generate or load code for this machine.
pub const NO_MACHINE_CODE: Code = Code::input("no-machine-code");

pub(crate) fn no_machine_code(reason: impl Display) -> Diagnostic {
    Diagnostic::new(NO_MACHINE_CODE, format!("cannot make machine code here: {reason}"))
        .hint(format!("{} answers a table of cases without it", Setting::Interpreter.mark()))
}
