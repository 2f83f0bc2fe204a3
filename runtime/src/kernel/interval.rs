//! Interval kernels.

/// Runs interval kernels.
pub trait IntervalBackend: Sync {}
