//! Compiles interval kernels.
