//! Finds the hidden choices that only say which head of one rule holds.
//!
//! `0.2::a; 0.3::b :- body` is a choice that is always made, and rules `a :- body, choice = 1` and
//! `b :- body, choice = 2`. If nothing else reads the choice, it matters only where the body holds.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Model;
use crate::inference::network::{Body, Clause, Definition, Meaning, Network, Node, Test, Var};

/// A choice that is read under one guard, and whose outcomes each derive a different atom or none.
#[derive(Clone)]
pub(super) struct Draw {
    pub guard: Body,
    /// The outcomes that derive an atom, in order, each with the variable of that atom.
    pub heads: SmallVec<[(u32, Var); 4]>,
}

pub(super) struct Draws {
    pub of_choice: SecondaryMap<Var, Option<Box<Draw>>>,
    /// Atoms that are heads of one draw have the same number here.
    pub families: Vec<usize>,
    /// The atoms that may belong in one table have the same number here: a family, and the atoms
    /// whose rules read the same.
    pub batches: SecondaryMap<Var, Option<usize>>,
}

/// The definition, if it is that of an atom which may hold or not.
fn as_atom<'n>(network: &Network, node: &'n Node) -> Option<&'n Definition> {
    let Node::Define(definition) = node else { return None };
    let named = network.vars[definition.var].meaning.atom().is_some();
    (named && !definition.required && network.domain(definition.var) == [0, 1])
        .then_some(definition)
}

/// What a node reads, also before its selection is tabulated.
pub(super) fn reads(node: &Node) -> SmallVec<[Var; 8]> {
    let mut vars = node.inputs();
    vars.extend(node.choice().into_iter().flat_map(|choice| choice.selection.read_vars()));
    vars.retain(|var| *var != Var::CONSTANT);
    vars
}

impl Draws {
    /// `hidden` says which choices may go.
    pub fn find(model: &Model, hidden: &[Var]) -> Self {
        let network = &model.network;
        let mut open = SecondaryMap::<Var, bool>::new();
        hidden.iter().for_each(|&var| open[var] = true);
        model.roots().into_iter().for_each(|var| open[var] = false);
        let mut first_read = SecondaryMap::<Var, Option<&Body>>::new();
        for node in &network.nodes {
            let Some(definition) = as_atom(network, node) else {
                reads(node).into_iter().for_each(|var| open[var] = false);
                continue;
            };
            for Clause { body, .. } in &definition.clauses {
                for test in body.iter().filter(|test| test.var != Var::CONSTANT) {
                    if open[test.var] {
                        let first = *first_read[test.var].get_or_insert(body);
                        let alike = || guard(first, test.var).eq(guard(body, test.var));
                        open[test.var] = test.values.as_one().is_some()
                            && (std::ptr::eq(first, body) || alike());
                    }
                }
            }
        }

        let mut of_choice = SecondaryMap::<Var, Option<Box<Draw>>>::new();
        for definition in network.nodes.iter().filter_map(|node| as_atom(network, node)) {
            for Clause { body, .. } in &definition.clauses {
                // Two choices that are left in one body are in equal bodies only.
                let Some(own) = body.iter().filter(|test| open[test.var]).max() else { continue };
                let draw = of_choice[own.var].get_or_insert_with(|| {
                    Box::new(Draw { guard: guard(body, own.var).collect(), heads: SmallVec::new() })
                });
                let values = body.iter().filter(|test| test.var == own.var);
                draw.heads.extend(
                    values.filter_map(|test| Some((test.values.as_one()?, definition.var))),
                );
            }
        }

        let mut families = UnionFind::<usize>::new(network.vars.len());
        for slot in of_choice.values_mut() {
            *slot = slot.take().and_then(one_to_one);
            for pair in slot.iter().flat_map(|draw| draw.heads.windows(2)) {
                families.union(pair[0].1.index(), pair[1].1.index());
            }
        }
        let mut draws =
            Self { of_choice, families: families.into_labeling(), batches: SecondaryMap::new() };
        draws.find_batches(network);
        draws
    }

    /// The choice of the draw that a clause belongs to.
    pub fn choice_in(&self, clause: &Clause) -> Option<Var> {
        clause.body.iter().map(|test| test.var).find(|&var| self.of_choice[var].is_some())
    }

    /// An atom without draws is in a batch only if it leads to one with draws.
    fn find_batches(&mut self, network: &Network) {
        let atoms = || network.nodes.iter().filter_map(|node| as_atom(network, node));
        let mut involved = SecondaryMap::<Var, bool>::new();
        for definition in atoms().rev() {
            involved[definition.var] |=
                definition.clauses.iter().any(|clause| self.choice_in(clause).is_some());
            if involved[definition.var] {
                definition.tests().for_each(|test| involved[test.var] = true);
            }
        }
        let (mut of_family, mut of_inputs) = (FxHashMap::default(), FxHashMap::default());
        for definition in atoms().filter(|definition| involved[definition.var]) {
            let family = self.families[definition.var.index()];
            let batch = *of_family.entry(family).or_insert_with(|| {
                let guards = definition.tests().filter(|test| self.of_choice[test.var].is_none());
                let mut inputs: Vec<usize> =
                    guards.map(|test| self.batches[test.var].unwrap_or(test.var.index())).collect();
                inputs.sort_unstable();
                inputs.dedup();
                inputs.retain(|&input| input != Var::CONSTANT.index());
                if inputs.is_empty() { family } else { *of_inputs.entry(inputs).or_insert(family) }
            });
            self.batches[definition.var] = Some(batch);
        }
    }
}

/// The tests of a body that are not of the choice.
fn guard(body: &Body, choice: Var) -> impl Iterator<Item = Test> {
    body.iter().copied().filter(move |test| test.var != choice)
}

/// The draw, unless an outcome has two heads or a head two outcomes. A sum of probabilities would
/// no longer be one that was written.
fn one_to_one(mut draw: Box<Draw>) -> Option<Box<Draw>> {
    let distinct_heads = draw.heads.windows(2).all(|pair| pair[0].1 != pair[1].1);
    draw.heads.sort_unstable();
    (distinct_heads && draw.heads.windows(2).all(|pair| pair[0].0 != pair[1].0)).then_some(draw)
}

impl Model {
    /// The choices that depend on nothing, among the terms that are `hidden`.
    pub(super) fn free_choices(&self, hidden: impl Fn(Meaning) -> bool) -> Vec<Var> {
        let free = self.network.nodes.iter().filter_map(|node| match node {
            Node::Select(choice) if hidden(self.network.vars[choice.var].meaning) => {
                choice.selection.read_vars().is_empty().then_some(choice.var)
            }
            _ => None,
        });
        free.collect()
    }
}
