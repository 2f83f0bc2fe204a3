//! A network without its names, so that equal ones can be told.

use super::{Body, Definition, Loop, Network, Node, Outcome, Var};

/// Networks of one shape give each assignment the same weight.
#[derive(PartialEq, Eq, Hash)]
pub struct Shape<'a> {
    domains: Vec<&'a [u32]>,
    nodes: Vec<NodeShape<'a>>,
}

#[derive(PartialEq, Eq, Hash)]
enum NodeShape<'a> {
    Assume(Var),
    Choice { var: Var, is_assumed: bool, inputs: &'a [Var], cases: Vec<&'a [Outcome]> },
    Define(&'a Definition),
    Loop(&'a Loop),
    Forbid(&'a Body),
}

impl Network {
    /// `None` if it has a run-time input, or a selection without a table.
    pub fn shape(&self) -> Option<Shape<'_>> {
        let nodes = self.nodes.iter().map(NodeShape::of).collect::<Option<_>>()?;
        Some(Shape { domains: self.vars.keys().map(|var| self.domain(var)).collect(), nodes })
    }
}

impl<'a> NodeShape<'a> {
    fn of(node: &'a Node) -> Option<Self> {
        Some(match node {
            Node::Assume(var) => Self::Assume(*var),
            Node::Select(choice) | Node::Weigh(choice) => {
                let table = choice.selection.table()?;
                let cases = (0..table.count()).map(|case| &table.outcomes[table.range(case)]);
                Self::Choice {
                    var: choice.var,
                    is_assumed: matches!(node, Node::Weigh(_)),
                    inputs: &choice.inputs,
                    cases: cases.collect(),
                }
            }
            Node::Indicate(..) => return None,
            Node::Define(definition) => Self::Define(definition),
            Node::Fixpoint(cycle) | Node::Search(cycle) => Self::Loop(cycle),
            Node::Forbid(body) => Self::Forbid(body),
        })
    }
}
