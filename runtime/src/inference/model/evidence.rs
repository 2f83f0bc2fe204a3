//! The backward pass over a model: pushes evidence towards its causes.
//!
//! A selection then offers only what was observed, and an atom observed to be false becomes one
//! constraint for each of its rules, which prunes as soon as that rule's own inputs are known.

use smallvec::smallvec;

use super::Model;
use crate::inference::network::{Body, Choice, Definition, Node, Test, Var};

impl Model {
    /// Says whether any domain shrank.
    pub(super) fn push_evidence(&mut self) -> bool {
        // The atoms of a loop cannot be restricted one by one.
        let mut restrictable = cranelift_entity::SecondaryMap::<Var, bool>::new();
        for node in &self.network.nodes {
            if let Node::Assume(var)
            | Node::Select(Choice { var, .. })
            | Node::Define(Definition { var, .. }) = *node
            {
                restrictable[var] = true;
            }
        }
        let is_evidence = |body: &Body| matches!(body[..], [only] if restrictable[only.var]);
        if !self
            .network
            .nodes
            .iter()
            .any(|node| matches!(node, Node::Forbid(body) if is_evidence(body)))
        {
            return false;
        }
        let mut observed = cranelift_entity::SecondaryMap::<Var, bool>::new();
        let mut reversed = Vec::with_capacity(self.network.nodes.len());
        for node in std::mem::take(&mut self.network.nodes).into_iter().rev() {
            let (forbidden, node) = match node {
                Node::Forbid(body) => (vec![body], None),
                Node::Define(mut definition) if observed[definition.var] => {
                    (self.restrict(&mut definition), Some(Node::Define(definition)))
                }
                node => (Vec::new(), Some(node)),
            };
            for body in forbidden {
                if is_evidence(&body) {
                    self.exclude(body[0]);
                    observed[body[0].var] = true;
                } else {
                    reversed.push(Node::Forbid(body));
                }
            }
            reversed.extend(node);
        }
        reversed.reverse();
        self.network.nodes = reversed;
        true
    }

    fn exclude(&mut self, test: Test) {
        let network = &mut self.network;
        network.vars[test.var].domain.retain(|value| !network.lists.contains(test.values, *value));
        self.contradictory |= network.domain(test.var).is_empty();
    }

    /// Fits a definition to its shrunken domain, and returns the bodies that must not hold.
    fn restrict(&self, definition: &mut Definition) -> Vec<Body> {
        let allowed = |value| self.network.place(definition.var, value).is_some();
        let excluded = definition.clauses.extract_if(.., |clause| !allowed(clause.value));
        let mut forbidden: Vec<Body> = excluded.map(|clause| clause.body).collect();
        definition.required = !allowed(0);
        if let ([only], true) = (&mut definition.clauses[..], definition.required) {
            forbidden.extend(only.body.drain(..).map(|test| smallvec![test.negated()]));
        }
        forbidden
    }
}
