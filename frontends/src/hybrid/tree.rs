//! The syntax tree of hybrid programs.

use worldsum_ir::interval::{self, Connective, Operator};
use worldsum_ir::{Diagnostic, Fraction, Relation, Span, Variable};

use crate::syntax::codes::SYNTAX;

#[derive(Clone, Copy, Debug)]
pub struct Word<'s> {
    pub text: &'s str,
    pub span: Span,
}

#[derive(Debug)]
pub enum Term<'s> {
    Constant(&'s str),
    Quoted(&'s str),
    Number(Fraction),
    Variable(Word<'s>),
}

#[derive(Debug)]
pub struct Atom<'s> {
    pub name: Word<'s>,
    pub arguments: Vec<Term<'s>>,
}

/// A connective with its strategy, as in `&inc`.
#[derive(Clone, Copy, Debug)]
pub struct Link<'s> {
    pub connective: Connective,
    pub strategy: &'s str,
    pub span: Span,
}

#[derive(Debug)]
pub struct Formula<'s> {
    pub first: Atom<'s>,
    pub rest: Vec<(Link<'s>, Atom<'s>)>,
}

#[derive(Clone, Debug)]
pub enum Expression<'s> {
    Number(Fraction),
    Variable(Word<'s>),
    Binary(Operator, Box<[Expression<'s>; 2]>),
}

#[derive(Clone, Debug)]
pub struct Bound<'s> {
    pub expression: Expression<'s>,
    pub span: Span,
}

/// The lower and the upper.
pub type Bounds<'s> = [Bound<'s>; 2];

/// `formula : [lower, upper]`.
#[derive(Debug)]
pub struct Annotated<'s> {
    pub formula: Formula<'s>,
    pub bounds: Option<Bounds<'s>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Comparison<'s> {
    pub left: Term<'s>,
    pub relation: Relation,
    pub right: Term<'s>,
}

/// A part of a body.
#[derive(Debug)]
pub enum Test<'s> {
    Formula(Annotated<'s>),
    Comparison(Comparison<'s>),
}

#[derive(Debug)]
pub struct Clause<'s> {
    pub head: Annotated<'s>,
    pub body: Vec<Test<'s>>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Definition<'s> {
    Functions { parameters: [Word<'s>; 2], bounds: Bounds<'s> },
    Mix { kind: Word<'s>, parts: [Word<'s>; 2] },
}

#[derive(Debug)]
pub struct Strategy<'s> {
    pub link: Link<'s>,
    pub definition: Definition<'s>,
    pub span: Span,
}

/// The statements of all files, by kind.
#[derive(Debug, Default)]
pub struct Statements<'s> {
    pub clauses: Vec<Clause<'s>>,
    pub strategies: Vec<Strategy<'s>>,
    pub queries: Vec<Vec<Annotated<'s>>>,
}

impl<'s> From<Atom<'s>> for Formula<'s> {
    fn from(first: Atom<'s>) -> Self {
        Self { first, rest: Vec::new() }
    }
}

impl<'s> Formula<'s> {
    pub fn joined(mut self, link: Link<'s>, mut other: Self) -> Self {
        self.rest.push((link, other.first));
        self.rest.append(&mut other.rest);
        self
    }
}

impl Clause<'_> {
    /// Whether it has one atom without variables, and no body.
    pub fn is_fact(&self) -> bool {
        let Formula { first, rest } = &self.head.formula;
        let is_ground = !first.arguments.iter().any(|term| matches!(term, Term::Variable(_)));
        is_ground && rest.is_empty() && self.body.is_empty()
    }
}

impl<'s> Expression<'s> {
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    /// The same expression in the IR, with its variables numbered by `number`.
    pub fn lower(
        &self,
        number: &mut impl FnMut(Word<'s>) -> Result<Variable, Diagnostic>,
    ) -> Result<interval::Expression, Diagnostic> {
        Ok(match self {
            Self::Number(value) => interval::Expression::Number(value.clone()),
            Self::Variable(word) => interval::Expression::Variable(number(*word)?),
            Self::Binary(operator, operands) => {
                let (left, right) = (operands[0].lower(number)?, operands[1].lower(number)?);
                interval::Expression::binary(*operator, left, right)
            }
        })
    }

    /// `min` or `max` of some arguments, as a balanced tree.
    pub fn call(function: Word<'s>, mut arguments: Vec<Self>) -> Result<Self, Diagnostic> {
        let operator = match function.text {
            "min" => Operator::Min,
            "max" => Operator::Max,
            other => {
                return Err(Diagnostic::new(SYNTAX, format!("there is no function `{other}`"))
                    .label(function.span, "unknown function")
                    .hint("a bound is made of numbers, variables, + - * /, min and max"));
            }
        };
        if arguments.len() == 1 {
            return Ok(arguments.remove(0));
        }
        let right = Self::call(function, arguments.split_off(arguments.len() / 2))?;
        Ok(Self::binary(operator, Self::call(function, arguments)?, right))
    }
}

/// What follows a connective parses as one or two atoms: a strategy and an atom, if all is well.
pub fn linked<'s>(
    connective: Connective,
    sign: Span,
    strategy: Atom<'s>,
    atom: Option<Atom<'s>>,
) -> Result<(Link<'s>, Formula<'s>), Diagnostic> {
    let span = sign.to(strategy.name.span);
    match atom {
        Some(atom) if strategy.arguments.is_empty() => {
            Ok((Link { connective, strategy: strategy.name.text, span }, atom.into()))
        }
        _ => Err(Diagnostic::new(SYNTAX, "a connective needs a strategy and then an atom")
            .label(span, "one of them is missing")
            .hint(match connective {
                Connective::And => "write `a &inc b` for independent events, or else `a &igc b`",
                Connective::Or => "write `a |ind b` for independent events, or else `a |igd b`",
            })),
    }
}

pub fn function_term(name: Word<'_>) -> Diagnostic {
    Diagnostic::new(SYNTAX, "a hybrid program has no function terms")
        .label(name.span, "has arguments")
        .hint(format!("make `{}` a predicate, with one more argument for its value", name.text))
}
