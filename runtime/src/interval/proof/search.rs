//! The search for one query: resolution with tabling, which finds the ground instances that the
//! goal depends on. What they conclude is in [`super::firing`].
//!
//! The agenda is first in, first out, and an enumeration takes one constant a turn, so no clause
//! with very many instances can hide a short refutation through another.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::interval::Interval;
use worldsum_ir::{Diagnostic, Span, Symbol};

use super::Prover;
use super::calls::Calls;
use super::definitions::{Bindings, Call, Candidate};
use super::firing::{Firing, InstanceId};
use super::knowledge::Knowledge;
use super::plan::Move;
use super::steps::{History, Known, Reason, StepId};
use crate::interval::cells::{Cell, GroundFormula};
use crate::interval::clause;
use crate::interval::splits::Splitter;

/// A goal of more atoms than this is composed anew only between time slices of the search.
const NARROW: usize = 8;
/// The tasks of the first time slice. Each later one is as long as all before it.
const FIRST_SLICE: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GoalId(u32);
entity_impl!(GoalId, "goal");

/// A ground formula whose interval is wanted.
pub struct Goal {
    pub formula: GroundFormula,
    pub known: Known,
    history: History,
    pub span: Span,
    /// Tasks that go on once it is within an interval.
    waiting: Vec<(Interval, Task)>,
    pub readers: Vec<InstanceId>,
    is_stale: bool,
}

/// How a test of a body was met.
#[derive(Clone, Copy)]
pub enum Premise {
    /// Its bounds are constant, and this step shows them.
    Shown(StepId),
    /// Its bounds have variables, which take their values from this goal.
    Read(GoalId),
}

/// A clause that is partly resolved.
#[derive(Clone)]
pub struct Task {
    plan: usize,
    /// The next move of the plan.
    position: usize,
    /// If that move enumerates: the next constant.
    constant: usize,
    /// If that move tests: whether the task has waited for it, and so the cache has been asked.
    has_waited: bool,
    bindings: Bindings,
    premises: SmallVec<[(usize, Premise); 2]>,
}

/// A ground instance whose constant tests have all been met.
pub struct Resolved {
    pub clause: usize,
    pub bindings: Vec<Symbol>,
    /// One for each test.
    pub premises: Vec<Premise>,
}

pub struct Search<'a, 'p> {
    pub prover: &'a mut Prover<'p>,
    pub knowledge: Knowledge,
    pub goals: PrimaryMap<GoalId, Goal>,
    goal_numbers: FxHashMap<GroundFormula, GoalId>,
    /// The goals that each atom is in.
    dependents: FxHashMap<Cell, SmallVec<[GoalId; 2]>>,
    /// The goals to compose anew.
    stale_narrow: Vec<GoalId>,
    stale_wide: Vec<GoalId>,
    calls: Calls<Task>,
    /// The atoms that `calls` has as answers.
    informed: FxHashSet<Cell>,
    agenda: VecDeque<Task>,
    resolved: FxHashSet<(usize, Bindings)>,
    pub firing: Firing,
    /// The instances of the query.
    pub answers: Vec<Resolved>,
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(prover: &'a mut Prover<'p>) -> Self {
        Self {
            prover,
            knowledge: Knowledge::default(),
            goals: PrimaryMap::new(),
            goal_numbers: FxHashMap::default(),
            dependents: FxHashMap::default(),
            stale_narrow: Vec::new(),
            stale_wide: Vec::new(),
            calls: Calls::new(),
            informed: FxHashSet::default(),
            agenda: VecDeque::new(),
            resolved: FxHashSet::default(),
            firing: Firing::default(),
            answers: Vec::new(),
        }
    }

    /// Searches until `is_done`, or until nothing more can be derived.
    pub fn run(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), Diagnostic> {
        let mut work = FIRST_SLICE;
        while !is_done(self) {
            let slice = work;
            for _ in 0..slice {
                let Some(task) = self.agenda.pop_front().filter(|_| !is_done(self)) else { break };
                work += 1;
                self.advance(task)?;
                self.refresh(false)?;
            }
            self.refresh(true)?;
            self.fire_some(slice, &is_done)?;
            self.refresh(true)?;
            if !is_done(self)
                && self.agenda.is_empty()
                && self.firing.is_idle()
                && !self.take_limits()?
            {
                break;
            }
        }
        Ok(())
    }

    /// Puts a clause on the agenda, with some of its columns bound.
    pub fn start(&mut self, clause: usize, bindings: Bindings) -> Result<(), Diagnostic> {
        let Prover { program, clauses, plans, budget, .. } = &mut *self.prover;
        let bound = bindings.iter().map(Option::is_some).collect();
        for plan in plans.of((clause, &clauses[clause]), bound, &program.intervals, budget)? {
            let bindings = bindings.clone();
            self.agenda.push_back(Task {
                plan,
                position: 0,
                constant: 0,
                has_waited: false,
                bindings,
                premises: smallvec![],
            });
        }
        Ok(())
    }

    fn advance(&mut self, mut task: Task) -> Result<(), Diagnostic> {
        let clause = self.prover.plans.all[task.plan].clause;
        self.prover.check(self.prover.clauses[clause].span)?;
        self.prover.resolutions += 1;
        let is_excluded = |search: &Self, task: &Task| {
            search.prover.clauses[clause].excludes(&task.bindings, &search.prover.program.symbols)
        };
        while !is_excluded(self, &task) {
            let moves = &self.prover.plans.all[task.plan].moves;
            let Some(next) = moves.get(task.position).cloned() else {
                return self.finish(clause, task);
            };
            match next {
                Move::Test(test) => match self.test(clause, test, &task)? {
                    Some(premise) => task.premises.push((test, premise)),
                    None => return Ok(()),
                },
                Move::Match(atom) => {
                    let definitions = &mut self.prover.definitions;
                    let arguments = atom.arguments.iter().map(|it| it.value(&task.bindings));
                    let call = definitions.call(atom.predicate, arguments);
                    for answer in self.calls.suspend(call, task.clone(), definitions).to_vec() {
                        self.resume(task.clone(), answer.atom);
                    }
                    return self.expand(call);
                }
                Move::Enumerate(column) => {
                    let Prover { program, clauses, constants, .. } = &mut *self.prover;
                    let constants =
                        constants.get_or_insert_with(|| clause::constants(program, clauses));
                    let Some(&constant) = constants.get(task.constant) else { return Ok(()) };
                    self.agenda.push_back(Task { constant: task.constant + 1, ..task.clone() });
                    (task.bindings[column], task.constant) = (Some(constant), 0);
                }
            }
            (task.position, task.has_waited) = (task.position + 1, false);
        }
        Ok(())
    }

    /// Continues a task that is at a match with one answer.
    fn resume(&mut self, mut task: Task, answer: Symbol) {
        if let Move::Match(atom) = &self.prover.plans.all[task.plan].moves[task.position]
            && self.prover.definitions.bind(atom, answer, &mut task.bindings)
        {
            task.position += 1;
            self.agenda.push_back(task);
        }
    }

    /// How a test is met, or `None` if the task now waits for it.
    fn test(
        &mut self,
        clause: usize,
        test: usize,
        task: &Task,
    ) -> Result<Option<Premise>, Diagnostic> {
        let clause = &self.prover.clauses[clause];
        let (test, span) = (&clause.tests[test], clause.span);
        // The columns that are still unbound are not in this test.
        let instance: SmallVec<[_; 8]> =
            task.bindings.iter().map(|it| it.unwrap_or(Symbol::TRUE)).collect();
        let formula = test.pattern.ground(&instance, &mut self.prover.cells);
        let Some(bounds) = test.source.threshold() else {
            return Ok(Some(Premise::Read(self.demand(&formula, span)?)));
        };
        if bounds == Interval::UNKNOWN {
            let step = self.prover.steps.add(&formula, bounds, Reason::Tautology, []);
            return Ok(Some(Premise::Shown(step)));
        }
        if let (Some(cache), mut context) = self.prover.cache_and_context(span)
            && !task.has_waited
            && let Some(step) = cache.look_up(&formula, &bounds, &mut context)?
        {
            return Ok(Some(Premise::Shown(step)));
        }
        let goal = self.demand(&formula, span)?;
        let goal = &mut self.goals[goal];
        if !goal.known.interval.is_within(&bounds) {
            goal.waiting.push((bounds, Task { has_waited: true, ..task.clone() }));
            return Ok(None);
        }
        let first = goal.history.first_within(&bounds, &self.prover.steps);
        let step = self.prover.steps.justify(&formula, &first, |_| true);
        self.prover.remember(step, span);
        Ok(Some(Premise::Shown(step)))
    }

    fn finish(&mut self, clause: usize, mut task: Task) -> Result<(), Diagnostic> {
        let bindings = task.bindings.iter().flatten().copied().collect();
        if !self.resolved.insert((clause, task.bindings)) {
            return Ok(());
        }
        task.premises.sort_by_key(|&(test, _)| test);
        let premises = task.premises.iter().map(|&(_, premise)| premise).collect();
        let resolved = Resolved { clause, bindings, premises };
        if self.prover.clauses[clause].head.is_some() {
            return self.add_instance(resolved);
        }
        self.answers.push(resolved);
        Ok(())
    }

    /// Makes a formula a goal, and tries the clauses for each of its atoms.
    pub fn demand(&mut self, formula: &GroundFormula, span: Span) -> Result<GoalId, Diagnostic> {
        if let Some(&goal) = self.goal_numbers.get(formula) {
            return Ok(goal);
        }
        for &atom in &formula.atoms {
            let call = self.prover.definitions.ground_call(atom, &self.prover.cells);
            self.expand(call)?;
        }
        let known = self.derive(formula, span)?;
        let (waiting, readers, mut history) = (Vec::new(), Vec::new(), History::default());
        history.note(&known);
        let goal = Goal {
            formula: formula.clone(),
            known,
            history,
            span,
            waiting,
            readers,
            is_stale: false,
        };
        let goal = self.goals.push(goal);
        formula.atoms.iter().for_each(|&atom| self.dependents.entry(atom).or_default().push(goal));
        self.goal_numbers.insert(formula.clone(), goal);
        Ok(goal)
    }

    /// A goal that a clause is waiting for.
    pub fn goal_holding_up(&self, clause: usize) -> Option<GoalId> {
        let is_its = |(_, task): &(_, Task)| self.prover.plans.all[task.plan].clause == clause;
        self.goals.keys().find(|&goal| self.goals[goal].waiting.iter().any(is_its))
    }

    /// Tries the facts and the clauses for a call, unless that has been done.
    fn expand(&mut self, call: Call) -> Result<(), Diagnostic> {
        let Prover { program, clauses, definitions, .. } = &mut *self.prover;
        if !self.calls.expand(call, definitions) {
            return Ok(());
        }
        let (predicate, arity) = (call.predicate, program.predicates[call.predicate].arity);
        let (intervals, facts) = (&program.intervals, &program.intervals.facts[predicate]);
        for candidate in definitions.candidates(call, program, clauses) {
            match candidate {
                Candidate::Fact(place) => {
                    let arguments = &facts.atoms.rows[place * arity..][..arity];
                    let atom = GroundFormula::atom(self.prover.cells.of_atom(predicate, arguments));
                    let (interval, span) = (
                        &intervals.annotations[facts.annotations[place]],
                        facts.atoms.spans[place],
                    );
                    self.prover.resolutions += 1;
                    if self.knowledge.is_tightened_by(&atom, interval) {
                        let step =
                            self.prover.steps.add(&atom, interval.clone(), Reason::Fact(span), []);
                        self.conclude(step, span);
                    }
                }
                Candidate::Clause { clause, bindings } => self.start(clause, bindings)?,
            }
        }
        Ok(())
    }

    /// Takes in a step that says something new, from the clause at `span`.
    pub fn conclude(&mut self, step: StepId, span: Span) {
        self.knowledge.learn(step, &self.prover.steps);
        self.prover.remember(step, span);
        for atom in self.prover.steps.formula(step).atoms.clone() {
            let (_, mut context) = self.prover.cache_and_context(span);
            self.knowledge.inherit(&GroundFormula::atom(atom), step, &mut context);
            if self.informed.insert(atom) {
                let answer = self.prover.definitions.ground_call(atom, &self.prover.cells);
                for consumer in self.calls.inform(answer, &mut self.prover.definitions) {
                    self.resume(consumer, answer.variant.atom);
                }
            }
            for &dependent in self.dependents.get(&atom).into_iter().flatten() {
                let goal = &mut self.goals[dependent];
                if !std::mem::replace(&mut goal.is_stale, true) {
                    let is_wide = goal.formula.atoms.len() > NARROW;
                    if is_wide { &mut self.stale_wide } else { &mut self.stale_narrow }
                        .push(dependent);
                }
            }
        }
    }

    fn derive(&mut self, formula: &GroundFormula, span: Span) -> Result<Known, Diagnostic> {
        let (_, mut context) = self.prover.cache_and_context(span);
        let splitter = Splitter::new(&self.knowledge.blocks, context.budget, span);
        self.knowledge.derive(formula, &splitter, &mut context)
    }

    /// Composes the stale goals anew, and wakes whatever waits for those that are now tighter.
    pub fn refresh(&mut self, wide_too: bool) -> Result<(), Diagnostic> {
        while let Some(number) =
            self.stale_narrow.pop().or_else(|| self.stale_wide.pop_if(|_| wide_too))
        {
            let known =
                self.derive(&self.goals[number].formula.clone(), self.goals[number].span)?;
            let goal = &mut self.goals[number];
            goal.is_stale = false;
            if goal.known.narrow(&known) {
                goal.history.note(&goal.known);
                let is_met =
                    |(bounds, _): &mut (Interval, _)| goal.known.interval.is_within(bounds);
                goal.waiting
                    .extract_if(.., is_met)
                    .for_each(|(_, task)| self.agenda.push_front(task));
                goal.readers.iter().for_each(|&reader| self.firing.wake(reader));
            }
        }
        Ok(())
    }
}
