//! Answer set programs.
