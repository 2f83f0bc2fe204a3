//! Ground rules, packed into a few flat arrays because programs have millions of them.

use super::{GroundAtom, GroundHead, GroundLiteral, GroundRule, Outcome, Renaming};
use crate::{Purpose, RuleId, Symbol};

/// A [`GroundHead`] with places in the arrays of [`Rules`] for its slices and wide numbers.
#[derive(Clone, Copy, Debug)]
enum PackedHead {
    Atom(GroundAtom),
    Constraint(Purpose),
    Choice(u32, u32),
    Disjunction(u32, u32),
    /// The bound, and after it the weights.
    Threshold(GroundAtom, u32),
    Select(u32, u32),
    Weight(GroundAtom, Symbol),
    Force(GroundAtom),
    Restore(GroundAtom),
    /// The weight, and after it the priority.
    Minimize(u32),
    Show(Symbol),
}

#[derive(Clone, Copy, Debug)]
struct PackedRule {
    head: PackedHead,
    /// The body starts where that of the rule before ends.
    body_end: u32,
    origin: RuleId,
}

/// A list of ground rules.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    rules: Vec<PackedRule>,
    literals: Vec<GroundLiteral>,
    atoms: Vec<GroundAtom>,
    outcomes: Vec<Outcome>,
    numbers: Vec<i64>,
}

fn append<T: Copy>(array: &mut Vec<T>, items: &[T]) -> (u32, u32) {
    let start = array.len() as u32;
    array.extend_from_slice(items);
    (start, array.len() as u32)
}

impl Rules {
    #[inline]
    pub fn count(&self) -> usize {
        self.rules.len()
    }

    /// The literals and head atoms of all rules together.
    #[inline]
    pub fn size(&self) -> usize {
        self.literals.len() + self.atoms.len() + self.outcomes.len()
    }

    #[inline]
    pub fn push(&mut self, rule: GroundRule<'_>) {
        let head = match rule.head {
            GroundHead::Atom(atom) => PackedHead::Atom(atom),
            GroundHead::Constraint(purpose) => PackedHead::Constraint(purpose),
            GroundHead::Choice(atoms) => {
                let (start, end) = append(&mut self.atoms, atoms);
                PackedHead::Choice(start, end)
            }
            GroundHead::Disjunction(atoms) => {
                let (start, end) = append(&mut self.atoms, atoms);
                PackedHead::Disjunction(start, end)
            }
            GroundHead::Threshold { atom, bound, weights } => {
                debug_assert_eq!(weights.len(), rule.body.len());
                let (start, _) = append(&mut self.numbers, &[bound]);
                append(&mut self.numbers, weights);
                PackedHead::Threshold(atom, start)
            }
            GroundHead::Select(outcomes) => {
                let (start, end) = append(&mut self.outcomes, outcomes);
                PackedHead::Select(start, end)
            }
            GroundHead::Weight { atom, probability } => PackedHead::Weight(atom, probability),
            GroundHead::Force(atom) => PackedHead::Force(atom),
            GroundHead::Restore(atom) => PackedHead::Restore(atom),
            GroundHead::Minimize { weight, priority } => {
                PackedHead::Minimize(append(&mut self.numbers, &[weight, priority]).0)
            }
            GroundHead::Show(term) => PackedHead::Show(term),
        };
        let (_, body_end) = append(&mut self.literals, rule.body);
        self.rules.push(PackedRule { head, body_end, origin: rule.origin });
    }

    #[inline]
    fn body_start(&self, place: usize) -> usize {
        place.checked_sub(1).map_or(0, |before| self.rules[before].body_end as usize)
    }

    #[inline]
    pub fn get(&self, place: usize) -> GroundRule<'_> {
        let PackedRule { head, body_end, origin } = self.rules[place];
        let body = &self.literals[self.body_start(place)..body_end as usize];
        let range = |start: u32, end: u32| start as usize..end as usize;
        let head = match head {
            PackedHead::Atom(atom) => GroundHead::Atom(atom),
            PackedHead::Constraint(purpose) => GroundHead::Constraint(purpose),
            PackedHead::Choice(start, end) => GroundHead::Choice(&self.atoms[range(start, end)]),
            PackedHead::Disjunction(start, end) => {
                GroundHead::Disjunction(&self.atoms[range(start, end)])
            }
            PackedHead::Threshold(atom, start) => {
                let numbers = &self.numbers[start as usize..];
                GroundHead::Threshold { atom, bound: numbers[0], weights: &numbers[1..=body.len()] }
            }
            PackedHead::Select(start, end) => GroundHead::Select(&self.outcomes[range(start, end)]),
            PackedHead::Weight(atom, probability) => GroundHead::Weight { atom, probability },
            PackedHead::Force(atom) => GroundHead::Force(atom),
            PackedHead::Restore(atom) => GroundHead::Restore(atom),
            PackedHead::Minimize(start) => {
                let numbers = &self.numbers[start as usize..];
                GroundHead::Minimize { weight: numbers[0], priority: numbers[1] }
            }
            PackedHead::Show(term) => GroundHead::Show(term),
        };
        GroundRule { head, body, origin }
    }

    /// Adds the rules of a branch.
    pub fn merge(&mut self, mut branch: Self, renaming: &Renaming) {
        let rename = |atom: &mut GroundAtom| *atom = renaming.atom(*atom);
        branch.literals.iter_mut().for_each(|literal| *literal = renaming.literal(*literal));
        branch.atoms.iter_mut().for_each(rename);
        for Outcome { atom, condition } in &mut branch.outcomes {
            rename(atom);
            *condition = condition.map(|literal| renaming.literal(literal));
        }
        for rule in &mut branch.rules {
            match &mut rule.head {
                PackedHead::Atom(atom)
                | PackedHead::Threshold(atom, _)
                | PackedHead::Force(atom)
                | PackedHead::Restore(atom) => rename(atom),
                PackedHead::Weight(atom, probability) => {
                    rename(atom);
                    *probability = renaming.symbol(*probability);
                }
                PackedHead::Show(term) => *term = renaming.symbol(*term),
                _ => {}
            }
        }
        self.rules.reserve(branch.count());
        self.literals.reserve(branch.literals.len());
        (0..branch.count()).for_each(|place| self.push(branch.get(place)));
    }

    /// Removes the rules from `first` on, and returns them.
    #[must_use]
    pub fn split_off(&mut self, first: usize) -> Self {
        if first == 0 {
            return std::mem::take(self);
        }
        let mut tail = Self::default();
        (first..self.count()).for_each(|place| tail.push(self.get(place)));
        self.literals.truncate(self.body_start(first));
        self.rules.truncate(first);
        self.atoms.truncate(self.atoms.len() - tail.atoms.len());
        self.outcomes.truncate(self.outcomes.len() - tail.outcomes.len());
        self.numbers.truncate(self.numbers.len() - tail.numbers.len());
        tail
    }
}
