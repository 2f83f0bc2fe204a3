//! Divides a program whose goals run from left to right between joins and resolution, predicate by
//! predicate.
//!
//! A predicate is *plain*, for one way of calling it, if its clauses are [Datalog](super::modes) and
//! all that they call is plain. Magic sets and joins then derive what resolution would, so they get
//! every question that is plain, and resolution may hand them a plain call. A predicate that is not
//! Datalog need not hinder its callers either: once resolution has found all of it, it is a
//! [`Table`], and as plain as facts are.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::calls::Call;
use super::graph::Graph;
use super::modes::{Modes, Obstacle};
use super::question_rules;
use crate::analysis::{Variables, each_variable};
use crate::{Head, Literal, Predicate, Program, RuleId, Sign, Span, Symbol, Symbols};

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

/// A clause that keeps some predicate from the joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Detour {
    pub span: Span,
    pub reason: Obstacle,
}

/// All that may hold of a predicate, whichever way it is called. Its clauses are not for the joins:
/// the ground rules that resolution has made of them take their place.
#[derive(Clone, Debug)]
pub struct Table {
    pub predicate: Predicate,
    pub rows: Vec<Vec<Symbol>>,
    /// Whether every row holds in every world.
    pub is_certain: bool,
}

#[derive(Debug, Default)]
pub struct Division {
    pub joined: Vec<Question>,
    pub resolved: Vec<Question>,
    pub tables: Vec<Table>,
    /// In the order of the source.
    pub detours: Vec<Detour>,
    /// The built-in comparisons of terms, as the relations that they are on ground terms.
    pub(super) orders: FxHashMap<Predicate, crate::Relation>,
}

impl Division {
    /// Gives every constraint, query and input to the joins, whatever its clauses are like.
    pub fn for_joins(program: &Program) -> Self {
        Self { joined: questions(program), ..Self::default() }
    }

    pub fn for_resolution(program: &Program) -> Self {
        Self { resolved: all_questions(program), ..Self::default() }
    }
}

/// Knows which calls are plain.
pub struct Divider<'p> {
    modes: Modes<'p>,
    /// The first nodes of the graph are theirs.
    questions: Vec<Question>,
    graph: Graph,
    tables: Vec<Table>,
    /// Those of the tables, and of the callers for which none could be made.
    detours: Vec<Detour>,
}

impl<'p> Divider<'p> {
    /// The program's symbols come apart from it, since resolution makes them grow.
    pub fn new(program: &'p Program, symbols: &Symbols) -> Self {
        Self::with_tables(program, symbols, Vec::new(), Vec::new())
    }

    pub fn with_tables(
        program: &'p Program,
        symbols: &Symbols,
        tables: Vec<Table>,
        detours: Vec<Detour>,
    ) -> Self {
        let (modes, questions) = (Modes::new(program, symbols, &tables), all_questions(program));
        let mut graph = Graph::with_questions(questions.len());
        for (node, &question) in questions.iter().enumerate() {
            match question {
                Question::Constraint(id) => graph.visit(node, &program.rules[id], &modes),
                Question::Whole(predicate) => {
                    graph.link(node, Call { predicate, known: 0 }, Span::default())
                }
                _ => question_rules(program, question)
                    .iter()
                    .for_each(|rule| graph.visit(node, rule, &modes)),
            }
        }
        graph.settle(&modes);
        Self { modes, questions, graph, tables, detours }
    }

    /// Whether the joins can have every question.
    pub fn is_all_plain(&self) -> bool {
        self.graph.nodes[..self.questions.len()].iter().all(|node| node.marks.detour().is_none())
    }

    /// Asks `find` for the table of each predicate that keeps a join of Datalog from the joins. Where
    /// there is none, its callers are asked for in turn.
    pub fn tabulate(
        &self,
        mut find: impl FnMut(Predicate) -> Option<Table>,
    ) -> (Vec<Table>, Vec<Detour>) {
        let (nodes, mut wanted) = (&self.graph.nodes, self.graph.feeds_a_join());
        let (mut tables, mut detours, mut found) = (Vec::new(), Vec::new(), FxHashMap::default());
        let is_odd = |&place: &usize| nodes[place].own.detour().is_some();
        let mut pending: Vec<usize> = (0..nodes.len()).filter(is_odd).collect();
        while let Some(place) = pending.pop() {
            let node = &nodes[place];
            let (Some(Call { predicate, .. }), true) =
                (node.call, std::mem::take(&mut wanted[place]))
            else {
                continue;
            };
            let has_table = *found.entry(predicate).or_insert_with(|| {
                let table = (!self.modes.has_namesakes).then(|| find(predicate)).flatten();
                table.map(|table| tables.push(table)).is_some()
            });
            if has_table {
                detours.extend(node.marks.detour());
                continue;
            }
            for &(caller, span) in node.callers.iter().filter(|(caller, _)| !is_odd(caller)) {
                pending.push(caller);
                let is_written = span.start < span.end && nodes[caller].own.joins;
                detours.extend(is_written.then_some(Detour { span, reason: Obstacle::Callee }));
            }
        }
        (tables, detours)
    }

    /// Whether a call is plain and has relations to join. Its other arguments are distinct variables.
    pub fn suits_joins(
        &mut self,
        predicate: Predicate,
        arguments: &[Option<Symbol>],
        symbols: &Symbols,
    ) -> bool {
        let call = self.modes.call(predicate, arguments.iter().map(Option::is_some));
        let node = self.graph.node_of(call);
        self.graph.settle(&self.modes);
        let marks = self.graph.nodes[node].marks;
        let fits = |(column, value): (usize, &Option<Symbol>)| {
            value.is_none_or(|value| self.modes.columns.admits(predicate, column, value, symbols))
        };
        marks.joins && marks.detour().is_none() && arguments.iter().enumerate().all(fits)
    }

    /// The division of the program's own questions.
    pub fn division(&self) -> Division {
        let mut division = Division { detours: self.detours.clone(), ..self.without_questions() };
        for (&question, node) in self.questions.iter().zip(&self.graph.nodes) {
            match node.marks.detour() {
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

    /// The division for a copy of the program that is to answer a single call.
    pub fn without_questions(&self) -> Division {
        let (tables, orders) = (self.tables.clone(), self.modes.orders.clone());
        Division { tables, orders, ..Division::default() }
    }
}

fn questions(program: &Program) -> Vec<Question> {
    let constraints = program.rules.iter().filter(|(_, rule)| rule.head.subject().is_none());
    (constraints.map(|(id, _)| Question::Constraint(id)))
        .chain((0..program.queries.len()).map(Question::Query))
        .chain((0..program.inputs.len()).map(Question::Input))
        .collect()
}

fn all_questions(program: &Program) -> Vec<Question> {
    let whole = wanted_without_queries(program).into_iter().map(Question::Whole);
    questions(program).into_iter().chain(whole).collect()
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
