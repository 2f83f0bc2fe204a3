//! The questions that a [`Model`](crate::Model) answers, a file or a folder each. A question takes
//! the stage that it needs from the pipeline, and goes on by what the program denotes.

mod cases;
mod check;
mod compile;
pub mod explain;
pub mod ground;
pub mod inspect;
mod open;
mod plan;
mod query;
mod situations;
mod stable;
mod timeline;
mod translate;
pub mod worlds;
