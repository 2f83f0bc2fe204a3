//! One node of an NMGE tree (Denecker, Definition 3.4.1), and the steps that need no choice.
//!
//! Each new fact is matched once against the clauses that it can trigger. An equation changes the
//! normal form of anything, so after one all clauses are matched again.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::Symbol;

use super::clauses::{ClauseId, Conclusion, ExtendedProgram};
use super::interpretation::{Assignment, Interpretation, Key, Pair};
use super::rewriting::EqualityTheory;
use crate::abduction::goal::Literal;
use crate::resolution::{Scope, Terms, Unifier};

/// A clause with values for some of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Instance {
    pub clause: ClauseId,
    pub assignment: Assignment,
}

/// What all states of one search share.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub program: &'a ExtendedProgram,
    /// The atoms that the program states, which need no completion.
    pub stated: &'a FxHashSet<Symbol>,
    /// How deep the program's own terms are.
    pub term_depth: u32,
    /// How much deeper terms may grow, and how many generations of Skolem constants there may be.
    pub bound: u32,
}

/// A branch has no model, for violating this clause if one is to blame.
pub struct Failure(pub Option<ClauseId>);

#[derive(Clone)]
pub struct State {
    pub model: Interpretation,
    /// The instances whose conditions hold, and which may yet need a conclusion.
    pub open: Vec<Instance>,
    /// Atoms that other branches assert, and so this one need not.
    pub excluded: FxHashSet<Symbol>,
    /// The clauses in force, with the values that they have from the conclusions around them.
    active: Vec<Instance>,
    /// The conditions that facts may match, as the number of an active clause and a place in it.
    watchers: FxHashMap<Key, Vec<(usize, usize)>>,
    matched_clauses: usize,
    matched_facts: usize,
    triggered: FxHashSet<Instance>,
    /// The instances whose chosen conclusions have nested clauses, and so may not hold yet.
    applied: FxHashSet<Instance>,
    equations: Vec<([Symbol; 2], ClauseId)>,
    /// Pairs of atoms that must stay different, since one is to support the other's loop.
    apart: Vec<[Symbol; 2]>,
    /// How often a loop has been given support from outside.
    pub supported_loops: u32,
    /// The generation of each Skolem constant.
    generations: Vec<u32>,
}

impl State {
    pub fn new(model: Interpretation, axioms: &[ClauseId]) -> Self {
        let unassigned = |&clause| Instance { clause, assignment: Assignment::default() };
        let (open, excluded, watchers, triggered, applied, equations, generations) =
            Default::default();
        Self {
            active: axioms.iter().map(unassigned).collect(),
            matched_clauses: 0,
            matched_facts: model.facts().len(),
            model,
            open,
            excluded,
            watchers,
            triggered,
            applied,
            equations,
            apart: Vec::new(),
            supported_loops: 0,
            generations,
        }
    }

    /// Roughly what it costs to copy.
    pub fn size(&self) -> usize {
        self.model.facts().len() + self.active.len() + self.triggered.len()
    }

    /// Takes one step that needs no choice. Gives `true` if there was none left.
    pub fn is_saturated(
        &mut self,
        terms: &mut Terms,
        context: Context<'_>,
    ) -> Result<bool, Failure> {
        let found = if self.matched_clauses < self.active.len() {
            self.match_next_clause(terms, context)
        } else if self.matched_facts < self.model.facts().len() {
            self.match_next_fact(terms, context)
        } else if let Some(&(_, clause)) = self.equations.last() {
            return self.contract(terms).map(|()| false).ok_or(Failure(Some(clause)));
        } else {
            return Ok(true);
        };
        found.into_iter().try_for_each(|instance| self.consider(terms, context, instance))?;
        Ok(false)
    }

    fn match_next_clause(&mut self, terms: &mut Terms, context: Context<'_>) -> Vec<Instance> {
        let (number, mut found) = (self.matched_clauses, Vec::new());
        self.matched_clauses += 1;
        let Instance { clause, ref assignment } = self.active[number];
        for (place, condition) in context.program.clauses[clause].conditions.iter().enumerate() {
            let arguments = terms.arguments(condition.atom).to_vec().into_iter().enumerate();
            let known = arguments.filter_map(|(position, argument)| {
                Some((position, self.model.value(terms, argument, assignment)?))
            });
            let watchers = |key| self.watchers.get(&(condition.predicate, key)).map_or(0, Vec::len);
            let key = known.min_by_key(|&argument| watchers(Some(argument)));
            self.watchers.entry((condition.predicate, key)).or_default().push((number, place));
        }
        self.collect(terms, context, number, None, &mut found);
        found
    }

    fn match_next_fact(&mut self, terms: &mut Terms, context: Context<'_>) -> Vec<Instance> {
        let (fact, mut found) = (self.model.facts()[self.matched_facts], Vec::new());
        self.matched_facts += 1;
        let keys = terms.arguments(fact.atom).iter().copied().enumerate().map(Some).chain([None]);
        let watchers = keys.filter_map(|key| self.watchers.get(&(fact.predicate, key)));
        let mut watchers: Vec<_> = watchers.flatten().copied().collect();
        watchers.sort_unstable();
        for (number, place) in watchers {
            let condition = context.program.clauses[self.active[number].clause].conditions[place];
            let pinned = Some(Pair { pattern: condition.atom, term: fact.atom });
            self.collect(terms, context, number, pinned, &mut found);
        }
        found
    }

    fn collect(
        &self,
        terms: &mut Terms,
        context: Context<'_>,
        number: usize,
        pinned: Option<Pair>,
        found: &mut Vec<Instance>,
    ) {
        let Instance { clause, ref assignment } = self.active[number];
        let conditions = &context.program.clauses[clause].conditions;
        _ = self.model.each_match(terms, conditions, assignment, pinned, &mut |_, assignment| {
            found.push(Instance { clause, assignment });
            ControlFlow::Continue(())
        });
    }

    fn consider(
        &mut self,
        terms: &mut Terms,
        context: Context<'_>,
        instance: Instance,
    ) -> Result<(), Failure> {
        let clause = &context.program.clauses[instance.clause];
        if context.is_stated(terms, &self.model, &instance)
            || self.applied.contains(&instance)
            || !self.triggered.insert(instance.clone())
        {
            return Ok(());
        }
        match &clause.conclusions[..] {
            [] => Err(Failure(Some(instance.clause))),
            [only]
                if only.existentials.is_empty()
                    && self.is_within_bound(terms, context, &instance) =>
            {
                self.apply(terms, context, instance, only, &[])
            }
            _ => {
                self.open.push(instance);
                Ok(())
            }
        }
    }

    /// The generation of the Skolem constants that the instance would bring.
    fn generation(&self, terms: &mut Terms, instance: &Instance) -> u32 {
        let values = instance.assignment.0.iter().flatten();
        let skolems = values.flat_map(|&value| terms.variables_of(value, Scope::Unknown));
        skolems.map(|number| self.generations[number as usize] + 1).max().unwrap_or(0)
    }

    pub fn is_within_bound(
        &self,
        terms: &mut Terms,
        context: Context<'_>,
        instance: &Instance,
    ) -> bool {
        let mut values = instance.assignment.0.iter().flatten();
        values.all(|&value| {
            terms.symbols.depth(value) <= context.term_depth.saturating_add(context.bound)
        }) && self.generation(terms, instance) <= context.bound
    }

    /// Skolemises a conclusion and asserts it. None of its atoms may be one of the `unfounded` ones.
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        context: Context<'_>,
        instance: Instance,
        conclusion: &Conclusion,
        unfounded: &[Symbol],
    ) -> Result<(), Failure> {
        let (mut assignment, generation) =
            (instance.assignment.clone(), self.generation(terms, &instance));
        for &number in &conclusion.existentials {
            let skolem = terms.variable(Scope::Unknown, self.generations.len() as u32);
            self.generations.push(generation);
            assignment.set(number, skolem);
            if let Some((predicate, functor)) = context.program.universe {
                let individual = Literal::new(predicate, terms.build(functor, &[skolem]));
                self.model.insert(terms, individual);
            }
        }
        for &literal in &conclusion.atoms {
            let atom = self.model.value(terms, literal.atom, &assignment).expect("all is bound");
            if literal.predicate == self.model.equality {
                let sides = Some(terms.sides(atom)).filter(|[left, right]| left != right);
                self.equations.extend(sides.map(|sides| (sides, instance.clause)));
            } else if self.excluded.contains(&atom) || unfounded.contains(&atom) {
                return Err(Failure(None));
            } else {
                let alike =
                    unfounded.iter().filter(|&&other| terms.functor(other) == terms.functor(atom));
                self.apart.extend(alike.map(|&other| [atom, other]));
                self.model.insert(terms, Literal { atom, ..literal });
            }
        }
        let nested = conclusion.nested.iter();
        self.active
            .extend(nested.map(|&clause| Instance { clause, assignment: assignment.clone() }));
        self.applied.extend((!conclusion.nested.is_empty()).then_some(instance));
        Ok(())
    }

    /// Completes the new equations and normalises everything. Gives `None` if they cannot hold.
    fn contract(&mut self, terms: &mut Terms) -> Option<()> {
        let equations = self.equations.drain(..).map(|(sides, _)| sides).collect();
        self.model.rewriting.complete(terms, equations).then_some(())?;
        self.model = self.model.with_facts(terms, self.model.facts().iter().copied());
        let rewriting = &self.model.rewriting;
        self.excluded = self.excluded.iter().map(|&atom| rewriting.normal(terms, atom)).collect();
        self.apart.iter_mut().flatten().for_each(|atom| *atom = rewriting.normal(terms, *atom));
        let mut normal = |mut instance: Instance| {
            let values = instance.assignment.0.iter_mut().flatten();
            values.for_each(|value| *value = rewriting.normal(terms, *value));
            instance
        };
        self.applied = self.applied.drain().map(&mut normal).collect();
        self.active = self.active.drain(..).map(normal).collect();
        (self.open, self.watchers, self.triggered) = Default::default();
        (self.matched_clauses, self.matched_facts) = (0, self.model.facts().len());
        let is_apart = self.apart.iter().all(|[one, other]| one != other);
        (is_apart && self.excluded.iter().all(|&atom| !self.model.contains(atom))).then_some(())
    }

    /// Whether a look at the state shows that the conclusion must fail.
    pub fn rules_out(
        &self,
        terms: &mut Terms,
        context: Context<'_>,
        conclusion: &Conclusion,
        assignment: &Assignment,
    ) -> bool {
        let is_free = self.model.rewriting.theory == EqualityTheory::Free;
        let mut is_impossible = |literal: &Literal| {
            let Some(atom) = self.model.value(terms, literal.atom, assignment) else {
                return false;
            };
            if literal.predicate != self.model.equality {
                return self.excluded.contains(&atom);
            }
            let [left, right] = terms.sides(atom);
            is_free && Unifier::of(terms, left, right).is_none()
        };
        if conclusion.atoms.iter().any(&mut is_impossible) {
            return true;
        }
        let nested = conclusion.nested.iter().map(|&clause| &context.program.clauses[clause]);
        let mut denials = nested.filter(|clause| clause.conclusions.is_empty());
        conclusion.existentials.is_empty()
            && denials.any(|denial| self.model.satisfies(terms, &denial.conditions, assignment))
    }
}

impl Context<'_> {
    /// Whether the instance only asks for the support of a fact of the program.
    fn is_stated(&self, terms: &mut Terms, model: &Interpretation, instance: &Instance) -> bool {
        let clause = &self.program.clauses[instance.clause];
        let atom = clause.conditions.first().filter(|_| clause.completes);
        let atom = atom.and_then(|atom| model.value(terms, atom.atom, &instance.assignment));
        atom.is_some_and(|atom| self.stated.contains(&atom))
    }

    /// The instances of only-if halves that ask for the support of these atoms.
    pub fn completions(
        &self,
        terms: &mut Terms,
        model: &Interpretation,
        atoms: &[Symbol],
    ) -> Vec<Instance> {
        let mut found = Vec::new();
        for (clause, data) in self.program.clauses.iter().filter(|(_, data)| data.completes) {
            for &atom in atoms {
                let pinned = Some(Pair { pattern: data.conditions[0].atom, term: atom });
                _ = model.each_match(
                    terms,
                    &[],
                    &Assignment::default(),
                    pinned,
                    &mut |_, assignment| {
                        found.push(Instance { clause, assignment });
                        ControlFlow::Continue(())
                    },
                );
            }
        }
        found
    }

    /// A conclusion of the instance that is true in the model as it is.
    pub fn true_conclusion(
        &self,
        terms: &mut Terms,
        model: &Interpretation,
        instance: &Instance,
    ) -> Option<&Conclusion> {
        self.program.clauses[instance.clause].conclusions.iter().find(|conclusion| {
            let mut is_witness = |terms: &mut Terms, assignment: Assignment| {
                let mut nested = conclusion.nested.iter();
                match nested.all(|&clause| self.holds(terms, model, clause, &assignment)) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            };
            model
                .each_match(terms, &conclusion.atoms, &instance.assignment, None, &mut is_witness)
                .is_break()
        })
    }

    /// Whether every instance of the clause that extends the assignment is true in the model.
    pub fn holds(
        &self,
        terms: &mut Terms,
        model: &Interpretation,
        clause: ClauseId,
        assignment: &Assignment,
    ) -> bool {
        let mut is_violated = |terms: &mut Terms, assignment| {
            let instance = Instance { clause, assignment };
            match self.is_stated(terms, model, &instance)
                || self.true_conclusion(terms, model, &instance).is_some()
            {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let conditions = &self.program.clauses[clause].conditions;
        model.each_match(terms, conditions, assignment, None, &mut is_violated).is_continue()
    }
}
