//! Incomplete logic programs.
