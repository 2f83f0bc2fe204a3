//! Chains whose steps repeat.
