//! A compiler for reasoning under uncertainty with logic programs.

mod answer;
#[doc(hidden)]
pub mod cli;
mod codes;
mod error;
mod files;
mod options;
mod output;
mod probability;
mod reasoning;
mod session;
mod watchdog;

pub use answer::{Answer, Value, Verdict};
pub use error::{ErrorKind, Message};
pub use options::Target;
pub use probability::Probability;
pub use worldsum_frontends::language::Language;
