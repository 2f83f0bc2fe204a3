//! Exact inference and sampling.
