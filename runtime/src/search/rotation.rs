//! Reaches other models by small changes to a known one, without the solver (model rotation: Belov
//! and Marques-Silva).
//!
//! Showing that each of many atoms can vary may take a model for each, and the solver pays for the
//! whole program every time. Here one literal is reversed, and each constraint that this breaks is
//! mended by reversing another. That costs only what it touches. Where it fails, nothing follows.

use std::collections::VecDeque;
use std::ops::Range;

use batsat::Lit;

use super::formula::Formula;

/// The steps that one attempt may take, beside its share of the size of the formula.
const STEPS: usize = 1_000;

struct Constraint {
    /// By how much its true terms exceed its bound.
    slack: i128,
    /// Its terms that are false in the known model and may change.
    remedies: Range<usize>,
}

#[derive(Clone, Default)]
struct Variable {
    /// What reversing it adds to the slack of each constraint.
    effects: Vec<(usize, i128)>,
    /// It must keep the value that it has now.
    is_locked: bool,
    varies: bool,
}

pub struct Rotation {
    constraints: Vec<Constraint>,
    variables: Vec<Variable>,
    remedies: Vec<usize>,
    most_steps: usize,
    /// The variables that this attempt has reversed.
    reversed: Vec<usize>,
    /// The constraints that it may have broken.
    broken: Vec<usize>,
}

fn variable_of(literal: Lit) -> usize {
    literal.var().idx() as usize
}

impl Rotation {
    /// Starts from the formula's model, for so many attempts. The assumptions stay true.
    pub fn new(formula: &Formula, assumptions: &[Lit], attempts: usize) -> Self {
        let mut variables = vec![Variable::default(); formula.variable_count()];
        // A model that differs on no loop is founded and minimal if the known one is.
        for literal in formula.on_loops().chain(assumptions.iter().copied()) {
            variables[variable_of(literal)].is_locked = true;
        }
        let (mut constraints, mut remedies, mut size) = (Vec::new(), Vec::new(), 0);
        formula.each_constraint(|terms, bound| {
            let (mut slack, start) = (-bound, remedies.len());
            for &(literal, weight) in terms {
                let (variable, holds) = (variable_of(literal), formula.holds(literal));
                slack += if holds { weight } else { 0 };
                variables[variable].is_locked |= formula.fixed(literal).is_some();
                if !variables[variable].is_locked {
                    let change = if holds { -weight } else { weight };
                    variables[variable].effects.push((constraints.len(), change));
                    remedies.extend((!holds).then_some(variable));
                }
            }
            size += terms.len();
            constraints.push(Constraint { slack, remedies: start..remedies.len() });
        });
        let most_steps = STEPS + 4 * size / attempts.max(1);
        let (reversed, broken) = Default::default();
        Self { constraints, variables, remedies, most_steps, reversed, broken }
    }

    /// Whether it finds a model in which the literal has the other value.
    pub fn can_reverse(&mut self, literal: Lit) -> bool {
        let Variable { is_locked, varies, .. } = self.variables[variable_of(literal)];
        if is_locked || varies {
            return varies;
        }
        let is_model = self.mend_from(variable_of(literal)).is_some();
        self.broken.clear();
        for variable in self.reversed.drain(..) {
            let variable = &mut self.variables[variable];
            variable.is_locked = false;
            variable.varies |= is_model;
            for &(constraint, change) in &variable.effects {
                self.constraints[constraint].slack -= change;
            }
        }
        is_model
    }

    /// Makes the forced changes first. A choice takes the last remedy, which is the literal that the
    /// constraint defines, and is never taken back.
    fn mend_from(&mut self, first: usize) -> Option<()> {
        let (mut steps, mut choices) = (self.most_steps, VecDeque::new());
        self.reverse(first, &mut steps)?;
        loop {
            let may_choose = self.broken.is_empty();
            let Some(constraint) = self.broken.pop().or_else(|| choices.pop_front()) else {
                return Some(());
            };
            let Constraint { slack, ref remedies } = self.constraints[constraint];
            if slack >= 0 {
                continue;
            }
            let remedies = self.remedies[remedies.clone()].iter().rev();
            let mut free = remedies.filter(|&&variable| !self.variables[variable].is_locked);
            let remedy = *free.next()?;
            if may_choose || free.next().is_none() {
                self.broken.push(constraint);
                self.reverse(remedy, &mut steps)?;
            } else {
                choices.push_back(constraint);
            }
        }
    }

    /// Fails, and changes nothing, if that takes more steps than are left.
    fn reverse(&mut self, variable: usize, steps: &mut usize) -> Option<()> {
        let Variable { effects, is_locked, .. } = &mut self.variables[variable];
        *steps = steps.checked_sub(effects.len())?;
        *is_locked = true;
        self.reversed.push(variable);
        for &(constraint, change) in &*effects {
            self.constraints[constraint].slack += change;
            self.broken.extend((self.constraints[constraint].slack < 0).then_some(constraint));
        }
        Some(())
    }
}
