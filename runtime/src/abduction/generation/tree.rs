//! A depth-first search of the NMGE tree (Denecker, Definition 3.4.5) within a bound.
//!
//! Only violated instances are applied, so no branch is redundant. One beyond the bound is passed
//! over while the others go on, so a branch that can fail does.

use std::collections::BTreeSet;

use worldsum_ir::{Budget, Diagnostic, Span};

use super::clauses::ClauseId;
use super::interpretation::Interpretation;
use super::state::{Failure, Instance, Setting, State};
use crate::abduction::terms::Terms;

/// What a copy of a state takes for each of its facts and instances.
const BYTES_PER_ENTRY: usize = 150;

pub enum Event {
    Model(Box<Interpretation>),
    Exhausted,
    /// The deadline of the terms has passed.
    OutOfEffort,
}

/// A violated instance, with the numbers of its untried conclusions, the next one last.
struct Fork {
    state: State,
    instance: Instance,
    conclusions: Vec<usize>,
}

enum Next {
    Fork(Instance, Vec<usize>),
    Model,
    Cut(ClauseId),
}

pub struct Tree<'a> {
    setting: Setting<'a>,
    budget: &'a Budget,
    current: Option<State>,
    forks: Vec<Fork>,
    /// Whether any instance had several conclusions to try.
    pub has_forked: bool,
    /// The last clause that had an instance beyond the bound.
    pub cut: Option<Span>,
    /// The clauses that branches have failed on.
    pub culprits: BTreeSet<Span>,
}

impl<'a> Tree<'a> {
    pub fn new(root: State, setting: Setting<'a>, budget: &'a Budget) -> Self {
        let (forks, has_forked, cut, culprits) = Default::default();
        Self { setting, budget, current: Some(root), forks, has_forked, cut, culprits }
    }

    /// Searches on, through the saturated states that `admits` accepts.
    pub fn next_event(
        &mut self,
        terms: &mut Terms,
        admits: &mut dyn FnMut(&mut Terms, &Interpretation) -> bool,
    ) -> Result<Event, Diagnostic> {
        while terms.effort <= terms.deadline {
            let bytes = self.forks.last().map_or(0, |fork| fork.state.size() * BYTES_PER_ENTRY);
            self.budget.reserve(bytes * self.forks.len() / 2, || "generating models".to_owned())?;
            if self.current.is_none() && self.forks.is_empty() {
                return Ok(Event::Exhausted);
            }
            match self.step(terms, admits) {
                Ok(Some(model)) if terms.effort <= terms.deadline => {
                    return Ok(Event::Model(Box::new(model)));
                }
                Ok(_) => {}
                Err(Failure(clause)) => {
                    self.current = None;
                    self.culprits.extend(clause.map(|id| self.setting.program.clauses[id].span));
                }
            }
        }
        Ok(Event::OutOfEffort)
    }

    fn step(
        &mut self,
        terms: &mut Terms,
        admits: &mut dyn FnMut(&mut Terms, &Interpretation) -> bool,
    ) -> Result<Option<Interpretation>, Failure> {
        let Some(state) = &mut self.current else { return self.take_next(terms).map(|()| None) };
        if !state.is_saturated(terms, self.setting)? {
            return Ok(None);
        }
        let mut state =
            self.current.take().filter(|state| admits(terms, &state.model)).ok_or(Failure(None))?;
        match self.select(terms, &mut state)? {
            Next::Model => return Ok(Some(state.model)),
            Next::Cut(clause) => self.cut = Some(self.setting.program.clauses[clause].span),
            Next::Fork(instance, conclusions) => {
                self.has_forked |= conclusions.len() > 1;
                self.forks.push(Fork { state, instance, conclusions });
            }
        }
        Ok(None)
    }

    /// Starts on the next conclusion of the last fork. Later ones leave out an atom that it is.
    fn take_next(&mut self, terms: &mut Terms) -> Result<(), Failure> {
        let mut fork = self.forks.pop().ok_or(Failure(None))?;
        let number = fork.conclusions.pop().ok_or(Failure(Some(fork.instance.clause)))?;
        let conclusion = &self.setting.program.clauses[fork.instance.clause].conclusions[number];
        if !fork.conclusions.is_empty() {
            terms.effort += fork.state.size() as u64;
            let (mut state, instance) = (fork.state.clone(), fork.instance.clone());
            if let ([atom], [], []) =
                (&conclusion.atoms[..], &*conclusion.existentials, &*conclusion.nested)
                && atom.predicate != state.model.equality
            {
                state.excluded.extend(state.model.value(terms, atom.atom, &instance.assignment));
            }
            self.forks.push(Fork { state, instance, conclusions: fork.conclusions });
        }
        self.current.insert(fork.state).apply(terms, self.setting, fork.instance, conclusion)
    }

    /// Picks the violated instance with the least guessing: few Skolem constants, few conclusions.
    /// The support of a defined atom is found before other choices are made.
    fn select(&self, terms: &mut Terms, state: &mut State) -> Result<Next, Failure> {
        let (mut best, mut cut, mut kept) = (None, None, Vec::new());
        for instance in std::mem::take(&mut state.open) {
            if let Some(conclusion) = self.setting.true_conclusion(terms, &state.model, &instance) {
                kept.extend((!conclusion.nested.is_empty()).then_some(instance));
                continue;
            }
            let clause = &self.setting.program.clauses[instance.clause];
            let mut viable: Vec<_> = (0..clause.conclusions.len()).rev().collect();
            viable.retain(|&n| {
                !state.rules_out(terms, self.setting, &clause.conclusions[n], &instance.assignment)
            });
            let skolems = viable.iter().map(|&n| clause.conclusions[n].existentials.len()).max();
            let skolems = skolems.ok_or(Failure(Some(instance.clause)))?;
            let rank = (skolems > 0 || viable.len() > 1, !clause.completes, skolems, viable.len());
            if !state.is_within_bound(terms, self.setting, &instance) {
                cut = Some(instance.clause);
            } else if best.as_ref().is_none_or(|&(best, _, _)| rank < best) {
                best = Some((rank, kept.len(), viable));
            }
            kept.push(instance);
        }
        state.open = kept;
        Ok(match best {
            Some((_, place, viable)) => Next::Fork(state.open.remove(place), viable),
            None => cut.map_or(Next::Model, Next::Cut),
        })
    }
}
