//! Compiles join kernels.
