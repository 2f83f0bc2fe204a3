//! Decides when a world kernel is compiled.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use worldsum_runtime::kernel::world::{BLOCK_ROWS, Plane, WorldBackend, WorldKernel, WorldRunner};

use crate::cranelift::world::CompiledWorld;
use crate::interpreter::world::WorldProgram;
use crate::{Engine, Mode};

/// About how many nanoseconds compiling takes: once, and for each operation.
const COMPILING: usize = 150_000;
const COMPILING_AN_OPERATION: usize = 8000;
/// About how many nanoseconds compiled code saves for each operation on each block.
const SAVING: usize = 3;

struct Tiered<'a> {
    engine: &'a Engine,
    kernel: WorldKernel,
    interpreted: OnceLock<WorldProgram>,
    compiled: OnceLock<Option<CompiledWorld>>,
    /// The blocks that it has run on or is about to.
    blocks: AtomicUsize,
}

impl WorldBackend for Engine {
    fn prepare_world<'a>(&'a self, kernel: &WorldKernel) -> Arc<dyn WorldRunner + 'a> {
        let (interpreted, compiled, blocks) = Default::default();
        Arc::new(Tiered { engine: self, kernel: kernel.clone(), interpreted, compiled, blocks })
    }
}

impl WorldRunner for Tiered<'_> {
    fn expect(&self, rows: usize) {
        let (more, operations) = (rows.div_ceil(BLOCK_ROWS), self.kernel.operations.len());
        let blocks = self.blocks.fetch_add(more, Relaxed).saturating_add(more);
        let repays = blocks.saturating_mul(operations * SAVING)
            > COMPILING + operations * COMPILING_AN_OPERATION;
        if self.engine.mode() == Mode::Jit || (self.engine.mode() == Mode::Auto && repays) {
            self.compiled.get_or_init(|| CompiledWorld::new(self.engine, &self.kernel));
        }
    }

    fn run(&self, inputs: &[Plane], outputs: &mut [Plane], rows: usize, scratch: &mut Vec<Plane>) {
        match self.compiled.get() {
            Some(Some(compiled)) => compiled.run(inputs, outputs, rows, scratch),
            _ => self
                .interpreted
                .get_or_init(|| WorldProgram::new(&self.kernel))
                .run(inputs, outputs, scratch),
        }
    }
}
