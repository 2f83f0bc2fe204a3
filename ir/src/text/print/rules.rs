//! Prints rules and their parts.

use std::fmt::{self, Display, Formatter, from_fn};

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::{flag, joined};
use crate::interval::{Expression, Formula, HeadBound, Names, Side, Trend};
use crate::symbol::quoted;
use crate::text::spelling::{
    AGGREGATES, OPERATORS, TRENDS, is_in_variable, is_plain, sign, spell, starts_variable,
};
use crate::{
    Aggregate, Atom, BinaryOperator, Element, Head, Literal, Name, Predicate, Program, Purpose,
    Rule, Symbol, Term, UnaryOperator, Variable,
};

/// A name, in quotes if it could be taken for anything else.
fn name(text: &str) -> impl Display {
    from_fn(move |out| if is_plain(text) { text.fmt(out) } else { quoted(text, '\'').fmt(out) })
}

/// Prints the parts of one statement.
#[derive(Clone, Copy)]
pub(super) struct Printer<'a> {
    pub program: &'a Program,
    pub variables: &'a Names,
    /// The auxiliary predicates that have the name and arity of an earlier one.
    pub namesakes: &'a FxHashSet<Predicate>,
}

impl<'a> Printer<'a> {
    pub fn within(self, variables: &'a Names) -> Self {
        Self { variables, ..self }
    }

    pub fn name(self, of: Name) -> impl Display {
        name(self.program.symbols.text(of))
    }

    pub fn symbol(self, symbol: Symbol) -> impl Display {
        from_fn(move |out| {
            self.program.symbols.write_with(symbol, out, |text, out| name(text).fmt(out))
        })
    }

    pub fn symbols(self, symbols: &[Symbol]) -> impl Iterator<Item: Display> + Clone {
        symbols.iter().map(move |&symbol| self.symbol(symbol))
    }

    /// Its name, followed by its number where that alone would not say which it is.
    pub fn variable(self, variable: Variable) -> impl Display {
        from_fn(move |out| {
            let name = self.variables[variable].0;
            let text = self.program.symbols.text(name);
            if !text.starts_with(starts_variable) || !text.chars().all(is_in_variable) {
                return write!(out, "_'{}", variable.index());
            }
            match self.variables.values().filter(|other| other.0 == name).nth(1) {
                Some(_) => write!(out, "{text}'{}", variable.index()),
                None => out.write_str(text),
            }
        })
    }

    pub fn term(self, term: &Term) -> impl Display {
        from_fn(move |out| self.write_term(term, out))
    }

    fn write_term(self, term: &Term, out: &mut Formatter<'_>) -> fmt::Result {
        match term {
            Term::Symbol(symbol) => self.symbol(*symbol).fmt(out),
            Term::Variable(variable) => self.variable(*variable).fmt(out),
            Term::Function(compound) => {
                let arguments = self.terms(&compound.arguments);
                match self.program.symbols.text(compound.name) {
                    "" => write!(out, "({arguments}{})", flag(compound.arguments.len() == 1, ",")),
                    text => write!(out, "{}({arguments})", name(text)),
                }
            }
            Term::Unary(UnaryOperator::Absolute, inner) => write!(out, "|{}|", self.term(inner)),
            Term::Unary(UnaryOperator::Minus, inner) => {
                // Without the space, the sign would be part of the symbol.
                write!(out, "-{}{}", flag(inner.as_symbol().is_some(), " "), self.operand(inner))
            }
            Term::Unary(UnaryOperator::Complement, inner) => {
                write!(out, "~{}", self.operand(inner))
            }
            Term::Binary(binary, operands) => {
                let [left, right] = operands.each_ref().map(|term| self.operand(term));
                // `1/2` is one number.
                let like_a_fraction = *binary == BinaryOperator::Divide
                    && matches!(operands[0], Term::Symbol(_) | Term::Unary(..));
                let space = flag(like_a_fraction, " ");
                write!(out, "{left}{space}{}{space}{right}", spell(OPERATORS, *binary))
            }
        }
    }

    fn operand(self, term: &Term) -> impl Display {
        from_fn(move |out| match term {
            Term::Binary(..) => write!(out, "({})", self.term(term)),
            _ => self.write_term(term, out),
        })
    }

    fn terms(self, terms: &[Term]) -> impl Display {
        joined(terms.iter().map(move |term| self.term(term)), ",")
    }

    fn predicate(self, predicate: Predicate) -> impl Display {
        from_fn(move |out| {
            let data = &self.program.predicates[predicate];
            let text = self.program.symbols.text(data.name);
            let (sign, text) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest));
            write!(out, "{}{sign}{}", flag(data.auxiliary, "$"), name(text))?;
            self.namesakes.get(&predicate).map_or(Ok(()), |it| write!(out, "'{}", it.index()))
        })
    }

    pub fn signature(self, predicate: Predicate) -> String {
        format!("{}/{}", self.predicate(predicate), self.program.predicates[predicate].arity)
    }

    pub fn atom(self, atom: &Atom) -> impl Display {
        from_fn(move |out| {
            let functional = self.program.predicates[atom.predicate].functional;
            let inside = atom.arguments.len().saturating_sub(functional.into());
            let (arguments, value) = atom.arguments.split_at(inside);
            self.predicate(atom.predicate).fmt(out)?;
            if !arguments.is_empty() {
                write!(out, "({})", self.terms(arguments))?;
            }
            value.iter().try_for_each(|value| write!(out, "={}", self.term(value)))
        })
    }

    /// A conjunction. Semicolons separate it where a condition would swallow what follows.
    pub fn body(self, literals: &[Literal]) -> impl Display {
        from_fn(move |out| {
            let conditional = literals.iter().any(|each| matches!(each, Literal::Conditional(_)));
            let written = literals.iter().map(|literal| self.literal(literal));
            match literals {
                [] => out.write_str("#true"),
                _ => joined(written, if conditional { "; " } else { ", " }).fmt(out),
            }
        })
    }

    fn literal(self, literal: &Literal) -> impl Display {
        from_fn(move |out| self.write_literal(literal, out))
    }

    fn write_literal(self, literal: &Literal, out: &mut Formatter<'_>) -> fmt::Result {
        match literal {
            Literal::Atom(prefix, atom) => write!(out, "{}{}", sign(*prefix), self.atom(atom)),
            Literal::Compare(left, relation, right) => {
                write!(out, "{} {} {}", self.term(left), relation.symbol(), self.term(right))
            }
            Literal::Range(range) => {
                let (low, high) = (self.term(&range.low), self.term(&range.high));
                write!(out, "{} = {low}..{high}", self.term(&range.term))
            }
            Literal::Conditional(inner) => {
                write!(out, "{} : {}", self.literal(&inner.literal), self.body(&inner.condition))
            }
            Literal::Aggregate(aggregate) => self.write_aggregate(aggregate, out),
            Literal::Interval(test) => {
                let [lower, upper] = Side::BOTH.map(|side| test.bounds[side].to_expression());
                let (lower, upper) = (self.expression(&lower), self.expression(&upper));
                write!(out, "{} : [{lower}, {upper}]", self.formula(&test.formula))
            }
        }
    }

    fn conditioned(self, subject: impl Display, condition: &[Literal]) -> impl Display {
        from_fn(move |out| match condition {
            [] => subject.fmt(out),
            _ => write!(out, "{subject} : {}", self.body(condition)),
        })
    }

    fn write_aggregate(self, aggregate: &Aggregate, out: &mut Formatter<'_>) -> fmt::Result {
        let function = spell(AGGREGATES, aggregate.function);
        out.write_str(sign(aggregate.sign))?;
        let (before, after) = aggregate.bounds.split_at(usize::from(aggregate.bounds.len() > 1));
        for bound in before {
            write!(out, "{} {} ", self.term(&bound.term), bound.relation.mirrored().symbol())?;
        }
        let elements = aggregate.elements.iter().map(|each| match each.tuple[..] {
            [] => format!(": {}", self.body(&each.condition)),
            _ => self.conditioned(self.terms(&each.tuple), &each.condition).to_string(),
        });
        write!(out, "{function} {{ {} }}", joined(elements, "; "))?;
        after.iter().try_for_each(|bound| {
            write!(out, " {} {}", bound.relation.symbol(), self.term(&bound.term))
        })
    }

    fn elements(self, elements: &[Element]) -> impl Display {
        let each = elements.iter();
        joined(each.map(move |each| self.conditioned(self.atom(&each.atom), &each.condition)), "; ")
    }

    fn formula(self, formula: &Formula) -> String {
        let atoms = formula.atoms.iter().map(|atom| self.atom(atom));
        let strategy =
            formula.strategy.map(|strategy| &self.program.intervals.strategies[strategy]);
        match strategy.map(|it| format!(" {}{} ", it.connective.symbol(), self.name(it.name))) {
            Some(link) if formula.atoms.len() > 1 => format!("({})", joined(atoms, &link)),
            _ => joined(atoms, "").to_string(),
        }
    }

    fn expression(self, expression: &Expression) -> impl Display {
        expression.display(move |variable| self.variable(variable))
    }

    fn head_bound(self, bound: &HeadBound) -> impl Display {
        from_fn(move |out| {
            self.expression(&bound.expression).fmt(out)?;
            let mut others = bound.trends.iter().filter(|(_, trend)| *trend != Trend::Rising);
            others.try_for_each(|&(variable, trend)| {
                write!(out, " {} {}", spell(TRENDS, trend), self.variable(variable))
            })
        })
    }

    /// A rule without its full stop.
    pub fn rule(self, rule: &Rule) -> impl Display {
        from_fn(move |out| {
            self.write_head(&rule.head, out)?;
            match rule.head {
                Head::Constraint(Purpose::Rule) => write!(out, ":- {}", self.body(&rule.body)),
                _ if rule.body.is_empty() => Ok(()),
                _ => write!(out, " :- {}", self.body(&rule.body)),
            }
        })
    }

    fn write_head(self, head: &Head, out: &mut Formatter<'_>) -> fmt::Result {
        match head {
            Head::Atom(atom) => self.atom(atom).fmt(out),
            Head::Constraint(Purpose::Rule) => Ok(()),
            Head::Constraint(Purpose::Observation) => out.write_str("#observation"),
            Head::Constraint(Purpose::Given) => out.write_str("#given"),
            Head::Choice(elements) => write!(out, "{{ {} }}", self.elements(elements)),
            Head::Disjunction(elements) if elements.is_empty() => out.write_str("#false"),
            Head::Disjunction(elements) => self.elements(elements).fmt(out),
            Head::Select(_) => write!(out, "#select {{ {} }}", self.elements(head.elements())),
            Head::Weight { atom, probability } => {
                write!(out, "#weight {} @ {}", self.atom(atom), self.term(probability))
            }
            Head::Force(atom) => write!(out, "#force {}", self.atom(atom)),
            Head::Restore(atom) => write!(out, "#restore {}", self.atom(atom)),
            Head::Minimize(cost) => {
                write!(out, "#minimize {}@{}", self.term(&cost.weight), self.term(&cost.priority))?;
                cost.terms.iter().try_for_each(|term| write!(out, ",{}", self.term(term)))
            }
            Head::Show(term) => write!(out, "#show {}", self.term(term)),
            Head::Interval(head) => {
                let [lower, upper] = Side::BOTH.map(|side| self.head_bound(&head.bounds[side]));
                write!(out, "{} : [{lower}, {upper}]", self.formula(&head.formula))
            }
        }
    }
}
