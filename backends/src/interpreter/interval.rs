//! Interprets interval kernels.
