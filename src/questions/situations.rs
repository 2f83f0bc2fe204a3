//! A ground theory of actions, whose models the questions about it search through.

use std::collections::HashSet;
use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::open::{ActionTheory, notation};
use worldsum_ir::{Diagnostic, Program, Symbol};
use worldsum_runtime::abduction::FiniteTheory;

use crate::pipeline::{Form, Ground, Outcome, Run};

pub struct Domain(pub Arc<Ground>);

pub fn theory(program: &Program) -> &ActionTheory {
    program.open.actions.as_ref().expect("a program that denotes situations has actions")
}

impl Domain {
    pub fn of(run: &mut Run) -> Outcome<Self> {
        run.ground(Goal::Answers, Form::Streamlined).map(Self)
    }

    /// Runs a search through the models. Fails if there are none.
    pub fn solve<T>(
        &self,
        run: &mut Run,
        search: impl FnOnce(FiniteTheory<'_>) -> Result<T, Diagnostic>,
    ) -> Outcome<T> {
        let Ground { program, ground, .. } = &*self.0;
        Ok(run.timed("solving", |run| search(FiniteTheory::new(program, ground, &run.budget)?))?)
    }

    /// The atoms `initially(F)`, in the order of their fluents.
    pub fn initial_atoms(&self) -> Vec<GroundAtom> {
        let Ground { program, ground, .. } = &*self.0;
        let shown = program.predicates.iter().filter(|(_, data)| data.shown);
        let mut atoms: Vec<_> = shown.flat_map(|(each, _)| ground.atoms_of(each)).collect();
        atoms.sort_by(|&a, &b| program.symbols.compare(self.fluent(a), self.fluent(b)));
        atoms
    }

    /// As [`Domain::initial_atoms`], without the fluents that only queries mention.
    pub fn state_atoms(&self) -> Vec<GroundAtom> {
        let fluents: HashSet<_> = theory(&self.0.program).fluents.iter().copied().collect();
        let atoms = self.initial_atoms().into_iter();
        atoms.filter(|&atom| fluents.contains(&self.fluent(atom))).collect()
    }

    pub fn fluent(&self, atom: GroundAtom) -> Symbol {
        self.0.ground.arguments(atom)[0]
    }

    pub fn name(&self, atom: GroundAtom) -> String {
        notation::symbol(&self.0.program.symbols, self.fluent(atom))
    }
}
