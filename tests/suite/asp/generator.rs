//! Random programs with aggregates, disjunction and conditional literals, over six atoms.
//!
//! A rule may use the global variable `X`, and an element the local `L`. Both range over 1 and 2.

use std::fmt::{self, Display, Formatter};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Number(i64),
    Global,
    Local,
}

#[derive(Clone, Copy, Debug)]
pub struct Literal {
    /// How many times `not` stands before it.
    pub negations: usize,
    pub predicate: usize,
    pub argument: Term,
}

pub const PREDICATES: [&str; 3] = ["p", "q", "r"];

/// `weight, label : literal : condition`, of which each place takes the parts that it has.
#[derive(Clone, Debug)]
pub struct Element {
    pub weight: Term,
    pub label: Term,
    pub literal: Literal,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub function: &'static str,
    pub elements: Vec<Element>,
    pub bounds: Vec<(&'static str, i64)>,
}

#[derive(Clone, Debug)]
pub enum Part {
    Plain(Literal),
    Conditional(Element),
    Aggregate(usize, Aggregate),
}

#[derive(Clone, Debug)]
pub enum Head {
    /// Of plain and conditional literals.
    Disjunction(Vec<Part>),
    Aggregate(Aggregate),
    /// A weight and a label.
    Cost(Term, Term),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Head,
    pub body: Vec<Part>,
}

fn term(local: bool) -> impl Strategy<Value = Term> {
    let terms = [Term::Number(1), Term::Number(2), Term::Global, Term::Local, Term::Local];
    select(terms[..if local { 5 } else { 3 }].to_vec())
}

fn negations(plain: u32) -> impl Strategy<Value = usize> {
    prop_oneof![plain => Just(0), 3 => Just(1), 1 => Just(2)]
}

fn literal(plain: u32, local: bool) -> impl Strategy<Value = Literal> {
    (negations(plain), 0..PREDICATES.len(), term(local))
        .prop_map(|(negations, predicate, argument)| Literal { negations, predicate, argument })
}

fn element(plain: u32) -> impl Strategy<Value = Element> {
    let weight = prop_oneof![(-2..3i64).prop_map(Term::Number), term(true)];
    (weight, term(true), literal(plain, true), vec(literal(8, true), 0..2)).prop_map(
        |(weight, label, literal, condition)| Element { weight, label, literal, condition },
    )
}

fn aggregate(plain: u32, bounds: std::ops::Range<usize>) -> impl Strategy<Value = Aggregate> {
    let function = select(vec!["", "#count", "#sum", "#sum", "#sum+", "#min", "#max"]);
    let bound = (select(vec!["<", "<=", ">", ">=", "=", "!="]), -1..4i64);
    (function, vec(element(plain), 1..4), vec(bound, bounds))
        .prop_map(|(function, elements, bounds)| Aggregate { function, elements, bounds })
}

fn rule() -> impl Strategy<Value = Rule> {
    let disjunct = prop_oneof![
        3 => literal(30, false).prop_map(Part::Plain),
        1 => element(30).prop_map(Part::Conditional),
    ];
    let head = prop_oneof![
        6 => literal(40, false).prop_map(|atom| Head::Disjunction(vec![Part::Plain(atom)])),
        4 => vec(disjunct, 1..4).prop_map(Head::Disjunction),
        2 => aggregate(30, 0..1).prop_map(Head::Aggregate),
        1 => aggregate(30, 1..3).prop_map(Head::Aggregate),
        1 => (-2..3i64, term(false)).prop_map(|(weight, label)| Head::Cost(Term::Number(weight), label)),
    ];
    let part = prop_oneof![
        3 => literal(6, false).prop_map(Part::Plain),
        1 => element(8).prop_map(Part::Conditional),
        3 => (negations(10), aggregate(12, 1..3)).prop_map(|(sign, each)| Part::Aggregate(sign, each)),
    ];
    (head, vec(part, 0..3)).prop_map(|(head, body)| Rule { head, body })
}

pub fn program() -> impl Strategy<Value = Vec<Rule>> {
    vec(rule(), 2..7)
}

/// The cost 0 keeps the priority there when the grounder drops every other.
pub fn text(rules: &[Rule]) -> String {
    let rules: String = rules.iter().map(|rule| format!("{rule}\n")).collect();
    rules + ":~ #true. [0]\n"
}

fn joined(items: impl Iterator<Item = impl Display>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join("; ")
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Global => out.write_str("X"),
            Self::Local => out.write_str("L"),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let sign = "not ".repeat(self.negations);
        write!(out, "{sign}{}({})", PREDICATES[self.predicate], self.argument)
    }
}

impl Element {
    fn condition_text(&self) -> String {
        self.condition.iter().fold("L = 1..2".to_owned(), |all, each| format!("{all}, {each}"))
    }
}

impl Aggregate {
    /// In a head the literal stands before a colon of its own.
    fn text(&self, after_literal: &str) -> String {
        let element = |each: &Element| {
            let (Element { weight, label, literal, .. }, condition) = (each, each.condition_text());
            match self.function {
                "" => format!("{literal} : {condition}"),
                _ => format!("{weight}, {label} : {literal}{after_literal} {condition}"),
            }
        };
        let right = self.bounds.first().map(|(relation, bound)| format!(" {relation} {bound}"));
        let left = self.bounds.get(1).map(|(relation, bound)| {
            let mirrored = relation.replace('<', "#").replace('>', "<").replace('#', ">");
            format!("{bound} {mirrored} ")
        });
        let (left, right) = (left.unwrap_or_default(), right.unwrap_or_default());
        format!(
            "{left}{} {{ {} }}{right}",
            self.function,
            joined(self.elements.iter().map(element))
        )
    }
}

impl Display for Part {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(literal) => literal.fmt(out),
            Self::Conditional(each) => write!(out, "{} : {}", each.literal, each.condition_text()),
            Self::Aggregate(sign, each) => {
                write!(out, "{}{}", "not ".repeat(*sign), each.text(","))
            }
        }
    }
}

impl Display for Rule {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let body =
            self.body.iter().fold("X = 1..2".to_owned(), |all, each| format!("{all}; {each}"));
        match &self.head {
            Head::Disjunction(parts) => write!(out, "{} :- {body}.", joined(parts.iter())),
            Head::Aggregate(aggregate) => write!(out, "{} :- {body}.", aggregate.text(" :")),
            Head::Cost(weight, label) => write!(out, ":~ {body}. [{weight}, {label}]"),
        }
    }
}
