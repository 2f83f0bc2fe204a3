//! The built-in predicates that compare, compute and write. Those that take terms apart are in
//! [`inspection`](super::inspection).

use smallvec::SmallVec;
use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{Diagnostic, Relation, Symbol};

use super::arithmetic::{Number, evaluate};
use super::codes::RAISED;
use super::derivation::{Derivation, Values};
use super::machine::{Done, Machine};
use super::vocabulary::{plain_text, standard_order};
use crate::resolution::Unifier;

/// The binary digits of a number that count as one node of a term.
const BITS_A_NODE: u64 = 128;

/// What a built-in goal comes to. Its terms have the variables of the derivation, and perhaps new ones.
pub enum Effect {
    Holds(bool),
    Unify(Symbol, Symbol),
    /// The term unifies with each value in turn.
    Each(Symbol, Values),
}

impl Machine<'_> {
    pub fn perform(
        &mut self,
        derivation: &Derivation,
        built_in: BuiltIn,
        goal: Symbol,
    ) -> Done<Effect> {
        let arguments: SmallVec<[Symbol; 4]> = self.terms.arguments(goal).into();
        Ok(match (built_in, &arguments[..]) {
            (BuiltIn::True | BuiltIn::Fail, _) => Effect::Holds(built_in == BuiltIn::True),
            (BuiltIn::Unify, &[left, right]) => Effect::Unify(left, right),
            (BuiltIn::Differ, &[left, right]) => {
                let unifies = Unifier::of(&mut self.terms, left, right).is_some();
                if unifies {
                    self.note_test(derivation, goal);
                }
                Effect::Holds(!unifies)
            }
            (BuiltIn::Order(relation), &[left, right]) => {
                self.note_test(derivation, goal);
                Effect::Holds(relation.accepts(standard_order(&self.terms, left, right)))
            }
            (BuiltIn::Is, &[result, expression]) => {
                let value = self.value(derivation, goal, expression)?;
                if !self.afford(value.bits() / BITS_A_NODE) {
                    let limit =
                        Diagnostic::new(SIZE_LIMIT, "resolution makes too many long numbers");
                    return Err(self.stopped(derivation, limit, "this clause keeps growing"));
                }
                Effect::Unify(result, value.into_symbol(&mut self.terms.symbols))
            }
            (BuiltIn::Numeric(relation), &[left, right]) => {
                let left = self.value(derivation, goal, left)?;
                let order = left.compare(&self.value(derivation, goal, right)?);
                Effect::Holds(
                    order.map_or(relation == Relation::Unequal, |it| relation.accepts(it)),
                )
            }
            (BuiltIn::Between, &[low, high, member]) => {
                let range =
                    self.bound(derivation, goal, low)?..=self.bound(derivation, goal, high)?;
                match self.terms.as_variable(member) {
                    Some(_) => Effect::Each(member, Values::Integers(range)),
                    None => Effect::Holds(
                        self.terms.symbols.as_integer(member).is_some_and(|it| range.contains(&it)),
                    ),
                }
            }
            (BuiltIn::Successor, &[earlier, later]) => {
                let one = self.terms.symbols.integer(1);
                self.sum(derivation, goal, [earlier, one, later])?
            }
            (BuiltIn::Plus, &[left, right, sum]) => {
                self.sum(derivation, goal, [left, right, sum])?
            }
            (BuiltIn::Sequence, &[number]) => {
                self.sequence += 1;
                Effect::Unify(number, self.terms.symbols.integer(self.sequence))
            }
            (BuiltIn::Arguments, &[list]) => Effect::Unify(list, self.vocabulary.nil),
            (BuiltIn::Write | BuiltIn::WriteLine | BuiltIn::DebugPrint | BuiltIn::Error, _) => {
                let texts: Vec<_> =
                    arguments.iter().map(|&it| plain_text(&mut self.terms, it)).collect();
                let text = texts.join(if built_in == BuiltIn::DebugPrint { " " } else { "" });
                if built_in == BuiltIn::Error {
                    return Err(self.placed(derivation, Diagnostic::new(RAISED, text)));
                }
                self.host.print(&(text + if built_in == BuiltIn::Write { "" } else { "\n" }));
                Effect::Holds(true)
            }
            (BuiltIn::Refused(hint), _) => return Err(self.refused(derivation, goal, hint)),
            (BuiltIn::Element, &[list, _, member]) => {
                self.inspect(derivation, built_in, &arguments).map_err(|wanted| {
                    let name = self.terms.symbols.name("member");
                    let goal = self.terms.build(name, &[member, list]);
                    self.bad_call(derivation, goal, wanted)
                })?
            }
            _ => (self.inspect(derivation, built_in, &arguments))
                .map_err(|wanted| self.bad_call(derivation, goal, wanted))?,
        })
    }

    fn value(&mut self, derivation: &Derivation, goal: Symbol, expression: Symbol) -> Done<Number> {
        if !self.terms.is_ground(expression) {
            return Err(self.never_bound(derivation, goal));
        }
        let is_rounded = &mut self.context.calls[derivation.table].is_rounded;
        evaluate(&self.terms, expression, is_rounded)
            .map_err(|fault| self.placed(derivation, fault))
    }

    fn bound(&mut self, derivation: &Derivation, goal: Symbol, expression: Symbol) -> Done<i64> {
        let integer = match self.value(derivation, goal, expression)? {
            Number::Exact(exact) => exact.to_integer(),
            Number::Special(_) => None,
        };
        integer.ok_or_else(|| self.bad_call(derivation, goal, "whole numbers for its bounds"))
    }

    /// Finds the one of two terms and their sum that is not known.
    fn sum(&mut self, derivation: &Derivation, goal: Symbol, terms: [Symbol; 3]) -> Done<Effect> {
        let (place, value) = match terms.map(|term| self.terms.symbols.as_number(term)) {
            [Some(left), Some(right), _] => (2, &left + &right),
            [Some(left), _, Some(sum)] => (1, &sum - &left),
            [_, Some(right), Some(sum)] => (0, &sum - &right),
            _ => {
                return Err(self.bad_call(
                    derivation,
                    goal,
                    "numbers for all its arguments but one",
                ));
            }
        };
        Ok(Effect::Unify(terms[place], self.terms.symbols.number(value)))
    }
}
