//! Decides when an interval kernel is compiled.

use worldsum_runtime::kernel::interval::{
    Consequence, IntervalBackend, IntervalKernel, Outcome, Scale,
};

use crate::cranelift::interval::Compiled;
use crate::interpreter::interval::Interpreted;
use crate::{Engine, Mode};

/// Compiled code saves about as much time on this many instances as compiling it takes.
const INSTANCES_THAT_REPAY: usize = 100_000;
/// A kernel with so many instances is compiled at once, while the evaluation is being scheduled.
const INSTANCES_KNOWN_TO_REPAY: usize = 20_000;

struct Tiered<'e> {
    engine: &'e Engine,
    name: String,
    consequence: Consequence<i64>,
    scale: Scale,
    current: Box<dyn IntervalKernel>,
    /// The instances left to interpret, until the kernel has been compiled or never will be.
    remaining: Option<usize>,
}

impl IntervalKernel for Tiered<'_> {
    fn run(&mut self, batch: &[u32], rows: &[u32], cells: &mut [[i64; 2]], outcome: &mut Outcome) {
        if let Some(remaining) = self.remaining {
            self.remaining = remaining.checked_sub(batch.len());
            if self.remaining.is_none()
                && let Some(compiled) =
                    Compiled::new(self.engine, &self.name, &self.consequence, self.scale)
            {
                self.current = Box::new(compiled);
            }
        }
        self.current.run(batch, rows, cells, outcome);
    }
}

impl IntervalBackend for Engine {
    fn interval_kernel(
        &self,
        name: String,
        consequence: Consequence<i64>,
        scale: Scale,
        instances: usize,
    ) -> Box<dyn IntervalKernel + '_> {
        if self.mode() != Mode::Interpret
            && instances >= INSTANCES_KNOWN_TO_REPAY
            && let Some(compiled) = Compiled::new(self, &name, &consequence, scale)
        {
            return Box::new(compiled);
        }
        let current = Box::new(Interpreted::new(&consequence, scale));
        let remaining = match self.mode() {
            Mode::Auto => Some(INSTANCES_THAT_REPAY),
            Mode::Jit => Some(0),
            Mode::Interpret => return current,
        };
        Box::new(Tiered { engine: self, name, consequence, scale, current, remaining })
    }
}
