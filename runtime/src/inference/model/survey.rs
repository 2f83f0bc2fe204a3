//! What the rewritings of a finished model need to know of it: which nodes the questions depend on,
//! and who makes and reads each variable.

use cranelift_entity::SecondaryMap;

use super::Model;
use crate::inference::network::{Body, Network, Node, Outcome, Test, Var};

pub(super) struct Survey {
    pub relevant: Vec<bool>,
    pub producers: SecondaryMap<Var, usize>,
    /// How many tests, selections and questions read it, among what is relevant.
    pub reads: SecondaryMap<Var, u32>,
    /// Whether anything reads it but the bodies of definitions and constraints.
    pub pinned: SecondaryMap<Var, bool>,
}

/// What a body brings about. Bodies with one outcome make up a disjunction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Consequence {
    Value(Var, u32),
    NoWorld,
}

impl Survey {
    pub fn new(model: &Model) -> Self {
        let (network, roots) = (&model.network, model.roots());
        let (producers, reads, pinned) = Default::default();
        let mut survey =
            Self { relevant: network.relevant(&roots, |_, _| false), producers, reads, pinned };
        for (number, node) in network.nodes.iter().enumerate() {
            node.outputs().iter().for_each(|&var| survey.producers[var] = number);
            if survey.relevant[number] {
                let pins = !matches!(node, Node::Define(_) | Node::Forbid(_));
                node.each_input(|var| {
                    survey.reads[var] += 1;
                    survey.pinned[var] |= pins;
                });
            }
        }
        for var in roots {
            survey.reads[var] += 1;
            survey.pinned[var] = true;
        }
        survey
    }

    /// Calls `visit` on the body of each relevant clause and constraint.
    pub fn each_body<'n>(
        &self,
        network: &'n Network,
        mut visit: impl FnMut(Consequence, &'n Body),
    ) {
        for (node, _) in network.nodes.iter().zip(&self.relevant).filter(|(_, stays)| **stays) {
            match node {
                Node::Define(definition) => definition.clauses.iter().for_each(|clause| {
                    visit(Consequence::Value(definition.var, clause.value), &clause.body)
                }),
                Node::Forbid(body) => visit(Consequence::NoWorld, body),
                _ => {}
            }
        }
    }

    /// The outcomes of a variable that is chosen regardless of all others, with nothing observed.
    pub fn free_outcomes<'n>(&self, network: &'n Network, var: Var) -> Option<&'n [Outcome]> {
        match network.nodes.get(self.producers[var])? {
            Node::Select(choice)
                if choice.var == var
                    && choice.inputs.is_empty()
                    && choice.selection.is_neutral() =>
            {
                choice.selection.table().map(|cases| &cases.outcomes[..])
            }
            _ => None,
        }
    }

    /// A key that puts tests in causal order.
    pub fn rank(&self, test: Test) -> (usize, Test) {
        (self.producers[test.var], test)
    }
}

/// The bodies of a definition or a constraint.
pub(super) fn bodies_mut(node: &mut Node) -> impl Iterator<Item = &mut Body> {
    let (clauses, constraint) = match node {
        Node::Define(definition) => (&mut definition.clauses[..], None),
        Node::Forbid(body) => (&mut [][..], Some(body)),
        _ => (&mut [][..], None),
    };
    clauses.iter_mut().map(|clause| &mut clause.body).chain(constraint)
}
