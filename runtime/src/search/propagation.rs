//! The solver's theory hook, which runs the propagators and explains what they conclude.

use batsat::{Lit, Theory, TheoryArg, lbool};

use super::unfounded::Sources;
use super::weights::Inequalities;

/// Why a propagator made a literal true.
#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// An inequality, and how many of its terms were false then.
    Inequality { index: u32, falsified: u32 },
    /// A range of the literals that explain unfounded sets.
    Unfounded { start: u32, end: u32 },
    /// The last conflict.
    Alarm,
}

/// Turns a propagator's conflict into that of a clause. Only after those does the solver age its
/// activities, and without that it keeps branching on what mattered long ago.
struct Alarm {
    /// A clause says that they do not both hold, and nothing else mentions them.
    literals: [Lit; 2],
    conflict: Vec<Lit>,
}

/// The solver's partial assignment, as a propagator reads and extends it.
pub struct Assignment<'a, 's> {
    solver: &'a mut TheoryArg<'s>,
    reasons: &'a mut Vec<Reason>,
    alarm: &'a mut Alarm,
    is_consistent: bool,
}

impl Assignment<'_, '_> {
    #[inline]
    pub fn is_true(&self, literal: Lit) -> bool {
        self.solver.value(literal.var()) == lbool::new(literal.sign())
    }

    #[inline]
    pub fn is_false(&self, literal: Lit) -> bool {
        self.is_true(!literal)
    }

    /// Makes a literal true, unless it has a value.
    pub fn imply(&mut self, literal: Lit, reason: Reason) {
        if self.solver.value(literal.var()) == lbool::UNDEF {
            let variable = literal.var().idx() as usize;
            if self.reasons.len() <= variable {
                self.reasons.resize(variable + 1, reason);
            }
            self.reasons[variable] = reason;
            self.solver.propagate(literal);
        }
    }

    /// Reports true literals that cannot all hold.
    pub fn conflict(&mut self, literals: impl Iterator<Item = Lit>) {
        self.is_consistent = false;
        self.alarm.conflict.clear();
        self.alarm.conflict.extend(literals);
        let alarms = self.alarm.literals;
        if alarms.iter().all(|alarm| self.solver.value(alarm.var()) == lbool::UNDEF) {
            return alarms.into_iter().for_each(|alarm| self.imply(alarm, Reason::Alarm));
        }
        let clause: Vec<_> = self.alarm.conflict.iter().map(|&literal| !literal).collect();
        self.solver.raise_conflict(&clause, false);
    }

    pub fn is_consistent(&self) -> bool {
        self.is_consistent
    }
}

pub struct Propagators {
    pub inequalities: Inequalities,
    pub sources: Sources,
    alarm: Alarm,
    /// The part of the solver's trail that the propagators have seen.
    trail: Vec<Lit>,
    /// Where each decision level starts on it.
    levels: Vec<usize>,
    reasons: Vec<Reason>,
    explanation: Vec<Lit>,
}

impl Propagators {
    /// The two `alarms` exclude each other, and the solver never branches on them.
    pub fn new(alarms: [Lit; 2]) -> Self {
        let (inequalities, sources, trail, levels, reasons, explanation) = Default::default();
        let alarm = Alarm { literals: alarms, conflict: Vec::new() };
        Self { inequalities, sources, alarm, trail, levels, reasons, explanation }
    }
}

impl Theory for Propagators {
    fn partial_check(&mut self, solver: &mut TheoryArg<'_>) {
        for &literal in &solver.model()[self.trail.len()..] {
            self.inequalities.assign(literal);
            self.sources.assign(literal);
            self.trail.push(literal);
        }
        let (reasons, alarm) = (&mut self.reasons, &mut self.alarm);
        let mut assignment = Assignment { solver, reasons, alarm, is_consistent: true };
        self.inequalities.propagate(&mut assignment);
        // Unfounded sets cost the most, so they wait until nothing else follows.
        if assignment.is_consistent() && assignment.solver.model().len() == self.trail.len() {
            self.sources.propagate(&mut assignment);
        }
    }

    /// The partial check is complete, and has just run.
    fn final_check(&mut self, _: &mut TheoryArg<'_>) {}

    fn create_level(&mut self) {
        self.levels.push(self.trail.len());
        self.sources.open_level();
    }

    fn pop_levels(&mut self, count: usize) {
        let level = self.levels.len() - count;
        for literal in self.trail.drain(self.levels[level]..).rev() {
            self.inequalities.unassign(literal);
        }
        self.levels.truncate(level);
        self.sources.backtrack(level);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        match self.reasons[literal.var().idx() as usize] {
            Reason::Alarm => &self.alarm.conflict,
            Reason::Unfounded { start, end } => self.sources.explain(start, end),
            Reason::Inequality { index, falsified } => {
                self.explanation.clear();
                self.explanation.extend(self.inequalities.explain(index, falsified, literal));
                &self.explanation
            }
        }
    }
}
