//! A ground program as a network, with what its atoms and questions have become there.

mod absorption;
mod alike_objects;
mod alike_values;
mod build;
mod cycles;
mod draws;
mod evidence;
mod exclusion;
mod guards;
mod resolution;
mod rows;
mod sharing;
mod simplify;
mod survey;
mod tables;
mod terms;

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use worldsum_ir::ground::GroundAtom;

pub use build::ModelOptions;

use super::network::{Body, Domain, Network, Node, Test, Values, Var};
use super::{Techniques, Use};
use survey::Survey;

/// Evidence is pushed and propagated at most this often; what is left stays as constraints.
const ROUNDS: usize = 8;

/// A variable that is a function of one other, as the test of that other for each of its values.
type Alias = Arc<[(u32, Test)]>;

#[derive(Clone)]
pub struct Model {
    pub network: Network,
    /// The test for each question.
    pub goals: Vec<Test>,
    /// The variable of each run-time input, or of each term whose joint weights are wanted.
    pub exposed: Vec<Var>,
    /// The bodies of the constraints that the questions are conditional on, until they are added.
    pub given: Vec<Body>,
    /// It has been shown to have no world.
    pub contradictory: bool,
    pub techniques: Techniques,
    atoms: Vec<Test>,
    aliases: SecondaryMap<Var, Option<Alias>>,
}

impl Model {
    /// Propagates constants forwards and evidence backwards, then tabulates the selections.
    fn simplify(&mut self) {
        self.propagate(false);
        for _ in 0..ROUNDS {
            if self.contradictory || !self.push_evidence() {
                break;
            }
            self.propagate(false);
        }
        self.propagate(true);
    }

    /// Adds what is given to the constraints.
    pub fn condition(&mut self) {
        if !self.given.is_empty() {
            self.network.nodes.extend(self.given.drain(..).map(Node::Forbid));
            self.simplify();
        }
    }

    /// Rewrites what the questions depend on, so that less of it has to be remembered at once. Unless
    /// worlds are to stay `distinct`, they keep only their total weight for each answer.
    pub fn restructure(&mut self, distinct: bool) {
        let shares = self.techniques.sharing != Use::Never;
        let counts = self.techniques.counting != Use::Never && !distinct;
        let mut survey = Survey::new(self);
        if counts && self.move_guards(&survey) {
            self.propagate(true);
            survey = Survey::new(self);
        }
        if shares && !self.contradictory && self.absorb_members(&survey, counts) {
            self.propagate(true);
            survey = Survey::new(self);
        }
        if counts && !self.contradictory && self.count_values(&survey) {
            self.propagate(true);
            survey = Survey::new(self);
        }
        if self.contradictory {
            return;
        }
        if counts && self.count_objects(&survey) {
            survey = Survey::new(self);
        }
        if shares {
            if self.share_disjunctions(&survey) {
                survey = Survey::new(self);
            }
            self.share_conjunctions(&survey);
        }
    }

    /// The variables that the questions read, sorted.
    pub fn roots(&self) -> Vec<Var> {
        let tests = self.goals.iter().chain(self.given.iter().flatten());
        let mut roots: Vec<Var> =
            tests.map(|test| test.var).chain(self.exposed.iter().copied()).collect();
        roots.retain(|&var| var != Var::CONSTANT);
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The test for each atom that may hold.
    pub fn atom_tests(&mut self) -> Vec<(GroundAtom, Test)> {
        let tests = (0..self.atoms.len())
            .map(|atom| (GroundAtom::from_u32(atom as u32), self.resolve(self.atoms[atom])));
        tests.filter(|&(_, test)| test != Test::NEVER).collect()
    }

    /// The canonical test for some values of the domain, sorted.
    fn test_for(&mut self, var: Var, members: &[u32]) -> Test {
        let domain = self.network.domain(var);
        let values = match *members {
            [] => return Test::NEVER,
            _ if members.len() == domain.len() => return Test::ALWAYS,
            [only] => Values::one(only),
            _ if members.len() + 1 == domain.len() => {
                let gap = members.iter().zip(domain).take_while(|(a, b)| a == b).count();
                Values::one(domain[gap]).complement()
            }
            _ => Arc::make_mut(&mut self.network.lists).intern(members),
        };
        Test { var, values }
    }

    /// The canonical form of a test: on no alias, and a constant if the domain decides it.
    #[inline]
    fn resolve(&mut self, test: Test) -> Test {
        let unchanged = self.is_canonical(test) && self.aliases[test.var].is_none();
        if unchanged { test } else { self.rewrite(test) }
    }

    /// Whether the test is of one value or all but one, and says so in the shortest way.
    #[inline]
    fn is_canonical(&self, test: Test) -> bool {
        let domain = self.network.domain(test.var);
        match (test.values.as_one(), test.values.complement().as_one()) {
            (Some(value), _) => domain.len() > 1 && self.network.place(test.var, value).is_some(),
            (_, Some(value)) => domain.len() > 2 && self.network.place(test.var, value).is_some(),
            _ => false,
        }
    }

    fn rewrite(&mut self, mut test: Test) -> Test {
        while let Some(alias) = self.aliases[test.var].clone() {
            let preimage = |value| {
                alias
                    .binary_search_by_key(&value, |entry| entry.0)
                    .map_or(Test::NEVER, |at| alias[at].1)
            };
            test = match (test.values.as_one(), test.values.complement().as_one()) {
                (Some(value), _) => preimage(value),
                (_, Some(value)) => preimage(value).negated(),
                _ => {
                    let chosen = alias
                        .iter()
                        .filter(|entry| self.network.lists.contains(test.values, entry.0));
                    let mut members: Domain =
                        chosen.flat_map(|entry| self.network.members(entry.1)).collect();
                    members.sort_unstable();
                    self.test_for(alias[0].1.var, &members)
                }
            };
        }
        if self.is_canonical(test) {
            return test;
        }
        self.test_for(test.var, &self.network.members(test))
    }

    /// Makes a body canonical: sorted, with one test a variable. Says whether it can hold.
    fn resolve_body(&mut self, body: &mut Body) -> bool {
        body.iter_mut().for_each(|test| *test = self.resolve(*test));
        if body.is_sorted_by(|a, b| a.var < b.var)
            && body.first().is_none_or(|test| test.var != Var::CONSTANT)
        {
            return true;
        }
        body.sort_unstable();
        body.dedup_by(|later, first| {
            let same = later.var == first.var;
            if same {
                let mut members = self.network.members(*first);
                members.retain(|value| self.network.lists.contains(later.values, *value));
                *first = self.test_for(first.var, &members);
            }
            same
        });
        body.retain(|test| *test != Test::ALWAYS);
        !body.contains(&Test::NEVER)
    }
}
