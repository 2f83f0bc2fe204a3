//! The syntax tree of an incomplete logic program.

use worldsum_ir::{Diagnostic, Span, limits};

use super::lexer::Token;
use crate::syntax::ParseError;

pub enum Statement<'s> {
    Clause { head: Option<Term<'s>>, body: Option<Formula<'s>>, span: Span },
    Undefined { signatures: Vec<Signature<'s>>, strong: bool },
    LinearOrder { order: Signature<'s>, sort: Signature<'s>, span: Span },
    Axiom(Formula<'s>, Span),
    Query(Formula<'s>),
}

/// `name/arity`.
#[derive(Clone, Copy)]
pub struct Signature<'s> {
    pub name: &'s str,
    pub arity: u16,
    pub span: Span,
}

pub struct Term<'s> {
    pub kind: TermKind<'s>,
    pub span: Span,
}

pub enum TermKind<'s> {
    Variable(&'s str),
    Integer(i64),
    /// With its quotes and escapes.
    String(&'s str),
    Function(&'s str, Vec<Term<'s>>),
    /// The first members, and the rest if it is given.
    List(Vec<Term<'s>>, Option<Box<Term<'s>>>),
}

pub struct Formula<'s> {
    pub kind: FormulaKind<'s>,
    pub span: Span,
    height: usize,
}

pub enum FormulaKind<'s> {
    Atom(Term<'s>),
    Equation { sides: [Term<'s>; 2], equal: bool },
    Compound(Connective<'s>, Vec<Formula<'s>>),
}

pub enum Connective<'s> {
    Not,
    And,
    Or,
    Implies,
    Equivalent,
    Exists(Vec<(&'s str, Span)>),
    ForAll(Vec<(&'s str, Span)>),
}

type Parsed<'s> = Result<Formula<'s>, ParseError<Token<'s>>>;

impl<'s> Formula<'s> {
    pub fn leaf(kind: FormulaKind<'s>, span: Span) -> Self {
        Self { kind, span, height: 0 }
    }

    /// Fails rather than build a tree too deep to walk.
    pub fn compound(connective: Connective<'s>, parts: Vec<Self>, span: Span) -> Parsed<'s> {
        let height = parts.iter().map(|part| part.height + 1).max().unwrap_or(0);
        if height > limits::NESTING {
            return Err(ParseError::User { error: too_deep("formula", span) });
        }
        Ok(Self { kind: FormulaKind::Compound(connective, parts), span, height })
    }

    /// Joins `last` to the `earlier` parts, if there are any.
    pub fn chain(connective: Connective<'s>, mut earlier: Vec<Self>, last: Self) -> Parsed<'s> {
        let Some(first) = earlier.first() else { return Ok(last) };
        let span = first.span.to(last.span);
        earlier.push(last);
        Self::compound(connective, earlier, span)
    }
}

pub fn too_deep(what: &str, span: Span) -> Diagnostic {
    let message = format!("this {what} nests more than {} deep", limits::NESTING);
    Diagnostic::new(limits::NESTING_LIMIT, message)
        .label(span, "too deep")
        .hint("define a part of it with a clause of its own")
}
