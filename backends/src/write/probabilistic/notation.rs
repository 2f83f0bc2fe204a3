//! Terms, atoms and literals in the notation of each target.

use std::fmt::Write;

use num_bigint::BigInt;
use num_traits::{One, Zero};
pub use worldsum_ir::open::notation::applied;
use worldsum_ir::{
    Atom, BinaryOperator, Fraction, Literal, Predicate, Relation, Rule, Sign, Symbol, SymbolData,
    Term, UnaryOperator,
};

use super::Target;
use super::writer::Writer;

/// A deeper term, such as a long list, is written as a constant.
const DEEPEST: u32 = 100;

/// A decimal where that is exact and short, and otherwise a fraction.
pub fn probability(number: &Fraction) -> String {
    let mut scaled = number.to_big();
    for places in 0..=24 {
        if scaled.denom().is_one() {
            let digits = format!("{:0>1$}", scaled.numer().to_string(), places + 1);
            let (whole, part) = digits.split_at(digits.len() - places);
            return if part.is_empty() { whole.into() } else { format!("{whole}.{part}") };
        }
        if !(scaled.denom() % 2u8).is_zero() && !(scaled.denom() % 5u8).is_zero() {
            break;
        }
        scaled *= BigInt::from(10);
    }
    number.to_string()
}

/// The names of a rule's variables, which every target accepts.
pub fn variable_names(rule: &Rule, writer: &Writer<'_>) -> Vec<String> {
    let mut taken = rustc_hash::FxHashSet::default();
    let legal = |&(name, _): &_| {
        let text = writer.program.symbols.text(name).trim_start_matches('_');
        let mut text: String =
            text.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '_').collect();
        if !text.starts_with(|first: char| first.is_ascii_uppercase()) {
            text.insert(0, 'V');
        }
        let mut numbered = std::iter::once(text.clone())
            .chain((taken.len()..).map(|number| format!("{text}{number}")));
        numbered.find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    rule.variables.values().map(legal).collect()
}

impl Writer<'_> {
    pub fn symbol(&self, symbol: Symbol) -> String {
        let symbols = &self.program.symbols;
        match symbols.data(symbol) {
            SymbolData::Integer(integer) => {
                self.too_wide.set(self.too_wide.get() || i32::try_from(integer).is_err());
                integer.to_string()
            }
            SymbolData::Fraction(number) if self.target == Target::Asp => format!("\"{number}\""),
            SymbolData::Fraction(number) if self.target == Target::Problog => number.to_string(),
            SymbolData::Fraction(number) => {
                format!(
                    "{}{}",
                    self.names.opaque,
                    number.to_string().replace('/', "_over_").replace('-', "minus_")
                )
            }
            SymbolData::Function { name, arguments, negated }
                if self.target != Target::Plog || symbols.depth(symbol) <= DEEPEST =>
            {
                if symbols.depth(symbol) as usize > worldsum_ir::limits::NESTING {
                    return format!("{}{}", self.names.opaque, symbol.bits());
                }
                let arguments: Vec<String> =
                    arguments.iter().map(|&inner| self.symbol(inner)).collect();
                format!(
                    "{}{}",
                    if negated { "-" } else { "" },
                    applied(&self.names.functors[&name], &arguments)
                )
            }
            _ => format!("{}{}", self.names.opaque, symbol.bits()),
        }
    }

    /// A value of a functional predicate.
    pub fn value(&self, predicate: Predicate, value: Symbol) -> String {
        self.names.values.get(&(predicate, value)).cloned().unwrap_or_else(|| self.symbol(value))
    }

    pub fn term(&self, term: &Term) -> String {
        let operand = |term: &Term| match self.term(term) {
            text if text.starts_with('-') || matches!(term, Term::Binary(..)) => {
                format!("({text})")
            }
            text => text,
        };
        match term {
            &Term::Symbol(symbol) => self.symbol(symbol),
            Term::Variable(variable) => self.variables[variable.as_u32() as usize].clone(),
            Term::Function(record) => {
                applied(&self.names.functors[&record.name], &self.terms(&record.arguments))
            }
            Term::Unary(_, inner) => format!("-{}", operand(inner)),
            Term::Binary(operator, sides) => {
                format!(
                    "{} {} {}",
                    operand(&sides[0]),
                    spelling(*operator).unwrap_or_default(),
                    operand(&sides[1])
                )
            }
        }
    }

    pub fn terms(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// Whether the target can compute a term as the original does.
    pub fn can_compute(&self, term: &Term) -> bool {
        let computes = self.target != Target::Problog && !self.has_fractions;
        let own = match term {
            Term::Symbol(_) | Term::Variable(_) => true,
            Term::Function(record) => {
                self.target != Target::Plog && self.names.functors.contains_key(&record.name)
            }
            Term::Unary(operator, _) => computes && *operator == UnaryOperator::Minus,
            // Other tools compute in 32 bits, which a product may exceed.
            Term::Binary(BinaryOperator::Multiply | BinaryOperator::Power, _) => {
                computes && self.target == Target::Plog
            }
            Term::Binary(operator, _) => computes && spelling(*operator).is_some(),
        };
        let is_operation = matches!(term, Term::Unary(..) | Term::Binary(..));
        own && term
            .subterms()
            .iter()
            .all(|inner| self.can_compute(inner) && !(is_operation && self.is_fraction(inner)))
    }

    pub fn is_fraction(&self, term: &Term) -> bool {
        term.as_symbol().is_some_and(|symbol| {
            matches!(self.program.symbols.data(symbol), SymbolData::Fraction(_))
        })
    }

    /// Whether the target can decide a literal as the original does.
    pub fn can_decide(&self, literal: &Literal) -> bool {
        match literal {
            Literal::Atom(_, atom) => atom.arguments.iter().all(|term| self.can_compute(term)),
            Literal::Compare(left, relation, right) => {
                let keeps_order =
                    !self.names.reordered && !self.has_fractions && self.target != Target::Problog;
                [left, right]
                    .into_iter()
                    .all(|side| self.can_compute(side) && !self.is_fraction(side))
                    && (keeps_order || matches!(relation, Relation::Equal | Relation::Unequal))
            }
            Literal::Range(range) => [&range.term, &range.low, &range.high]
                .into_iter()
                .all(|term| self.can_compute(term)),
            _ => false,
        }
    }

    /// The functional term of an atom, as P-log writes it.
    pub fn attribute_term(&self, atom: &Atom) -> String {
        let length =
            atom.arguments.len() - usize::from(self.program.predicates[atom.predicate].functional);
        applied(&self.names.predicates[atom.predicate], &self.terms(&atom.arguments[..length]))
    }

    pub fn atom(&self, atom: &Atom) -> String {
        let name = &self.names.predicates[atom.predicate];
        let Some((value, arguments)) = atom
            .arguments
            .split_last()
            .filter(|_| self.program.predicates[atom.predicate].functional)
        else {
            return applied(name, &self.terms(&atom.arguments));
        };
        let value = value
            .as_symbol()
            .map_or_else(|| self.term(value), |value| self.value(atom.predicate, value));
        let mut arguments = self.terms(arguments);
        if self.target == Target::Plog {
            return format!("{} = {value}", applied(name, &arguments));
        }
        arguments.push(value);
        applied(name, &arguments)
    }

    fn literal(&self, literal: &Literal) -> String {
        let prolog = self.target == Target::Problog;
        match literal {
            Literal::Atom(sign, atom) => {
                let sign = match (sign, prolog) {
                    (Sign::Positive, _) | (Sign::NotNot, true) => "",
                    (Sign::Not, true) => "\\+",
                    (Sign::Not, false) => "not ",
                    (Sign::NotNot, false) => "not not ",
                };
                format!("{sign}{}", self.atom(atom))
            }
            Literal::Compare(left, relation, right) => {
                let relation = if prolog && *relation == Relation::Unequal {
                    "\\="
                } else {
                    relation.symbol()
                };
                format!("{} {relation} {}", self.term(left), self.term(right))
            }
            Literal::Range(range) => {
                let [term, low, high] =
                    [&range.term, &range.low, &range.high].map(|term| self.term(term));
                match self.target {
                    Target::Plog => format!("{term} >= {low}, {term} <= {high}"),
                    Target::Problog => format!(
                        "{}({low}, {high}, {term})",
                        self.within.as_deref().unwrap_or_default()
                    ),
                    Target::Asp => format!("{term} = {low}..{high}"),
                }
            }
            _ => unreachable!("a rule with any other literal is written as its instances"),
        }
    }

    pub fn body<'l>(&self, literals: impl IntoIterator<Item = &'l Literal>) -> String {
        literals.into_iter().fold(String::new(), |mut text, literal| {
            let comma = if text.is_empty() { "" } else { ", " };
            _ = write!(text, "{comma}{}", self.literal(literal));
            text
        })
    }
}

/// `head :- body.`, where one of them may be empty.
pub fn clause(head: &str, body: &str) -> String {
    match (head, body) {
        ("", "") => ":- 1 = 1.".into(),
        (_, "") => format!("{head}."),
        ("", _) => format!(":- {body}."),
        _ => format!("{head} :- {body}."),
    }
}

/// Two parts of a body, either of which may be empty.
pub fn both(first: &str, second: &str) -> String {
    format!("{first}{}{second}", if first.is_empty() || second.is_empty() { "" } else { ", " })
}

fn spelling(operator: BinaryOperator) -> Option<&'static str> {
    Some(match operator {
        BinaryOperator::Add => "+",
        BinaryOperator::Subtract => "-",
        BinaryOperator::Multiply => "*",
        BinaryOperator::Divide => "/",
        BinaryOperator::Modulo => "\\",
        BinaryOperator::Power => "**",
        _ => return None,
    })
}
