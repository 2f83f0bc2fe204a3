//! Small P-log programs as data, and their text.
//!
//! The generator builds these and the oracle reads them, so neither depends on the frontend.

use std::fmt;

use num_rational::BigRational;

/// An attribute with a parameter takes it from `1..=INDICES`.
pub const INDICES: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub struct Attribute {
    pub indexed: bool,
    /// Values count from 1. For a boolean, 1 is `true` and 2 is `false`.
    pub values: usize,
    pub boolean: bool,
}

/// An argument or a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    Fixed(usize),
    /// `X` as an argument, and `Y` as a value.
    Variable,
    /// `X + 1`.
    Next,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub attribute: usize,
    pub index: Option<Operand>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verb {
    Is,
    Differs,
    ObservedIs,
    ObservedDiffers,
    Done,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    pub verb: Verb,
    pub term: Term,
    pub value: Operand,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Literal {
    pub not: bool,
    pub claim: Claim,
}

#[derive(Clone, PartialEq)]
pub enum Head {
    Constraint,
    /// An atom, an observation or an action.
    Claim(Claim),
    /// With the indexed boolean attribute that gives its dynamic range.
    Random(Term, Option<usize>),
    Probability(Claim, BigRational),
}

#[derive(Clone, PartialEq)]
pub struct Statement {
    pub head: Head,
    pub body: Vec<Literal>,
    pub restores: bool,
}

/// A disjunction of conjunctions of ground literals.
pub type Formula = Vec<Vec<Literal>>;

#[derive(Clone)]
pub struct Model {
    pub attributes: Vec<Attribute>,
    pub statements: Vec<Statement>,
    pub queries: Vec<Formula>,
    /// For `--given`; it is no part of the text.
    pub given: Option<Formula>,
}

impl Statement {
    /// Each attribute term in the statement, with the value that goes with it.
    pub fn places(&mut self) -> impl Iterator<Item = (&mut Term, Option<&mut Operand>)> {
        let head = match &mut self.head {
            Head::Constraint => None,
            Head::Random(term, _) => Some((term, None)),
            Head::Claim(claim) | Head::Probability(claim, _) => {
                Some((&mut claim.term, Some(&mut claim.value)))
            }
        };
        let body = self
            .body
            .iter_mut()
            .map(|Literal { claim, .. }| (&mut claim.term, Some(&mut claim.value)));
        head.into_iter().chain(body)
    }
}

impl Model {
    pub fn term_text(&self, term: Term) -> String {
        let name = name(term.attribute);
        match term.index {
            None => name.to_string(),
            Some(Operand::Fixed(index)) => format!("{name}({index})"),
            Some(Operand::Variable) => format!("{name}(X)"),
            Some(Operand::Next) => format!("{name}(X + 1)"),
        }
    }

    pub fn value_text(&self, attribute: usize, value: Operand) -> String {
        match value {
            Operand::Fixed(value) if self.attributes[attribute].boolean => (value == 1).to_string(),
            Operand::Fixed(value) => value.to_string(),
            _ => "Y".into(),
        }
    }

    fn claim_text(&self, claim: Claim) -> String {
        let (term, value) =
            (self.term_text(claim.term), self.value_text(claim.term.attribute, claim.value));
        match (claim.verb, value.as_str()) {
            (Verb::Is, "true") => term,
            (Verb::Is, "false") => format!("-{term}"),
            (Verb::Is, _) => format!("{term} = {value}"),
            (Verb::Differs, _) => format!("{term} != {value}"),
            (Verb::ObservedIs, _) => format!("obs({term} = {value})"),
            (Verb::ObservedDiffers, _) => format!("obs({term}, {value}, false)"),
            (Verb::Done, _) => format!("do({term}, {value})"),
        }
    }

    fn body_text(&self, body: &[Literal]) -> String {
        let text = |literal: &Literal| {
            format!("{}{}", if literal.not { "not " } else { "" }, self.claim_text(literal.claim))
        };
        body.iter().map(text).collect::<Vec<_>>().join(", ")
    }

    pub fn formula_text(&self, formula: &Formula) -> String {
        formula
            .iter()
            .map(|conjunction| self.body_text(conjunction))
            .collect::<Vec<_>>()
            .join(" | ")
    }

    fn statement_text(&self, statement: &Statement) -> String {
        let body = self.body_text(&statement.body);
        let head = match &statement.head {
            Head::Constraint => String::new(),
            Head::Claim(claim) => self.claim_text(*claim),
            Head::Random(term, None) => format!("random({})", self.term_text(*term)),
            Head::Random(term, Some(range)) => {
                format!("random({} : {{V : {}(V)}})", self.term_text(*term), name(*range))
            }
            Head::Probability(claim, probability) => {
                let bar = if body.is_empty() { "" } else { " | " };
                return format!("pr({}{bar}{body}) = {probability}.", self.claim_text(*claim));
            }
        };
        match (statement.restores, body.is_empty()) {
            (true, _) => format!("{head} :+ {body}."),
            (false, true) => format!("{head}."),
            (false, false) => format!("{head} :- {body}."),
        }
    }
}

fn name(attribute: usize) -> char {
    char::from(b'a' + attribute as u8)
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "#index = 1..{INDICES}. #upto2 = {{2, 1}}. #upto3 = 1..3.")?;
        for (number, attribute) in self.attributes.iter().enumerate() {
            let parameter = if attribute.indexed { "#index -> " } else { "" };
            let range = if attribute.boolean {
                "boolean".into()
            } else {
                format!("upto{}", attribute.values)
            };
            writeln!(out, "{} : {parameter}#{range}.", name(number))?;
        }
        for statement in &self.statements {
            writeln!(out, "{}", self.statement_text(statement))?;
        }
        self.queries.iter().try_for_each(|query| writeln!(out, "? {}.", self.formula_text(query)))
    }
}

/// A failing test shows the program as it would be typed.
impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{self}")?;
        self.given
            .iter()
            .try_for_each(|given| writeln!(out, "% --given '{}'", self.formula_text(given)))
    }
}
