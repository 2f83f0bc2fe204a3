//! Native query engines: machine code that answers a program's queries under any evidence.
//!
//! An [`Evaluator`] compiles to an [`Image`], which a [`Runner`] runs in this process and
//! [`object`] wraps in the C interface.

mod circuit;
pub mod codes;
mod evaluator;
mod header;
pub(crate) mod image;
mod intervals;
mod object;
mod runner;

pub use circuit::CircuitEvaluator;
pub use evaluator::{Evaluator, Evidence, Kind, Parameters, Results, Shape, status};
pub use header::Interface;
pub use image::{Image, Processors};
pub use intervals::IntervalEvaluator;
pub use object::object;
pub use runner::{Runner, Workspace};
