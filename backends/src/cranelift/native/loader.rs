//! Loads the image of an engine into this process, and calls it.

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{DataDescription, Module, ModuleResult, default_libcall_names};
use worldsum_ir::Diagnostic;

use super::evaluator::{Evidence, Kind, Results, Shape};
use super::image::{ALIGNMENT, Image, signature};
use crate::cranelift::codes;
use crate::cranelift::jit::Code;
use crate::cranelift::target::{Processors, target};

/// See [`Parameters`](super::evaluator::Parameters).
type Entry =
    unsafe extern "C" fn(*const u8, *mut u8, *const u8, usize, *mut f64, *mut i64, *mut u8);

#[derive(Clone, Copy)]
#[repr(align(64))]
struct CacheLine([u8; 64]);

/// The working memory of a call.
#[derive(Default)]
pub(crate) struct Scratch(Vec<CacheLine>);

pub(crate) struct Loaded {
    code: Code,
    tables: *const u8,
    shape: Shape,
}

// SAFETY: the tables never change, and the code owns them.
unsafe impl Send for Loaded {}
// SAFETY: as above.
unsafe impl Sync for Loaded {}

impl Loaded {
    pub(crate) fn new(image: &Image) -> Result<Self, Diagnostic> {
        let target = target(Processors::Baseline, false)?;
        let mut module = JITModule::new(JITBuilder::with_isa(target, default_libcall_names()));
        let (entry, tables) = define(&mut module, image).map_err(codes::no_machine_code)?;
        Ok(Self { code: Code::new(module, entry), tables, shape: image.shape })
    }

    /// Answers as many cases as `results` has statuses.
    pub(crate) fn run(&self, evidence: Evidence<'_>, scratch: &mut Scratch, results: &mut Results) {
        let count = results.statuses.len();
        let (kind, given, start) = match evidence {
            Evidence::Values(all) => (Kind::Probabilities, all.len(), all.as_ptr().cast()),
            Evidence::Intervals(all) => (Kind::Intervals, all.len(), all.as_ptr().cast()),
        };
        assert_eq!((kind, given), (self.shape.kind, count * self.shape.inputs));
        results.resize(&self.shape, count);
        let lines = self.shape.scratch_bytes / size_of::<CacheLine>() + 1;
        scratch.0.resize(lines, CacheLine([0; 64]));
        // SAFETY: the code has this signature, and each array has just been given or found to have
        // the size that the shape asks for. No address that the code forms depends on a value of
        // the evidence.
        unsafe {
            std::mem::transmute::<*const u8, Entry>(self.code.entry())(
                self.tables,
                (&raw mut (*scratch.0.as_mut_ptr()).0).cast(),
                start,
                count,
                results.answers.as_mut_ptr(),
                results.exponents.as_mut_ptr(),
                results.statuses.as_mut_ptr(),
            );
        }
    }
}

/// The addresses of the code and of the tables.
#[expect(clippy::result_large_err, reason = "the error is Cranelift's")]
fn define(module: &mut JITModule, image: &Image) -> ModuleResult<(*const u8, *const u8)> {
    let function = module.declare_anonymous_function(&signature(module.isa()))?;
    module.define_function_bytes(function, ALIGNMENT, &image.code, &[])?;
    let tables = module.declare_anonymous_data(false, false)?;
    let mut description = DataDescription::new();
    description.define(image.tables.as_slice().into());
    description.set_align(ALIGNMENT);
    module.define_data(tables, &description)?;
    module.finalize_definitions()?;
    Ok((module.get_finalized_function(function), module.get_finalized_data(tables).0))
}
