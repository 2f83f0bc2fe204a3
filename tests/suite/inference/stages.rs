//! Runs a P-log program through the stages one by one, for the tests and benchmarks that must
//! choose a plan or time one stage.

use worldsum_backends::Engine;
use worldsum_frontends::language::Input;
use worldsum_frontends::plog;
use worldsum_frontends::syntax::codes::BAD_TABLE;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Budget, Diagnostic, Program, Source, Sources};
use worldsum_runtime::grounding;

pub fn lower(text: &str, given: Option<&str>) -> Program {
    lower_with(text, given, &[], plog::lower)
}

/// The same in any language, with run-time inputs.
pub fn lower_with<T>(
    text: &str,
    given: Option<&str>,
    inputs: &[String],
    lower: impl FnOnce(Input<'_>) -> Option<T>,
) -> T {
    let mut sources = Sources::default();
    let (files, given) =
        ([sources.add("model", text)], given.map(|text| sources.add("given", text)));
    let inputs: Vec<_> = inputs.iter().map(|text| sources.add("input", text.clone())).collect();
    let (budget, mut diagnostics) = (Budget::default(), Vec::new());
    let plain = plain_input(&files, &mut sources, &budget, &mut diagnostics);
    let program = lower(Input { given: given.as_slice(), inputs: &inputs, ..plain });
    program.unwrap_or_else(|| panic!("{diagnostics:?}"))
}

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
        include: Box::leak(Box::new(|_: &str, name: &str| Err(name.to_owned()))),
        tables: &[],
        open_table: |name, _| Err(Diagnostic::new(BAD_TABLE, name)),
        short_cuts: true,
        budget,
        diagnostics,
    }
}

pub fn ground(program: &mut Program, engine: &Engine) -> GroundProgram {
    grounding::ground(program, engine, &Budget::default(), &mut Vec::new()).unwrap()
}
