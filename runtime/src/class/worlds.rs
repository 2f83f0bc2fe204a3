//! Lists the possible worlds (Definitions 1 and 2) of a part of a program, given the rest.
//!
//! The parts are small and there are many of them, so this is the plainest search that prunes:
//! rules fire forwards, unfounded atoms become false, and an open atom is tried both ways.

use cranelift_entity::{EntityRef, SecondaryMap};
use worldsum_ir::Sign;
use worldsum_ir::ground::{GroundAtom, GroundLiteral};

use super::effort::{Bounded, Effort};
use super::model::{Body, Conclusion, Index, Instance, Model, TermId};

#[derive(Clone)]
pub struct Assignment {
    truth: SecondaryMap<GroundAtom, Option<bool>>,
    /// Whether some rule can still derive the atom without a circle.
    founded: SecondaryMap<GroundAtom, bool>,
}

impl Assignment {
    pub fn new(model: &Model) -> Self {
        let atoms = model.atoms.len();
        Self {
            truth: SecondaryMap::with_capacity(atoms),
            founded: SecondaryMap::with_capacity(atoms),
        }
    }

    pub fn satisfies(&self, literal: GroundLiteral) -> Option<bool> {
        self.truth[literal.atom()].map(|truth| truth != (literal.sign() == Sign::Not))
    }

    pub fn holds(&self, body: &[GroundLiteral]) -> bool {
        body.iter().all(|&literal| self.satisfies(literal) == Some(true))
    }

    pub fn falsifies(&self, body: &[GroundLiteral]) -> bool {
        body.iter().any(|&literal| self.satisfies(literal) == Some(false))
    }
}

pub struct Search<'m> {
    model: &'m Model,
    atoms: Vec<GroundAtom>,
    rules: Vec<&'m Instance>,
    /// The steps of one pass over them.
    size: usize,
    trail: Vec<GroundAtom>,
    /// The place in the trail of each atom that is tried as true.
    decisions: Vec<usize>,
    started: bool,
}

impl<'m> Search<'m> {
    /// A search for the values of `terms`. The rules' other terms must have theirs by then.
    pub fn new(
        model: &'m Model,
        index: &Index,
        terms: &[TermId],
        mut rules: Vec<&'m Instance>,
    ) -> Self {
        let mut atoms: Vec<GroundAtom> =
            terms.iter().flat_map(|&term| model.terms[term].atoms.iter().copied()).collect();
        atoms.sort_by_key(|atom| index.rank[atom.index()]);
        rules.sort_by_key(|rule| {
            rule.derives().map(|atom| index.rank[atom.index()]).min().unwrap_or(u32::MAX)
        });
        let size = 1
            + atoms.len()
            + rules
                .iter()
                .map(|rule| rule.literals().count() + rule.derives().count())
                .sum::<usize>();
        Self { model, atoms, rules, size, trail: Vec::new(), decisions: Vec::new(), started: false }
    }

    /// Moves the assignment to the next world. After the last, it is as it was before the first.
    pub fn next(&mut self, assignment: &mut Assignment, effort: &Effort<'_>) -> Bounded<bool> {
        let mut consistent = !std::mem::replace(&mut self.started, true);
        loop {
            if consistent && self.propagate(assignment, effort)? {
                let open = self.atoms.iter().find(|&&atom| assignment.truth[atom].is_none());
                let Some(&atom) = open else { return Ok(true) };
                self.decisions.push(self.trail.len());
                consistent = self.assign(assignment, atom, true);
            } else if let Some(place) = self.decisions.pop() {
                let atom = self.trail[place];
                self.trail.drain(place..).for_each(|atom| assignment.truth[atom] = None);
                consistent = self.assign(assignment, atom, false);
            } else {
                self.reset(assignment);
                return Ok(false);
            }
        }
    }

    /// Takes back all that this search assigned, so that it can start again.
    pub fn reset(&mut self, assignment: &mut Assignment) {
        self.trail.drain(..).for_each(|atom| assignment.truth[atom] = None);
        self.decisions.clear();
        self.started = false;
    }

    /// The number of worlds in which an atom holds, or 2 if there are more.
    pub fn count(
        &mut self,
        assumed: Option<GroundAtom>,
        assignment: &mut Assignment,
        effort: &Effort<'_>,
    ) -> Bounded<usize> {
        let mut count = 0;
        if assumed.is_none_or(|atom| self.assign(assignment, atom, true)) {
            while count < 2 && self.next(assignment, effort)? {
                count += 1;
            }
        }
        self.reset(assignment);
        Ok(count)
    }

    /// Says whether the assignment stays consistent.
    fn assign(&mut self, assignment: &mut Assignment, atom: GroundAtom, truth: bool) -> bool {
        if let Some(known) = assignment.truth[atom] {
            return known == truth;
        }
        assignment.truth[atom] = Some(truth);
        self.trail.push(atom);
        let (model, data) = (self.model, self.model.atoms[atom]);
        let mut rivals = model.terms[data.term]
            .atoms
            .iter()
            .filter(|&&other| other != atom && model.atoms[other].is_value);
        !(truth && data.is_value) || rivals.all(|&other| self.assign(assignment, other, false))
    }

    fn propagate(&mut self, assignment: &mut Assignment, effort: &Effort<'_>) -> Bounded<bool> {
        loop {
            let known = self.trail.len();
            effort.spend(self.size)?;
            if !(0..self.rules.len()).all(|place| self.fire(self.rules[place], assignment)) {
                return Ok(false);
            }
            self.find_founded(assignment, effort)?;
            for place in 0..self.atoms.len() {
                let atom = self.atoms[place];
                if !assignment.founded[atom] && !self.assign(assignment, atom, false) {
                    return Ok(false);
                }
            }
            if self.trail.len() == known {
                return Ok(true);
            }
        }
    }

    fn fire(&mut self, rule: &Instance, assignment: &mut Assignment) -> bool {
        if assignment.falsifies(&rule.body) {
            return true;
        }
        let mut open = rule.body.iter().filter(|&&literal| assignment.satisfies(literal).is_none());
        match (&rule.head, open.next(), open.next()) {
            (&Conclusion::Atom(atom), None, _) => self.assign(assignment, atom, true),
            (Conclusion::Select(_, outcomes), None, _) => self.select(outcomes, assignment),
            (Conclusion::Constraint | Conclusion::Activity, None, _) => false,
            (Conclusion::Constraint | Conclusion::Activity, Some(last), None) => {
                self.assign(assignment, last.atom(), last.sign() == Sign::Not)
            }
            _ => true,
        }
    }

    /// Axioms (2.6) and (2.8).
    fn select(&mut self, outcomes: &[(GroundAtom, Body)], assignment: &mut Assignment) -> bool {
        if !outcomes.iter().all(|(atom, condition)| {
            !assignment.falsifies(condition) || self.assign(assignment, *atom, false)
        }) {
            return false;
        }
        let mut left = outcomes.iter().filter(|(atom, _)| assignment.truth[*atom] != Some(false));
        match (left.next(), left.next()) {
            (None, _) => false,
            (Some(&(only, _)), None) => self.assign(assignment, only, true),
            _ => true,
        }
    }

    fn find_founded(&self, assignment: &mut Assignment, effort: &Effort<'_>) -> Bounded {
        self.atoms.iter().for_each(|&atom| assignment.founded[atom] = false);
        let mut growing = true;
        while std::mem::take(&mut growing) {
            effort.spend(self.size)?;
            for rule in &self.rules {
                let supports = |&literal: &GroundLiteral| match literal.sign() {
                    Sign::Positive => assignment.founded[literal.atom()],
                    _ => true,
                };
                if rule.body.iter().all(supports) && !assignment.falsifies(&rule.body) {
                    for atom in rule.derives().filter(|&atom| assignment.truth[atom] != Some(false))
                    {
                        growing |= !std::mem::replace(&mut assignment.founded[atom], true);
                    }
                }
            }
        }
        Ok(())
    }
}
