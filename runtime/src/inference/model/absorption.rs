//! Moves the rules of an atom into the one disjunction that it is a member of.
//!
//! With `q :- a`, nothing tells `a` from `q` unless something else reads `a`. Once their rules stand
//! together, those that differ only in the outcome of one choice become one, and a choice whose
//! outcomes all lead to `q` drops out. That may leave `q :- b`, and so it goes on.

use std::collections::{BTreeMap, BinaryHeap};

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Model;
use super::survey::Survey;
use crate::inference::network::{Body, Clause, Definition, Network, Node, Outcome, Test, Var};

/// So many atoms are worth moving into a disjunction even if no rules become one: what they have in
/// common can then be shared.
const MANY_MEMBERS: usize = 10;

struct Disjunction<'a> {
    network: &'a Network,
    survey: &'a Survey,
    /// Whether an outcome of probability 0 may be taken never to happen.
    by_weight: bool,
    bodies: Vec<Body>,
    /// The outcomes of a choice that complete a body, unless all do.
    outcomes: BTreeMap<(Body, Var), Option<FxHashSet<u32>>>,
    /// The atoms that are bodies by themselves, by their nodes.
    members: BinaryHeap<usize>,
    /// How many reads of each variable it has taken over.
    reads: FxHashMap<Var, u32>,
    choices_dropped: usize,
}

impl Model {
    /// Says whether anything changed.
    pub(super) fn absorb_members(&mut self, survey: &Survey, by_weight: bool) -> bool {
        let (mut absorbed, mut changed) = (SecondaryMap::<Var, bool>::new(), false);
        for number in (0..self.network.nodes.len()).rev().filter(|&node| survey.relevant[node]) {
            let Node::Define(definition) = &self.network.nodes[number] else { continue };
            let [first, others @ ..] = &definition.clauses[..] else { continue };
            let value = first.value;
            let is_member =
                |test: &Test| !survey.pinned[test.var] && is_atom(&self.network, survey, *test);
            let members = definition
                .clauses
                .iter()
                .filter(|clause| clause.body.len() <= 2 && clause.body.iter().any(is_member));
            let members = members.count();
            if absorbed[definition.var]
                || members == 0
                || others.is_empty()
                || others.iter().any(|it| it.value != value)
            {
                continue;
            }
            let (bodies, outcomes, waiting, reads) = Default::default();
            let mut disjunction = Disjunction {
                network: &self.network,
                survey,
                by_weight,
                bodies,
                outcomes,
                members: waiting,
                reads,
                choices_dropped: 0,
            };
            disjunction.add_rules(definition);
            let (direct, dropped) = (disjunction.members.len(), disjunction.choices_dropped);
            let moved = disjunction.absorb(&mut absorbed);
            let pays = disjunction.choices_dropped > dropped || direct.min(moved) >= MANY_MEMBERS;
            if moved > 0 && self.techniques.sharing.is_taken(pays) {
                let Disjunction { bodies, outcomes, .. } = disjunction;
                self.replace_bodies(number, value, bodies, outcomes);
                changed = true;
            }
        }
        changed
    }

    fn replace_bodies(
        &mut self,
        node: usize,
        value: u32,
        mut bodies: Vec<Body>,
        outcomes: BTreeMap<(Body, Var), Option<FxHashSet<u32>>>,
    ) {
        for ((rest, choice), values) in outcomes {
            let mut values: Vec<u32> = values.into_iter().flatten().collect();
            values.sort_unstable();
            bodies.extend(values.into_iter().map(|value| {
                let mut body = rest.clone();
                body.push(Test::is(choice, value));
                body.sort_unstable();
                body
            }));
        }
        if let Node::Define(definition) = &mut self.network.nodes[node] {
            definition.clauses = bodies.into_iter().map(|body| Clause { value, body }).collect();
        }
    }
}

/// Whether the test is that an atom holds, which it does just where one of its clauses fires.
fn is_atom(network: &Network, survey: &Survey, test: Test) -> bool {
    test == Test::is(test.var, 1)
        && network.domain(test.var) == [0, 1]
        && matches!(network.nodes[survey.producers[test.var]], Node::Define(_))
}

impl Disjunction<'_> {
    /// Takes the members in, the latest first, and says how many.
    fn absorb(&mut self, absorbed: &mut SecondaryMap<Var, bool>) -> usize {
        let mut moved = 0;
        while let Some(node) = self.members.pop() {
            let Node::Define(atom) = &self.network.nodes[node] else { continue };
            if self.reads.get(&atom.var) != Some(&self.survey.reads[atom.var]) {
                self.bodies.push(Body::from_slice(&[Test::is(atom.var, 1)]));
            } else if !std::mem::replace(&mut absorbed[atom.var], true) {
                self.add_rules(atom);
                moved += 1;
            }
        }
        moved
    }

    fn add_rules(&mut self, definition: &Definition) {
        definition.tests().for_each(|test| *self.reads.entry(test.var).or_default() += 1);
        definition.clauses.iter().for_each(|clause| self.add(clause.body.clone()));
    }

    fn add(&mut self, mut body: Body) {
        let (network, survey) = (self.network, self.survey);
        let choice = body.iter().enumerate().rev().find_map(|(place, test)| {
            Some((place, test.values.as_one()?, survey.free_outcomes(network, test.var)?))
        });
        let Some((place, value, outcomes)) = choice else { return self.add_whole(body) };
        let var = body.remove(place).var;
        let slot = self.outcomes.entry((body.clone(), var)).or_insert(Some(FxHashSet::default()));
        let Some(values) = slot else { return };
        values.insert(value);
        let needed = |outcome: &&Outcome| !(self.by_weight && outcome.probability.is_zero());
        if values.len() + 1 >= outcomes.len()
            && outcomes.iter().filter(needed).all(|outcome| values.contains(&outcome.value))
        {
            *slot = None;
            self.choices_dropped += 1;
            self.add_whole(body);
        }
    }

    fn add_whole(&mut self, body: Body) {
        match body[..] {
            [only] if is_atom(self.network, self.survey, only) => {
                self.members.push(self.survey.producers[only.var])
            }
            _ => self.bodies.push(body),
        }
    }
}
