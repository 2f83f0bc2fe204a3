//! Counts interchangeable objects instead of naming them.
//!
//! Two variables are interchangeable if swapping them, along with the choices that only their
//! clauses read, leaves every disjunction as it was. Whatever reads a set of them can then read them
//! sorted: the third is true if at least three are. So only their count has to be remembered.

use std::hash::BuildHasher;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::smallvec;
use worldsum_ir::Fraction;

use super::Model;
use super::survey::{Consequence, Survey, bodies_mut};
use crate::inference::network::{
    Body, Clause, Definition, Meaning, Network, Node, Test, Values, Var,
};

/// Counting pays for at least so many objects, each read at least so often.
const MANY: usize = 8;
/// The clauses of a count grow with the square of the objects.
const MOST_OBJECTS: usize = 2000;

/// A clause as one of its variables sees it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Role {
    consequence: Consequence,
    own: Values,
    others: Body,
    /// The chance of each test of a choice that nothing else reads.
    chances: Vec<Fraction>,
}

fn hash(item: impl std::hash::Hash) -> u64 {
    FxBuildHasher.hash_one(FxBuildHasher.hash_one(item))
}

/// The probability of a test, if nothing else bears on its variable.
fn chance(network: &Network, survey: &Survey, test: Test) -> Option<Fraction> {
    let outcomes =
        (survey.reads[test.var] == 1).then(|| survey.free_outcomes(network, test.var))??;
    let passing = outcomes.iter().filter(|it| network.lists.contains(test.values, it.value));
    Some(passing.map(|outcome| &outcome.probability).sum())
}

impl Model {
    /// Says whether there were any.
    pub(super) fn count_objects(&mut self, survey: &Survey) -> bool {
        let classes = self.interchangeable(survey);
        if classes.is_empty() {
            return false;
        }
        let last = |class: &Vec<Var>| class.iter().map(|&var| survey.producers[var]).max();
        let mut complete = FxHashMap::<Option<usize>, Vec<Vec<Var>>>::default();
        classes.into_iter().for_each(|class| complete.entry(last(&class)).or_default().push(class));
        // A constraint may stand before the last object, so all of them move to the end.
        let (mut sorted, mut constraints) = (SecondaryMap::new(), Vec::new());
        for (number, mut node) in std::mem::take(&mut self.network.nodes).into_iter().enumerate() {
            if matches!(node, Node::Forbid(_)) {
                constraints.push(node);
                continue;
            }
            if survey.relevant[number] {
                self.read_sorted(&mut node, &sorted);
            }
            self.network.nodes.push(node);
            for class in complete.remove(&Some(number)).unwrap_or_default() {
                let count = self.add_count(&class);
                for (&var, least) in class.iter().zip(1..) {
                    let enough: Vec<u32> = (least..=class.len() as u32).collect();
                    sorted[var] = Some(self.test_for(count, &enough));
                }
            }
        }
        for mut node in constraints {
            self.read_sorted(&mut node, &sorted);
            self.network.nodes.push(node);
        }
        true
    }

    /// `sorted` has the test that stands for the greater value of each object.
    fn read_sorted(&mut self, node: &mut Node, sorted: &SecondaryMap<Var, Option<Test>>) {
        for body in bodies_mut(node) {
            for test in body.iter_mut() {
                let Some(greater) = sorted[test.var] else { continue };
                let passes =
                    self.network.lists.contains(test.values, self.network.domain(test.var)[1]);
                *test = if passes { greater } else { self.resolve(greater.negated()) };
            }
            body.sort_unstable();
        }
    }

    /// Derives how many of the objects have their greater value.
    fn add_count(&mut self, class: &[Var]) -> Var {
        let mut count = None;
        for (&object, before) in class.iter().zip(0..) {
            let var = self.network.add_var(
                before + 1,
                Meaning::Made("count up to", self.network.vars[object].meaning.atom()),
            );
            let mut clauses = Vec::new();
            for (&value, step) in self.network.domain(object).iter().zip(0..) {
                for earlier in (0..=before).filter(|earlier| earlier + step > 0) {
                    let mut body: Body = smallvec![Test::is(object, value)];
                    body.extend(count.map(|count| Test::is(count, earlier)));
                    clauses.push(Clause { value: earlier + step, body });
                }
            }
            let definition = Definition { var, clauses, exclusive: true, required: false };
            self.network.nodes.push(Node::Define(definition));
            count = Some(var);
        }
        count.expect("a class has members")
    }

    /// The classes that are worth counting. A hash of the roles of each variable finds candidates.
    fn interchangeable(&self, survey: &Survey) -> Vec<Vec<Var>> {
        let (network, usage) = (&self.network, self.techniques.counting);
        let is_object = |var: Var| {
            let reads = survey.reads[var] as usize;
            reads > 1
                && usage.is_taken(reads >= MANY)
                && !survey.pinned[var]
                && network.domain(var).len() == 2
        };
        let mut prints = SecondaryMap::<Var, u64>::new();
        survey.each_body(network, |consequence, body| {
            if body.iter().any(|test| is_object(test.var)) {
                let print = |&test: &Test| chance(network, survey, test).map_or(hash(test), hash);
                let whole = body.iter().map(print).fold(0, u64::wrapping_add);
                for test in body.iter().filter(|test| is_object(test.var)) {
                    let role = hash((consequence, test.values, whole.wrapping_sub(hash(*test))));
                    prints[test.var] = prints[test.var].wrapping_add(role);
                }
            }
        });
        let mut candidates: Vec<(u64, Var)> = prints
            .iter()
            .filter(|&(var, _)| is_object(var))
            .map(|(var, &print)| (print, var))
            .collect();
        candidates.sort_unstable();
        let is_worth =
            |size: usize| (2..=MOST_OBJECTS).contains(&size) && usage.is_taken(size >= MANY);
        let classes = candidates.chunk_by(|a, b| a.0 == b.0).filter(|class| is_worth(class.len()));
        let mut classes: Vec<Vec<Var>> =
            classes.map(|class| class.iter().map(|&(_, var)| var).collect()).collect();
        if classes.is_empty() {
            return classes;
        }

        let mut roles: FxHashMap<Var, Vec<Role>> =
            classes.iter().flatten().map(|&var| (var, Vec::new())).collect();
        survey.each_body(network, |consequence, body| {
            for own in body {
                let Some(roles) = roles.get_mut(&own.var) else { continue };
                let (mut others, mut chances) = (Body::new(), Vec::new());
                for &test in body.iter().filter(|&test| test != own) {
                    match chance(network, survey, test) {
                        Some(chance) => chances.push(chance),
                        None => others.push(test),
                    }
                }
                chances.sort_unstable();
                roles.push(Role { consequence, own: own.values, others, chances });
            }
        });
        roles.values_mut().for_each(|roles| roles.sort_unstable());
        for class in &mut classes {
            let first = class[0];
            class.retain(|var| {
                roles[var] == roles[&first] && network.domain(*var) == network.domain(first)
            });
        }
        classes.retain(|class| is_worth(class.len()));
        classes
    }
}
