//! The classes of P-log programs, against Definitions 6 to 26 tried on every order of the random
//! terms.

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::One;
use serde_json::{Value, json};

use crate::harness::worldsum;
use crate::plog::agreement::for_random_programs;
use crate::plog::model::{Head, INDICES, Model, Operand, Statement, Term, Verb};
use crate::plog::oracle::{Interpretation, Verdict, fixed, ground, possible_worlds, slot, terms};

type Terms = BTreeSet<Term>;

fn class_of(program: &str) -> Value {
    let run = worldsum(&["check", "-", "--lang", "plog", "--json"], program);
    assert_eq!(run.status, 0, "{run:#?}");
    run.json()["class"].clone()
}

fn subject(rule: &Statement) -> Option<Term> {
    match &rule.head {
        Head::Constraint => None,
        Head::Random(term, _) => Some(*term),
        Head::Claim(claim) | Head::Probability(claim, _) => Some(claim.term),
    }
}

/// The terms in the body of a rule and in its dynamic range.
fn read_by(rule: &Statement) -> Terms {
    let range = if let Head::Random(_, range) = rule.head { range } else { None };
    let of = |attribute| {
        (1..=INDICES).map(move |index| Term { attribute, index: Some(Operand::Fixed(index)) })
    };
    rule.body
        .iter()
        .map(|literal| literal.claim.term)
        .chain(range.into_iter().flat_map(of))
        .collect()
}

/// Some terms, and all that they depend on.
fn ancestry(mut found: Terms, rules: &[Statement]) -> Terms {
    for _ in 0..8 {
        let own =
            rules.iter().filter(|rule| subject(rule).is_some_and(|term| found.contains(&term)));
        let more: Vec<Term> = own.flat_map(read_by).collect();
        found.extend(more);
    }
    found
}

fn orders(terms: &Terms) -> Vec<Vec<Term>> {
    let starting = |&first: &Term| {
        orders(&(terms - &Terms::from([first])))
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    if terms.is_empty() { vec![Vec::new()] } else { terms.iter().flat_map(starting).collect() }
}

struct Definitions<'m> {
    model: &'m Model,
    /// Without activity records, and without probabilities for terms that are not random.
    rules: Vec<Statement>,
    random: Terms,
    worlds: std::cell::RefCell<std::collections::BTreeMap<Terms, BTreeSet<Interpretation>>>,
}

impl<'m> Definitions<'m> {
    fn new(model: &'m Model) -> Self {
        let mut rules = ground(model);
        let random: Terms = rules
            .iter()
            .filter(|rule| matches!(rule.head, Head::Random(..)))
            .filter_map(subject)
            .collect();
        rules.retain(|rule| match &rule.head {
            Head::Claim(claim) => claim.verb == Verb::Is,
            Head::Probability(claim, _) => random.contains(&claim.term),
            _ => true,
        });
        Self { model, rules, random, worlds: Default::default() }
    }

    /// The signature of the stage that has some of the random terms.
    fn signature(&self, placed: &[Term], rules: &[Statement]) -> Terms {
        let is_settled = |term: &Term| {
            (&ancestry([*term].into(), rules) & &self.random)
                .iter()
                .all(|other| placed.contains(other))
        };
        terms(self.model)
            .into_iter()
            .filter(|term| placed.contains(term) || !self.random.contains(term) && is_settled(term))
            .collect()
    }

    fn worlds(&self, signature: &Terms) -> BTreeSet<Interpretation> {
        let within = |rule: &&Statement| {
            read_by(rule).iter().chain(&subject(rule)).all(|term| signature.contains(term))
        };
        let rules: Vec<Statement> = self.rules.iter().filter(within).cloned().collect();
        self.worlds
            .borrow_mut()
            .entry(signature.clone())
            .or_insert_with(|| possible_worlds(self.model, &rules))
            .clone()
    }

    /// Conditions 1 to 3 of Definition 20, or without `decided` those of Definition 11.
    fn is_ordered_by(&self, order: &[Term], rules: &[Statement], decided: bool) -> bool {
        let stage = |count: usize| self.signature(&order[..count], rules);
        let extends = |(level, &term): (usize, &Term)| {
            let (before, after) = (stage(level), stage(level + 1));
            self.worlds(&before).iter().all(|world| {
                let own = || self.rules.iter().filter(|rule| subject(rule) == Some(term));
                let is_falsified = |rule: &Statement| {
                    rule.body.iter().any(|&literal| {
                        before.contains(&literal.claim.term) && !world.satisfies(&[literal])
                    })
                };
                let mut outcomes: Vec<Option<usize>> = Vec::new();
                for rule in own().filter(|rule| !is_falsified(rule)) {
                    if decided && !read_by(rule).is_subset(&before) {
                        return false;
                    }
                    if let Head::Random(_, range) = rule.head {
                        let values = 1..=self.model.attributes[term.attribute].values;
                        outcomes
                            .extend(values.filter(|&value| world.allows(range, value)).map(Some));
                    }
                }
                outcomes.resize(outcomes.len().max(1), None);
                outcomes.into_iter().all(|outcome| {
                    let keeps = |later: &&Interpretation| {
                        before.iter().all(|&old| later.values[slot(old)] == world.values[slot(old)])
                    };
                    let worlds = self.worlds(&after);
                    worlds
                        .iter()
                        .filter(keeps)
                        .filter(|later| {
                            outcome.is_none_or(|value| later.values[slot(term)] == value)
                        })
                        .count()
                        == 1
                })
            })
        };
        self.worlds(&stage(0)).len() == 1 && order.iter().enumerate().all(extends)
    }

    fn is_causally_ordered(&self) -> bool {
        let is_strict = |order: &[Term]| {
            self.rules.iter().all(|rule| {
                let Some(level) = order.iter().position(|&term| Some(term) == subject(rule)) else {
                    return true;
                };
                let allowed = &order[..level + usize::from(matches!(rule.head, Head::Claim(_)))];
                (&ancestry(read_by(rule), &self.rules) & &self.random)
                    .iter()
                    .all(|term| allowed.contains(term))
            })
        };
        orders(&self.random)
            .iter()
            .any(|order| is_strict(order) && self.is_ordered_by(order, &self.rules, false))
    }

    fn is_dynamically_ordered(&self) -> bool {
        let base = self.signature(&[], &self.rules);
        let worlds = self.worlds(&base);
        let Some(world) = worlds.first().filter(|_| worlds.len() == 1) else { return false };
        let mut useful = self.rules.clone();
        useful.retain(|rule| {
            rule.body
                .iter()
                .all(|&literal| !base.contains(&literal.claim.term) || world.satisfies(&[literal]))
        });
        orders(&self.random).iter().any(|order| self.is_ordered_by(order, &useful, true))
    }

    fn is_unitary(&self) -> bool {
        let is_unitary_in = |world: &Interpretation, rule: &Statement| {
            let Head::Random(term, range) = rule.head else { return true };
            let assigned: BTreeSet<(usize, &BigRational)> = (self.rules.iter())
                .filter_map(|other| match &other.head {
                    Head::Probability(claim, weight)
                        if claim.term == term && world.satisfies(&other.body) =>
                    {
                        Some((fixed(claim.value), weight))
                    }
                    _ => None,
                })
                .collect();
            let sum: BigRational = assigned.iter().map(|pair| pair.1).sum();
            let mut possible = (1..=self.model.attributes[term.attribute].values)
                .filter(|&value| world.allows(range, value));
            let has_rest = possible.any(|value| assigned.iter().all(|pair| pair.0 != value));
            !world.satisfies(&rule.body) || sum.is_one() || has_rest && sum < BigRational::one()
        };
        possible_worlds(self.model, &ground(self.model))
            .iter()
            .all(|world| self.rules.iter().all(|rule| is_unitary_in(world, rule)))
    }
}

#[test]
fn the_class_agrees_with_the_definitions() {
    for_random_programs(4, 120, |model, verdict| {
        let is_regular = |statement: &Statement| {
            !statement.restores
                && statement.body.iter().all(|literal| literal.claim.verb <= Verb::Differs)
        };
        if matches!(verdict, Verdict::Answers { .. }) && model.statements.iter().all(is_regular) {
            let definitions = Definitions::new(model);
            let expected = json!({
                "causally_ordered": definitions.is_causally_ordered(),
                "dynamically_causally_ordered": definitions.is_dynamically_ordered(),
                "unitary": definitions.is_unitary(),
            });
            assert_eq!(class_of(&model.to_string()), expected);
        }
    });
}

#[test]
fn a_long_chain_is_decided_from_its_rules() {
    let chain = "#step = 0..3000. up : #step -> #boolean. random(up(T)).
        pr(up(T + 1) | up(T)) = 0.9. pr(up(T + 1) | -up(T)) = 0.2.";
    let all =
        json!({"causally_ordered": true, "dynamically_causally_ordered": true, "unitary": true});
    assert_eq!(class_of(chain), all);
}

#[test]
fn too_many_instances_leave_the_class_undecided() {
    let sparse = "#node = 1..20000. edge, up : #node, #node -> #boolean. edge(1, 2).
        random(up(X, Y)) :- edge(X, Y).";
    assert_eq!(class_of(sparse)["causally_ordered"], Value::Null);
}
