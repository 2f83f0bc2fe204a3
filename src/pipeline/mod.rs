//! The stages from text to an engine, and the passes between them.
//!
//! [`Program`], [`Ground`] and [`Compiled`] are owned and immutable. Each is made by one method of
//! [`Run`] from the stage before it, whatever the question, and is kept for the next question.

mod case_by_case;
mod compiled;
mod conflict;
mod detection;
mod ground;
mod inference;
pub mod intervals;
mod memo;
mod program;
mod ranking;
mod request;
mod resolution;
mod run;
mod tables;
mod twins;

pub use compiled::{Compiled, Solver};
pub use detection::language_of;
pub use ground::{Form, Ground};
pub use inference::{Chances, Plan};
pub use memo::Stages;
pub use program::Program;
pub use ranking::{Listing, PossibleWorld, Ranked};
pub use request::{File, Method, Numbers, Phrases, Request, read_files, source_room};
pub use run::{Failure, Outcome, Run};
pub use tables::{Layout, TableFile};
