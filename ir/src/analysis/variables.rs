//! Which variables a rule shares among its parts, and which of them a body gives values.

use cranelift_entity::EntityRef;
use smallvec::{SmallVec, smallvec};

use crate::{
    Aggregate, Atom, BinaryOperator, Bound, Head, Literal, Relation, Rule, Sign, Term,
    UnaryOperator, Variable,
};

/// A set of the variables of one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variables {
    members: SmallVec<[bool; 16]>,
    count: usize,
}

impl Variables {
    pub fn none_of(rule: &Rule) -> Self {
        Self { members: smallvec![false; rule.variables.len()], count: 0 }
    }

    pub fn contains(&self, variable: Variable) -> bool {
        self.members[variable.index()]
    }

    pub fn insert(&mut self, variable: Variable) {
        self.count += usize::from(!std::mem::replace(&mut self.members[variable.index()], true));
    }

    pub fn insert_all(&mut self, term: &Term) {
        term.each_variable(&mut |variable| self.insert(variable));
    }

    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        (0..self.members.len()).map(Variable::new).filter(|&variable| self.contains(variable))
    }

    /// Whether all variables of the term are in the set.
    pub fn covers(&self, term: &Term) -> bool {
        match term {
            Term::Variable(variable) => self.contains(*variable),
            _ => term.subterms().iter().all(|inner| self.covers(inner)),
        }
    }

    /// Adds the variables that follow from the value of the term.
    pub fn solve(&mut self, term: &Term) {
        match term {
            Term::Variable(variable) => self.insert(*variable),
            Term::Function(_) | Term::Unary(UnaryOperator::Minus, _) => {
                term.subterms().iter().for_each(|inner| self.solve(inner));
            }
            Term::Binary(operator, operands) => {
                if let Some(side) = solvable_side(*operator, operands, |term| self.covers(term)) {
                    self.solve(&operands[side]);
                }
            }
            Term::Symbol(_) | Term::Unary(..) => {}
        }
    }

    /// Adds all that positive atoms, equations and ranges bind.
    pub fn bind(&mut self, literals: &[Literal]) {
        loop {
            let before = self.count;
            literals.iter().for_each(|literal| self.bind_literal(literal));
            if self.count == before || self.count == self.members.len() {
                return;
            }
        }
    }

    fn bind_literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Atom(Sign::Positive, atom) => self.solve_atom(atom),
            Literal::Interval(test) => test.atoms().iter().for_each(|atom| self.solve_atom(atom)),
            Literal::Compare(left, Relation::Equal, right) if self.covers(left) => {
                self.solve(right)
            }
            Literal::Compare(left, Relation::Equal, right) if self.covers(right) => {
                self.solve(left)
            }
            Literal::Range(range) if self.covers(&range.low) && self.covers(&range.high) => {
                self.solve(&range.term);
            }
            _ => {}
        }
    }

    fn solve_atom(&mut self, atom: &Atom) {
        atom.arguments.iter().for_each(|argument| self.solve(argument));
    }

    /// The bound through which the aggregate can give more variables values now.
    pub fn assignment<'a>(&self, aggregate: &'a Aggregate, globals: &Self) -> Option<&'a Bound> {
        let mut ready = aggregate.sign == Sign::Positive;
        let mut need = |variable| ready &= self.contains(variable) || !globals.contains(variable);
        for element in &aggregate.elements {
            element.tuple.iter().for_each(|term| term.each_variable(&mut need));
            element.condition.iter().for_each(|literal| each_variable(literal, &mut need));
        }
        aggregate.bounds.iter().find(|bound| {
            let mut solved = self.clone();
            solved.solve(&bound.term);
            ready && bound.relation == Relation::Equal && solved.count > self.count
        })
    }
}

/// The operand that follows from the result and the other one, given which terms are `known`.
pub(super) fn solvable_side(
    operator: BinaryOperator,
    operands: &[Term; 2],
    known: impl Fn(&Term) -> bool,
) -> Option<usize> {
    let fixed = |term: &Term| match operator {
        BinaryOperator::Add | BinaryOperator::Subtract => known(term),
        BinaryOperator::Multiply => constant_integer(term).is_some_and(|factor| factor != 0),
        _ => false,
    };
    [0, 1].into_iter().find(|&side| fixed(&operands[1 - side]))
}

/// The value of arithmetic on small integers alone.
pub fn constant_integer(term: &Term) -> Option<i64> {
    match term {
        Term::Symbol(symbol) => symbol.as_small().map(i64::from),
        Term::Unary(UnaryOperator::Minus, operand) => constant_integer(operand)?.checked_neg(),
        Term::Unary(UnaryOperator::Absolute, operand) => constant_integer(operand)?.checked_abs(),
        Term::Unary(UnaryOperator::Complement, operand) => Some(!constant_integer(operand)?),
        Term::Binary(operator, operands) => {
            operator.on_integers(constant_integer(&operands[0])?, constant_integer(&operands[1])?)
        }
        Term::Variable(_) | Term::Function(_) => None,
    }
}

/// Calls `visit` on each occurrence of a variable in the literal, local or not.
pub fn each_variable(literal: &Literal, mut visit: &mut dyn FnMut(Variable)) {
    each_global_term(literal, &mut |term| term.each_variable(&mut visit));
    match literal {
        Literal::Conditional(conditional) => {
            each_variable(&conditional.literal, visit);
            conditional.condition.iter().for_each(|inner| each_variable(inner, visit));
        }
        Literal::Aggregate(aggregate) => {
            for element in &aggregate.elements {
                element.tuple.iter().for_each(|term| term.each_variable(&mut visit));
                element.condition.iter().for_each(|inner| each_variable(inner, visit));
            }
        }
        _ => {}
    }
}

fn each_global_term(literal: &Literal, visit: &mut dyn FnMut(&Term)) {
    match literal {
        Literal::Atom(_, atom) => atom.arguments.iter().for_each(visit),
        Literal::Compare(left, _, right) => [left, right].into_iter().for_each(visit),
        Literal::Range(range) => [&range.term, &range.low, &range.high].into_iter().for_each(visit),
        Literal::Aggregate(aggregate) => aggregate.bounds.iter().map(|b| &b.term).for_each(visit),
        Literal::Interval(test) => test.atoms().iter().flat_map(|a| &a.arguments).for_each(visit),
        Literal::Conditional(_) => {}
    }
}

/// The variables that stand outside all elements and conditional literals.
///
/// As in gringo, a disjunct without a condition is no element in this sense.
pub fn global_variables(rule: &Rule) -> Variables {
    let mut globals = Variables::none_of(rule);
    let mut visit = |term: &Term| globals.insert_all(term);
    rule.body.iter().for_each(|literal| each_global_term(literal, &mut visit));
    match &rule.head {
        Head::Atom(atom) | Head::Force(atom) | Head::Restore(atom) => {
            atom.arguments.iter().for_each(visit);
        }
        Head::Weight { atom, probability } => {
            atom.arguments.iter().chain([probability]).for_each(visit);
        }
        Head::Select(element) => element.atom.arguments.iter().rev().skip(1).for_each(visit),
        Head::Disjunction(elements) => {
            let plain = elements.iter().filter(|element| element.condition.is_empty());
            plain.flat_map(|element| &element.atom.arguments).for_each(visit);
        }
        Head::Minimize(cost) => {
            cost.terms.iter().chain([&cost.weight, &cost.priority]).for_each(visit);
        }
        Head::Show(term) => visit(term),
        Head::Interval(head) => head.atoms().iter().flat_map(|a| &a.arguments).for_each(visit),
        Head::Constraint(_) | Head::Choice(_) => {}
    }
    globals
}
