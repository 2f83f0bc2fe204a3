//! Slicing, and the split of what is left into parts that share no variable.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use petgraph::unionfind::UnionFind;

use super::{Body, Network, Node, Var};

/// Independent parts of a network, each with variables of its own.
pub struct Partition {
    pub parts: Vec<Network>,
    places: SecondaryMap<Var, Option<(usize, Var)>>,
}

impl Partition {
    /// The part that a variable went to, and its number there.
    pub fn place(&self, var: Var) -> Option<(usize, Var)> {
        self.places[var]
    }
}

impl Network {
    /// For each node, whether it must stay: it is not neutral, or `wanted`, or a root or a node
    /// that stays reads it.
    pub fn relevant(&self, roots: &[Var], wanted: impl Fn(usize, &Node) -> bool) -> Vec<bool> {
        let mut read = vec![false; self.vars.len()];
        roots.iter().for_each(|root| read[root.index()] = true);
        let mut stays = vec![false; self.nodes.len()];
        for (number, (node, stays)) in self.nodes.iter().zip(&mut stays).enumerate().rev() {
            *stays = !node.is_neutral()
                || wanted(number, node)
                || node.outputs().iter().any(|var| read[var.index()]);
            if *stays {
                node.each_input(|var| read[var.index()] = true);
            }
        }
        stays
    }

    /// Drops the derivations that neither a root nor a remaining node reads.
    pub fn prune(&mut self, roots: &[Var]) {
        let mut stays = self.relevant(roots, |_, node| node.is_branch()).into_iter();
        self.nodes.retain(|_| stays.next() == Some(true));
    }

    /// Splits the nodes that stay into parts.
    pub fn partition(&self, stays: &[bool]) -> Partition {
        let nodes =
            || self.nodes.iter().zip(stays).filter(|(_, stays)| **stays).map(|(node, _)| node);
        let mut sets = UnionFind::<usize>::new(self.vars.len());
        let mut used = vec![false; self.vars.len()];
        let mut anchors = Vec::new();
        for node in nodes() {
            let mut anchor = None;
            let mut join = |var: Var| {
                used[var.index()] = true;
                sets.union(*anchor.get_or_insert(var.index()), var.index());
            };
            node.each_input(&mut join);
            node.outputs().iter().copied().for_each(join);
            anchors.push(anchor.expect("simplifying leaves no node without variables"));
        }

        let mut partition = Partition { parts: Vec::new(), places: SecondaryMap::new() };
        let mut part_of_set = vec![None; self.vars.len()];
        for (var, data) in self.vars.iter().filter(|(var, _)| used[var.index()]) {
            let part = *part_of_set[sets.find_mut(var.index())].get_or_insert_with(|| {
                partition.parts.push(self.empty());
                partition.parts.len() - 1
            });
            partition.places[var] = Some((part, partition.parts[part].vars.push(data.clone())));
        }
        let place = |var: Var| partition.places[var].expect("the variables of nodes are placed");
        for (node, anchor) in nodes().zip(anchors) {
            partition.parts[place(Var::new(anchor)).0]
                .nodes
                .push(renumbered(node, |var| place(var).1));
        }
        partition
    }

    /// Some nodes alone, with what they read assumed. `vars` has all their variables, sorted.
    pub fn isolate(&self, nodes: &[usize], vars: &[Var]) -> Network {
        let local = |var: Var| Var::new(vars.partition_point(|&other| other < var));
        let mut alone = self.empty();
        alone.vars.extend(vars.iter().map(|&var| self.vars[var].clone()));
        let own: Vec<Node> =
            nodes.iter().map(|&node| renumbered(&self.nodes[node], local)).collect();
        let assumed =
            alone.vars.keys().filter(|var| !own.iter().any(|node| node.outputs().contains(var)));
        alone.nodes = assumed.map(Node::Assume).collect();
        alone.nodes.extend(own);
        alone
    }

    fn empty(&self) -> Network {
        Network { vars: PrimaryMap::new(), nodes: Vec::new(), lists: self.lists.clone() }
    }
}

fn renumbered(node: &Node, new: impl Fn(Var) -> Var) -> Node {
    let renumber = |var: &mut Var| *var = new(*var);
    let in_body = |body: &mut Body| body.iter_mut().for_each(|test| renumber(&mut test.var));
    let mut node = node.clone();
    match &mut node {
        Node::Assume(var) | Node::Indicate(var, _) => renumber(var),
        Node::Select(choice) | Node::Weigh(choice) => {
            choice.inputs.iter_mut().chain([&mut choice.var]).for_each(renumber);
        }
        Node::Define(definition) => {
            renumber(&mut definition.var);
            definition.clauses.iter_mut().for_each(|clause| in_body(&mut clause.body));
        }
        Node::Fixpoint(cycle) | Node::Search(cycle) => {
            cycle.atoms.iter_mut().chain(&mut cycle.repairs).for_each(renumber);
            for rule in &mut cycle.rules {
                rule.inside
                    .iter_mut()
                    .map(|(_, var)| var)
                    .chain([&mut rule.head])
                    .for_each(renumber);
                in_body(&mut rule.outside);
            }
        }
        Node::Forbid(body) => in_body(body),
    }
    node
}
