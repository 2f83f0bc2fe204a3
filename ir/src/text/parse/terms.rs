//! Names, terms and atoms.

use super::{Parsed, Parser};
use crate::text::spelling::{OPERATORS, is_in_variable, is_in_word, starts_variable};
use crate::{Atom, Predicate, Symbol, SymbolData, Term, UnaryOperator, Variable};

/// A predicate as it is written, but for its arity.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PredicateName {
    pub text: String,
    pub auxiliary: bool,
    /// What tells apart auxiliary predicates of one name.
    pub number: Option<u32>,
}

impl Parser<'_> {
    pub(super) fn name(&mut self) -> Parsed<String> {
        match self.text.rest.starts_with(char::is_lowercase) {
            true => Ok(self.text.take_while(is_in_word).to_owned()),
            false if self.text.sees("'") => self.text.quoted('\''),
            false => Err(self.text.expected("a name")),
        }
    }

    /// A variable of the statement, which is numbered at its first mention.
    pub(super) fn variable(&mut self) -> Parsed<Variable> {
        if !self.text.rest.starts_with(starts_variable) {
            return Err(self.text.expected("a variable"));
        }
        let start = self.text.offset;
        let name = self.program.symbols.name(self.text.take_while(is_in_variable));
        let declare = || self.variables.push((name, self.text.span_from(start)));
        Ok(*self.scope.entry(name).or_insert_with(declare))
    }

    /// There is no precedence: an operand that is an operation stands in parentheses.
    pub(super) fn term(&mut self) -> Parsed<Term> {
        let left = self.nested(Self::operand)?;
        match self.text.eat_one_of(OPERATORS) {
            Some(operator) => Ok(Term::binary(operator, left, self.nested(Self::operand)?)),
            None => Ok(left),
        }
    }

    pub(super) fn symbol(&mut self) -> Parsed<Symbol> {
        let start = self.text;
        self.term()?.as_symbol().ok_or_else(|| start.expected("a ground term"))
    }

    fn operand(&mut self) -> Parsed<Term> {
        let rest = self.text.rest;
        if rest.strip_prefix('-').unwrap_or(rest).starts_with(|it: char| it.is_ascii_digit()) {
            Ok(self.program.symbols.number(self.text.number()?).into())
        } else if rest.starts_with(starts_variable) {
            Ok(self.variable()?.into())
        } else if rest.starts_with('"') {
            Ok(self.program.symbols.string(&self.text.quoted('"')?).into())
        } else if self.text.eat("#inf") {
            Ok(Symbol::INFIMUM.into())
        } else if self.text.eat("#sup") {
            Ok(Symbol::SUPREMUM.into())
        } else if self.text.eat("-") {
            self.negation()
        } else if self.text.eat("~") {
            Ok(Term::Unary(UnaryOperator::Complement, self.nested(Self::operand)?.into()))
        } else if self.text.eat("|") {
            let inner = self.term()?;
            self.text.expect("|")?;
            Ok(Term::Unary(UnaryOperator::Absolute, inner.into()))
        } else if self.text.eat("(") {
            self.parenthesised()
        } else {
            let name = self.name().map_err(|_| self.text.expected("a term"))?;
            let (name, arguments) = (self.program.symbols.name(&name), self.arguments()?);
            Ok(Term::function(name, arguments, &mut self.program.symbols))
        }
    }

    /// `-f(1)` is one symbol, and `- f(1)` an operation on another.
    fn negation(&mut self) -> Parsed<Term> {
        let is_sign = self.text.touches();
        let inner = self.nested(Self::operand)?;
        let symbols = &mut self.program.symbols;
        let signed = (inner.as_symbol())
            .filter(|&it| is_sign && matches!(symbols.data(it), SymbolData::Function { .. }))
            .and_then(|function| UnaryOperator::Minus.apply(function, symbols));
        Ok(signed.map_or_else(|| Term::Unary(UnaryOperator::Minus, inner.into()), Term::from))
    }

    /// A tuple, or one term without a comma.
    fn parenthesised(&mut self) -> Parsed<Term> {
        let mut members = Vec::new();
        while !self.text.eat(")") {
            let member = self.term()?;
            if members.is_empty() && self.text.eat(")") {
                return Ok(member);
            }
            members.push(member);
            if !self.text.sees(")") {
                self.text.expect(",")?;
            }
        }
        let name = self.program.symbols.name("");
        Ok(Term::function(name, members, &mut self.program.symbols))
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Term>> {
        if self.text.sees("(") { self.enclosed("(", ",", ")", Self::term) } else { Ok(Vec::new()) }
    }

    pub(super) fn predicate_name(&mut self) -> Parsed<PredicateName> {
        let auxiliary = self.text.eat("$");
        let sign = if self.text.eat("-") { "-" } else { "" };
        let text = sign.to_owned() + &self.name()?;
        let number = if self.text.touches() { self.after("'", Self::integer)? } else { None };
        Ok(PredicateName { text, auxiliary, number })
    }

    /// A predicate is declared at its first mention.
    fn predicate(&mut self, name: PredicateName, arity: usize) -> Predicate {
        let program = &mut *self.program;
        if name.auxiliary {
            let entry = self.auxiliaries.entry((name.clone(), arity));
            return *entry.or_insert_with(|| program.auxiliary(&name.text, arity));
        }
        let name = program.symbols.name(&name.text);
        program.predicate(name, arity)
    }

    /// `name/arity`.
    pub(super) fn signature(&mut self) -> Parsed<Predicate> {
        let name = self.predicate_name()?;
        self.text.expect("/")?;
        let arity = self.integer()?;
        Ok(self.predicate(name, arity))
    }

    /// `p(X)`, or `f(X)=Y` with no space before the sign.
    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        let (name, mut arguments) = (self.predicate_name()?, self.arguments()?);
        let functional = self.text.touches() && self.text.eat("=");
        if functional {
            arguments.push(self.term()?);
        }
        let predicate = self.predicate(name, arguments.len());
        self.program.predicates[predicate].functional |= functional;
        Ok(Atom::new(predicate, arguments))
    }
}
