//! The ways in which predicates call one another, and what keeps each from the joins.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Call;
use super::modes::{Marks, Modes};
use crate::{Rule, Span};

/// A question, or one way of calling a predicate.
#[derive(Default)]
pub struct Node {
    pub call: Option<Call>,
    /// What its own clauses have.
    pub own: Marks,
    /// What they have together with all that they call.
    pub marks: Marks,
    /// Each with the first of its clauses that makes the call.
    pub callers: Vec<(usize, Span)>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    calls: FxHashMap<Call, usize>,
    edges: FxHashSet<(usize, usize)>,
    /// How many nodes have had their clauses visited and their marks spread.
    settled: usize,
}

impl Graph {
    pub fn with_questions(count: usize) -> Self {
        Self { nodes: (0..count).map(|_| Node::default()).collect(), ..Self::default() }
    }

    pub fn node_of(&mut self, call: Call) -> usize {
        *self.calls.entry(call).or_insert_with(|| {
            self.nodes.push(Node { call: Some(call), ..Node::default() });
            self.nodes.len() - 1
        })
    }

    pub fn link(&mut self, caller: usize, call: Call, span: Span) {
        let callee = self.node_of(call);
        if self.edges.insert((caller, callee)) {
            self.nodes[callee].callers.push((caller, span));
            let marks = self.nodes[callee].marks;
            self.nodes[caller].marks.include(marks);
        }
    }

    pub fn visit(&mut self, node: usize, rule: &Rule, modes: &Modes<'_>) {
        let call = self.nodes[node].call;
        let marks = modes.run(rule, call, |callee| self.link(node, callee, rule.span));
        self.nodes[node].own.include(marks);
    }

    /// Visits the clauses of the new nodes, and of all that they lead to.
    pub fn settle(&mut self, modes: &Modes<'_>) {
        let first = self.settled;
        while let Some(&Node { call, .. }) = self.nodes.get(self.settled) {
            let clauses = call.into_iter().flat_map(|call| modes.clauses(call.predicate));
            clauses.for_each(|rule| self.visit(self.settled, rule, modes));
            let Node { own, marks, .. } = &mut self.nodes[self.settled];
            let inherited = std::mem::replace(marks, *own);
            marks.include(inherited);
            self.settled += 1;
        }
        self.spread(first..self.settled);
    }

    /// Gives each node the marks of all that it calls.
    fn spread(&mut self, new: Range<usize>) {
        let mut changed: Vec<usize> = new.collect();
        while let Some(callee) = changed.pop() {
            let (marks, callers) =
                (self.nodes[callee].marks, std::mem::take(&mut self.nodes[callee].callers));
            let places = callers.iter().map(|&(caller, _)| caller);
            changed.extend(places.filter(|&caller| self.nodes[caller].marks.include(marks)));
            self.nodes[callee].callers = callers;
        }
    }

    /// For each node, whether a clause that joins relations would be Datalog but for it.
    pub fn feeds_a_join(&self) -> Vec<bool> {
        let mut callees = vec![Vec::new(); self.nodes.len()];
        for (callee, node) in self.nodes.iter().enumerate() {
            node.callers.iter().for_each(|&(caller, _)| callees[caller].push(callee));
        }
        let is_datalog = |&place: &usize| {
            self.nodes[place].call.is_some() && self.nodes[place].own.detour().is_none()
        };
        let mut pending: Vec<usize> =
            (0..self.nodes.len()).filter(|&place| self.nodes[place].own.joins).collect();
        let mut feeds = vec![false; self.nodes.len()];
        while let Some(caller) = pending.pop() {
            if is_datalog(&caller) {
                let callees = std::mem::take(&mut callees[caller]);
                callees.iter().for_each(|&callee| feeds[callee] = true);
                pending.extend(callees);
            }
        }
        feeds
    }
}
