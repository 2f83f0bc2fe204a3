//! What every frontend shares between the text and its syntax tree: the bridge from a logos
//! lexer to a lalrpop parser, error messages and recovery, exact numbers and spelling hints.
//!
//! A frontend derives `Logos` for its tokens, implements [`Lexeme`], and calls [`parse`]. One
//! whose programs have long runs of ground statements calls [`receive`] instead.

pub mod codes;
mod conditional;
mod ground;
mod message;
mod nesting;
mod number;
mod pasted;
mod recovery;
mod spelling;
pub mod table;
mod tokens;
pub mod words;

pub use conditional::bar_means_or;
pub use ground::{Cell, Part, Reader, Receiver, Row, receive};
pub use number::{fraction, integer};
pub use pasted::normalise;
pub use recovery::{ParseError, parse, parse_one};
pub use spelling::{did_you_mean, nearest, slips};
pub use tokens::{Lexeme, Role, Spanned, Tokens};
