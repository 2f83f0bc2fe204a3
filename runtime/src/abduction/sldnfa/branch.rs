//! The state of one derivation, with a trail that takes it back to any earlier choice.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Predicate, Symbol};

use super::agenda::{Agenda, AgendaMark, Context, Queue, Task, TaskId};
use super::choice::Reason;
use super::justification::{Dependency, Node};
use crate::abduction::goal::{Goal, Literal};
use crate::resolution::{Image, Scope, Terms};

#[derive(Default)]
struct Unknown {
    value: Option<(Symbol, Reason)>,
    /// It stands in an abduced atom. Until then it is a variable, which no negation may have.
    is_skolem: bool,
    /// The suspensions to wake when either changes.
    watchers: Vec<usize>,
}

/// That an atom is true, or false, in every solution on this branch.
#[derive(Clone, Copy)]
pub struct Claim {
    pub value: bool,
    pub reason: Reason,
    pub node: Option<Node>,
}

/// A stream of atoms that negative goals must be resolved with, also with those yet to come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Channel {
    /// The abduced atoms of a predicate.
    Abduced(Predicate),
    /// Those of them that have Skolem constants.
    WithSkolems(Predicate),
    /// This ground atom, once it is abduced.
    Ground(Symbol),
    /// The answers to a recursive call.
    Table(Node),
}

#[derive(Default)]
pub struct Stream {
    pub atoms: Vec<(Goal, Context)>,
    pub consumers: Vec<Consumer>,
}

/// A negative goal, with the place of the literal that it has selected.
#[derive(Clone, Copy)]
pub struct Consumer {
    pub task: TaskId,
    pub place: usize,
}

/// A task that waits, or has waited, for an unknown.
struct Suspension {
    task: TaskId,
    is_waiting: bool,
}

/// How many abduced atoms brought new Skolem constants, and why.
#[derive(Clone, Copy, Default)]
pub struct Skolemisations {
    pub count: u32,
    pub reason: Reason,
}

enum Undo {
    NewUnknown,
    Binding(u32),
    Skolem(u32),
    Watcher(u32),
    Suspension,
    Waking(usize),
    Claim(Symbol),
    Node,
    Dependency,
    Table(Symbol),
    Answer(Node, Symbol),
    Atom(Channel),
    Consumer(Channel),
    Abduction,
    Precedence(Predicate, Symbol),
}

#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    agenda: AgendaMark,
    skolemisations: Skolemisations,
}

#[derive(Default)]
pub struct Branch {
    pub agenda: Agenda,
    pub skolemisations: Skolemisations,
    trail: Vec<Undo>,
    unknowns: Vec<Unknown>,
    suspensions: Vec<Suspension>,
    claims: FxHashMap<Symbol, Claim>,
    node_values: Vec<bool>,
    dependencies: Vec<Dependency>,
    tables: FxHashMap<Symbol, Node>,
    answers: FxHashSet<(Node, Symbol)>,
    streams: FxHashMap<Channel, Stream>,
    abduced: Vec<Literal>,
    successors: FxHashMap<(Predicate, Symbol), Vec<(Symbol, Reason)>>,
}

impl Branch {
    pub fn mark(&self) -> Mark {
        Mark {
            trail: self.trail.len(),
            agenda: self.agenda.mark(),
            skolemisations: self.skolemisations,
        }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.agenda.restore(mark.agenda);
        self.skolemisations = mark.skolemisations;
        for undo in self.trail.drain(mark.trail..).rev() {
            match undo {
                Undo::NewUnknown => _ = self.unknowns.pop(),
                Undo::Binding(number) => self.unknowns[number as usize].value = None,
                Undo::Skolem(number) => self.unknowns[number as usize].is_skolem = false,
                Undo::Watcher(number) => _ = self.unknowns[number as usize].watchers.pop(),
                Undo::Suspension => _ = self.suspensions.pop(),
                Undo::Waking(suspension) => self.suspensions[suspension].is_waiting = true,
                Undo::Claim(atom) => _ = self.claims.remove(&atom),
                Undo::Node => _ = self.node_values.pop(),
                Undo::Dependency => _ = self.dependencies.pop(),
                Undo::Table(call) => _ = self.tables.remove(&call),
                Undo::Answer(table, atom) => _ = self.answers.remove(&(table, atom)),
                Undo::Atom(channel) => _ = self.streams.entry(channel).or_default().atoms.pop(),
                Undo::Consumer(channel) => {
                    self.streams.entry(channel).or_default().consumers.pop();
                }
                Undo::Abduction => _ = self.abduced.pop(),
                Undo::Precedence(order, earlier) => {
                    self.successors.entry((order, earlier)).or_default().pop();
                }
            }
        }
    }

    /// Replaces the local variables of a goal by new unknowns.
    pub fn instantiate(&mut self, terms: &mut Terms, goal: &mut Goal) {
        terms.rewrite(goal.atoms_mut(), Scope::Local, |terms, _| {
            self.unknowns.push(Unknown::default());
            self.trail.push(Undo::NewUnknown);
            Image::Final(terms.variable(Scope::Unknown, self.unknowns.len() as u32 - 1))
        });
        goal.locals = 0;
    }

    /// Puts in the values of bound unknowns, and gives the reason for those.
    pub fn update<'t>(
        &self,
        terms: &mut Terms,
        atoms: impl IntoIterator<Item = &'t mut Symbol>,
    ) -> Reason {
        let mut all = Reason::default();
        terms.rewrite(atoms, Scope::Unknown, |terms, number| {
            let Some((value, reason)) = self.unknowns[number as usize].value else {
                return Image::Final(terms.variable(Scope::Unknown, number));
            };
            all |= reason;
            Image::Further(value)
        });
        all
    }

    /// Binds an unknown. What a Skolem constant is bound to is skolemised (Definition 5.2.6).
    pub fn bind(&mut self, terms: &mut Terms, [unknown, mut value]: [Symbol; 2], reason: Reason) {
        let (_, number) = terms.as_variable(unknown).expect("only variables are bound");
        self.unknowns[number as usize].value = Some((value, reason));
        self.trail.push(Undo::Binding(number));
        self.wake(number);
        if self.is_skolem(number) {
            self.update(terms, [&mut value]);
            self.skolemise(terms, value);
        }
    }

    pub fn is_skolem(&self, number: u32) -> bool {
        self.unknowns[number as usize].is_skolem
    }

    /// The first unknown of an updated atom that is no Skolem constant.
    pub fn first_variable(&self, terms: &mut Terms, atom: Symbol) -> Option<u32> {
        terms.variables_of(atom, Scope::Unknown).into_iter().find(|&n| !self.is_skolem(n))
    }

    pub fn skolemise(&mut self, terms: &mut Terms, term: Symbol) {
        for number in terms.variables_of(term, Scope::Unknown) {
            if !std::mem::replace(&mut self.unknowns[number as usize].is_skolem, true) {
                self.trail.push(Undo::Skolem(number));
                self.wake(number);
            }
        }
    }

    /// Sets a task aside until one of the unknowns is bound or skolemised.
    pub fn suspend(&mut self, task: Task, unknowns: impl IntoIterator<Item = u32>) {
        for number in unknowns {
            self.unknowns[number as usize].watchers.push(self.suspensions.len());
            self.trail.push(Undo::Watcher(number));
        }
        self.suspensions.push(Suspension { task: self.agenda.tasks.push(task), is_waiting: true });
        self.trail.push(Undo::Suspension);
    }

    fn wake(&mut self, number: u32) {
        for &suspension in &self.unknowns[number as usize].watchers {
            let Suspension { task, is_waiting } = &mut self.suspensions[suspension];
            if std::mem::take(is_waiting) {
                self.trail.push(Undo::Waking(suspension));
                self.agenda.enqueue(Queue::New, *task);
            }
        }
    }

    pub fn suspended(&self) -> impl Iterator<Item = &Task> {
        let waiting = self.suspensions.iter().filter(|it| it.is_waiting);
        waiting.map(|it| &self.agenda.tasks[it.task])
    }

    pub fn claim_on(&self, atom: Symbol) -> Option<Claim> {
        self.claims.get(&atom).copied()
    }

    /// Records the first claim on an atom.
    pub fn claim(&mut self, atom: Symbol, claim: Claim) {
        self.claims.insert(atom, claim);
        self.trail.push(Undo::Claim(atom));
    }

    pub fn new_node(&mut self, value: bool) -> Node {
        self.node_values.push(value);
        self.trail.push(Undo::Node);
        Node::new(self.node_values.len() - 1)
    }

    /// Records that the owner of a task rests on a node because of `literal`, if both are nodes.
    pub fn depend(&mut self, context: Context, on: Option<Node>, literal: Literal) {
        if let Some((from, on)) = context.owner.zip(on) {
            let (reason, origin) = (context.reason, literal.origin.or(context.call));
            self.dependencies.push(Dependency { from, on, reason, origin });
            self.trail.push(Undo::Dependency);
        }
    }

    pub fn justification(&self) -> (&[bool], &[Dependency]) {
        (&self.node_values, &self.dependencies)
    }

    /// The table of a call, and whether it is new.
    pub fn table(&mut self, call: Symbol) -> (Node, bool) {
        if let Some(&table) = self.tables.get(&call) {
            return (table, false);
        }
        let table = self.new_node(false);
        self.tables.insert(call, table);
        self.trail.push(Undo::Table(call));
        (table, true)
    }

    /// Records an answer, and says whether it is new to its table.
    pub fn is_new_answer(&mut self, table: Node, atom: Symbol) -> bool {
        let is_new = self.answers.insert((table, atom));
        self.trail.extend(is_new.then_some(Undo::Answer(table, atom)));
        is_new
    }

    pub fn stream(&self, channel: Channel) -> Option<&Stream> {
        self.streams.get(&channel)
    }

    pub fn add_atom(&mut self, channel: Channel, fact: Goal, context: Context) {
        self.streams.entry(channel).or_default().atoms.push((fact, context));
        self.trail.push(Undo::Atom(channel));
    }

    pub fn add_consumer(&mut self, channel: Channel, task: TaskId, place: usize) {
        self.streams.entry(channel).or_default().consumers.push(Consumer { task, place });
        self.trail.push(Undo::Consumer(channel));
    }

    pub fn abduced(&self) -> &[Literal] {
        &self.abduced
    }

    pub fn add_abduced(&mut self, literal: Literal) {
        self.abduced.push(literal);
        self.trail.push(Undo::Abduction);
    }

    pub fn successors(&self, order: Predicate, member: Symbol) -> &[(Symbol, Reason)] {
        self.successors.get(&(order, member)).map_or(&[], |later| later)
    }

    pub fn add_precedence(&mut self, order: Predicate, [earlier, later]: [Symbol; 2], why: Reason) {
        self.successors.entry((order, earlier)).or_default().push((later, why));
        self.trail.push(Undo::Precedence(order, earlier));
    }
}
