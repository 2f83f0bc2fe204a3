//! Interprets world kernels.
