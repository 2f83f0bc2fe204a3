//! The search for stable models of a ground program, on a SAT solver.
//!
//! A stable model is a model of the program's completion (Clark) that has no unfounded set (Van
//! Gelder, Ross and Schlipf; Leone, Rullo and Scarcello for disjunction). The completion becomes
//! clauses, thresholds and unfounded sets are propagated through the solver's theory hook, and the
//! loops that run through two atoms of one disjunction are checked for minimality on each candidate.

pub mod codes;
mod completion;
mod cores;
mod descent;
mod enumeration;
mod formula;
mod loops;
mod minimality;
mod optimisation;
mod propagation;
mod rotation;
#[cfg(test)]
mod tests;
mod totaliser;
mod unfounded;
mod weights;

use batsat::Lit;
use cranelift_entity::EntityRef;
use worldsum_ir::ground::{GroundAtom, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Budget, Diagnostic, Sign};

use self::completion::Completion;
use self::enumeration::Difference;
pub use self::enumeration::{Enumeration, Verdict};
use self::formula::{Attempt, Formula};
use self::minimality::HeadCycle;
use self::optimisation::Costs;

/// The atoms that hold in one stable model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Model(Vec<bool>);

impl Model {
    #[inline]
    pub fn contains(&self, atom: GroundAtom) -> bool {
        self.0[atom.index()]
    }

    #[inline]
    pub fn satisfies(&self, literal: GroundLiteral) -> bool {
        self.contains(literal.atom()) != (literal.sign() == Sign::Not)
    }

    /// In ascending order.
    pub fn atoms(&self) -> impl Iterator<Item = GroundAtom> {
        (0..self.0.len()).filter(|&index| self.0[index]).map(GroundAtom::new)
    }
}

/// The solver's literal for each atom. Facts and atoms without rules share the two constants.
struct AtomLiterals(Vec<Lit>);

impl AtomLiterals {
    fn atom(&self, atom: GroundAtom) -> Lit {
        self.0[atom.index()]
    }

    fn literal(&self, literal: GroundLiteral) -> Lit {
        let atom = self.atom(literal.atom());
        if literal.sign() == Sign::Not { !atom } else { atom }
    }

    fn literals(&self, literals: &[GroundLiteral]) -> Vec<Lit> {
        literals.iter().map(|&literal| self.literal(literal)).collect()
    }
}

/// The ways to speed up a search. None changes an answer, which tests show by varying them.
#[derive(Clone, Copy, Debug)]
struct Tactics {
    /// The conflicts in the first turn of each way to optimise. One of them may be 0.
    cores_turn: u64,
    descent_turn: u64,
    /// How many wishes are first searched for cores together.
    window: usize,
    /// With fewer open verdicts than this, models are not rotated.
    fewest_to_rotate: usize,
}

impl Default for Tactics {
    fn default() -> Self {
        Self { cores_turn: 2_000, descent_turn: 500, window: 32, fewest_to_rotate: 16 }
    }
}

/// A program that can be solved again and again. What one call learns speeds up the next.
///
/// An *assumption* keeps the stable models that satisfy it; it derives nothing. To set an input
/// from call to call, give it a choice rule and assume it or its negation.
pub struct Search {
    formula: Formula,
    atoms: AtomLiterals,
    /// No two stable models agree on all of these.
    guessed: Vec<Lit>,
    head_cycles: Vec<HeadCycle>,
    costs: Costs,
    difference: Option<Difference>,
    tactics: Tactics,
}

impl Search {
    /// Prepares a program over the atoms below `atom_count`, in time linear in its size.
    ///
    /// Probability plays no part: a selection picks any one of its possible outcomes, an action
    /// demands its atom, and a restoring rule is a choice. That a functional term has one value at
    /// most is for the rules to say.
    pub fn new<'r>(
        atom_count: usize,
        facts: impl IntoIterator<Item = GroundAtom>,
        rules: impl IntoIterator<Item = GroundRule<'r>>,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let rules: Vec<_> = rules.into_iter().collect();
        Completion::translate(atom_count, facts, &rules, budget)
    }

    /// Prepares a whole ground program.
    pub fn of(ground: &GroundProgram, budget: &Budget) -> Result<Self, Diagnostic> {
        let atoms = (0..ground.atom_count()).map(GroundAtom::new);
        let facts = atoms.filter(|&atom| ground.is_fact(atom));
        Self::new(ground.atom_count(), facts, ground.rules(), budget)
    }

    /// Some stable model that satisfies the assumptions.
    pub fn solve(&mut self, assumptions: &[GroundLiteral]) -> Result<Option<Model>, Diagnostic> {
        Ok(self.find(&self.atoms.literals(assumptions))?.then(|| self.model()))
    }

    /// Whether some stable model satisfies all the literals.
    pub fn is_possible(&mut self, literals: &[GroundLiteral]) -> Result<bool, Diagnostic> {
        self.find(&self.atoms.literals(literals))
    }

    /// Adds the constraint that these literals do not all hold.
    pub fn forbid(&mut self, literals: &[GroundLiteral]) {
        self.formula.clause(literals.iter().map(|&literal| !self.atoms.literal(literal)));
    }

    /// A new atom that is free to be true or false, for use in assumptions and constraints.
    pub fn free_atom(&mut self) -> GroundAtom {
        self.atoms.0.push(self.formula.variable());
        GroundAtom::new(self.atoms.0.len() - 1)
    }

    /// The conflicts of all calls so far: a clock that is the same on every machine.
    pub fn effort(&self) -> u64 {
        self.formula.effort()
    }

    /// After a call that found no model: whether this assumption is among those that, together, were
    /// to blame. If none is, the program has no model at all.
    pub fn is_blamed(&self, assumption: GroundLiteral) -> bool {
        self.formula.is_blamed(self.atoms.literal(assumption))
    }

    /// Leaves a stable model in the formula, if there is one.
    fn find(&mut self, assumptions: &[Lit]) -> Result<bool, Diagnostic> {
        Ok(self.attempt(assumptions, u64::MAX)? == Attempt::Model)
    }

    /// As [`Search::find`], until the effort of the formula reaches the deadline.
    fn attempt(&mut self, assumptions: &[Lit], deadline: u64) -> Result<Attempt, Diagnostic> {
        loop {
            let attempt = self.formula.attempt(assumptions, deadline)?;
            if attempt != Attempt::Model {
                return Ok(attempt);
            }
            let checks = self.head_cycles.iter().map(|cycle| cycle.loop_clause(&self.formula));
            let clauses: Vec<_> = checks.filter_map(Result::transpose).collect::<Result<_, _>>()?;
            if clauses.is_empty() {
                return Ok(Attempt::Model);
            }
            clauses.into_iter().for_each(|clause| self.formula.clause(clause));
        }
    }

    fn model(&self) -> Model {
        Model(self.formula.values(&self.atoms.0))
    }
}
