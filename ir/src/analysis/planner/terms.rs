//! Turns terms into steps: forwards to evaluate them, and backwards to solve for their variables.

use cranelift_entity::EntityRef;

use super::{Goal, Planner};
use crate::analysis::plan::{Register, Registers, Step};
use crate::analysis::variables::solvable_side;
use crate::{BinaryOperator, Relation, Symbol, Term, UnaryOperator};

pub(super) fn has_variable(term: &Term) -> bool {
    matches!(term, Term::Variable(_)) || term.subterms().iter().any(has_variable)
}

impl<'a> Planner<'a, '_> {
    pub(super) fn register(&mut self) -> Register {
        self.constant(Symbol::INFIMUM)
    }

    fn constant(&mut self, symbol: Symbol) -> Register {
        self.registers.push(symbol);
        self.registers.len() as Register - 1
    }

    pub(super) fn knows(&self, term: &Term) -> bool {
        match term {
            Term::Variable(variable) => self.values[variable.index()].is_some(),
            _ => term.subterms().iter().all(|inner| self.knows(inner)),
        }
    }

    /// Whether the value of a term that is not known would tell anything about its parts.
    pub(super) fn can_solve(&self, term: &Term) -> bool {
        match term {
            Term::Binary(operator, operands) => {
                solvable_side(*operator, operands, |term| self.knows(term)).is_some()
            }
            Term::Unary(operator, _) => *operator == UnaryOperator::Minus,
            _ => true,
        }
    }

    /// The register of a known term. A key for a row that must exist `interns` no new term.
    pub(super) fn evaluate(&mut self, term: &'a Term, interns: bool) -> Register {
        let is_compound = !term.subterms().is_empty();
        if let Some(&register) = is_compound.then(|| self.computed.get(term)).flatten() {
            return register;
        }
        let target = match term {
            Term::Symbol(symbol) => return self.constant(*symbol),
            Term::Variable(variable) => {
                return self.values[variable.index()].expect("the rule is safe");
            }
            Term::Function(compound) => {
                let arguments =
                    compound.arguments.iter().map(|a| self.evaluate(a, interns)).collect();
                let (name, target) = (compound.name, self.register());
                self.steps.push(Step::Construct { name, arguments, target, interns });
                target
            }
            Term::Unary(operator, operand) => {
                let operand = self.evaluate(operand, true);
                self.unary(*operator, operand, true)
            }
            Term::Binary(operator, operands) => {
                let operands = operands.each_ref().map(|operand| self.evaluate(operand, true));
                self.binary(*operator, operands, true)
            }
        };
        self.computed.insert(term, target);
        target
    }

    fn unary(&mut self, operator: UnaryOperator, operand: Register, warns: bool) -> Register {
        let target = self.register();
        self.steps.push(Step::Unary { operator, operand, target, warns });
        target
    }

    pub(super) fn binary(
        &mut self,
        operator: BinaryOperator,
        operands: [Register; 2],
        warns: bool,
    ) -> Register {
        let target = self.register();
        self.steps.push(Step::Binary { operator, operands, target, warns });
        target
    }

    /// Requires the term to have this value, and binds what variables follow from that.
    pub(super) fn equate(&mut self, value: Register, term: &'a Term) {
        match term {
            _ if self.knows(term) => {
                let other = self.evaluate(term, false);
                self.steps.push(Step::Compare(value, Relation::Equal, other));
            }
            Term::Variable(variable) => self.values[variable.index()] = Some(value),
            Term::Function(compound) => {
                let targets: Registers =
                    compound.arguments.iter().map(|_| self.register()).collect();
                let name = compound.name;
                self.steps.push(Step::Destruct { name, operand: value, targets: targets.clone() });
                for (target, argument) in targets.into_iter().zip(&compound.arguments) {
                    self.equate(target, argument);
                }
            }
            Term::Unary(UnaryOperator::Minus, operand) => {
                let negated = self.unary(UnaryOperator::Minus, value, false);
                self.equate(negated, operand);
            }
            Term::Binary(operator, operands) => {
                match solvable_side(*operator, operands, |term| self.knows(term)) {
                    Some(side) => self.invert(value, *operator, operands, side),
                    None => self.equations.push((value, term)),
                }
            }
            _ => self.equations.push((value, term)),
        }
    }

    fn invert(
        &mut self,
        value: Register,
        operator: BinaryOperator,
        terms: &'a [Term; 2],
        side: usize,
    ) {
        use BinaryOperator::{Add, Divide, Multiply, Quotient, Subtract};
        let other = self.evaluate(&terms[1 - side], true);
        let solution = match (operator, side) {
            (Add, _) => self.binary(Subtract, [value, other], false),
            (Subtract, 0) => self.binary(Add, [value, other], false),
            (Subtract, _) => self.binary(Subtract, [other, value], false),
            _ if self.may_be_fraction(&terms[side]) => self.binary(Quotient, [value, other], false),
            _ => {
                let quotient = self.binary(Divide, [value, other], false);
                let product = self.binary(Multiply, [quotient, other], false);
                self.steps.push(Step::Compare(product, Relation::Equal, value));
                quotient
            }
        };
        self.equate(solution, &terms[side]);
    }

    /// A variable that only a product binds is an integer. One that is an argument of an atom is
    /// whatever that atom has there.
    fn may_be_fraction(&self, term: &Term) -> bool {
        let mut is_argument = false;
        term.each_variable(&mut |variable| {
            is_argument |= self.values[variable.index()].is_none()
                && self.goals.iter().enumerate().any(|(place, goal)| {
                    matches!(goal, Goal::Atom(terms) if terms.contains(&Term::Variable(variable)))
                        && self.statistics.presence(place) == super::Presence::Present
                });
        });
        is_argument
    }
}
