//! The text form of the rule IR, which [`program`] prints and [`parse`] reads back.
//!
//! It is gringo's notation where gringo has one. What gringo lacks starts with a keyword such as
//! `#select`, an atom of a functional predicate is written `f(X)=Y`, and an auxiliary predicate
//! starts with `$`. `docs/ir.md` describes it all.

mod parse;
mod print;
mod spelling;

pub(crate) use parse::add_rules;
pub use parse::parse;
pub use print::{program, rule};
pub use spelling::sign;
