//! The order of work: a stack of tasks, on which a call is answered in full before its caller goes
//! on, unless the two are in one cycle.
//!
//! Cycles are found as in Gabow's algorithm for strongly connected components. Nothing recurses, so
//! the depth of a program's recursion is bounded by memory alone.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use worldsum_ir::{Budget, Diagnostic, Predicate, Program, Span, Symbol, Symbols};

use super::Host;
use super::collecting::Clock;
use super::derivation::{Alternatives, Derivation};
use super::forest::{Forest, Node, Premise, Stamp};
use super::procedures::{Callee, Entry, Procedure, Procedures};
use super::sharing::Sharing;
use super::vocabulary::Vocabulary;
use crate::resolution::{TableId, Tables, Terms, Unifier, Variant};

pub type Done<T = ()> = Result<T, Diagnostic>;

/// A derivation that waits for the answers to a goal.
#[derive(Clone)]
pub struct Caller {
    pub derivation: Box<Derivation>,
    pub goal: Symbol,
    pub usage: Usage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Positive,
    Negative,
    /// The answers count as certain.
    Possible,
}

/// Where a call comes from.
#[derive(Clone, Copy)]
pub struct Origin {
    /// The nearest clause or question that the user wrote.
    pub span: Span,
    /// How many calls it is within.
    pub depth: u32,
}

/// What is known of a table besides its answers.
pub struct Call {
    pub variant: Variant,
    /// `None` for a built-in one.
    pub predicate: Option<Predicate>,
    pub origin: Origin,
    /// One for each answer.
    pub nodes: SmallVec<[Node; 1]>,
    /// What holds where any answer does, once that is needed.
    existence: Option<Node>,
    pub is_complete: bool,
    /// Whether a call with more of its variables bound might have other answers than instances of
    /// these. Its answers are then not the program's own atoms.
    pub is_modal: bool,
    pub is_rounded: bool,
}

/// A set of tables. A goal whose solutions are collected has one of its own.
#[derive(Default)]
pub struct Context {
    pub tables: Tables<Caller>,
    pub calls: PrimaryMap<TableId, Call>,
    /// The tables that are not complete, the oldest first.
    unfinished: Vec<TableId>,
    /// The oldest table of each of their components.
    leaders: Vec<TableId>,
    /// Present if every proof counts, and not only every answer.
    pub clock: Option<Clock>,
}

pub enum Task<'p> {
    /// Starts a table that nobody waits for.
    Enter(Callee, Symbol, Origin),
    /// Tries some clauses, the last of them first.
    Clauses(TableId, Rc<Procedure<'p>>, SmallVec<[u32; 8]>),
    Advance(Box<Derivation>),
    /// All clauses of the table have been tried.
    Leave(TableId),
    /// The table has been left, or had been entered before.
    Return(Caller, TableId),
    /// Goes on with each of some answers.
    Answers(Caller, TableId, Range<usize>),
    /// Hands the answer at some place to each of some consumers of its table.
    Consumers(TableId, usize, Range<usize>),
    Alternatives(Box<Alternatives>),
    /// The newest context is complete, and this goal has waited for it.
    Close(Callee, Caller),
}

pub struct Machine<'p> {
    pub program: &'p Program,
    pub terms: Terms,
    pub vocabulary: Vocabulary,
    pub procedures: Procedures<'p>,
    pub forest: Forest,
    pub context: Context,
    /// The contexts around the present one, each with the goal that has interrupted it.
    pub outer: Vec<(Context, Symbol)>,
    /// The same goals.
    pub inquiries: FxHashSet<Symbol>,
    pub tasks: Vec<Task<'p>>,
    pub host: &'p mut dyn Host,
    pub budget: &'p Budget,
    /// The calls and answers so far.
    pub entries: usize,
    /// The size of the large terms and numbers among them.
    pub bulk: u64,
    /// The visits to terms up to the latest call or answer.
    pub visits: u64,
    pub sharing: Sharing<'p>,
    /// The latest number of `seq/1`.
    pub sequence: i64,
}

impl<'p> Machine<'p> {
    /// The program's symbols are lent apart from it, since they grow.
    pub fn new(
        program: &'p Program,
        symbols: Symbols,
        host: &'p mut dyn Host,
        budget: &'p Budget,
    ) -> Self {
        let mut terms = Terms::new(symbols);
        terms.ignores_quotes = true;
        let (vocabulary, procedures) =
            (Vocabulary::new(&mut terms), Procedures::new(program, &mut terms));
        let (forest, context, outer, inquiries, tasks, entries, bulk, sequence) =
            Default::default();
        Self {
            program,
            terms,
            vocabulary,
            procedures,
            forest,
            context,
            outer,
            inquiries,
            tasks,
            host,
            budget,
            entries,
            bulk,
            visits: 0,
            sharing: Sharing::new(program),
            sequence,
        }
    }

    pub fn finish(self) -> (Forest, Symbols) {
        (self.forest, self.terms.symbols)
    }

    /// Completes the table of a goal.
    pub fn solve(&mut self, callee: Callee, goal: Symbol, span: Span) -> Done<TableId> {
        let table = self.enter(callee, goal, Origin { span, depth: 0 }, None)?;
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Enter(callee, goal, origin) => _ = self.enter(callee, goal, origin, None)?,
                Task::Clauses(table, procedure, rest) => self.try_clause(table, procedure, rest)?,
                Task::Advance(derivation) => self.advance(derivation)?,
                Task::Leave(table) => self.leave(table),
                Task::Return(caller, table) => self.return_to(caller, table)?,
                Task::Answers(caller, table, places) => self.deliver(caller, table, places)?,
                Task::Consumers(table, place, turns) => self.resume(table, place, turns)?,
                Task::Alternatives(alternatives) => self.try_alternative(alternatives)?,
                Task::Close(callee, caller) => self.close(callee, caller)?,
            }
        }
        Ok(table)
    }

    /// The table of a goal. If it is new, its clauses are tried before the caller goes on.
    pub fn enter(
        &mut self,
        callee: Callee,
        goal: Symbol,
        origin: Origin,
        caller: Option<Caller>,
    ) -> Done<TableId> {
        let variant = Variant::of(&mut self.terms, goal);
        let (table, is_new) = self.context.tables.of(variant);
        self.tasks.extend(caller.map(|caller| Task::Return(caller, table)));
        if !is_new {
            return Ok(table);
        }
        self.admit(variant.atom, origin, "call")?;
        let predicate =
            if let Callee::Clauses(predicate) = callee { Some(predicate) } else { None };
        let (nodes, existence, is_complete, is_modal, is_rounded) = Default::default();
        let call = Call {
            variant,
            predicate,
            origin,
            nodes,
            existence,
            is_complete,
            is_modal,
            is_rounded,
        };
        self.context.calls.push(call);
        self.context.unfinished.push(table);
        self.context.leaders.push(table);
        self.tasks.push(Task::Leave(table));
        if let Some(predicate) = predicate {
            if self.hand_to_joins(predicate, table)? {
                return Ok(table);
            }
            let procedure = self.procedures.procedure(&mut self.terms, predicate);
            let mut candidates =
                procedure.index.candidates(&mut self.terms, variant.atom, usize::MAX);
            candidates.reverse();
            self.tasks.push(Task::Clauses(table, procedure, candidates));
        } else {
            let relay = Rc::clone(&self.procedures.relay);
            let derivation =
                Derivation::new(table, relay, [variant.atom].into_iter().collect(), variant.locals);
            self.tasks.push(Task::Advance(derivation));
        }
        Ok(table)
    }

    fn try_clause(
        &mut self,
        table: TableId,
        procedure: Rc<Procedure<'p>>,
        mut rest: SmallVec<[u32; 8]>,
    ) -> Done {
        let Some(next) = rest.pop() else { return Ok(()) };
        if !rest.is_empty() {
            self.tasks.push(Task::Clauses(table, Rc::clone(&procedure), rest));
        }
        match procedure.entries[next as usize] {
            Entry::Clause(ref clause) => {
                self.start(table, clause).map_or(Ok(()), |it| self.advance(it))
            }
            Entry::Fact(row, span) => {
                let (atom, call) =
                    (self.terms.build(procedure.functor, row), self.context.calls[table].variant);
                if Unifier::of(&mut self.terms, call.atom, atom).is_none() {
                    return Ok(());
                }
                let time = self.context.clock.as_mut().map_or(0, |clock| clock.of_fact(span));
                let stamp = Stamp { time, has_own_part: true };
                self.add_answer(
                    table,
                    Variant { atom, locals: 0 },
                    &[],
                    Origin { span, depth: 0 },
                    stamp,
                )
            }
        }
    }

    /// The depth of the origin is the height of the answer.
    pub fn add_answer(
        &mut self,
        table: TableId,
        answer: Variant,
        premises: &[Premise],
        origin: Origin,
        stamp: Stamp,
    ) -> Done {
        let (place, is_new) = self.context.tables.record(table, answer);
        let keeps_proofs = self.context.clock.is_some();
        if is_new {
            self.admit(answer.atom, origin, "answer")?;
            let call = &mut self.context.calls[table];
            call.is_modal |= answer.locals > 0;
            let node = self.forest.add(call.predicate.map(|it| (it, answer.atom)), origin.span);
            (self.forest[node].keeps_proofs, self.forest[node].height) =
                (keeps_proofs, origin.depth);
            call.nodes.push(node);
        }
        let node = self.context.calls[table].nodes[place];
        let was_certain = self.forest[node].is_certain;
        self.forest.support(node, premises, origin.span, stamp);
        // What was derived from an answer while it was in doubt may now be certain too.
        if is_new || !keeps_proofs && self.forest[node].is_certain && !was_certain {
            let turns = 0..self.context.tables.consumers(table).len();
            self.tasks.extend((!turns.is_empty()).then_some(Task::Consumers(table, place, turns)));
        }
        Ok(())
    }

    fn resume(&mut self, table: TableId, place: usize, mut turns: Range<usize>) -> Done {
        let Some(turn) = turns.next() else { return Ok(()) };
        if !turns.is_empty() {
            self.tasks.push(Task::Consumers(table, place, turns));
        }
        self.deliver(self.context.tables.consumers(table)[turn].clone(), table, place..place + 1)
    }

    /// Completes the component that this table leads, if it leads one.
    fn leave(&mut self, leader: TableId) {
        let Context { tables, calls, unfinished, leaders, .. } = &mut self.context;
        if leaders.pop_if(|last| *last == leader).is_none() {
            return;
        }
        let first = unfinished.partition_point(|table| table.index() < leader.index());
        let members = &unfinished[first..];
        let is_modal = members.iter().any(|&table| calls[table].is_modal);
        let is_rounded = members.iter().any(|&table| calls[table].is_rounded);
        let is_cyclic = members.len() > 1 || !tables.consumers(leader).is_empty();
        for table in unfinished.drain(first..) {
            tables.complete(table);
            let call = &mut calls[table];
            (call.is_complete, call.is_rounded) = (true, is_rounded);
            call.is_modal = is_modal && call.variant.locals > 0;
            for &node in &call.nodes {
                let proposition = &mut self.forest[node];
                proposition.is_cyclic = is_cyclic;
                proposition.atom = proposition.atom.filter(|_| !call.is_modal);
            }
            call.support_existence(&mut self.forest);
        }
    }

    fn return_to(&mut self, mut caller: Caller, table: TableId) -> Done {
        let Context { tables, calls, leaders, .. } = &mut self.context;
        let Call { is_complete, is_modal, is_rounded, .. } = calls[table];
        let own = &mut calls[caller.derivation.table];
        own.is_modal |= is_modal;
        own.is_rounded |= is_rounded;
        while !is_complete && leaders.pop_if(|last| last.index() > table.index()).is_some() {}
        let nodes = &calls[table].nodes;
        if caller.usage != Usage::Negative {
            if !is_complete {
                tables.suspend(table, caller.clone());
            }
            let places = 0..nodes.len();
            return self.deliver(caller, table, places);
        }
        if nodes.iter().any(|&node| self.forest[node].is_certain) {
            return Ok(());
        }
        if !is_complete || !nodes.is_empty() {
            caller.derivation.premises.push(Premise::of(self.existence(table)).negated());
            caller.derivation.parts += 1;
        }
        self.advance(caller.derivation)
    }

    fn deliver(&mut self, caller: Caller, table: TableId, mut places: Range<usize>) -> Done {
        let Some(place) = places.next() else { return Ok(()) };
        if !places.is_empty() {
            self.tasks.push(Task::Answers(caller.clone(), table, places));
        }
        let Caller { mut derivation, goal, usage } = caller;
        derivation.take_answer(&mut self.terms, goal, self.context.tables.answers(table)[place]);
        let node = self.context.calls[table].nodes[place];
        let proposition = self.forest[node];
        derivation.height = derivation.height.max(proposition.height);
        if usage == Usage::Positive && (proposition.keeps_proofs || !proposition.is_certain) {
            derivation.premises.push(Premise::of(node));
        }
        let is_empty = |clock: &Clock| clock.is_empty_proof(node);
        derivation.parts += u32::from(!self.context.clock.as_ref().is_some_and(is_empty));
        self.advance(derivation)
    }

    /// What holds where the call has an answer.
    pub fn existence(&mut self, table: TableId) -> Node {
        let call = &mut self.context.calls[table];
        match (call.existence, &call.nodes[..]) {
            (Some(node), _) => node,
            (_, &[only]) if call.is_complete && !self.forest[only].keeps_proofs => only,
            _ => {
                let own = call.predicate.filter(|_| call.variant.locals == 0);
                let node = self.forest.add(own.map(|it| (it, call.variant.atom)), call.origin.span);
                call.existence = Some(node);
                if call.is_complete {
                    call.support_existence(&mut self.forest);
                }
                node
            }
        }
    }
}

impl Call {
    fn support_existence(&self, forest: &mut Forest) {
        if let Some(existence) = self.existence {
            for &node in &self.nodes {
                forest.support(existence, &[Premise::of(node)], self.origin.span, Stamp::default());
            }
        }
    }
}
