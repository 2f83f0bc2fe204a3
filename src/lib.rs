//! A compiler for reasoning under uncertainty with logic programs.
//!
//! It reads P-log, the Probabilistic Event Calculus, hybrid probabilistic programs, answer set
//! programs, the action language A, incomplete logic programs, ProbLog and Bayesian networks.
//! Everything starts from a [`Model`].
//!
//! ```
//! use worldsum::{Language, Model};
//!
//! let dice = Model::from_text(
//!     Language::Plog,
//!     "#face = 1..6.
//!      first, second : #face.
//!      high : #boolean.
//!      random(first). random(second).
//!      high :- first = X, second = Y, X + Y > 9.",
//! );
//! let chance = dice.given("first = 6").probability("high")?;
//! assert_eq!(chance.fraction().as_deref(), Some("1/2"));
//! # Ok::<(), worldsum::Error>(())
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
pub mod cli;
mod codes;
mod engine;
mod facts;
mod model;
mod options;
mod pipeline;
mod questions;
mod results;
mod system;

pub use engine::Engine;
pub use engine::columns::{Column, Scores};
pub use engine::table::{Table, TableRows};
pub use facts::Facts;
pub use model::Model;
pub use options::{CacheUpdate, Cpu, Emit, Equality, Execution, Stage, Target};
pub use questions::explain::{Explanation, Reasons};
pub use questions::ground::GroundProgram;
pub use questions::inspect::{Component, Inspection};
pub use questions::worlds::Worlds;
pub use results::abduction::{Abduction, Assumptions};
pub use results::answer::{Answer, Report, Value, Verdict};
pub use results::class::{Class, Findings};
pub use results::description::{Input, Question};
pub use results::error::{Error, ErrorKind, Label, Message};
pub use results::plan::Plan;
pub use results::probability::Probability;
pub use results::proof::{Place, Proof, ProofStep};
pub use results::statistics::Statistics;
pub use results::timeline::{Attempt, Fluent, Timeline, TimelineRow};
pub use results::world::{Histories, World, WorldKind};
pub use system::files::Source;
pub use system::job::{Job, JobOptions};
pub use system::saving::discard_drafts;
pub use system::watchdog::{Observer, Progress};
pub use worldsum_frontends::language::Language;
pub use worldsum_ir::Setting;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod manual {}
