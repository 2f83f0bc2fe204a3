//! World kernels.

/// Runs world kernels.
pub trait WorldBackend: Sync {}
