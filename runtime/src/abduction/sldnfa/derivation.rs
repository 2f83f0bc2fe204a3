//! A depth-first search of the SLDNFA tree within bounds, and the steps that all operators share.

use rustc_hash::FxHashSet;
use worldsum_ir::{Budget, Diagnostic, Predicate, Symbol};

use super::Options;
use super::agenda::{Context, Queue, Task, Work};
use super::branch::{Branch, Claim};
use super::choice::{Alternative, Choices, Reason};
use super::justification::{Loop, find_loop};
use crate::abduction::goal::{Goal, Literal, Origin};
use crate::abduction::relaxation::Relaxation;
use crate::abduction::theory::{Kind, Theory};
use crate::resolution::{Image, Scope, Terms, Variant, may_unify};

/// Why a branch goes no further.
pub enum Halt {
    /// Go back to the latest of these choices.
    Backtrack(Reason),
    Error(Box<Diagnostic>),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

pub type Step = Result<(), Halt>;

/// What a search stopped at.
pub enum Event {
    /// The branch is a refutation.
    Solution,
    /// The branch has only literals left that may not be selected, such as this one.
    Floundering(Option<Origin>),
    Exhausted,
    OutOfEffort,
}

/// The branches that were left without a result, each kind with the call at which the last was.
#[derive(Clone, Copy, Default)]
pub struct Cuts {
    pub depth: Option<Option<Origin>>,
    pub growth: Option<Option<Origin>>,
    pub skolemisations: Option<Option<Origin>>,
    pub negation_loop: Option<Option<Origin>>,
}

pub struct Derivation<'a> {
    pub theory: &'a Theory<'a>,
    pub terms: &'a mut Terms,
    pub options: Options,
    pub branch: Branch,
    pub cuts: Cuts,
    /// How many abduced atoms may bring new Skolem constants.
    pub most_skolemisations: u32,
    most_growth: u32,
    budget: &'a Budget,
    choices: Choices,
    /// Where the search goes back to before it goes on.
    failure: Option<Reason>,
    relaxation: Relaxation<'a>,
    /// The predicates for which `relaxation` has once given up.
    unbounded: FxHashSet<Predicate>,
}

impl<'a> Derivation<'a> {
    pub fn new(
        theory: &'a Theory,
        terms: &'a mut Terms,
        options: Options,
        budget: &'a Budget,
    ) -> Self {
        Self {
            relaxation: Relaxation::new(theory, terms, budget),
            theory,
            terms,
            options,
            branch: Branch::default(),
            cuts: Cuts::default(),
            most_skolemisations: 0,
            most_growth: 0,
            budget,
            choices: Choices::default(),
            failure: None,
            unbounded: FxHashSet::default(),
        }
    }

    /// Starts at the root: the goal must hold and no denial may. Gives the goal's atoms.
    pub fn start(
        &mut self,
        goal: &Goal,
        most_growth: u32,
        most_skolemisations: u32,
    ) -> Vec<Symbol> {
        (self.branch, self.choices, self.cuts, self.failure) = Default::default();
        (self.most_growth, self.most_skolemisations) = (most_growth, most_skolemisations);
        let mut goal = goal.clone();
        self.branch.instantiate(self.terms, &mut goal);
        goal.literals.iter().for_each(|&literal| self.prove_later(literal, Context::default()));
        let denials = self.theory.any_violation(self.terms);
        self.refute_later(denials, Context::default());
        goal.literals.iter().map(|literal| literal.atom).collect()
    }

    /// Searches on until something happens, or until the clock of the terms passes `deadline`.
    pub fn next_event(&mut self, deadline: u64) -> Result<Event, Diagnostic> {
        while self.terms.effort <= deadline {
            self.budget.check(|| "searching for explanations".to_owned())?;
            let step = if let Some(failure) = self.failure.take() {
                let Some((mark, context, alternative)) = self.choices.next(failure) else {
                    return Ok(Event::Exhausted);
                };
                self.branch.restore(mark);
                self.take(alternative, context)
            } else if let Some((queue, task)) = self.branch.agenda.next() {
                self.work_on(self.branch.agenda.tasks[task].clone(), queue != Queue::New)
            } else if let Some(event) = self.judge_leaf() {
                return Ok(event);
            } else {
                Ok(())
            };
            match step {
                Ok(()) => {}
                Err(Halt::Backtrack(reason)) => self.failure = Some(reason),
                Err(Halt::Error(error)) => return Err(*error),
            }
        }
        Ok(Event::OutOfEffort)
    }

    fn judge_leaf(&mut self) -> Option<Event> {
        self.failure = Some(Reason::EVERYTHING);
        let (values, dependencies) = self.branch.justification();
        self.terms.effort += dependencies.len() as u64;
        match find_loop(values, dependencies) {
            Some(Loop::Positive(reason)) => self.failure = Some(reason),
            Some(Loop::ThroughNegation(origin)) => self.cuts.negation_loop = Some(origin),
            None => return Some(self.floundering().map_or(Event::Solution, Event::Floundering)),
        }
        None
    }

    /// The origin of a suspended negative literal. The other suspensions are constraints.
    fn floundering(&self) -> Option<Option<Origin>> {
        self.branch.suspended().find_map(|task| {
            let first = match &task.work {
                Work::Prove(literal) => Some(literal).filter(|literal| !literal.positive)?,
                Work::Refute(goal) => {
                    Some(&goal.literals[0]).filter(|literal| !self.is_equation(literal))?
                }
            };
            Some(first.origin.or(task.context.call))
        })
    }

    /// `may_branch` says that the task has waited its turn.
    fn work_on(&mut self, Task { work, mut context }: Task, may_branch: bool) -> Step {
        if self.options.depth.is_some_and(|most| context.depth > most) {
            self.cuts.depth = Some(context.call);
            return Err(Halt::Backtrack(Reason::EVERYTHING));
        }
        if context.growth > self.most_growth {
            self.cuts.growth = Some(context.call);
            return Err(Halt::Backtrack(context.reason));
        }
        match work {
            Work::Prove(mut literal) => {
                context.reason |= self.branch.update(self.terms, [&mut literal.atom]);
                self.prove(literal, context, may_branch)
            }
            Work::Refute(mut goal) => {
                context.reason |= self.branch.update(self.terms, goal.atoms_mut());
                self.refute(goal, context, may_branch)
            }
        }
    }

    pub fn prove_later(&mut self, literal: Literal, context: Context) {
        self.branch.agenda.add(Queue::New, Work::Prove(literal), context);
    }

    pub fn refute_later(&mut self, goal: Goal, context: Context) {
        self.branch.agenda.add(Queue::New, Work::Refute(goal), context);
    }

    /// Goes on with one of the alternatives, and on failure with the next.
    pub fn branch_on(&mut self, mut alternatives: Vec<Alternative>, context: Context) -> Step {
        if alternatives.len() > 1 {
            let first = self.choices.open(self.branch.mark(), context, alternatives);
            return Err(Halt::Backtrack(first));
        }
        let only = alternatives.pop().ok_or(Halt::Backtrack(context.reason))?;
        self.take(only, context)
    }

    pub fn is_equation(&self, literal: &Literal) -> bool {
        literal.positive && literal.predicate == self.theory.equality.predicate
    }

    /// Records a claim on the atom. Gives the context in which to justify it, unless it has been
    /// made before. Fails if the opposite has.
    pub fn claim(
        &mut self,
        literal: Literal,
        value: bool,
        context: Context,
    ) -> Result<Option<Context>, Halt> {
        match self.branch.claim_on(literal.atom) {
            Some(claim) if claim.value != value => {
                Err(Halt::Backtrack(context.reason | claim.reason))
            }
            Some(claim) => {
                self.branch.depend(context, claim.node, literal);
                Ok(None)
            }
            None => {
                let is_cyclic = self.theory.definitions[literal.predicate].is_cyclic;
                let node = is_cyclic.then(|| self.branch.new_node(value));
                self.branch.claim(literal.atom, Claim { value, reason: context.reason, node });
                self.branch.depend(context, node, literal);
                Ok(Some(Context { owner: node, ..context }))
            }
        }
    }

    /// The context of the resolvents on a literal.
    pub fn descend(&mut self, literal: Literal, mut context: Context) -> Context {
        context.depth += 1;
        context.call = literal.origin.or(context.call);
        if self.theory.definitions[literal.predicate].is_cyclic {
            let term_depth = self.terms.symbols.depth(literal.atom);
            let has_variable = self.branch.first_variable(self.terms, literal.atom).is_some();
            context.growth += u32::from(has_variable || term_depth > context.term_depth);
            context.term_depth = term_depth;
        }
        context
    }

    /// Facts that cover every instance of the atom that can hold, if they can be listed.
    pub fn possible_instances(&mut self, literal: Literal) -> Result<Option<Vec<Goal>>, Halt> {
        if self.unbounded.contains(&literal.predicate) {
            return Ok(None);
        }
        let mut next = self.terms.unused_local(literal.atom);
        let atom = self.terms.rewritten(literal.atom, Scope::Unknown, |terms, _| {
            next += 1;
            Image::Final(terms.variable(Scope::Local, next - 1))
        });
        let answers = self.relaxation.answers(self.terms, Literal { atom, ..literal })?;
        if answers.is_none() {
            self.unbounded.insert(literal.predicate);
        }
        let fits = |fact: &Variant| may_unify(self.terms, atom, fact.atom);
        Ok(answers.map(|facts| facts.iter().copied().filter(fits).map(Goal::from).collect()))
    }

    /// The facts that cover exactly the true instances, where listing them beats resolution. Under
    /// a bound on the depth, every step has to be counted.
    pub fn true_instances(&mut self, literal: Literal) -> Result<Option<Vec<Goal>>, Halt> {
        let definition = &self.theory.definitions[literal.predicate];
        let is_worth_listing = definition.kind == Kind::Defined
            && definition.is_definite
            && definition.has_rules
            && (definition.is_cyclic || self.terms.is_ground(literal.atom));
        if is_worth_listing && self.options.depth.is_none() {
            self.possible_instances(literal)
        } else {
            Ok(None)
        }
    }
}
