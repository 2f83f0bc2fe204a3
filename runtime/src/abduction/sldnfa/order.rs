//! The operators of SLDNFA-LO on the atoms of a linear order (Denecker, Definition 7.3.4).
//!
//! The abduced atoms form a partial order, and a solution holds in each of its linearisations.

use rustc_hash::FxHashSet;
use worldsum_ir::{Predicate, Symbol};

use super::agenda::{Context, Task, Work};
use super::choice::{Case, Reason};
use super::derivation::{Derivation, Halt, Step};
use super::negative::rest_of;
use crate::abduction::goal::{Goal, Literal};
use crate::resolution::Scope;

impl Derivation<'_> {
    /// Abduces the atom, unless that closes a cycle. A binding could, so each is looked at again.
    pub fn assume_order(&mut self, mut literal: Literal, context: Context) -> Step {
        if !literal.is_sorted {
            literal.is_sorted = true;
            let sorts = self.theory.sorts(self.terms, literal).into_iter().flatten();
            sorts.for_each(|sort| self.prove_later(sort, Context { owner: None, ..context }));
            self.prove_later(literal, context);
            return Ok(());
        }
        self.skolemise(literal, context)?;
        let (order, [earlier, later]) = (literal.predicate, self.terms.sides(literal.atom));
        if let Some(reason) = self.path(order, later, earlier) {
            return Err(Halt::Backtrack(context.reason | reason));
        }
        if self.branch.successors(order, earlier).iter().all(|&(known, _)| known != later) {
            self.branch.add_precedence(order, [earlier, later], context.reason);
            self.branch.add_abduced(literal);
            let unknowns = self.terms.variables_of(literal.atom, Scope::Unknown);
            self.branch.suspend(Task { work: Work::Prove(literal), context }, unknowns);
        }
        Ok(())
    }

    /// Why `from` is `to` or comes before it, if the abduced atoms say so.
    fn path(&mut self, order: Predicate, from: Symbol, to: Symbol) -> Option<Reason> {
        let (mut pending, mut seen) = (vec![(from, Reason::default())], FxHashSet::default());
        while let Some((member, reason)) = pending.pop() {
            if member == to {
                return Some(reason);
            }
            let successors = self.branch.successors(order, member);
            self.terms.effort += 1 + successors.len() as u64;
            let unseen = successors.iter().filter(|&&(later, _)| seen.insert(later));
            pending.extend(unseen.map(|&(later, why)| (later, reason | why)));
        }
        None
    }

    /// Whether the abduced atoms put one of the two before the other, in any order.
    pub fn are_ordered(&mut self, [one, other]: [Symbol; 2]) -> bool {
        self.theory.program.open.orders.iter().any(|declared| {
            let order = declared.order;
            self.path(order, one, other).or_else(|| self.path(order, other, one)).is_some()
        })
    }

    /// The value of an atom without variables, if the abduced atoms decide it.
    pub fn known_order(&mut self, literal: Literal) -> Option<(bool, Reason)> {
        let [earlier, later] = self.terms.sides(literal.atom);
        let refuted = self.path(literal.predicate, later, earlier).map(|reason| (false, reason));
        refuted.or_else(|| Some((true, self.path(literal.predicate, earlier, later)?)))
    }

    /// The ways in which a goal with an atom of an order at `place` can fail: the reverse holds, the
    /// rest fails, the two are equal, or one of them is not of the sort.
    pub fn order_cases(
        &mut self,
        goal: &Goal,
        place: usize,
        context: &mut Context,
    ) -> Result<Vec<Case>, Halt> {
        let literal = Literal { is_sorted: false, ..goal.literals[place] };
        let [earlier, later] = self.terms.sides(literal.atom);
        let sorts = self.theory.sorts(self.terms, literal).expect("the predicate is an order");
        let proving = |literals: &[Literal]| Case {
            prove: Goal::of(literals.iter().copied()),
            ..Case::default()
        };
        let reverse = self.theory.literal(self.terms, literal.predicate, &[later, earlier]);
        let mut cases = vec![proving(&[reverse])];
        let rest = rest_of(goal, place);
        cases.extend(rest.map(|rest| Case { rest: Some(rest), ..proving(&[literal]) }));
        let equation = self.theory.equality.literal(self.terms, [earlier, later]);
        if !self.is_never_equal(equation) {
            cases.push(proving(&[equation, sorts[0]]));
        }
        match [self.known_value(sorts[0])?, self.known_value(sorts[1])?] {
            [Some((true, first)), Some((true, second))] => context.reason |= first | second,
            _ => cases.insert(0, Case { refute: Some(Goal::of(sorts)), ..Case::default() }),
        }
        Ok(cases)
    }
}
