//! Whether a clause, for one way of calling it, is Datalog: run from left to right, each of its
//! tests meets only values, its arithmetic only numbers, and its answers have no variables. The
//! order of its goals then makes no difference.

use std::fmt;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::calls::Call;
use super::columns::{Columns, is_arithmetic};
use super::division::{Detour, Table};
use crate::analysis::Variables;
use crate::prolog::{BuiltIn, has_namesakes};
use crate::{
    Atom, BinaryOperator, Head, Literal, Predicate, Program, Relation, Rule, RuleId, Sign, Span,
    Symbol, Symbols, Term,
};

/// Why joins might not do what resolution does, or were not handed a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Obstacle {
    BuiltIn,
    Missing,
    Structure,
    EarlyTest,
    OpenAnswer,
    Arithmetic,
    Unbounded,
    Negation,
    Quotes,
    Callee,
    Observed,
    Collecting,
    PartlyBound,
    Unpaid,
    Failed,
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
            Self::Quotes => "unifies terms, and some name stands both with quotes and without",
            Self::Callee => {
                "calls a predicate that is not Datalog, and whose answers cannot all be found in advance"
            }
            Self::Observed => "calls Datalog in a program that writes, or uses `seq` or `possible`",
            Self::Collecting => "calls Datalog while solutions are collected, whose order shows",
            Self::PartlyBound => "calls Datalog with a partly bound term, or one variable twice",
            Self::Unpaid => "calls Datalog too often for the joins to repay each start",
            Self::Failed => "calls Datalog, and the joins have met a fault or a limit",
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
    /// Whether a body with variables has two relations, so that joins are much the faster.
    pub joins: bool,
}

impl Marks {
    /// Says whether that is news.
    pub fn include(&mut self, other: Self) -> bool {
        let before = *self;
        self.obstacle = self.obstacle.or(other.obstacle);
        self.counts |= other.counts;
        self.joins |= other.joins;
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
    definitions: SecondaryMap<Predicate, Vec<RuleId>>,
    pub orders: FxHashMap<Predicate, Relation>,
    has_variables: SecondaryMap<Predicate, bool>,
    /// Whether it has rules, and also a fact or a rule without a choice.
    may_be_certain: SecondaryMap<Predicate, bool>,
    /// Whether it has a probabilistic fact for any arguments, like `0.5::heads(Toss)`.
    is_total: SecondaryMap<Predicate, bool>,
    obstacles: SecondaryMap<Predicate, Option<Obstacle>>,
    pub columns: Columns,
    /// Whether two different constants may unify, as `a` and `'a'` do.
    pub has_namesakes: bool,
}

impl<'p> Modes<'p> {
    pub fn new(program: &'p Program, symbols: &Symbols, tables: &[Table]) -> Self {
        let (definitions, orders, has_variables, may_be_certain, obstacles) = Default::default();
        let mut modes = Self {
            program,
            definitions,
            orders,
            has_variables,
            may_be_certain,
            is_total: SecondaryMap::new(),
            obstacles,
            columns: Columns::new(program, symbols, tables),
            has_namesakes: has_namesakes(symbols),
        };
        let has_facts = |predicate| !program.facts[predicate].spans.is_empty();
        for (id, rule) in &program.rules {
            if let Head::Atom(Atom { predicate, ref arguments }) = rule.head {
                modes.is_total[predicate] |= matches!(&rule.body[..], [only] if modes.is_choice(only))
                    && rule.variables.keys().map(Term::from).eq(arguments.iter().cloned());
                modes.definitions[predicate].push(id);
                modes.has_variables[predicate] |= !rule.variables.is_empty();
                modes.may_be_certain[predicate] |=
                    has_facts(predicate) || !rule.body.iter().rev().any(|it| modes.is_choice(it));
            }
        }
        for (predicate, data) in &program.predicates {
            if modes.definitions[predicate].is_empty() && !has_facts(predicate) && !data.functional
            {
                match BuiltIn::named(symbols.text(data.name), data.arity) {
                    Some(BuiltIn::Order(relation)) => _ = modes.orders.insert(predicate, relation),
                    Some(_) => modes.obstacles[predicate] = Some(Obstacle::BuiltIn),
                    None => {}
                }
            }
        }
        for missing in &program.missing {
            modes.obstacles[missing.predicate] = Some(Obstacle::Missing);
        }
        for &Table { predicate, .. } in tables {
            (modes.definitions[predicate], modes.may_be_certain[predicate]) = (Vec::new(), true);
        }
        modes
    }

    pub fn clauses(&self, predicate: Predicate) -> impl Iterator<Item = &'p Rule> {
        self.definitions[predicate].iter().map(|&id| &self.program.rules[id])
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
        require(!self.has_namesakes || !unifies(rule), Obstacle::Quotes)?;
        let is_relation = |it: &&Literal| matches!(it, Literal::Atom(..)) && !self.is_choice(it);
        marks.joins =
            !rule.variables.is_empty() && rule.body.iter().filter(is_relation).count() > 1;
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
                        let known = atom.arguments.iter().map(|term| bound.covers(term));
                        called(self.call(atom.predicate, known));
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
        require(self.columns.is_safe(rule), Obstacle::Arithmetic)?;
        let Some(head) = head else { return Ok(()) };
        require(!self.is_endless(rule, head.predicate, marks.counts), Obstacle::Unbounded)?;
        require(head.arguments.iter().all(|term| bound.covers(term)), Obstacle::OpenAnswer)
    }

    /// Whether a rule counts and calls itself, and nothing in it may end that, or nothing before the
    /// call. Resolution meets its limit much sooner than the joins do.
    fn is_endless(&self, rule: &Rule, own: Predicate, counts: bool) -> bool {
        let recurs = |it: &Literal| matches!(it, Literal::Atom(_, atom) if atom.predicate == own);
        let Some(call) = rule.body.iter().position(recurs).filter(|_| counts) else { return false };
        let may_end = |literal: &Literal| match literal {
            Literal::Atom(_, atom) => {
                atom.predicate != own && !self.is_choice(literal) && !self.is_total[atom.predicate]
            }
            other => !matches!(other, Literal::Compare(_, Relation::Equal, _)),
        };
        let computes =
            |it: &Literal| matches!(it, Literal::Compare(_, _, value) if makes_numbers(value));
        let before = &rule.body[..call];
        let deciding = if before.iter().any(computes) { before } else { &rule.body };
        !deciding.iter().any(may_end)
    }

    /// As magic sets see it: a predicate whose rules are all ground is evaluated in full.
    pub fn call(&self, predicate: Predicate, known: impl Iterator<Item = bool>) -> Call {
        let known = known.zip(0..u64::BITS).map(|(is_known, place)| u64::from(is_known) << place);
        Call { predicate, known: if self.has_variables[predicate] { known.sum() } else { 0 } }
    }
}

/// Whether it may unify two values: by `=` or `\=`, or since an atom has a variable twice.
fn unifies(rule: &Rule) -> bool {
    let repeats = |Atom { arguments, .. }: &Atom| {
        let mut places = arguments.iter().enumerate();
        places.any(|(place, it)| matches!(it, Term::Variable(_)) && arguments[..place].contains(it))
    };
    rule.head.subject().is_some_and(repeats)
        || rule.body.iter().any(|literal| match literal {
            Literal::Atom(_, atom) => repeats(atom),
            Literal::Compare(left, Relation::Equal | Relation::Unequal, right) => {
                !is_arithmetic(left) && !is_arithmetic(right)
            }
            _ => false,
        })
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
