//! The rule IR that every language lowers to, the ground program, and their pure analyses.
//!
//! This crate is internal to `worldsum` and has no stable interface.

pub mod analysis;
mod budget;
pub mod cycles;
pub mod demand;
mod diagnostic;
mod fraction;
pub mod ground;
pub mod interval;
pub mod limits;
pub mod open;
mod program;
pub mod prolog;
pub mod rewriting;
mod rule;
mod semantics;
mod setting;
mod situations;
pub mod sort;
mod source;
mod symbol;
mod term;
pub mod text;
pub mod verify;

pub use budget::{Budget, Interruption, Progress};
pub use diagnostic::{Code, Diagnostic, Label, Severity};
pub use fraction::{Fraction, lowest_terms};
pub use program::{Alert, Facts, Predicate, PredicateData, Program, Query, RunTimeInput};
pub use rule::{
    Aggregate, AggregateElement, AggregateFunction, Atom, Bound, Conditional, Element, Head,
    Literal, Minimize, Purpose, Range, Relation, Rule, RuleId, Sign,
};
pub use semantics::{Denotation, Semantics, UndefinedArithmetic};
pub use setting::{Setting, spell_settings};
pub use situations::SituationCalculus;
pub use source::{Location, Source, Sources, Span};
pub use symbol::{Name, Symbol, SymbolData, Symbols, quoted};
pub use term::{BinaryOperator, Compound, Term, UnaryOperator, Variable};
