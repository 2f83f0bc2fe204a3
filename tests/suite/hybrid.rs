//! Hybrid probabilistic programs.
