//! Calls a front end on one file, with nothing from a command line.

use worldsum_frontends::language::{Frontend, Input, Language};
use worldsum_frontends::syntax::codes::BAD_TABLE;
use worldsum_ir::{Budget, Diagnostic, Program, Source, Sources};

/// Some files, and nothing else.
pub fn plain_input<'a>(
    files: &'a [Source],
    sources: &'a mut Sources,
    budget: &'a Budget,
    diagnostics: &'a mut Vec<Diagnostic>,
) -> Input<'a> {
    Input {
        files,
        queries: &[],
        given: &[],
        actions: &[],
        constants: &[],
        inputs: &[],
        goals: &[],
        sorts: &[],
        events: &[],
        sources,
        include: Box::leak(Box::new(no_includes)),
        tables: &[],
        open_table: |name, _| Err(Diagnostic::new(BAD_TABLE, name)),
        short_cuts: true,
        budget,
        diagnostics,
    }
}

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
