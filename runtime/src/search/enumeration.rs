//! Lists stable models, and tells which atoms hold in all of them or in none.
//!
//! Both ask again and again for a model that differs from a known one. That demand is made through
//! assumptions alone, so no clause is added for a model: the millionth costs what the first did, and
//! the program is unchanged afterwards.

use std::ops::ControlFlow;

use batsat::Lit;
use worldsum_ir::Diagnostic;
use worldsum_ir::ground::{GroundAtom, GroundLiteral};

use super::formula::Formula;
use super::rotation::Rotation;
use super::{Model, Search};

/// How an atom fares over all stable models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds in every one.
    Entailed,
    /// It holds in none.
    Refuted,
    Unknown,
}

/// Clauses which say that, where `active` holds, some watched literal differs from its reference.
pub struct Difference {
    watched: Vec<Lit>,
    eager: bool,
    references: Vec<Lit>,
    /// Each may hold only where its literal differs.
    witnesses: Vec<Lit>,
    active: Lit,
}

impl Difference {
    /// If `eager`, the solver tries to make many literals differ. Otherwise it follows the last model
    /// as far as it can.
    fn new(formula: &mut Formula, watched: Vec<Lit>, eager: bool) -> Self {
        let active = formula.biased_variable(false);
        let references: Vec<_> = watched.iter().map(|_| formula.variable()).collect();
        let mut witness = || match eager {
            true => formula.biased_variable(true),
            false => formula.defined_variable(),
        };
        let witnesses: Vec<_> = watched.iter().map(|_| witness()).collect();
        for ((&literal, &reference), &witness) in watched.iter().zip(&references).zip(&witnesses) {
            formula.clause([!witness, active]);
            formula.clause([!witness, literal, reference]);
            formula.clause([!witness, !literal, !reference]);
            formula.clause([!active, witness, !literal, reference]);
            formula.clause([!active, witness, literal, !reference]);
        }
        formula.clause(witnesses.iter().copied().chain([!active]));
        Self { watched, eager, references, witnesses, active }
    }

    /// The assumptions that demand a model which differs from these values.
    fn from(&self, values: &[bool]) -> impl Iterator<Item = Lit> {
        let references = self.references.iter().zip(values);
        references.map(|(&reference, &value)| signed(reference, value)).chain([self.active])
    }
}

/// How far a list of models has come.
pub struct Enumeration {
    /// The assumptions, and then the branches that lead to the part last looked at.
    path: Vec<Lit>,
    watched: Vec<Lit>,
    /// The parts that may hold further models. `None` before the first model.
    parts: Option<Vec<Part>>,
}

/// A part of the space, with one known model. A second one splits it where the two differ.
struct Part {
    /// How much of the path leads to its parent.
    shared: usize,
    branch: Lit,
    known: Vec<bool>,
}

fn signed(literal: Lit, value: bool) -> Lit {
    if value { literal } else { !literal }
}

impl Search {
    /// Takes the clauses of the last call if they fit, and makes new ones if not.
    fn difference(&mut self, watched: &[Lit], eager: bool) -> Difference {
        match self.difference.take() {
            Some(last) if last.watched == watched && last.eager == eager => last,
            last => {
                last.into_iter().for_each(|last| self.formula.clause([!last.active]));
                Difference::new(&mut self.formula, watched.to_vec(), eager)
            }
        }
    }

    /// Starts a list of the stable models that satisfy the assumptions. With a projection, only one
    /// of the models that agree on those atoms is listed.
    pub fn enumeration(
        &self,
        assumptions: &[GroundLiteral],
        projection: Option<&[GroundAtom]>,
    ) -> Enumeration {
        let mut watched = match projection {
            Some(atoms) => atoms.iter().map(|&atom| self.atoms.atom(atom)).collect(),
            None => self.guessed.clone(),
        };
        watched.retain(|&literal| literal.var() != self.formula.truth.var());
        Enumeration { path: self.atoms.literals(assumptions), watched, parts: None }
    }

    pub fn next_model(&mut self, listing: &mut Enumeration) -> Result<Option<Model>, Diagnostic> {
        let Enumeration { path, watched, parts } = listing;
        let Some(parts) = parts else {
            let (parts, found) = (parts.insert(Vec::new()), self.find(path)?);
            let (shared, branch) = (path.len(), self.formula.truth);
            parts.extend(found.then(|| Part {
                shared,
                branch,
                known: self.formula.values(watched),
            }));
            return Ok(found.then(|| self.model()));
        };
        let (difference, mut model) = (self.difference(watched, false), None);
        while model.is_none()
            && let Some(Part { shared, branch, known }) = parts.pop()
        {
            path.truncate(shared);
            path.push(branch);
            path.extend(difference.from(&known));
            if self.find(path)? {
                let found = self.formula.values(watched);
                let place = known.iter().zip(&found).take_while(|(old, new)| old == new).count();
                let (shared, branch) = (shared + 1, signed(watched[place], found[place]));
                parts.push(Part { shared, branch: !branch, known });
                parts.push(Part { shared, branch, known: found });
                model = Some(self.model());
            }
        }
        self.difference = Some(difference);
        Ok(model)
    }

    /// Visits each model of an [`Enumeration`], until `visit` breaks.
    pub fn enumerate(
        &mut self,
        assumptions: &[GroundLiteral],
        projection: Option<&[GroundAtom]>,
        mut visit: impl FnMut(Model) -> ControlFlow<()>,
    ) -> Result<(), Diagnostic> {
        let mut listing = self.enumeration(assumptions, projection);
        while self.next_model(&mut listing)?.is_some_and(|model| visit(model).is_continue()) {}
        Ok(())
    }

    /// The verdict on each atom over the stable models that satisfy the assumptions, or `None` if
    /// there are none. The cautious consequences are entailed, and the brave ones are not refuted.
    pub fn verdicts(
        &mut self,
        assumptions: &[GroundLiteral],
        atoms: &[GroundAtom],
    ) -> Result<Option<Vec<Verdict>>, Diagnostic> {
        let mut demands = self.atoms.literals(assumptions);
        if !self.find(&demands)? {
            return Ok(None);
        }
        let verdict = |holds| if holds { Verdict::Entailed } else { Verdict::Refuted };
        let literals: Vec<_> = atoms.iter().map(|&atom| self.atoms.atom(atom)).collect();
        let mut verdicts: Vec<_> =
            self.formula.values(&literals).into_iter().map(verdict).collect();
        let mut open: Vec<_> = (0..atoms.len())
            .filter(|&place| self.formula.fixed(literals[place]).is_none())
            .collect();
        if self.rotate(&demands, &literals, &open, &mut verdicts)? {
            return Ok(Some(verdicts));
        }
        open.retain(|&place| verdicts[place] != Verdict::Unknown);
        let watched: Vec<_> = open.iter().map(|&place| literals[place]).collect();
        let first = self.formula.values(&watched);
        let difference = self.difference(&watched, true);
        for round in 1_u64.. {
            // An atom that is known to vary is no witness, and its reference is free to follow it.
            let varies = |place: usize| verdicts[open[place]] == Verdict::Unknown;
            demands.truncate(assumptions.len());
            demands.extend(difference.from(&first).enumerate().map(|(place, demand)| {
                if place < open.len() && varies(place) {
                    !difference.witnesses[place]
                } else {
                    demand
                }
            }));
            if !self.find(&demands)? {
                break;
            }
            for (&place, &old) in open.iter().zip(&first) {
                if self.formula.holds(literals[place]) != old {
                    verdicts[place] = Verdict::Unknown;
                }
            }
            // Where rotation does not help, it must not be paid for in every round.
            if round.is_power_of_two()
                && self.rotate(&demands[..assumptions.len()], &literals, &open, &mut verdicts)?
            {
                break;
            }
        }
        self.difference = Some(difference);
        Ok(Some(verdicts))
    }

    /// Marks the literals at the `open` places that a small change to the formula's model reverses.
    /// Says whether all are now known to vary.
    fn rotate(
        &self,
        assumptions: &[Lit],
        literals: &[Lit],
        open: &[usize],
        verdicts: &mut [Verdict],
    ) -> Result<bool, Diagnostic> {
        let mut steady = open.to_vec();
        steady.retain(|&place| verdicts[place] != Verdict::Unknown);
        if steady.len() >= self.tactics.fewest_to_rotate {
            let mut rotation = Rotation::new(&self.formula, assumptions, steady.len());
            for &place in &steady {
                self.formula.check()?;
                if rotation.can_reverse(literals[place]) {
                    verdicts[place] = Verdict::Unknown;
                }
            }
        }
        Ok(steady.iter().all(|&place| verdicts[place] == Verdict::Unknown))
    }
}
