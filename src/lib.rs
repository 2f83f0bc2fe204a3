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

mod answer;
#[doc(hidden)]
pub mod cli;
mod codes;
mod driver;
mod error;
mod files;
mod model;
mod options;
mod output;
mod probability;
mod reasoning;
mod session;
mod watchdog;

pub use answer::{Answer, Value, Verdict};
pub use error::{Error, ErrorKind, Message};
pub use model::{Model, Report};
pub use options::Target;
pub use probability::Probability;
pub use worldsum_frontends::language::Language;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod manual {}
