//! Decides when a interval kernel is compiled.

use worldsum_runtime::kernel::interval::IntervalBackend;

impl IntervalBackend for crate::Engine {}
