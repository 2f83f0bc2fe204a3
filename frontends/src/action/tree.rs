//! The syntax tree of a domain. There are no variables, so each term is a symbol already.

use worldsum_ir::{Span, Symbol, Symbols};

/// What the parser fills.
pub struct Domain<'a> {
    pub symbols: &'a mut Symbols,
    pub statements: Vec<Statement>,
}

pub enum Statement {
    Value(Value),
    Effect {
        action: Mention,
        needs_luck: bool,
        outcome: Literal,
        conditions: Vec<Literal>,
        span: Span,
    },
    Query(Question, Span),
}

/// One occurrence of a fluent or an action.
#[derive(Clone, Copy)]
pub struct Mention {
    pub term: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Literal {
    pub fluent: Mention,
    pub value: bool,
}

/// A v-proposition.
pub struct Value {
    pub literal: Literal,
    pub actions: Vec<Mention>,
    pub span: Span,
}

pub enum Question {
    Value(Value),
    Not(Box<Question>),
    And(Vec<Question>),
    Or(Vec<Question>),
}

impl Question {
    /// Joins the parts, unless there is only one.
    pub fn joined(connective: fn(Vec<Self>) -> Self, mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { connective(parts) }
    }
}
