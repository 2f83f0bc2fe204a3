//! Native query engines: machine code that answers a program's queries under any evidence.
//!
//! An [`Evaluator`] compiles to an [`Image`], which a [`Runner`] runs in this process and
//! [`object`] wraps in the C interface.

mod circuit;
mod header;
mod intervals;
mod object;
mod runner;

pub use crate::cranelift::codes;
pub use crate::cranelift::native::evaluator::{
    Evaluator, Evidence, Kind, Parameters, Results, Shape, status,
};
pub use crate::cranelift::native::image::Image;
pub use crate::cranelift::target::Processors;
pub use circuit::CircuitEvaluator;
pub use header::Interface;
pub use intervals::IntervalEvaluator;
pub use object::object;
pub use runner::{Runner, Workspace};
