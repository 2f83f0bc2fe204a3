//! Models in which logic rules out most worlds, as conditioning needs them: large enough that
//! clauses are learnt and components recur, and small enough to count world by world.

use std::fmt::Write;

use num_rational::BigRational;

use super::models::{self, Dice};
use super::plans::{assert_all_ways, assert_likeliest};
use crate::harness::worldsum;

const CRAMPED: (usize, usize) = (100_000, 4000);

/// Dice, and rules and constraints that read them and the earlier rules.
struct Circuit {
    dice: usize,
    faces: usize,
    /// The bodies for each derived atom.
    rules: Vec<Vec<Vec<Test>>>,
    constraints: Vec<Vec<Test>>,
}

/// Whether a die shows a face, or a derived atom holds, or the opposite.
#[derive(Clone, Copy)]
struct Test {
    subject: usize,
    face: usize,
    holds: bool,
}

impl Circuit {
    /// The first constraints read only the first half of the dice, so that the rest can fall away.
    fn random(dice: usize, faces: usize, rules: usize, constraints: usize, seed: u64) -> Self {
        let mut random = Dice(seed);
        let mut body = |subjects: usize, length: usize| -> Vec<Test> {
            let mut test = |_| Test {
                subject: random.below(subjects),
                face: 1 + random.below(faces),
                holds: random.below(2) == 0,
            };
            (0..length).map(&mut test).collect()
        };
        let rules: Vec<_> = (0..rules)
            .map(|rule| (0..1 + rule % 3).map(|_| body(dice + rule, 2)).collect())
            .collect();
        let constraints = (0..constraints)
            .map(|at| body(if 4 * at < constraints { dice / 2 } else { dice + rules.len() / 2 }, 3))
            .collect();
        Self { dice, faces, rules, constraints }
    }

    fn text(&self) -> String {
        let body = |tests: &[Test]| {
            let tests = tests.iter().map(|&Test { subject, face, holds }| {
                match subject.checked_sub(self.dice) {
                    None => format!("die({subject}) {} {face}", if holds { "=" } else { "!=" }),
                    Some(rule) => format!("{}on({rule})", if holds { "" } else { "not " }),
                }
            });
            tests.collect::<Vec<_>>().join(", ")
        };
        let mut text = format!(
            "#die = 0..{}.  #face = 1..{}.  #rule = 0..{}.
             die : #die -> #face.  on : #rule -> #boolean.
             random(die(D)).  pr(die(D) = 1) = 2/{}.\n",
            self.dice - 1,
            self.faces,
            self.rules.len(),
            self.faces + 1
        );
        for (rule, bodies) in self.rules.iter().enumerate() {
            bodies
                .iter()
                .for_each(|tests| writeln!(text, "on({rule}) :- {}.", body(tests)).unwrap());
        }
        self.constraints.iter().for_each(|tests| writeln!(text, ":- {}.", body(tests)).unwrap());
        text
    }

    /// The weight of each world, and its faces followed by 1 or 0 for each derived atom.
    fn worlds(&self) -> Vec<(u64, Vec<usize>)> {
        let holds = |tests: &Vec<Test>, world: &[usize]| {
            tests.iter().all(|&Test { subject, face, holds }| {
                (world[subject] == if subject < self.dice { face } else { 1 }) == holds
            })
        };
        let worlds = (0..self.faces.pow(self.dice as u32)).filter_map(|case| {
            let face = |die| 1 + case / self.faces.pow(die) % self.faces;
            let mut world: Vec<usize> = (0..self.dice as u32).map(face).collect();
            let weight = 1 << world.iter().filter(|&&face| face == 1).count();
            for bodies in &self.rules {
                world.push(bodies.iter().any(|tests| holds(tests, &world)).into());
            }
            (!self.constraints.iter().any(|tests| holds(tests, &world))).then_some((weight, world))
        });
        worlds.collect()
    }
}

fn circuits() -> impl Iterator<Item = (Circuit, Vec<(u64, Vec<usize>)>, u64)> {
    let shapes = [(14, 2, 0, 40), (12, 2, 16, 16), (8, 3, 8, 16), (6, 4, 12, 0)];
    (0..24).filter_map(move |seed| {
        let (dice, faces, rules, constraints) = shapes[seed % shapes.len()];
        let circuit = Circuit::random(dice, faces, rules, constraints, seed as u64);
        let worlds = circuit.worlds();
        let total = worlds.iter().map(|world| world.0).sum();
        (total > 0).then_some((circuit, worlds, total))
    })
}

#[test]
fn random_rules_and_constraints_have_the_marginals_of_their_worlds() {
    assert!(circuits().count() > 12);
    for (circuit, worlds, total) in circuits() {
        let subjects = circuit.dice + circuit.rules.len();
        for asked in [subjects - 1..subjects, 0..subjects] {
            let queries = asked.clone().map(|subject| match subject.checked_sub(circuit.dice) {
                None => format!("? die({subject}) = 1. "),
                Some(rule) => format!("? on({rule}). "),
            });
            let expected = asked.map(|subject| {
                let holding = worlds.iter().filter(|world| world.1[subject] == 1);
                BigRational::new(holding.map(|world| world.0).sum::<u64>().into(), total.into())
            });
            let text = circuit.text() + &queries.collect::<String>();
            assert_all_ways(&text, &expected.collect::<Vec<_>>(), CRAMPED);
        }
    }
}

#[test]
fn their_likeliest_worlds_are_found_in_order() {
    for (circuit, worlds, total) in circuits() {
        let measures = worlds.iter().map(|world| BigRational::new(world.0.into(), total.into()));
        assert_likeliest(&circuit.text(), None, measures.collect(), 20, 512);
    }
}

#[test]
fn a_switch_makes_easy_problems_of_one_that_is_too_wide_for_tables() {
    let text = models::switch(60, 8);
    let answers =
        worldsum(&["query", "-", "--lang", "plog", "--json"], &text).json()["answers"].take();
    let (none, all) = (3u64.pow(30), 4u64.pow(30));
    assert_eq!(answers[0]["probability"], format!("{}/{all}", all - none));
    let plan = worldsum(&["inspect", "-", "--lang", "plog", "--stage", "plan"], &text).stdout;
    assert!(plan.contains("Conditioning races the tables"), "{plan}");
}
