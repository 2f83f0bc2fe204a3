//! A depth-first search of the NMGE tree (Denecker, Definition 3.4.5) within a bound.
//!
//! Only violated instances are applied, so no branch is redundant. One beyond the bound is passed
//! over while the others go on, so a branch that can fail does.

use std::collections::BTreeSet;

use worldsum_ir::{Budget, Diagnostic, Span, Symbol};

use super::clauses::ClauseId;
use super::interpretation::Interpretation;
use super::minimality::unfounded;
use super::state::{Context, Failure, Instance, State};
use crate::resolution::Terms;

/// What a copy of a state takes for each of its facts and instances.
const BYTES_PER_ENTRY: usize = 150;

pub enum Event {
    Model(Box<Interpretation>),
    Exhausted,
    /// The deadline of the terms has passed.
    OutOfEffort,
}

/// An instance, and the number of one of its conclusions.
type Alternative = (Instance, usize);

struct Fork {
    state: State,
    /// The untried ones, the next one last.
    alternatives: Vec<Alternative>,
    /// The atoms of a loop, if the alternatives are the ways to support one of them from outside.
    unfounded: Vec<Symbol>,
}

enum Next {
    Fork(Vec<Alternative>),
    /// Every clause holds.
    Leaf,
    Cut(ClauseId),
}

pub struct Tree<'a> {
    context: Context<'a>,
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
    pub fn new(root: State, context: Context<'a>, budget: &'a Budget) -> Self {
        let (forks, has_forked, cut, culprits) = Default::default();
        Self { context, budget, current: Some(root), forks, has_forked, cut, culprits }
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
                    self.culprits.extend(clause.map(|id| self.context.program.clauses[id].span));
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
        if !state.is_saturated(terms, self.context)? {
            return Ok(None);
        }
        let mut state =
            self.current.take().filter(|state| admits(terms, &state.model)).ok_or(Failure(None))?;
        let (mut next, mut looping) = (self.select(terms, &mut state)?, Vec::new());
        if matches!(next, Next::Leaf) {
            looping = unfounded(terms, self.context, &state.model);
            next = self.support(terms, &mut state, &looping);
        }
        match next {
            Next::Leaf => return Ok(Some(state.model)),
            Next::Cut(clause) => self.cut = Some(self.context.program.clauses[clause].span),
            Next::Fork(alternatives) => {
                self.has_forked |= alternatives.len() > 1;
                self.forks.push(Fork { state, alternatives, unfounded: looping });
            }
        }
        Ok(None)
    }

    /// If the atoms hold, one of them has a clause whose body has none of them (Lin and Zhao).
    fn support(&self, terms: &mut Terms, state: &mut State, unfounded: &[Symbol]) -> Next {
        let instances = self.context.completions(terms, &state.model, unfounded);
        let Some(first) = instances.first() else { return Next::Leaf };
        state.supported_loops += 1;
        if state.supported_loops > self.context.bound {
            return Next::Cut(first.clause);
        }
        let alternatives = instances.iter().flat_map(|instance| {
            let count = self.context.program.clauses[instance.clause].conclusions.len();
            (0..count).map(|number| (instance.clone(), number))
        });
        Next::Fork(alternatives.rev().collect())
    }

    /// Starts on the next alternative of the last fork. Later ones leave out an atom that it is.
    fn take_next(&mut self, terms: &mut Terms) -> Result<(), Failure> {
        let Fork { state, mut alternatives, unfounded } = self.forks.pop().ok_or(Failure(None))?;
        let (instance, number) = alternatives.pop().ok_or(Failure(None))?;
        let conclusion = &self.context.program.clauses[instance.clause].conclusions[number];
        if !alternatives.is_empty() {
            terms.effort += state.size() as u64;
            let mut state = state.clone();
            if let ([atom], [], [], []) =
                (&conclusion.atoms[..], &*conclusion.existentials, &*conclusion.nested, &*unfounded)
                && atom.predicate != state.model.equality
            {
                state.excluded.extend(state.model.value(terms, atom.atom, &instance.assignment));
            }
            self.forks.push(Fork { state, alternatives, unfounded: unfounded.clone() });
        }
        self.current.insert(state).apply(terms, self.context, instance, conclusion, &unfounded)
    }

    /// Picks the violated instance with the least guessing: few Skolem constants, few conclusions.
    /// The support of a defined atom is found before other choices are made.
    fn select(&self, terms: &mut Terms, state: &mut State) -> Result<Next, Failure> {
        let (mut best, mut cut, mut kept) = (None, None, Vec::new());
        for instance in std::mem::take(&mut state.open) {
            if let Some(conclusion) = self.context.true_conclusion(terms, &state.model, &instance) {
                kept.extend((!conclusion.nested.is_empty()).then_some(instance));
                continue;
            }
            let clause = &self.context.program.clauses[instance.clause];
            let mut viable: Vec<_> = (0..clause.conclusions.len()).rev().collect();
            viable.retain(|&n| {
                !state.rules_out(terms, self.context, &clause.conclusions[n], &instance.assignment)
            });
            let skolems = viable.iter().map(|&n| clause.conclusions[n].existentials.len()).max();
            let skolems = skolems.ok_or(Failure(Some(instance.clause)))?;
            let rank = (skolems > 0 || viable.len() > 1, !clause.completes, skolems, viable.len());
            if !state.is_within_bound(terms, self.context, &instance) {
                cut = Some(instance.clause);
            } else if best.as_ref().is_none_or(|&(best, _, _)| rank < best) {
                best = Some((rank, kept.len(), viable));
            }
            kept.push(instance);
        }
        state.open = kept;
        Ok(match best {
            Some((_, place, viable)) => {
                let instance = state.open.remove(place);
                Next::Fork(viable.into_iter().map(|n| (instance.clone(), n)).collect())
            }
            None => cut.map_or(Next::Leaf, Next::Cut),
        })
    }
}
