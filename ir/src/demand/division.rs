//! Divides the questions of a program whose goals run from left to right between joins and
//! resolution.
//!
//! A predicate is *plain*, for one way of calling it, if its clauses are [Datalog](super::modes) and
//! all that they call is plain. Magic sets and joins then derive what resolution would, so they get
//! every question that is plain. A predicate that both kinds of question need is ground by both.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Call;
use super::modes::{Marks, Modes, Obstacle};
use super::question_rules;
use crate::analysis::{Variables, each_variable};
use crate::{Head, Literal, Predicate, Program, Rule, RuleId, Sign, Span};

/// What makes a demand on the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    Constraint(RuleId),
    /// By its place among the queries.
    Query(usize),
    /// By its place among the inputs.
    Input(usize),
    /// A program without queries stands for all that it defines.
    Whole(Predicate),
}

/// A clause that keeps some question from the joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Detour {
    pub span: Span,
    pub reason: Obstacle,
}

#[derive(Debug, Default)]
pub struct Division {
    pub joined: Vec<Question>,
    pub resolved: Vec<Question>,
    /// In the order of the source.
    pub detours: Vec<Detour>,
    /// The built-in comparisons of terms, as the relations that they are on ground terms.
    pub(super) orders: FxHashMap<Predicate, crate::Relation>,
}

/// The questions, and after them the calls that they lead to.
#[derive(Default)]
struct Graph {
    marks: Vec<Marks>,
    callers: Vec<Vec<usize>>,
    calls: FxHashMap<Call, usize>,
    edges: FxHashSet<(usize, usize)>,
    unvisited: Vec<(Call, usize)>,
}

impl Graph {
    fn add(&mut self) -> usize {
        self.marks.push(Marks::default());
        self.callers.push(Vec::new());
        self.marks.len() - 1
    }

    fn link(&mut self, caller: usize, call: Call) {
        let callee = self.calls.get(&call).copied().unwrap_or_else(|| {
            let callee = self.add();
            self.calls.insert(call, callee);
            self.unvisited.push((call, callee));
            callee
        });
        if self.edges.insert((caller, callee)) {
            self.callers[callee].push(caller);
        }
    }

    fn visit(&mut self, node: usize, rule: &Rule, call: Option<Call>, modes: &Modes<'_>) {
        let marks = modes.run(rule, call, |callee| self.link(node, callee));
        self.marks[node].include(marks);
    }

    /// Gives each node the marks of all that it calls.
    fn spread(&mut self) {
        let mut changed: Vec<usize> = (0..self.marks.len()).collect();
        while let Some(callee) = changed.pop() {
            let marks = self.marks[callee];
            let callers = self.callers[callee].iter();
            changed.extend(callers.filter(|&&caller| self.marks[caller].include(marks)));
        }
    }
}

impl Division {
    /// Gives every constraint, query and input to the joins, whatever its clauses are like.
    pub fn for_joins(program: &Program) -> Self {
        Self { joined: questions(program), ..Self::default() }
    }
}

fn questions(program: &Program) -> Vec<Question> {
    let constraints = program.rules.iter().filter(|(_, rule)| rule.head.subject().is_none());
    (constraints.map(|(id, _)| Question::Constraint(id)))
        .chain((0..program.queries.len()).map(Question::Query))
        .chain((0..program.inputs.len()).map(Question::Input))
        .collect()
}

/// Without `short_cut`, every question is for resolution.
pub fn divide(program: &Program, short_cut: bool) -> Division {
    let mut questions = questions(program);
    questions.extend(wanted_without_queries(program).into_iter().map(Question::Whole));
    if !short_cut {
        return Division { resolved: questions, ..Division::default() };
    }
    let (modes, mut graph) = (Modes::new(program), Graph::default());
    questions.iter().for_each(|_| _ = graph.add());
    for (node, &question) in questions.iter().enumerate() {
        match question {
            Question::Constraint(id) => graph.visit(node, &program.rules[id], None, &modes),
            Question::Whole(predicate) => graph.link(node, Call { predicate, known: 0 }),
            _ => question_rules(program, question)
                .iter()
                .for_each(|rule| graph.visit(node, rule, None, &modes)),
        }
    }
    while let Some((call, node)) = graph.unvisited.pop() {
        for &id in &modes.definitions[call.predicate] {
            graph.visit(node, &program.rules[id], Some(call), &modes);
        }
    }
    graph.spread();
    let mut division = Division { orders: modes.orders, ..Division::default() };
    for (question, marks) in questions.into_iter().zip(graph.marks) {
        match marks.detour() {
            None => division.joined.push(question),
            Some(detour) => {
                division.resolved.push(question);
                division.detours.push(detour);
            }
        }
    }
    division.detours.sort_unstable();
    division.detours.dedup();
    division
}

/// The shown predicates that have rules, unless some clause needs to be told an argument.
fn wanted_without_queries(program: &Program) -> Vec<Predicate> {
    if !program.queries.is_empty() {
        return Vec::new();
    }
    let mut wanted = SecondaryMap::<Predicate, bool>::new();
    for rule in program.rules.values() {
        let Head::Atom(head) = &rule.head else { continue };
        if !program.predicates[head.predicate].shown {
            continue;
        }
        let mut mentioned = Variables::none_of(rule);
        let is_choice = |literal: &&Literal| matches!(literal, Literal::Atom(Sign::Positive, atom) if program.predicates[atom.predicate].functional);
        for literal in rule.body.iter().filter(|literal| !is_choice(literal)) {
            each_variable(literal, &mut |variable| mentioned.insert(variable));
        }
        if !head.arguments.iter().all(|term| mentioned.covers(term)) {
            return Vec::new();
        }
        wanted[head.predicate] = true;
    }
    wanted.iter().filter(|&(_, &is_wanted)| is_wanted).map(|(predicate, _)| predicate).collect()
}
