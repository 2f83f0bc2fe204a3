//! Whether a clause, for one way of calling it, is Datalog: run from left to right, each of its
//! tests meets only values, its arithmetic only numbers, and its answers have no variables. The
//! order of its goals then makes no difference.

use std::fmt;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::calls::Call;
use super::columns::{is_arithmetic, miscalculating};
use super::division::Detour;
use crate::analysis::Variables;
use crate::prolog::BuiltIn;
use crate::{
    Atom, BinaryOperator, Head, Literal, Predicate, Program, Relation, Rule, RuleId, Sign, Span,
    Symbol, Term,
};

/// Why joins might not do what resolution does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    BuiltIn,
    Missing,
    Structure,
    EarlyTest,
    OpenAnswer,
    Arithmetic,
    Unbounded,
    Negation,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::BuiltIn => "calls a built-in predicate",
            Self::Missing => "calls a predicate that has no clause",
            Self::Structure => "builds a term or takes one apart",
            Self::EarlyTest => "tests a variable that may not be bound yet",
            Self::OpenAnswer => "may leave a variable unbound",
            Self::Arithmetic => {
                "has arithmetic that may meet other terms than numbers, or divide by 0"
            }
            Self::Unbounded => "counts without a bound",
            Self::Negation => "has a negation that may end a count",
        })
    }
}

/// What has been found in some clauses.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Marks {
    obstacle: Option<Detour>,
    /// Whether arithmetic makes new numbers, so that there may be no end to what is demanded.
    counts: bool,
    /// A negation that may fail in every world. Magic sets take it to be possible.
    negation: Option<Span>,
}

impl Marks {
    /// Says whether that is news.
    pub fn include(&mut self, other: Self) -> bool {
        let before = *self;
        self.obstacle = self.obstacle.or(other.obstacle);
        self.counts |= other.counts;
        self.negation = self.negation.or(other.negation);
        *self != before
    }

    pub fn detour(self) -> Option<Detour> {
        let ending = self.negation.filter(|_| self.counts);
        self.obstacle.or(ending.map(|span| Detour { span, reason: Obstacle::Negation }))
    }
}

pub(super) struct Modes<'p> {
    program: &'p Program,
    /// The rules with an atom for their head.
    pub definitions: SecondaryMap<Predicate, Vec<RuleId>>,
    pub orders: FxHashMap<Predicate, Relation>,
    has_variables: SecondaryMap<Predicate, bool>,
    /// Whether it has rules, and also a fact or a rule without a choice.
    may_be_certain: SecondaryMap<Predicate, bool>,
    obstacles: SecondaryMap<Predicate, Option<Obstacle>>,
    /// The places of the rules whose arithmetic may meet other terms than numbers, in order.
    miscalculating: Vec<Span>,
}

impl<'p> Modes<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (definitions, orders, has_variables, may_be_certain, obstacles) = Default::default();
        let miscalculating = miscalculating(program);
        let mut modes = Self {
            program,
            definitions,
            orders,
            has_variables,
            may_be_certain,
            obstacles,
            miscalculating,
        };
        let has_facts = |predicate| !program.facts[predicate].spans.is_empty();
        for (id, rule) in &program.rules {
            if let Head::Atom(Atom { predicate, .. }) = rule.head {
                modes.definitions[predicate].push(id);
                modes.has_variables[predicate] |= !rule.variables.is_empty();
                modes.may_be_certain[predicate] |=
                    has_facts(predicate) || !rule.body.iter().rev().any(|it| modes.is_choice(it));
            }
        }
        for (predicate, data) in &program.predicates {
            if modes.definitions[predicate].is_empty() && !has_facts(predicate) && !data.functional
            {
                match BuiltIn::named(program.symbols.text(data.name), data.arity) {
                    Some(BuiltIn::Order(relation)) => _ = modes.orders.insert(predicate, relation),
                    Some(_) => modes.obstacles[predicate] = Some(Obstacle::BuiltIn),
                    None => {}
                }
            }
        }
        for missing in &program.missing {
            modes.obstacles[missing.predicate] = Some(Obstacle::Missing);
        }
        modes
    }

    fn is_choice(&self, literal: &Literal) -> bool {
        matches!(literal, Literal::Atom(_, atom) if self.program.predicates[atom.predicate].functional)
    }

    /// Follows a rule for one call, or a question for none, and tells `called` of its own calls.
    pub fn run(&self, rule: &Rule, call: Option<Call>, mut called: impl FnMut(Call)) -> Marks {
        let mut marks = Marks::default();
        let outcome = self.follow(rule, call, &mut marks, &mut called);
        Marks { obstacle: outcome.err().map(|reason| Detour { span: rule.span, reason }), ..marks }
    }

    fn follow(
        &self,
        rule: &Rule,
        call: Option<Call>,
        marks: &mut Marks,
        called: &mut impl FnMut(Call),
    ) -> Result<(), Obstacle> {
        let mut bound = Variables::none_of(rule);
        let head = rule.head.subject();
        if let Some((call, head)) = call.zip(head) {
            require(is_flat(head), Obstacle::Structure)?;
            call.known_arguments(head).for_each(|term| bound.insert_all(term));
        }
        for literal in &rule.body {
            match literal {
                Literal::Atom(sign, atom) => {
                    self.obstacles[atom.predicate].map_or(Ok(()), Err)?;
                    let is_known = atom.arguments.iter().all(|term| bound.covers(term));
                    let is_order = self.orders.contains_key(&atom.predicate);
                    require(is_order || is_flat(atom), Obstacle::Structure)?;
                    require(is_known || !self.is_choice(literal), Obstacle::OpenAnswer)?;
                    require(is_known || *sign == Sign::Positive && !is_order, Obstacle::EarlyTest)?;
                    if *sign != Sign::Positive && self.may_be_certain[atom.predicate] {
                        marks.negation = Some(rule.span);
                    }
                    if !self.definitions[atom.predicate].is_empty() {
                        called(self.call(atom, &bound));
                    }
                    atom.arguments.iter().for_each(|term| bound.insert_all(term));
                }
                Literal::Compare(left, relation, right) => {
                    require(
                        !may_divide_by_zero(left) && !may_divide_by_zero(right),
                        Obstacle::Arithmetic,
                    )?;
                    match ([left, right].map(|side| bound.covers(side)), [left, right]) {
                        ([true, true], _) => {}
                        ([false, true], [&Term::Variable(variable), value])
                        | ([true, false], [value, &Term::Variable(variable)])
                            if *relation == Relation::Equal =>
                        {
                            require(!matches!(value, Term::Function(_)), Obstacle::Structure)?;
                            marks.counts |= makes_numbers(value);
                            bound.insert(variable);
                        }
                        _ => return Err(Obstacle::EarlyTest),
                    }
                }
                Literal::Range(range) => {
                    require(
                        bound.covers(&range.low) && bound.covers(&range.high),
                        Obstacle::EarlyTest,
                    )?;
                    require(range.term.subterms().is_empty(), Obstacle::Structure)?;
                    marks.counts |= is_arithmetic(&range.low) || is_arithmetic(&range.high);
                    bound.insert_all(&range.term);
                }
                _ => return Err(Obstacle::BuiltIn),
            }
        }
        require(self.miscalculating.binary_search(&rule.span).is_err(), Obstacle::Arithmetic)?;
        let Some(head) = head else { return Ok(()) };
        let may_end = |literal: &Literal| match literal {
            Literal::Atom(_, atom) => atom.predicate != head.predicate && !self.is_choice(literal),
            other => !matches!(other, Literal::Compare(_, Relation::Equal, _)),
        };
        let recurs = |literal: &Literal| matches!(literal, Literal::Atom(_, atom) if atom.predicate == head.predicate);
        let is_endless =
            marks.counts && rule.body.iter().any(recurs) && !rule.body.iter().any(may_end);
        require(!is_endless, Obstacle::Unbounded)?;
        require(head.arguments.iter().all(|term| bound.covers(term)), Obstacle::OpenAnswer)
    }

    /// As magic sets see it: a predicate whose rules are all ground is evaluated in full.
    fn call(&self, atom: &Atom, bound: &Variables) -> Call {
        let places = atom.arguments.iter().zip(0..u64::BITS);
        let known = places.map(|(term, place)| u64::from(bound.covers(term)) << place);
        let known = if self.has_variables[atom.predicate] { known.sum() } else { 0 };
        Call { predicate: atom.predicate, known }
    }
}

fn require(holds: bool, obstacle: Obstacle) -> Result<(), Obstacle> {
    if holds { Ok(()) } else { Err(obstacle) }
}

fn is_flat(atom: &Atom) -> bool {
    atom.arguments.iter().all(|term| term.subterms().is_empty())
}

fn is_zero(term: &Term) -> bool {
    term.as_symbol() == Symbol::small(0)
}

/// Adding 0 only evaluates.
fn makes_numbers(term: &Term) -> bool {
    match term {
        Term::Binary(BinaryOperator::Add, sides) if is_zero(&sides[1]) => makes_numbers(&sides[0]),
        _ => is_arithmetic(term),
    }
}

fn may_divide_by_zero(term: &Term) -> bool {
    use BinaryOperator::{Divide, Modulo, Quotient};
    matches!(term, Term::Binary(Divide | Modulo | Quotient, sides) if sides[1].as_symbol().is_none() || is_zero(&sides[1]))
        || term.subterms().iter().any(may_divide_by_zero)
}
