//! The syntax tree of a domain. As written it has [`Term`]s, and in an instance [`Mention`]s.

use worldsum_ir::{Name, Span, Symbol};

use crate::objects::{Members, Objects, Repetition, Term, Word};

/// What the parser fills.
#[derive(Default)]
pub struct Domain {
    pub objects: Objects,
    pub sorts: Vec<(Word, Members)>,
    pub propositions: Vec<Repeated>,
}

/// A statement with its `for`.
pub struct Repeated {
    pub statement: Statement<Term>,
    pub repetition: Repetition,
}

pub struct Instance {
    pub statement: Statement,
    pub bindings: Vec<(Name, Symbol)>,
}

pub enum Statement<T = Mention> {
    Value(Value<T>),
    Effect {
        action: T,
        needs_luck: bool,
        outcomes: Vec<Literal<T>>,
        conditions: Vec<Literal<T>>,
        span: Span,
    },
    Query(Question<T>, Span),
}

/// One occurrence of a fluent or an action.
#[derive(Clone, Copy)]
pub struct Mention {
    pub term: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Literal<T = Mention> {
    pub fluent: T,
    pub value: bool,
}

/// A v-proposition.
pub struct Value<T = Mention> {
    pub literal: Literal<T>,
    pub actions: Vec<T>,
    pub span: Span,
}

pub enum Question<T = Mention> {
    Value(Value<T>),
    Not(Box<Self>),
    And(Vec<Self>),
    Or(Vec<Self>),
}

impl Repeated {
    /// The place of a proposition reaches to `end`, over its `for`. That of a query is its text.
    pub fn new(mut statement: Statement<Term>, repetition: Option<Repetition>, end: usize) -> Self {
        if let Statement::Value(Value { span, .. }) | Statement::Effect { span, .. } =
            &mut statement
            && repetition.is_some()
        {
            *span = Span::new(span.start as usize, end);
        }
        Self { statement, repetition: repetition.unwrap_or_default() }
    }
}

impl<T> Statement<T> {
    /// The same statement with another term for each, taken in the order of the text.
    pub fn map<U, E>(&self, by: &mut impl FnMut(&T) -> Result<U, E>) -> Result<Statement<U>, E> {
        Ok(match *self {
            Self::Value(ref value) => Statement::Value(value.map(by)?),
            Self::Effect { ref action, needs_luck, ref outcomes, ref conditions, span } => {
                let action = by(action)?;
                let mut all = |literals: &[Literal<T>]| -> Result<Vec<_>, E> {
                    literals.iter().map(|literal| literal.map(by)).collect()
                };
                let (outcomes, conditions) = (all(outcomes)?, all(conditions)?);
                Statement::Effect { action, needs_luck, outcomes, conditions, span }
            }
            Self::Query(ref question, span) => Statement::Query(question.map(by)?, span),
        })
    }
}

impl<T> Literal<T> {
    fn map<U, E>(&self, by: &mut impl FnMut(&T) -> Result<U, E>) -> Result<Literal<U>, E> {
        Ok(Literal { fluent: by(&self.fluent)?, value: self.value })
    }
}

impl<T> Value<T> {
    fn map<U, E>(&self, by: &mut impl FnMut(&T) -> Result<U, E>) -> Result<Value<U>, E> {
        let literal = self.literal.map(by)?;
        let actions = self.actions.iter().map(by).collect::<Result<_, _>>()?;
        Ok(Value { literal, actions, span: self.span })
    }
}

impl<T> Question<T> {
    /// Joins the parts, unless there is only one.
    pub fn joined(connective: fn(Vec<Self>) -> Self, mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { connective(parts) }
    }

    fn map<U, E>(&self, by: &mut impl FnMut(&T) -> Result<U, E>) -> Result<Question<U>, E> {
        let mut all =
            |parts: &[Self]| parts.iter().map(|part| part.map(by)).collect::<Result<_, E>>();
        Ok(match self {
            Self::And(parts) => Question::And(all(parts)?),
            Self::Or(parts) => Question::Or(all(parts)?),
            Self::Not(part) => Question::Not(Box::new(part.map(by)?)),
            Self::Value(value) => Question::Value(value.map(by)?),
        })
    }
}
