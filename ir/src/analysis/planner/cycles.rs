//! Bodies with a cycle, such as `edge(X, Y), edge(Y, Z), edge(X, Z)`.
//!
//! Once `X` and `Y` are known, either of the other atoms can supply `Z`. Any fixed choice is
//! quadratic on a graph with a hub, so the kernel takes the one with fewer rows each time.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::{Goal, Planner};
use crate::Term;
use crate::analysis::plan::{Presence, Register, Step, Supplier};

impl<'a> Planner<'a, '_> {
    /// Binds one variable of the goal, if atoms that hang on different variables can supply it. They
    /// all stay waiting.
    pub(super) fn close_cycle(&mut self, goal: usize) -> bool {
        let Some(arguments) = self.may_supply(goal) else { return false };
        for term in arguments.iter().filter(|term| !self.knows(term)) {
            let Term::Variable(variable) = term else { continue };
            let rivals = self.rivals(goal, term);
            if rivals.len() > 1 {
                let suppliers = rivals.into_iter().map(|it| self.supplier(it, term)).collect();
                let target = self.register();
                self.steps.push(Step::Shortest { suppliers, target });
                self.values[variable.index()] = Some(target);
                return true;
            }
        }
        false
    }

    fn may_supply(&self, goal: usize) -> Option<&'a [Term]> {
        let Goal::Atom(arguments) = &self.goals[goal] else { return None };
        let is_present = self.statistics.presence(goal) == Presence::Present;
        (is_present && self.supplied[goal].is_none()).then_some(arguments)
    }

    /// The goal, and other atoms with the variable: of any two, each has a known one that the other lacks.
    fn rivals(&self, goal: usize, variable: &Term) -> SmallVec<[usize; 4]> {
        let mut rivals = SmallVec::<[(usize, Anchors); 4]>::new();
        for &other in [goal].iter().chain(&self.waiting) {
            let Some(arguments) = self.may_supply(other).filter(|it| it.contains(variable)) else {
                continue;
            };
            let mut anchors = Anchors::new();
            arguments
                .iter()
                .filter(|it| self.knows(it))
                .for_each(|it| self.anchor(it, &mut anchors));
            let exceeds = |one: &Anchors, other: &Anchors| one.iter().any(|it| !other.contains(it));
            if rivals.iter().all(|(_, it)| exceeds(&anchors, it) && exceeds(it, &anchors)) {
                rivals.push((other, anchors));
            }
        }
        rivals.into_iter().map(|(goal, _)| goal).collect()
    }

    fn anchor(&self, term: &Term, anchors: &mut Anchors) {
        match term {
            Term::Variable(variable) => anchors.extend(self.values[variable.index()]),
            _ => term.subterms().iter().for_each(|inner| self.anchor(inner, anchors)),
        }
    }

    fn supplier(&mut self, goal: usize, variable: &Term) -> Supplier {
        let arguments = self.may_supply(goal).expect("it is a rival");
        let column = arguments.iter().position(|it| it == variable).expect("it is a rival") as u32;
        let key = self.key(arguments, false);
        let source = self.source(goal, arguments.len(), key.iter().map(|it| it.0).collect());
        let (cursor, row) = (self.register(), self.register());
        self.supplied[goal] = Some(row);
        Supplier { source, key, column, cursor, row }
    }
}

/// The values of the known variables of an atom.
type Anchors = SmallVec<[Register; 4]>;
