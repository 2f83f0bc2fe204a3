//! Calls a front end on one file, with nothing from a command line.

use worldsum_frontends::language::{Frontend, Input, Language};
use worldsum_frontends::syntax::codes::BAD_TABLE;
use worldsum_ir::{Budget, Diagnostic, Program, Source, Sources};

pub fn lower_file(
    language: Language,
    sources: &mut Sources,
    file: &Source,
    short_cuts: bool,
    mut include: impl FnMut(&str, &str) -> Result<(String, String), String>,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut diagnostics = Vec::new();
    let program = (Frontend::of(language).lower)(Input {
        files: std::slice::from_ref(file),
        queries: &[],
        given: &[],
        actions: &[],
        constants: &[],
        inputs: &[],
        goals: &[],
        sorts: &[],
        events: &[],
        sources,
        include: &mut include,
        tables: &[],
        open_table: |name, _| Err(Diagnostic::new(BAD_TABLE, name)),
        short_cuts,
        budget: &Budget::default(),
        diagnostics: &mut diagnostics,
    });
    (program, diagnostics)
}

/// For a text that has no files beside it.
pub fn no_includes(_: &str, name: &str) -> Result<(String, String), String> {
    Err(format!("cannot read {name}"))
}
