//! The pure analyses: safety, dependencies, instantiation sequences and join plans.

pub mod codes;
mod components;
mod counting;
mod dependencies;
pub mod plan;
mod planner;
mod safety;
mod sequence;
mod symmetry;
mod variables;

pub use counting::{counts_for_ever, has_arithmetic, rounds_of_a_written_count};
pub use dependencies::{Dependency, each_dependency, each_head_atom, is_monotone};
pub use planner::{Goal, Statistics, plan_join};
pub use safety::{check_safety, unsafe_variables};
pub use sequence::{Component, Schedule, Stage, instantiation_sequence, schedule};
pub use symmetry::interchangeable_variables;
pub use variables::{Variables, constant_integer, each_variable, global_variables};
