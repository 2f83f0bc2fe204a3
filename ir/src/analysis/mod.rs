//! The pure analyses: safety, dependencies, instantiation sequences and join plans.
