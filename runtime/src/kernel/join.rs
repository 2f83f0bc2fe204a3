//! Join kernels.

/// Runs join kernels.
pub trait JoinBackend: Sync {}
