//! Decides when a sample kernel is compiled. Equal kernels share their code, and the work that
//! repays it, as the parts of a model and the rows of a table of cases do.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use worldsum_runtime::kernel::sample::{
    Block, SWEEPS, SampleBackend, SampleKernel, SampleRunner, Table,
};

use crate::cranelift::sample::CompiledSampler;
use crate::{Engine, Mode, interpreter};

/// About how many nanoseconds compiling takes: once, and for each shape.
const COMPILING: u64 = 3_000_000;
const COMPILING_A_SHAPE: u64 = 150_000;
/// About how many nanoseconds compiled code saves for each word of a table on each block.
const SAVING: u64 = 2;

#[derive(Default)]
pub(crate) struct Samplers(Mutex<FxHashMap<SampleKernel, Arc<Tier>>>);

impl fmt::Debug for Samplers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Samplers").finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Tier {
    /// The nanoseconds that compiled code would save on the work done or announced.
    saving: AtomicU64,
    compiled: OnceLock<Option<CompiledSampler>>,
}

struct Tiered<'a> {
    engine: &'a Engine,
    tier: Arc<Tier>,
}

impl SampleBackend for Engine {
    fn prepare_samples<'a>(&'a self, kernel: &SampleKernel) -> Arc<dyn SampleRunner + 'a> {
        let mut known = self.samplers.0.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::new(Tiered { engine: self, tier: known.entry(kernel.clone()).or_default().clone() })
    }
}

impl Tiered<'_> {
    /// Notes so many words of a table as work, and compiles the kernel if that repays it by now.
    fn note(&self, table: &Table, words: u64) {
        // One thread compiles while the others wait, and all share the work.
        let more = words.saturating_mul(SAVING) / rayon::current_num_threads() as u64;
        let saving = self.tier.saving.fetch_add(more, Relaxed).saturating_add(more);
        let repays = saving > COMPILING + COMPILING_A_SHAPE * table.kernel().shapes.len() as u64;
        if self.engine.mode() == Mode::Jit || (self.engine.mode() == Mode::Auto && repays) {
            self.tier.compiled.get_or_init(|| CompiledSampler::new(self.engine, table.kernel()));
        }
    }
}

impl SampleRunner for Tiered<'_> {
    fn expect(&self, table: &Table, blocks: u64) {
        self.note(table, blocks.saturating_mul(table.size() as u64));
    }

    fn run(&self, table: &Table, stage: usize, block: &mut Block) -> bool {
        if let Some(Some(compiled)) = self.tier.compiled.get() {
            return compiled.run(table, stage, block);
        }
        // Only running a loop shows how many sweeps it takes.
        let repeats = interpreter::sample::run(table, stage, block);
        if repeats != Some(0) && self.engine.mode() == Mode::Auto {
            self.note(table, (repeats.unwrap_or(SWEEPS) * table.rows(stage).len()) as u64);
        }
        repeats.is_some()
    }
}
