//! Calls a front end on one file, with nothing from a command line.

use worldsum_frontends::language::{Frontend, Input, Language};
use worldsum_ir::{Budget, Diagnostic, Program, Source, Sources};

use crate::inference::stages::plain_input;

pub fn lower_file(
    language: Language,
    sources: &mut Sources,
    file: &Source,
    short_cuts: bool,
    mut include: impl FnMut(&str, &str) -> Result<(String, String), String>,
) -> (Option<Program>, Vec<Diagnostic>) {
    let (budget, mut diagnostics) = (Budget::default(), Vec::new());
    let plain = plain_input(std::slice::from_ref(file), sources, &budget, &mut diagnostics);
    let program =
        (Frontend::of(language).lower)(Input { include: &mut include, short_cuts, ..plain });
    (program, diagnostics)
}

/// For a text that has no files beside it.
pub fn no_includes(_: &str, name: &str) -> Result<(String, String), String> {
    Err(format!("cannot read {name}"))
}
