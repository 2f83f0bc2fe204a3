//! Heads and tests that give a set of atoms, joined by a strategy, an interval of probability.

use crate::Atom;

#[derive(Clone, Debug)]
pub struct IntervalHead {
    pub atoms: Vec<Atom>,
}

impl IntervalHead {
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }
}

#[derive(Clone, Debug)]
pub struct IntervalTest {
    pub atoms: Vec<Atom>,
}

impl IntervalTest {
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }
}

/// What a program with intervals holds beside its rules.
#[derive(Clone, Debug, Default)]
pub struct Intervals {}
