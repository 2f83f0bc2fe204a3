//! Interprets join kernels.
