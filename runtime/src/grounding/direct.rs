//! Grounds a rule without variables by looking its atoms up, with no plan and no kernel.
//!
//! If a positive atom of its body may yet be derived, the rule waits for that atom. So a chain of
//! such rules takes time linear in its length, in whatever order it is written.

use smallvec::SmallVec;
use worldsum_ir::ground::{GroundLiteral, Status};
use worldsum_ir::{Atom, Head, Literal, Rule, RuleId, Sign, Symbol, Term};

use super::Grounder;
use super::faults::Warning;
use super::heads::{each_head_term, has_conditions};
use super::store::{Truth, Watcher, normalise};

type Values = SmallVec<[Symbol; 8]>;

/// Whether the rule has one instance, made of atoms and comparisons alone.
pub(super) fn is_direct(rule: &Rule) -> bool {
    // An undefined term drops only its own element of a choice.
    let mut is_plain = !has_conditions(&rule.head);
    if let Head::Choice(_) = rule.head {
        each_head_term(&rule.head, |term| is_plain &= term.as_symbol().is_some());
    }
    is_plain
        && rule.variables.is_empty()
        && rule
            .body
            .iter()
            .all(|literal| matches!(literal, Literal::Atom(..) | Literal::Compare(..)))
}

impl Grounder<'_> {
    /// Grounds a direct rule whose literals before `resume` are known to be possible.
    pub(super) fn ground_directly(&mut self, id: RuleId, resume: usize) {
        let rule = &self.rules[id];
        let mut body = std::mem::take(&mut self.body);
        body.clear();
        let mut order = (resume..rule.body.len()).chain(0..resume);
        if order.all(|place| self.add_literal(id, place, &mut body))
            && normalise(&mut body)
            && (body.len() < 2 || !self.store.gives_two_values(&body))
        {
            let (mut values, mut is_defined) = (Values::new(), true);
            each_head_term(&rule.head, |term| match self.evaluate(term, id) {
                Some(value) => values.push(value),
                None => is_defined = false,
            });
            if is_defined {
                self.emit(&rule.head, &values, &body, id);
            }
        }
        self.body = body;
    }

    /// Says whether to go on with the rule now.
    #[inline]
    fn add_literal(&mut self, rule: RuleId, place: usize, body: &mut Vec<GroundLiteral>) -> bool {
        match &self.rules[rule].body[place] {
            Literal::Atom(sign, atom) => match self.atom_truth(atom, rule) {
                Some(Truth::Open(literal))
                    if *sign == Sign::Positive
                        && self.store.atoms.status(literal.atom()) == Status::Named =>
                {
                    self.store.wait_for(literal.atom(), Watcher::Rule(rule, place as u32));
                    false
                }
                truth => truth.is_some_and(|truth| truth.signed(*sign).conjoin(body)),
            },
            Literal::Compare(left, relation, right) => {
                let values = self.evaluate(left, rule).zip(self.evaluate(right, rule));
                values.is_some_and(|(left, right)| {
                    relation.accepts(self.symbols.compare(left, right))
                })
            }
            _ => unreachable!("a direct rule has only atoms and comparisons"),
        }
    }

    #[inline]
    fn atom_truth(&mut self, atom: &Atom, rule: RuleId) -> Option<Truth> {
        let mut arguments = Values::new();
        for term in &atom.arguments {
            arguments.push(term.as_symbol().or_else(|| self.evaluate(term, rule))?);
        }
        Some(self.store.look_up(atom.predicate, &arguments))
    }

    /// The value of a term without variables, or a warning about the operation that has none.
    fn evaluate(&mut self, term: &Term, rule: RuleId) -> Option<Symbol> {
        let (value, warning) = match term {
            Term::Symbol(symbol) => return Some(*symbol),
            Term::Variable(_) => return None,
            Term::Function(compound) => {
                let arguments = compound.arguments.iter().map(|inner| self.evaluate(inner, rule));
                let arguments: Values = arguments.collect::<Option<_>>()?;
                return Some(self.symbols.function(compound.name, &arguments));
            }
            Term::Unary(operator, operand) => {
                let operand = self.evaluate(operand, rule)?;
                (operator.apply(operand, self.symbols), Warning::Unary(*operator, operand))
            }
            Term::Binary(operator, operands) => {
                let left = self.evaluate(&operands[0], rule)?;
                let right = self.evaluate(&operands[1], rule)?;
                (
                    operator.apply(left, right, self.symbols),
                    Warning::Binary(*operator, [left, right]),
                )
            }
        };
        if value.is_none() {
            self.warn(rule, warning);
        }
        value
    }
}
