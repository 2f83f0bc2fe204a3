//! The writers of other formats.

pub mod aspif;
pub mod ground_text;
pub mod incomplete;
pub mod probabilistic;
