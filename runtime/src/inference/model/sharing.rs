//! Derives once what several bodies have in common, so that its inputs can be forgotten.
//!
//! Long bodies that begin alike share a conjunction. The rules `q :- x(I), y(J), I < J` share
//! disjunctions: "some `x` before `J`" is "some `x` before `J - 1`", or one more. Both are found
//! with a trie of prefixes in causal order.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::Model;
use super::survey::{Consequence, Survey, bodies_mut};
use crate::inference::network::{Body, Clause, Meaning, Node, Test, Var};
use crate::inference::techniques::Use;

/// A conjunction is shared if a body with more tests than this begins with it.
const LONG_BODY: usize = 8;
/// A disjunction is shared if it is over at least so many variables, and the whole is over inputs
/// with more than so many cases.
const LONG_DISJUNCTION: usize = 3;
const FEW_CASES: f64 = 16_384.0;

struct Trie<T> {
    prefixes: Vec<Prefix<T>>,
    index: FxHashMap<(Option<usize>, T), usize>,
}

struct Prefix<T> {
    last: T,
    /// How many sequences begin with it.
    uses: usize,
    /// The test of the variable that it has become.
    derived: Option<Test>,
}

impl<T: Clone + Eq + Hash> Trie<T> {
    fn new() -> Self {
        Self { prefixes: Vec::new(), index: FxHashMap::default() }
    }

    /// Counts a use of each prefix of a sequence, and returns them. Unless it may `grow`, that ends
    /// before the first that is new.
    fn add(&mut self, sequence: impl IntoIterator<Item = T>, grow: bool) -> Vec<usize> {
        let mut path = Vec::new();
        for item in sequence {
            let key = (path.last().copied(), item);
            let prefix = match self.index.get(&key) {
                Some(&known) => known,
                None if grow => {
                    self.prefixes.push(Prefix { last: key.1.clone(), uses: 0, derived: None });
                    self.index.insert(key, self.prefixes.len() - 1);
                    self.prefixes.len() - 1
                }
                None => break,
            };
            self.prefixes[prefix].uses += 1;
            path.push(prefix);
        }
        path
    }
}

impl Model {
    fn add_shared(&mut self, bodies: Vec<Body>) -> Test {
        let test = self.network.add_disjunction(bodies.into_iter().map(sorted));
        self.network.vars[test.var].meaning = Meaning::Made("shared", None);
        test
    }

    pub(super) fn share_conjunctions(&mut self, survey: &Survey) {
        let long = if self.techniques.sharing == Use::WhereItApplies { 1 } else { LONG_BODY };
        // What only this body reads is no part of anything shared.
        let ordered = |body: &Body| {
            let mut tests = body.clone();
            tests.sort_unstable_by_key(|&test| (survey.reads[test.var] == 1, survey.rank(test)));
            tests
        };
        let (mut trie, mut paths) = (Trie::new(), Vec::new());
        survey.each_body(&self.network, |_, body| {
            if body.len() > long {
                paths.push(trie.add(ordered(body), true));
            }
        });
        // For each first test: twice the prefixes that begin with it, less the tests they stand for.
        let (mut loss, mut seen) =
            (FxHashMap::<usize, i64>::default(), vec![false; trie.prefixes.len()]);
        for path in &paths {
            let new = path.iter().filter(|&&prefix| !std::mem::replace(&mut seen[prefix], true));
            *loss.entry(path[0]).or_default() += 2 * new.count() as i64 - path.len() as i64;
        }
        loss.retain(|_, loss| self.techniques.sharing.is_taken(*loss <= 0));
        if loss.is_empty() {
            return;
        }
        let (mut long_paths, mut paths) = (paths.into_iter(), Vec::new());
        survey.each_body(&self.network, |_, body| {
            paths.push(match body.len() > long {
                true => long_paths.next().unwrap_or_default(),
                false => trie.add(ordered(body), false),
            })
        });

        let mut paths = paths.into_iter();
        for (mut node, &relevant) in
            std::mem::take(&mut self.network.nodes).into_iter().zip(&survey.relevant)
        {
            for (body, path) in bodies_mut(&mut node).filter(|_| relevant).zip(&mut paths) {
                if path.first().is_some_and(|first| loss.contains_key(first)) {
                    *body = self.factored(&ordered(body), &path, &mut trie);
                }
            }
            self.network.nodes.push(node);
        }
    }

    /// The body with a variable for each prefix at which it parts from another.
    fn factored(&mut self, tests: &[Test], path: &[usize], trie: &mut Trie<Test>) -> Body {
        let mut body = Body::new();
        for (place, &test) in tests.iter().enumerate() {
            body.push(test);
            let Some(&prefix) = path.get(place) else { continue };
            let onward = path.get(place + 1).map_or(0, |&next| trie.prefixes[next].uses);
            let prefix = &mut trie.prefixes[prefix];
            if prefix.derived.is_none() && body.len() > 1 && prefix.uses > onward.max(1) {
                prefix.derived = Some(self.add_shared(vec![body.clone()]));
            }
            if let Some(derived) = prefix.derived {
                body = smallvec![derived];
            }
        }
        sorted(body)
    }

    /// Says whether anything changed.
    pub(super) fn share_disjunctions(&mut self, survey: &Survey) -> bool {
        let long =
            if self.techniques.sharing == Use::WhereItApplies { 1 } else { LONG_DISJUNCTION };
        let mut groups = BTreeMap::<Consequence, Vec<&Body>>::new();
        let is_large = |consequence| match consequence {
            Consequence::Value(var, _) => matches!(&self.network.nodes[survey.producers[var]],
                Node::Define(definition) if definition.clauses.len() >= long * (long + 1)),
            Consequence::NoWorld => true,
        };
        survey.each_body(&self.network, |consequence, body| {
            if body.len() > 1 && is_large(consequence) {
                groups.entry(consequence).or_default().push(body);
            }
        });
        let found = groups.into_iter().filter_map(|(consequence, bodies)| {
            Some((consequence, self.find_shared(&bodies, survey, long)?))
        });
        let mut found: BTreeMap<Consequence, Shared> = found.collect();
        if found.is_empty() {
            return false;
        }

        for mut node in std::mem::take(&mut self.network.nodes) {
            match &mut node {
                Node::Define(definition) => {
                    let [from, to] =
                        [0, u32::MAX].map(|value| Consequence::Value(definition.var, value));
                    for (consequence, shared) in found.extract_if(from..=to, |_, _| true) {
                        let Consequence::Value(_, value) = consequence else { continue };
                        let clauses = &mut definition.clauses;
                        clauses
                            .retain(|it| it.value != value || !shared.replaces(&it.body, survey));
                        let bodies = self.shared_bodies(shared).into_iter();
                        clauses.extend(bodies.map(|body| Clause { value, body }));
                    }
                }
                Node::Forbid(body) => {
                    let shared = found.get(&Consequence::NoWorld);
                    if shared.is_some_and(|shared| shared.replaces(body, survey)) {
                        continue;
                    }
                }
                _ => {}
            }
            self.network.nodes.push(node);
        }
        for shared in found.into_values() {
            let bodies = self.shared_bodies(shared);
            self.network.nodes.extend(bodies.into_iter().map(Node::Forbid));
        }
        true
    }

    fn find_shared(&self, bodies: &[&Body], survey: &Survey, long: usize) -> Option<Shared> {
        let mut rests = FxHashMap::<Test, Vec<(usize, &Body)>>::default();
        for &body in bodies {
            let last = last_test(body, survey)?;
            let others = body.iter().filter(|&&test| test != last);
            let node = others.map(|test| survey.producers[test.var]).max()?;
            rests.entry(last).or_default().push((node, body));
        }
        let rests: BTreeMap<_, _> = rests.into_iter().map(|it| (survey.rank(it.0), it.1)).collect();
        let (mut trie, mut paths) = (Trie::new(), BTreeMap::new());
        for (&last, bodies) in rests.iter().filter(|(_, bodies)| has_steps(bodies, long)) {
            paths.insert(last, trie.add(steps(bodies, last.1), true));
        }
        paths.retain(|_, path| trie.prefixes[path[long - 1]].uses > 1);

        let (mut before, mut after, mut seen) = (0, paths.len(), vec![false; trie.prefixes.len()]);
        for &prefix in paths.values().flatten() {
            let size = trie.prefixes[prefix].last.len();
            before += size;
            after += if std::mem::replace(&mut seen[prefix], true) { 0 } else { size + 1 };
        }
        if paths.is_empty() {
            return None;
        }
        let inputs: FxHashSet<Var> = bodies.iter().copied().flatten().map(|it| it.var).collect();
        let pays = after < before && self.network.size(&Vec::from_iter(inputs)) > FEW_CASES;
        if !self.techniques.sharing.is_taken(pays) {
            return None;
        }
        // One body that is left would keep its inputs alive, with all their values.
        let nodes: FxHashSet<usize> = paths.keys().map(|&(node, _)| node).collect();
        for (&last, bodies) in rests.iter().filter(|((node, _), _)| nodes.contains(node)) {
            paths.entry(last).or_insert_with(|| trie.add(steps(bodies, last.1), true));
        }
        Some(Shared { trie, paths })
    }

    /// Adds the shared disjunctions, and returns the bodies that read them.
    fn shared_bodies(&mut self, Shared { mut trie, paths }: Shared) -> Vec<Body> {
        let mut bodies = Vec::new();
        for ((_, last), path) in paths {
            let mut earlier = None;
            for prefix in path {
                let Prefix { last: step, derived, .. } = &mut trie.prefixes[prefix];
                earlier = Some(*derived.get_or_insert_with(|| {
                    step.extend(earlier.map(|test| smallvec![test]));
                    self.add_shared(std::mem::take(step))
                }));
            }
            bodies.push(sorted(earlier.into_iter().chain([last]).collect()));
        }
        bodies
    }
}

/// The bodies of one disjunction, grouped by their last test. What comes before that is again a
/// disjunction, whose members are taken node by node.
struct Shared {
    trie: Trie<Vec<Body>>,
    paths: BTreeMap<(usize, Test), Vec<usize>>,
}

impl Shared {
    fn replaces(&self, body: &Body, survey: &Survey) -> bool {
        let last = last_test(body, survey).filter(|_| body.len() > 1);
        last.is_some_and(|last| self.paths.contains_key(&survey.rank(last)))
    }
}

/// Whether the bodies, each with the node of its last test but one, have so many such nodes.
fn has_steps(bodies: &[(usize, &Body)], count: usize) -> bool {
    let mut nodes = SmallVec::<[usize; LONG_DISJUNCTION]>::new();
    bodies.iter().any(|(node, _)| {
        nodes.extend((!nodes.contains(node)).then_some(*node));
        nodes.len() >= count
    })
}

/// The same bodies without their `last` test, node by node.
fn steps(bodies: &[(usize, &Body)], last: Test) -> Vec<Vec<Body>> {
    let rest = |body: &Body| body.iter().copied().filter(|&test| test != last).collect();
    let mut rests: Vec<(usize, Body)> = bodies.iter().map(|it| (it.0, rest(it.1))).collect();
    rests.sort_unstable();
    let steps = rests.chunk_by_mut(|a, b| a.0 == b.0);
    steps.map(|step| step.iter_mut().map(|(_, rest)| std::mem::take(rest)).collect()).collect()
}

fn last_test(body: &Body, survey: &Survey) -> Option<Test> {
    body.iter().copied().max_by_key(|&test| survey.rank(test))
}

fn sorted(mut body: Body) -> Body {
    body.sort_unstable();
    body
}
