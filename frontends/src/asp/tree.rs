//! The syntax tree of gringo's language. A name is the span of its text.

use worldsum_ir::{
    AggregateFunction, BinaryOperator, Diagnostic, Relation, Sign, Span, Symbol, UnaryOperator,
};

use crate::syntax::codes::SYNTAX;

#[derive(Clone, Debug)]
pub enum Term {
    Symbol(Symbol),
    Number(Span),
    String(Span),
    Variable(Span),
    Anonymous(Span),
    /// A constant has no arguments.
    Function(Span, Vec<Term>),
    Tuple(Vec<Term>),
    Unary(UnaryOperator, Box<Term>),
    Binary(BinaryOperator, Box<[Term; 2]>),
    Interval(Box<[Term; 2]>),
    /// Two or more alternatives.
    Pool(Vec<Term>),
}

impl Term {
    pub fn unary(operator: UnaryOperator, operand: Self) -> Self {
        Self::Unary(operator, Box::new(operand))
    }

    pub fn binary(operator: BinaryOperator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub fn pool(alternatives: impl Iterator<Item = Self>) -> Self {
        match <[Self; 1]>::try_from(alternatives.collect::<Vec<_>>()) {
            Ok([only]) => only,
            Err(alternatives) => Self::Pool(alternatives),
        }
    }

    /// Parentheses around one term only group it, unless a comma follows.
    pub fn tuple(terms: Vec<Self>, comma: bool) -> Self {
        match <[Self; 1]>::try_from(terms) {
            Ok([only]) if !comma => only,
            Ok(only) => Self::Tuple(only.into()),
            Err(terms) => Self::Tuple(terms),
        }
    }

    fn is_function(&self) -> bool {
        match self {
            Self::Pool(terms) => terms.iter().all(|term| matches!(term, Self::Function(..))),
            _ => matches!(self, Self::Function(..)),
        }
    }

    /// Whether it is classically negated, and the term under that sign.
    pub fn unsigned(&self) -> (bool, &Self) {
        match self {
            Self::Unary(UnaryOperator::Minus, inner) => (true, inner),
            _ => (false, self),
        }
    }

    /// The signature that a term such as `-p/2` spells.
    pub fn as_signature(&self) -> Option<Signature> {
        let Self::Binary(BinaryOperator::Divide, operands) = self else { return None };
        match (operands[0].unsigned(), &operands[1]) {
            ((negated, Self::Function(name, arguments)), &Self::Number(arity))
                if arguments.is_empty() =>
            {
                Some(Signature { negated, name: *name, arity })
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub negated: bool,
    pub name: Span,
    pub arity: Span,
}

#[derive(Clone, Debug)]
pub enum Literal {
    /// The term is a function or a pool of them, possibly under a minus.
    Atom(Sign, Term),
    /// Comparisons in a row, which all hold or, if `negated`, do not all hold.
    Chain {
        negated: bool,
        first: Term,
        rest: Vec<(Relation, Term)>,
    },
    Boolean(bool),
}

impl Literal {
    pub fn atom(sign: Sign, term: Term, span: Span) -> Result<Self, Diagnostic> {
        if term.unsigned().1.is_function() {
            return Ok(Self::Atom(sign, term));
        }
        Err(Diagnostic::new(SYNTAX, "expected an atom or a comparison, found a term")
            .label(span, "neither true nor false")
            .hint("the name of a predicate starts with a small letter"))
    }

    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Atom(sign, term) => Self::Atom(sign.negated(), term),
            Self::Chain { negated, first, rest } => Self::Chain { negated: !negated, first, rest },
            Self::Boolean(value) => Self::Boolean(!value),
        }
    }

    pub fn is_positive_atom(&self) -> bool {
        matches!(self, Self::Atom(Sign::Positive, _))
    }
}

/// `tuple : literal : condition`. A body aggregate has no literal, and a set no tuple.
#[derive(Clone, Debug)]
pub struct Element {
    pub tuple: Vec<Term>,
    pub literal: Option<Literal>,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    /// `None` for a set, which counts its literals.
    pub function: Option<AggregateFunction>,
    pub elements: Vec<Element>,
    /// Each as `aggregate relation term`.
    pub bounds: Vec<(Relation, Term)>,
}

/// `literal : condition`. A pool in the literal gives several, under the one condition.
#[derive(Clone, Debug)]
pub struct Conditional {
    pub literals: Vec<Literal>,
    pub condition: Vec<Literal>,
}

/// A part of a body or, but for an aggregate, of a disjunction.
#[derive(Clone, Debug)]
pub enum Item {
    Plain(Literal),
    Conditional(Conditional),
    Aggregate(Sign, Aggregate),
}

impl Item {
    pub fn conditional(literal: Literal, condition: Vec<Literal>) -> Self {
        Self::Conditional(Conditional { literals: vec![literal], condition })
    }
}

#[derive(Clone, Debug)]
pub enum Head {
    /// Of no items for a constraint, and of one for a normal rule.
    Disjunction(Vec<Item>),
    Aggregate(Aggregate),
    /// The weight, the priority, and the terms that tell equal weights apart.
    Cost(Vec<Term>),
    Show(Term),
    /// The body is a query.
    Answer,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Head,
    pub body: Vec<Item>,
    pub span: Span,
}

impl Rule {
    /// The atom, if the rule has nothing else.
    pub fn as_fact(&self) -> Option<&Term> {
        let (Head::Disjunction(items), []) = (&self.head, &self.body[..]) else { return None };
        let [Item::Plain(Literal::Atom(Sign::Positive, atom))] = &items[..] else { return None };
        Some(atom)
    }
}

/// `#const name = value`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Span,
    pub value: Term,
    pub precedence: Precedence,
}

/// Of two definitions of a constant, the greater stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Default,
    Override,
    CommandLine,
}

/// The statements of all files, but for the ground facts.
#[derive(Debug, Default)]
pub struct Statements {
    pub rules: Vec<Rule>,
    pub constants: Vec<Definition>,
    /// `None` until a `#show` hides the atoms that are not listed.
    pub shown: Option<Vec<Signature>>,
    pub defined: Vec<Signature>,
    /// The strings of the `#include` directives that are still to be followed.
    pub includes: Vec<Span>,
    /// The errors in statements that were read to their end.
    pub refusals: Vec<Diagnostic>,
}

impl Statements {
    pub fn add(&mut self, head: Head, body: Vec<Item>, start: usize, end: usize) {
        self.rules.push(Rule { head, body, span: Span::new(start, end) });
    }
}
