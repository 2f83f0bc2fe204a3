//! Native query engines: machine code that answers a program's queries under any evidence.

mod evaluator;

pub use evaluator::{Evaluator, Evidence, Kind, Parameters, Results, Shape, status};
