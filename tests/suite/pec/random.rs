//! Seeded random domains against [`super::reference`].

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use super::reference::{ACTIONS, Domain, Formula, Meaning, Occurrence, Outcome, World};
use crate::harness::{Run, on_both_engines};

struct Generator {
    random: TestRng,
    sizes: Vec<usize>,
}

impl Generator {
    fn new(seed: u32) -> Self {
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(8));
        let mut generator = Self { random, sizes: Vec::new() };
        generator.sizes = (0..=generator.below(3)).map(|_| 2 + generator.below(4) / 3).collect();
        generator
    }

    fn below(&mut self, end: usize) -> usize {
        self.random.next_u32() as usize % end
    }

    fn literal(&mut self, with_actions: bool) -> Formula {
        if with_actions && self.below(3) == 0 {
            return Formula::Occurs(self.below(ACTIONS));
        }
        let fluent = self.below(self.sizes.len());
        Formula::Is(fluent, self.below(self.sizes[fluent]))
    }

    fn formula(&mut self, depth: usize, leaf: &impl Fn(&mut Self) -> Formula) -> Formula {
        match self.below(6).min(depth * 6) {
            0 | 1 => leaf(self),
            2 => Formula::Not(Box::new(self.formula(depth - 1, leaf))),
            other => {
                let [left, right] = [(); 2].map(|()| Box::new(self.formula(depth - 1, leaf)));
                Formula::Binary(["&", "|", "->"][other - 3], left, right)
            }
        }
    }

    fn i_formula(&mut self, depth: usize, last: usize) -> Formula {
        self.formula(depth, &|it| {
            let inner = it.formula(1, &|it| it.literal(true));
            Formula::At(Box::new(inner), it.below(last + 1))
        })
    }

    /// With `complete`, each sets every fluent and the weights add up to 1.
    fn outcomes(&mut self, complete: bool) -> Vec<Outcome> {
        let (count, mut left) = (1 + self.below(3), 12);
        let own = self.below(self.sizes.len());
        let outcomes = (1..=count).map(|number| {
            let mut changes = BTreeMap::new();
            for fluent in 0..self.sizes.len() {
                if complete || self.below(8) < if fluent == own { 7 } else { 2 } {
                    changes.insert(fluent, self.below(self.sizes[fluent]));
                }
            }
            let weight = if complete && number == count { left } else { self.below(left + 1) };
            left -= weight;
            (changes, weight as u32)
        });
        outcomes.collect()
    }

    fn condition(&mut self) -> Formula {
        let action = Box::new(Formula::Occurs(self.below(ACTIONS)));
        let rest = Box::new(self.formula(2, &|it| it.literal(true)));
        match self.below(10) {
            0 => Formula::Binary("&", Box::new(Formula::Not(action)), rest),
            1 => Formula::Binary("&", action, Box::new(Formula::Occurs(self.below(ACTIONS)))),
            2 | 3 => *action,
            _ => Formula::Binary("&", action, rest),
        }
    }

    /// `crowding` is the chance in tenths that an instant has a second action.
    fn domain(&mut self, maximum: usize, crowding: usize) -> Domain {
        let mut narrative = Vec::new();
        for instant in 0..maximum {
            let (first, count) = (
                self.below(ACTIONS),
                self.below(6).min(1) + usize::from(self.below(10) < crowding),
            );
            for action in (first..first + count).map(|action| action % ACTIONS) {
                let condition =
                    (self.below(4) == 0).then(|| self.formula(1, &|it| it.literal(false)));
                let otherwise = condition.clone().filter(|_| self.below(2) == 0);
                for condition in
                    [Some(condition), otherwise.map(|it| Some(Formula::Not(Box::new(it))))]
                {
                    let twelfths = [0, 4, 6, 9, 12, 12, 12, 12][self.below(8)];
                    narrative.extend(condition.map(|condition| Occurrence {
                        action,
                        instant,
                        twelfths,
                        condition,
                    }));
                }
            }
        }
        Domain {
            initial: self.outcomes(true),
            causes: (0..2 + self.below(3))
                .map(|_| (self.condition(), self.outcomes(false)))
                .collect(),
            sizes: self.sizes.clone(),
            narrative,
            maximum,
        }
    }
}

/// Runs a command, and checks its status and its warning. Gives the run and the weight of the
/// evidence, if there are answers to compare.
fn run(
    domain: &Domain,
    given: &Formula,
    meaning: &Meaning,
    arguments: &[&str],
) -> Option<(Value, BigInt)> {
    let (text, evidence) = (given.to_string(), meaning.weight(&[given]));
    let arguments = [arguments, &["--json", "--given", &text]].concat();
    let run: Run = on_both_engines("pec", &domain.to_string(), &arguments);
    let status = if meaning.conflict { 1 } else { 3 * i32::from(evidence.is_zero()) };
    assert_eq!(run.status, status, "{arguments:?} {run:#?}\n{domain}");
    let warnings = run.stdout.matches("pec-simultaneous").count();
    assert!(status != 0 || warnings == usize::from(meaning.simultaneous), "{run:#?}\n{domain}");
    (status == 0).then(|| (run.json(), evidence))
}

/// Whether the domain had answers.
fn compare_queries(seed: u32, maximum: usize, crowding: usize) -> bool {
    let mut generator = Generator::new(seed);
    let domain = generator.domain(maximum, crowding);
    let depth = if maximum < 10 { 2 } else { 1 };
    let [given, query] = [1, depth].map(|depth| generator.i_formula(depth, maximum + 1));
    let kept = [given.instants(), query.instants()].concat();
    let after_narrative =
        domain.narrative.iter().filter(|it| it.twelfths > 0).map(|it| it.instant + 1);
    let meaning = domain.meaning(after_narrative.chain(kept.clone()).max().unwrap(), &kept);
    let text = query.to_string();
    let Some((exact, evidence)) = run(&domain, &given, &meaning, &["query", "-q", &text]) else {
        return false;
    };
    let expected = BigRational::new(meaning.weight(&[&given, &query]), evidence);
    assert_eq!(
        exact["answers"][0]["probability"],
        expected.to_string(),
        "{text} given {given}\n{domain}"
    );
    let (float, _) = run(&domain, &given, &meaning, &["query", "-q", &text, "--float"]).unwrap();
    let (found, expected) =
        (float["answers"][0]["decimal"].as_f64().unwrap(), expected.to_f64().unwrap());
    assert!(
        (found - expected).abs() <= 1e-9 * expected,
        "{found} for {text} given {given}\n{domain}"
    );
    true
}

/// Compares the timeline at one instant.
fn compare_timeline(seed: u32, maximum: usize, crowding: usize) -> bool {
    let mut generator = Generator::new(seed);
    let domain = generator.domain(maximum, crowding);
    let (given, instant) = (generator.i_formula(1, maximum), generator.below(maximum + 1));
    let meaning = domain.meaning(maximum, &[given.instants(), vec![instant]].concat());
    let Some((json, evidence)) = run(&domain, &given, &meaning, &["timeline"]) else {
        return false;
    };
    let width = domain.sizes.iter().sum::<usize>();
    assert_eq!(json["timeline"].as_array().unwrap().len(), (maximum + 1) * width);
    let literals = domain
        .sizes
        .iter()
        .enumerate()
        .flat_map(|(f, &size)| (0..size).map(move |v| Formula::Is(f, v)));
    for (place, literal) in literals.enumerate() {
        let literal = Formula::At(Box::new(literal), instant);
        let expected =
            BigRational::new(meaning.weight(&[&given, &literal]), evidence.clone()).to_string();
        assert_eq!(
            json["timeline"][instant * width + place]["probability"],
            expected,
            "{literal} given {given}\n{domain}"
        );
    }
    true
}

fn atoms(world: &World, maximum: usize) -> Vec<String> {
    let mut atoms = Vec::new();
    for (instant, state) in world.range(..=maximum) {
        atoms.extend(state.fluents.iter().enumerate().map(|(f, v)| format!("F{f}=v{v}@{instant}")));
        atoms.extend((0..ACTIONS).filter(|&a| state.actions[a]).map(|a| format!("A{a}@{instant}")));
    }
    atoms.sort();
    atoms
}

/// The maximum cuts the narrative short, and the evidence may lie beyond it.
fn compare_worlds(seed: u32) -> bool {
    let mut generator = Generator::new(seed);
    let domain = Domain { maximum: 2, ..generator.domain(3, 4) };
    let given = generator.i_formula(1, 3);
    let last = given.instants().into_iter().fold(domain.maximum, usize::max);
    let meaning = domain.meaning(last, &[0, 1, 2, 3]);
    let Some((json, evidence)) = run(&domain, &given, &meaning, &["worlds", "-n", "0"]) else {
        return false;
    };
    let mut expected = BTreeMap::<_, BigRational>::new();
    for (world, weight) in meaning.worlds.iter().filter(|(world, _)| given.holds(None, world)) {
        *expected.entry(atoms(world, domain.maximum)).or_default() +=
            BigRational::new(weight.clone(), evidence.clone());
    }
    let found = json["worlds"].as_array().unwrap().iter().map(|world| {
        let mut atoms: Vec<String> = serde_json::from_value(world["atoms"].clone()).unwrap();
        atoms.sort();
        (atoms, world["probability"].as_str().unwrap().parse::<BigRational>().unwrap())
    });
    let mut found: Vec<_> = found.collect();
    assert!(found.is_sorted_by(|a, b| a.1 >= b.1), "{json}\n{domain}");
    found.sort();
    assert_eq!(found, expected.into_iter().collect::<Vec<_>>(), "given {given}\n{domain}");
    true
}

/// Compares on `count` seeds, of which a good share must have had answers. `SEEDS` multiplies them.
fn compare_on_seeds(count: u32, compare: impl Fn(u32) -> bool) {
    let count = count * std::env::var("SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let answered = (0..count).filter(|&seed| compare(seed)).count();
    assert!(answered >= count as usize / 3, "only {answered} of {count} domains had answers");
}

#[test]
fn queries_on_short_narratives() {
    compare_on_seeds(50, |seed| compare_queries(seed, 4, 4));
}

#[test]
fn queries_on_long_narratives() {
    compare_on_seeds(12, |seed| compare_queries(seed, 90, seed as usize % 3 / 2));
}

#[test]
fn timelines_of_short_narratives() {
    compare_on_seeds(25, |seed| compare_timeline(seed, 4, 4));
}

#[test]
fn timelines_of_long_narratives() {
    compare_on_seeds(12, |seed| compare_timeline(seed, 90, seed as usize % 3 / 2));
}

#[test]
fn worlds() {
    compare_on_seeds(50, compare_worlds);
}
