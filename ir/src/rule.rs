//! First-order rules: the heads and bodies of answer set programming, with selections and weights
//! for probabilistic languages and intervals for hybrid ones.

use std::cmp::Ordering;

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use crate::interval::{IntervalHead, IntervalTest};
use crate::{Name, Predicate, Span, Term, Variable};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(u32);
entity_impl!(RuleId, "rule");

/// `head :- body`. A variable that occurs only inside elements is local to each of them.
#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Head,
    pub body: Vec<Literal>,
    /// The name of each variable, and where it first stands.
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    /// The statement that this rule was lowered from.
    pub span: Span,
}

impl Rule {
    /// A rule without variables.
    pub fn ground(head: Head, body: Vec<Literal>, span: Span) -> Self {
        Self { head, body, variables: PrimaryMap::new(), span }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: Predicate,
    pub arguments: SmallVec<[Term; 1]>,
}

impl Atom {
    pub fn new(predicate: Predicate, arguments: impl IntoIterator<Item = Term>) -> Self {
        Self { predicate, arguments: arguments.into_iter().collect() }
    }
}

#[derive(Clone, Debug)]
pub enum Head {
    Atom(Atom),
    /// The body must not hold.
    Constraint(Purpose),
    /// Any subset of the elements may hold.
    Choice(Vec<Element>),
    /// Some element holds.
    Disjunction(Vec<Element>),
    /// A functional term takes one of the values for which the condition holds; there is no world
    /// in which none does. Only the value may be local. The condition gives the value no support
    /// and needs none, so what may vary in it stands under `not not`.
    Select(Box<Element>),
    /// The probability of this value where its term is selected. The values that have none share
    /// the rest equally.
    Weight {
        atom: Atom,
        probability: Term,
    },
    /// An intervention: the term must be selected and have this value, with weight 1.
    Force(Atom),
    /// The atom may be derived, but only if there is no world otherwise, and then as few as can be.
    Restore(Atom),
    Minimize(Box<Minimize>),
    /// The term is part of what a model shows.
    Show(Term),
    Interval(Box<IntervalHead>),
}

impl Head {
    /// The one atom that it says something about, if it has just one.
    pub fn subject(&self) -> Option<&Atom> {
        match self {
            Self::Atom(atom)
            | Self::Weight { atom, .. }
            | Self::Force(atom)
            | Self::Restore(atom) => Some(atom),
            Self::Select(element) => Some(&element.atom),
            _ => None,
        }
    }

    /// Its atoms that may have conditions.
    #[inline]
    pub fn elements(&self) -> &[Element] {
        match self {
            Self::Choice(elements) | Self::Disjunction(elements) => elements,
            Self::Select(element) => std::slice::from_ref(element),
            _ => &[],
        }
    }
}

/// Why a constraint is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// The program says so.
    Rule,
    /// The program records an observation.
    Observation,
    /// The queries are conditional on it. It is no part of the program, so it restores nothing.
    Given,
}

/// `atom : condition`.
#[derive(Clone, Debug)]
pub struct Element {
    pub atom: Atom,
    pub condition: Vec<Literal>,
}

/// A cost. Equal tuples of weight, priority and terms count once.
#[derive(Clone, Debug)]
pub struct Minimize {
    pub weight: Term,
    pub priority: Term,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Atom(Sign, Atom),
    /// An equation also binds the variables of one side once the other is known.
    Compare(Term, Relation, Term),
    Range(Box<Range>),
    Conditional(Box<Conditional>),
    Aggregate(Box<Aggregate>),
    Interval(Box<IntervalTest>),
}

impl Literal {
    pub fn positive(atom: Atom) -> Self {
        Self::Atom(Sign::Positive, atom)
    }

    pub fn negative(atom: Atom) -> Self {
        Self::Atom(Sign::Not, atom)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Positive,
    Not,
    NotNot,
}

impl Sign {
    /// The sign after one more `not`.
    #[must_use]
    pub fn negated(self) -> Self {
        if self == Self::Not { Self::NotNot } else { Self::Not }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    /// Whether it holds of two terms that compare like this.
    #[inline]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }

    /// The relation that holds exactly where this one does not.
    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }

    /// The same relation with its sides exchanged.
    #[must_use]
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::Unequal => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}

/// `term = low..high`: the term is an integer within the bounds, and is bound by them if need be.
#[derive(Clone, Debug)]
pub struct Range {
    pub term: Term,
    pub low: Term,
    pub high: Term,
}

/// `literal : condition`: the literal holds for every instance of the condition.
#[derive(Clone, Debug)]
pub struct Conditional {
    /// An atom or a comparison.
    pub literal: Literal,
    pub condition: Vec<Literal>,
}

/// A function of the set of tuples whose conditions hold, compared with its bounds.
#[derive(Clone, Debug)]
pub struct Aggregate {
    pub sign: Sign,
    pub function: AggregateFunction,
    pub elements: Vec<AggregateElement>,
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AggregateFunction {
    Count,
    Sum,
    SumPositive,
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub struct AggregateElement {
    pub tuple: Vec<Term>,
    pub condition: Vec<Literal>,
}

/// `aggregate relation term`. An equation with an unbound term is an assignment.
#[derive(Clone, Debug)]
pub struct Bound {
    pub relation: Relation,
    pub term: Term,
}
