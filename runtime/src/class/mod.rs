//! The classes of programs with selections.
