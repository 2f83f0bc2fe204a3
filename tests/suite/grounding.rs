//! The grounder.
