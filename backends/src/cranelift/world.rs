//! Compiles world kernels.
