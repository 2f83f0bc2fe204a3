//! Checks that a program is well-formed IR, which every later stage takes for granted.
//!
//! A failure here is a fault of the lowering that made the program, never of the user's input, so
//! the checks run in tests and debug builds. Safety is the user's concern, and is checked in
//! [`analysis`](crate::analysis).

use std::fmt;

use crate::interval::Names;
use crate::{Atom, Element, Head, Literal, Predicate, PredicateData, Program, Rule, Symbol, Term};

/// The first thing that is wrong with a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Malformed {
    /// The rule, facts or query that it is wrong with.
    pub place: String,
    pub fault: String,
}

impl fmt::Display for Malformed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "malformed IR in {}: {}", self.place, self.fault)
    }
}

impl std::error::Error for Malformed {}

type Checked<T = ()> = Result<T, String>;

fn require(holds: bool, fault: &str) -> Checked {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}

/// Checks ids, arities, what may nest in what, and that selections are of functional predicates.
pub fn verify(program: &Program) -> Result<(), Malformed> {
    let none = Names::new();
    let ground = Scope { program, variables: &none };
    for predicate in program.predicates.keys() {
        let checked = ground.declaration(predicate);
        checked.map_err(|fault| Malformed { place: predicate.to_string(), fault })?;
    }
    for (id, rule) in &program.rules {
        let checked = Scope { program, variables: &rule.variables }.rule(rule);
        let place = || format!("{id} at offset {}", rule.span.start);
        checked.map_err(|fault| Malformed { place: place(), fault })?;
    }
    for query in &program.queries {
        let checked = Scope { program, variables: &query.variables }.body(&query.goal);
        checked.map_err(|fault| Malformed { place: format!("query {}", query.text), fault })?;
    }
    for input in &program.inputs {
        let checked = input.values.iter().try_for_each(|(_, atom)| ground.atom(atom));
        checked.map_err(|fault| Malformed { place: format!("input {}", input.name), fault })?;
    }
    let alerts = program.alerts.iter().map(|alert| alert.predicate);
    let missing = program.missing.iter().map(|missing| missing.predicate);
    alerts.chain(missing).chain(program.open.undefined.iter().copied()).try_for_each(|predicate| {
        let checked = ground.predicate(predicate).map(drop);
        checked.map_err(|fault| Malformed { place: predicate.to_string(), fault })
    })
}

/// A program, and the variables of the rule or query at hand.
struct Scope<'a> {
    program: &'a Program,
    variables: &'a Names,
}

impl Scope<'_> {
    fn predicate(&self, predicate: Predicate) -> Checked<&PredicateData> {
        self.program.predicates.get(predicate).ok_or_else(|| format!("{predicate} is not declared"))
    }

    fn declaration(&self, predicate: Predicate) -> Checked {
        let (data, facts) = (self.predicate(predicate)?, &self.program.facts[predicate]);
        require(!data.functional || data.arity > 0, "a functional predicate has no value")?;
        require(facts.rows.len() == facts.spans.len() * data.arity, "a fact has the wrong arity")?;
        facts.rows.iter().try_for_each(|&symbol| self.symbol(symbol))
    }

    fn symbol(&self, symbol: Symbol) -> Checked {
        let entry = symbol.bits() as usize / 2;
        let known = symbol.as_small().is_some() || entry < self.program.symbols.entry_count();
        require(known, "a symbol is from another table")
    }

    fn term(&self, term: &Term) -> Checked {
        match *term {
            Term::Symbol(symbol) => self.symbol(symbol),
            Term::Variable(variable) if !self.variables.is_valid(variable) => {
                Err(format!("{variable} is not declared"))
            }
            _ => self.terms(term.subterms()),
        }
    }

    fn terms<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Checked {
        terms.into_iter().try_for_each(|term| self.term(term))
    }

    fn atom(&self, atom: &Atom) -> Checked {
        let (data, given) = (self.predicate(atom.predicate)?, atom.arguments.len());
        if data.arity != given {
            let name = self.program.symbols.text(data.name);
            return Err(format!("{name}/{} is given {given} arguments", data.arity));
        }
        self.terms(&atom.arguments)
    }

    fn value_atom(&self, atom: &Atom) -> Checked {
        self.atom(atom)?;
        let functional = self.predicate(atom.predicate)?.functional;
        require(functional, "the predicate of a selection, weight or action is not functional")
    }

    fn element(&self, element: &Element) -> Checked {
        self.atom(&element.atom)?;
        self.condition(&element.condition)
    }

    fn rule(&self, rule: &Rule) -> Checked {
        require(rule.span.start <= rule.span.end, "the span ends before it starts")?;
        self.body(&rule.body)?;
        match &rule.head {
            Head::Atom(atom) | Head::Restore(atom) => self.atom(atom),
            Head::Constraint(_) => Ok(()),
            Head::Choice(elements) | Head::Disjunction(elements) => {
                elements.iter().try_for_each(|element| self.element(element))
            }
            Head::Select(element) => self.value_atom(&element.atom).and(self.element(element)),
            Head::Weight { atom, probability } => self.value_atom(atom).and(self.term(probability)),
            Head::Force(atom) => self.value_atom(atom),
            Head::Minimize(cost) => {
                self.terms([&cost.weight, &cost.priority].into_iter().chain(&cost.terms))
            }
            Head::Show(term) => self.term(term),
            Head::Interval(head) => head.atoms().iter().try_for_each(|atom| self.atom(atom)),
        }
    }

    fn body(&self, literals: &[Literal]) -> Checked {
        literals.iter().try_for_each(|literal| self.literal(literal))
    }

    fn condition(&self, literals: &[Literal]) -> Checked {
        let nests =
            |each: &Literal| matches!(each, Literal::Conditional(_) | Literal::Aggregate(_));
        require(!literals.iter().any(nests), "a condition holds a condition or an aggregate")?;
        self.body(literals)
    }

    fn literal(&self, literal: &Literal) -> Checked {
        match literal {
            Literal::Atom(_, atom) => self.atom(atom),
            Literal::Compare(left, _, right) => self.terms([left, right]),
            Literal::Range(range) => self.terms([&range.term, &range.low, &range.high]),
            Literal::Conditional(conditional) => {
                let simple =
                    matches!(conditional.literal, Literal::Atom(..) | Literal::Compare(..));
                require(simple, "a conditional literal is no atom or comparison")?;
                self.literal(&conditional.literal).and(self.condition(&conditional.condition))
            }
            Literal::Aggregate(aggregate) => {
                self.terms(aggregate.bounds.iter().map(|bound| &bound.term))?;
                aggregate.elements.iter().try_for_each(|element| {
                    self.terms(&element.tuple).and(self.condition(&element.condition))
                })
            }
            Literal::Interval(test) => test.atoms().iter().try_for_each(|atom| self.atom(atom)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Sources, text};

    #[test]
    fn faults_that_no_text_can_have_are_named() {
        let mut program = text::parse(&Sources::default().add("", "p(X)."), &[]).unwrap();
        program.rules.values_mut().for_each(|rule| rule.variables.clear());
        assert_eq!(verify(&program).unwrap_err().fault, "V0 is not declared");
        program.predicates.values_mut().for_each(|data| data.arity = 2);
        assert_eq!(verify(&program).unwrap_err().fault, "p/2 is given 1 arguments");
    }
}
