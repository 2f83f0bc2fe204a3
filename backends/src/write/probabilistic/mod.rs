//! Writes probabilistic programs in other formalisms.
