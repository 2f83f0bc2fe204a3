//! Loads the image of an engine into this process, and calls it. That takes no code generator, so
//! the driver of an executable engine links none.

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider, SystemMemoryProvider};
use worldsum_ir::Diagnostic;

use super::evaluator::{Evidence, Kind, Results, Shape};
use super::image::{ALIGNMENT, Image};
use crate::cranelift::codes;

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
    /// Holds the code and the tables.
    memory: SystemMemoryProvider,
    code: *const u8,
    tables: *const u8,
    shape: Shape,
}

// SAFETY: the code and the tables never change, and the memory is touched only in `drop`.
unsafe impl Send for Loaded {}
// SAFETY: as above.
unsafe impl Sync for Loaded {}

impl Drop for Loaded {
    fn drop(&mut self) {
        // SAFETY: callers borrow `self` while the code runs, so nothing is running it now.
        unsafe { self.memory.free_memory() }
    }
}

impl Loaded {
    pub(crate) fn new(image: &Image) -> Result<Self, Diagnostic> {
        let (memory, nowhere) = (SystemMemoryProvider::new(), std::ptr::null());
        let mut loaded = Self { memory, code: nowhere, tables: nowhere, shape: image.shape };
        loaded.code = loaded.place(&image.code, JITMemoryKind::Executable)?;
        loaded.tables = loaded.place(&image.tables, JITMemoryKind::ReadOnly)?;
        loaded.memory.finalize(BranchProtection::None).map_err(codes::no_machine_code)?;
        Ok(loaded)
    }

    fn place(&mut self, bytes: &[u8], kind: JITMemoryKind) -> Result<*const u8, Diagnostic> {
        let start = self.memory.allocate(bytes.len().max(1), ALIGNMENT, kind);
        let start = start.map_err(codes::no_machine_code)?;
        // SAFETY: the memory is new, as long as the bytes, and writable until it is finalised.
        unsafe { start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Ok(start)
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
            std::mem::transmute::<*const u8, Entry>(self.code)(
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
