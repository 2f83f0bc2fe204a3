//! The syntax tree of ProbLog, in which everything is a Prolog term.

use worldsum_ir::prolog::plain_name;
use worldsum_ir::{Fraction, Span};

/// The name of `sum<X>`, whose arguments are the function and the variable.
pub const AGGREGATE: &str = "<>";

pub struct Node<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
}

pub enum Kind<'s> {
    /// A name or an operator, with its arguments. `,` and `;` take any number.
    Compound(&'s str, Vec<Node<'s>>),
    Variable(&'s str),
    Number(Fraction),
    /// With its quotes.
    String(&'s str),
    /// The items of a list, and then its tail.
    List(Vec<Node<'s>>),
}

/// `head :- body.`, of which either part may be missing.
pub struct Clause<'s> {
    pub head: Option<Node<'s>>,
    pub body: Option<Node<'s>>,
    pub span: Span,
}

impl<'s> Node<'s> {
    #[inline]
    pub fn new(start: usize, kind: Kind<'s>, end: usize) -> Self {
        Self { kind, span: Span::new(start, end) }
    }

    #[inline]
    pub fn compound(start: usize, name: &'s str, arguments: Vec<Self>, end: usize) -> Self {
        Self::new(start, Kind::Compound(name, arguments), end)
    }

    /// `-1` is a number, and `-X` a compound.
    pub fn negated(self) -> Kind<'s> {
        match &self.kind {
            Kind::Number(number) => Kind::Number(-number),
            _ => Kind::Compound("-", vec![self]),
        }
    }

    /// The name is without the quotes that it does not need.
    pub fn as_compound(&self) -> Option<(&'s str, &[Self])> {
        match &self.kind {
            Kind::Compound(name, arguments) => Some((plain_name(name), arguments)),
            _ => None,
        }
    }

    /// The operands if this is a `connective`, and otherwise itself.
    pub fn parts(&self, connective: &str) -> &[Self] {
        match self.as_compound() {
            Some((name, parts)) if name == connective => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// Visits this node and all below it.
    pub fn walk<'n>(&'n self, visit: &mut impl FnMut(&'n Self)) {
        visit(self);
        if let Kind::Compound(_, inner) | Kind::List(inner) = &self.kind {
            inner.iter().for_each(|node| node.walk(visit));
        }
    }
}
