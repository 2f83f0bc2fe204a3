//! One clause on its way through its goals.

use std::ops::RangeInclusive;
use std::rc::Rc;

use smallvec::SmallVec;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{Predicate, Symbol};

use super::built_ins::Effect;
use super::collecting::Sublists;
use super::forest::{Premise, Premises, Stamp};
use super::machine::{Caller, Done, Machine, Origin, Task, Usage};
use super::procedures::{Callee, Clause, Entry, Goal};
use super::vocabulary::callable;
use crate::resolution::{Image, Scope, TableId, Terms, Unifier, Variant, instantiate};

#[derive(Clone)]
pub struct Derivation {
    /// The table that it gives answers to.
    pub table: TableId,
    pub clause: Rc<Clause>,
    /// The place of the first goal that has not been looked at.
    next: usize,
    /// The places of the goals that wait for a variable to be bound.
    waiting: SmallVec<[u32; 2]>,
    /// The value of each variable of the clause. Their own variables are numbered below `locals`.
    values: SmallVec<[Symbol; 8]>,
    pub locals: u32,
    pub premises: Premises,
    /// The greatest height of the answers that it has used.
    pub height: u32,
    /// How many of its goals have needed a proof: see [`collecting`](super::collecting).
    pub parts: u32,
}

impl Derivation {
    pub fn new(
        table: TableId,
        clause: Rc<Clause>,
        values: SmallVec<[Symbol; 8]>,
        locals: u32,
    ) -> Box<Self> {
        let (next, waiting, premises, height, parts) = Default::default();
        Box::new(Self { table, clause, next, waiting, values, locals, premises, height, parts })
    }

    /// A term of the clause, with the values of its variables.
    pub fn instance(&self, terms: &mut Terms, term: Symbol) -> Symbol {
        terms.rewritten(term, Scope::Local, |_, number| Image::Final(self.values[number as usize]))
    }

    /// Gives the variables of a goal their values from an answer to it.
    pub fn take_answer(&mut self, terms: &mut Terms, goal: Symbol, answer: Variant) {
        if !terms.is_ground(goal) {
            self.locals = instantiate(terms, goal, answer, &mut self.values);
        }
    }

    /// Unifies two terms over its own variables, and perhaps over new ones from `locals` on.
    pub fn unify(&mut self, terms: &mut Terms, left: Symbol, right: Symbol) -> bool {
        left == right
            || Unifier::of(terms, left, right)
                .map(|unifier| self.locals = unifier.apply(terms, &mut self.values))
                .is_some()
    }
}

/// A derivation that goes on once for each value of a term.
pub struct Alternatives {
    pub derivation: Box<Derivation>,
    pub target: Symbol,
    pub values: Values,
}

pub enum Values {
    Listed(std::vec::IntoIter<Symbol>),
    Integers(RangeInclusive<i64>),
    Sublists(Sublists),
}

impl Machine<'_> {
    /// `None` unless the head of the clause unifies with the call.
    pub fn start(&mut self, table: TableId, clause: &Rc<Clause>) -> Option<Box<Derivation>> {
        let (call, terms) = (self.context.calls[table].variant, &mut self.terms);
        // The clause is renamed, since it is small where the call may be large.
        let mut head = clause.head;
        if call.locals > 0 {
            terms.rename([&mut head], call.locals);
        }
        let unifier = Unifier::of(terms, head, call.atom)?;
        let variables = (call.locals..).take(clause.variables as usize);
        let mut values: SmallVec<_> =
            variables.map(|it| terms.variable(Scope::Local, it)).collect();
        let locals = unifier.apply(terms, &mut values);
        Some(Derivation::new(table, Rc::clone(clause), values, locals))
    }

    pub fn origin(&self, derivation: &Derivation) -> Origin {
        let (Origin { span, depth }, own) =
            (self.context.calls[derivation.table].origin, derivation.clause.span);
        Origin { span: if own.start < own.end { own } else { span }, depth: depth + 1 }
    }

    /// Runs goals until one fails or has to be waited for.
    pub fn advance(&mut self, mut derivation: Box<Derivation>) -> Done {
        self.check_budget(&derivation)?;
        while let Some(goal) = self.select(&mut derivation) {
            self.check_trial(!derivation.waiting.is_empty())?;
            match self.run(derivation, goal)? {
                Some(going_on) => derivation = going_on,
                None => return Ok(()),
            }
        }
        if let Some(&place) = derivation.waiting.first() {
            let goal =
                derivation.instance(&mut self.terms, derivation.clause.body[place as usize].atom);
            return Err(self.never_bound(&derivation, goal));
        }
        let mut answer = self.context.calls[derivation.table].variant;
        if answer.locals > 0 {
            let head = derivation.instance(&mut self.terms, derivation.clause.head);
            answer = Variant::of(&mut self.terms, head);
        }
        let origin = Origin { depth: derivation.height + 1, ..self.origin(&derivation) };
        let stamp =
            self.context.clock.as_mut().map(|clock| clock.of_derivation(&derivation, &self.forest));
        let has_own_part = derivation.clause.body.is_empty()
            || derivation.parts as usize > derivation.premises.len();
        self.add_answer(
            derivation.table,
            answer,
            &derivation.premises,
            origin,
            Stamp { time: stamp.flatten().unwrap_or(0), has_own_part },
        )?;
        if let (Some(None), Some(clock)) = (stamp, &mut self.context.clock) {
            let (place, _) = self.context.tables.record(derivation.table, answer);
            clock.note_empty_proof(self.context.calls[derivation.table].nodes[place]);
        }
        Ok(())
    }

    /// The first goal that need not wait, with the values of its variables. Arithmetic waits until
    /// it has numbers, and a test for the goals before it with which it shares a variable.
    fn select(&mut self, derivation: &mut Derivation) -> Option<Goal> {
        let mut awaited = SmallVec::<[u32; 8]>::new();
        for turn in 0.. {
            if turn == derivation.waiting.len() {
                derivation.clause.body.get(derivation.next)?;
                derivation.waiting.push(derivation.next as u32);
                derivation.next += 1;
            }
            let mut goal = derivation.clause.body[derivation.waiting[turn] as usize];
            goal.atom = derivation.instance(&mut self.terms, goal.atom);
            let inputs = match (goal.callee, self.terms.arguments(goal.atom)) {
                (Callee::BuiltIn(BuiltIn::Is), [_, inputs @ ..])
                | (Callee::BuiltIn(BuiltIn::Between), [inputs @ .., _])
                | (Callee::BuiltIn(BuiltIn::Numeric(_)), inputs) => inputs,
                _ => &[],
            };
            let lacks_numbers = !inputs.iter().all(|&input| self.terms.is_ground(input));
            let binds = matches!(
                goal.callee,
                Callee::Clauses(_)
                    | Callee::BuiltIn(
                        BuiltIn::Unify | BuiltIn::Is | BuiltIn::Between | BuiltIn::Call
                    )
            );
            let may_wait = lacks_numbers || turn > 0 && (goal.is_negated || !binds);
            let variables = if may_wait {
                self.terms.variables_of(goal.atom, Scope::Local)
            } else {
                SmallVec::new()
            };
            if !lacks_numbers && !variables.iter().any(|variable| awaited.contains(variable)) {
                derivation.waiting.remove(turn);
                return Some(goal);
            }
            awaited.extend(variables);
        }
        None
    }

    /// Gives the derivation back if it can go on at once.
    fn run(
        &mut self,
        mut derivation: Box<Derivation>,
        goal: Goal,
    ) -> Done<Option<Box<Derivation>>> {
        let Goal { mut callee, mut atom, is_negated } = goal;
        let mut usage = if is_negated { Usage::Negative } else { Usage::Positive };
        while let (
            Callee::BuiltIn(kind @ (BuiltIn::Call | BuiltIn::TryCall | BuiltIn::Possible)),
            Usage::Positive,
        ) = (callee, usage)
        {
            self.check_trial(kind.observes())?;
            (callee, atom) = self.called(&derivation, atom)?;
            if kind == BuiltIn::TryCall && matches!(callee, Callee::Missing(_)) {
                return Ok(None);
            }
            usage = if kind == BuiltIn::Possible { Usage::Possible } else { usage };
        }
        match (callee, usage) {
            (Callee::Missing(None), Usage::Positive) if self.program.semantics.unknown_fails => {}
            (Callee::Missing(place), Usage::Positive) => {
                return Err(self.missing(&derivation, atom, place));
            }
            (Callee::Choice(predicate), _) => {
                if !self.terms.is_ground(atom) {
                    return Err(self.open_choice(&derivation));
                }
                derivation.premises.push(Premise::of(self.forest.choice(predicate, atom)));
                derivation.parts += 1;
                return Ok(Some(derivation));
            }
            (Callee::BuiltIn(BuiltIn::Collect(_) | BuiltIn::Subquery), Usage::Positive) => {
                self.inquire(callee, Caller { derivation, goal: atom, usage })?
            }
            (Callee::BuiltIn(built_in), Usage::Positive) => {
                self.check_trial(built_in.observes())?;
                derivation.parts += 1;
                if let Some(clock) = &mut self.context.clock {
                    clock.of_built_in(&derivation);
                }
                let holds = match self.perform(&derivation, built_in, atom)? {
                    Effect::Holds(holds) => holds,
                    Effect::Unify(left, right) => derivation.unify(&mut self.terms, left, right),
                    Effect::Each(target, values) => {
                        self.branch(derivation, target, values);
                        return Ok(None);
                    }
                };
                return Ok(holds.then_some(derivation));
            }
            (Callee::Clauses(predicate), Usage::Positive)
                if let Some(facts) = self.facts(predicate, atom) =>
            {
                self.branch(derivation, atom, Values::Listed(facts.into_iter()))
            }
            _ => {
                if usage != Usage::Positive {
                    self.note_test(&derivation, atom);
                }
                let origin = self.origin(&derivation);
                self.enter(callee, atom, origin, Some(Caller { derivation, goal: atom, usage }))?;
            }
        }
        Ok(None)
    }

    /// The goal that `call(G, A, …)` stands for.
    fn called(&mut self, derivation: &Derivation, call: Symbol) -> Done<(Callee, Symbol)> {
        let (&goal, more) = self.terms.arguments(call).split_first().expect("a call has a goal");
        let Some((name, arguments)) = callable(&self.terms, goal) else {
            return Err(self.bad_call(derivation, call, "a goal"));
        };
        let arguments: SmallVec<[Symbol; 8]> = arguments.iter().chain(more).copied().collect();
        let (callee, functor) = self.procedures.callee(&mut self.terms, name, arguments.len());
        Ok((callee, self.terms.build(functor, &arguments)))
    }

    /// The facts that may match a goal, if its predicate has nothing else and so needs no table.
    fn facts(&mut self, predicate: Predicate, goal: Symbol) -> Option<Vec<Symbol>> {
        let procedure = self.procedures.procedure(&mut self.terms, predicate);
        if procedure.has_clauses || self.context.clock.is_some() {
            return None;
        }
        let candidates = procedure.index.candidates(&mut self.terms, goal, usize::MAX).into_iter();
        let facts = candidates.filter_map(|place| match procedure.entries[place as usize] {
            Entry::Fact(row, _) => Some(self.terms.build(procedure.functor, row)),
            Entry::Clause(_) => None,
        });
        let mut facts: Vec<_> = facts.collect();
        facts.dedup();
        Some(facts)
    }

    /// Notes that the outcome of a goal depends on whether the variables of a term are bound.
    pub fn note_test(&mut self, derivation: &Derivation, term: Symbol) {
        let call = &mut self.context.calls[derivation.table];
        if call.variant.locals > 0 && !call.is_modal && !self.terms.is_ground(term) {
            let head = derivation.instance(&mut self.terms, derivation.clause.head);
            let [mut shared, tested] =
                [head, term].map(|it| self.terms.variables_of(it, Scope::Local));
            shared.sort_unstable();
            call.is_modal = tested.iter().any(|variable| shared.binary_search(variable).is_ok());
        }
    }

    pub fn branch(&mut self, derivation: Box<Derivation>, target: Symbol, values: Values) {
        self.tasks.push(Task::Alternatives(Box::new(Alternatives { derivation, target, values })));
    }

    pub fn try_alternative(&mut self, mut alternatives: Box<Alternatives>) -> Done {
        let mut premises = Premises::new();
        let value = match &mut alternatives.values {
            Values::Listed(values) => values.next(),
            Values::Integers(range) => range.next().map(|it| self.terms.symbols.integer(it)),
            Values::Sublists(lists) => lists.take(&mut self.terms, self.vocabulary, &mut premises),
        };
        let Some(value) = value else { return Ok(()) };
        let (mut derivation, target) = (alternatives.derivation.clone(), alternatives.target);
        self.tasks.push(Task::Alternatives(alternatives));
        derivation.premises.extend(premises);
        match derivation.unify(&mut self.terms, target, value) {
            true => self.advance(derivation),
            false => self.check_budget(&derivation),
        }
    }
}
