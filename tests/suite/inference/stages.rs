//! Runs a P-log program through the stages one by one, for the tests and benchmarks that must
//! choose a plan or time one stage.

use worldsum_backends::Engine;
use worldsum_frontends::language::Input;
use worldsum_frontends::plog;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Budget, Program, Sources};
use worldsum_runtime::grounding;

pub fn lower(text: &str, given: Option<&str>) -> Program {
    let mut sources = Sources::default();
    let (files, given) =
        ([sources.add("model", text)], given.map(|text| sources.add("given", text)));
    let mut diagnostics = Vec::new();
    let program = plog::lower(Input {
        files: &files,
        queries: &[],
        given: given.as_slice(),
        actions: &[],
        constants: &[],
        inputs: &[],
        sources: &mut sources,
        split_rows: |_, _| {},
        short_cuts: true,
        include: &mut |_, name| Err(name.to_owned()),
        budget: &Budget::default(),
        diagnostics: &mut diagnostics,
    });
    program.unwrap_or_else(|| panic!("{diagnostics:?}"))
}

pub fn ground(program: &mut Program, engine: &Engine) -> GroundProgram {
    grounding::ground(program, engine, &Budget::default(), &mut Vec::new()).unwrap()
}
