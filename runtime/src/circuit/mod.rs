//! Arithmetic circuits for native engines.
