//! The interval fixpoint and its proofs.
