//! Rewrites wide nodes so that their inputs need not be alive together.

use smallvec::smallvec;

use super::{Body, Clause, Definition, Meaning, Network, Node, Test, Var};

/// Longer bodies are accumulated test by test.
const LONG_BODY: usize = 8;
/// A link in a chain of partial definitions reads at most this many cases, unless one clause does.
const LINK_CASES: f64 = 256.0;

impl Network {
    /// Replaces each long body by "none of its tests fails", which has a clause for each test.
    pub fn shorten_bodies(&mut self) {
        for mut node in std::mem::take(&mut self.nodes) {
            match &mut node {
                Node::Forbid(body) => self.shorten(body),
                Node::Define(definition) => {
                    definition.clauses.iter_mut().for_each(|clause| self.shorten(&mut clause.body));
                }
                Node::Fixpoint(cycle) => {
                    cycle.rules.iter_mut().for_each(|rule| self.shorten(&mut rule.outside))
                }
                _ => {}
            }
            self.nodes.push(node);
        }
    }

    fn shorten(&mut self, body: &mut Body) {
        if body.len() > LONG_BODY {
            let fails = self.add_disjunction(body.iter().map(|test| smallvec![test.negated()]));
            *body = smallvec![fails.negated()];
        }
    }

    /// Replaces each definition with many inputs by a chain of them, for plans that hold a whole
    /// node in one table.
    pub fn chain_definitions(&mut self) {
        for node in std::mem::take(&mut self.nodes) {
            let wide = self.size(&node.inputs()) > LINK_CASES;
            match node {
                Node::Define(definition) if wide => self.chain(definition),
                node => self.nodes.push(node),
            }
        }
    }

    fn chain(&mut self, mut whole: Definition) {
        let mut clauses = std::mem::take(&mut whole.clauses);
        clauses.sort_by_cached_key(|clause| {
            clause.body.iter().rev().map(|test| test.var).collect::<Vec<_>>()
        });
        let mut read = Vec::<Var>::new();
        for clause in clauses {
            let vars = clause.body.iter().map(|test| test.var);
            let before = read.len();
            let new: Vec<Var> = vars.clone().filter(|var| !read.contains(var)).collect();
            read.extend(new);
            if before > 0 && read.len() > before && self.size(&read) > LINK_CASES {
                whole.clauses = self.add_link(std::mem::take(&mut whole.clauses), whole.exclusive);
                read = vars.collect();
            }
            whole.clauses.push(clause);
        }
        self.nodes.push(Node::Define(whole));
    }

    /// Defines a new variable by the clauses, and returns the clauses that copy it.
    fn add_link(&mut self, clauses: Vec<Clause>, exclusive: bool) -> Vec<Clause> {
        let mut values: Vec<u32> = clauses.iter().map(|clause| clause.value).collect();
        values.sort_unstable();
        values.dedup();
        let var = self.add_var(0, Meaning::Auxiliary);
        self.vars[var].domain.extend_from_slice(&values);
        self.nodes.push(Node::Define(Definition { var, clauses, exclusive, required: false }));
        values
            .into_iter()
            .map(|value| Clause { value, body: smallvec![Test::is(var, value)] })
            .collect()
    }
}
