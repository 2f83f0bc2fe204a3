//! Decides when a join kernel is compiled.
//!
//! A kernel is interpreted until it has taken about as long as compiling it would, and the compiled
//! code goes on from the middle of the running join. Kernels of equal shape share their code.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use worldsum_ir::ground::TableView;
use worldsum_runtime::kernel::join::{Frame, Join, JoinBackend, JoinKernel, Terms};

use crate::cranelift::join::CompiledJoin;
use crate::{Engine, Mode, interpreter};

/// What compiling costs, in interpreted steps: for any kernel, and for each of its steps.
const COST_OF_KERNEL: u64 = 40_000;
const COST_OF_STEP: u64 = 15_000;

/// The code of each kernel compiled so far.
#[derive(Default)]
pub(crate) struct Shapes(Mutex<FxHashMap<JoinKernel, Option<Arc<CompiledJoin>>>>);

impl fmt::Debug for Shapes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Shapes").finish_non_exhaustive()
    }
}

struct TieredJoin<'e> {
    engine: &'e Engine,
    kernel: JoinKernel,
    steps_taken: AtomicU64,
    /// The steps after which it is compiled.
    threshold: u64,
    compiled: OnceLock<Option<Arc<CompiledJoin>>>,
}

impl TieredJoin<'_> {
    fn compile(&self) -> Option<Arc<CompiledJoin>> {
        let mut shapes = self.engine.joins.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = shapes.get(&self.kernel) {
            return known.clone();
        }
        let name = format!("join {}", shapes.len() + 1);
        let compiled = CompiledJoin::new(self.engine, &name, &self.kernel).map(Arc::new);
        shapes.insert(self.kernel.clone(), compiled.clone());
        compiled
    }
}

impl Join for TieredJoin<'_> {
    fn kernel(&self) -> &JoinKernel {
        &self.kernel
    }

    fn advance(&self, sources: &[TableView<'_>], terms: &mut Terms<'_>, frame: &mut Frame) {
        if self.steps_taken.load(Relaxed) >= self.threshold
            && let Some(compiled) = self.compiled.get_or_init(|| self.compile())
        {
            return compiled.advance(sources, terms, frame);
        }
        let steps = interpreter::join::advance(&self.kernel, sources, terms, frame);
        self.steps_taken.fetch_add(steps, Relaxed);
    }
}

impl JoinBackend for Engine {
    fn load_join(&self, kernel: JoinKernel) -> Box<dyn Join + '_> {
        let threshold = match self.mode() {
            Mode::Auto => COST_OF_KERNEL + COST_OF_STEP * kernel.steps.len() as u64,
            Mode::Jit => 0,
            Mode::Interpret => u64::MAX,
        };
        let (steps_taken, compiled) = Default::default();
        Box::new(TieredJoin { engine: self, kernel, steps_taken, threshold, compiled })
    }
}
