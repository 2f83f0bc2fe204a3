//! The Probabilistic Event Calculus.
