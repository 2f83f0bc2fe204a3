//! The search against the definition of a stable model, on seeded random ground programs.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use cranelift_entity::EntityRef;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Budget, Interruption, Purpose, RuleId, Sign};

use super::{Model, Search, Tactics, Verdict};

const ATOMS: usize = 7;

/// A set of atoms, one bit each.
type Set = u32;

fn has(set: Set, atom: GroundAtom) -> bool {
    set >> atom.index() & 1 == 1
}

fn set_of(model: &Model) -> Set {
    model.atoms().map(|atom| 1 << atom.index()).sum()
}

fn random_atom(random: &mut Random) -> GroundAtom {
    GroundAtom::new(random.random_range(0..ATOMS))
}

fn random_literals(random: &mut Random, most: usize) -> Vec<GroundLiteral> {
    let signs = [Sign::Not, Sign::NotNot, Sign::Positive];
    let literal = |random: &mut Random| {
        GroundLiteral::new(signs[random.random_range(0..8).min(2)], random_atom(random))
    };
    (0..random.random_range(0..=most)).map(|_| literal(random)).collect()
}

/// The parts of a rule, of which its kind uses some.
#[derive(Debug)]
struct Parts {
    kind: u8,
    heads: Vec<GroundAtom>,
    body: Vec<GroundLiteral>,
    weights: Vec<i64>,
    number: i64,
}

impl Parts {
    fn random(random: &mut Random) -> Self {
        let kind = random.random_range(0..14);
        let heads = (0..random.random_range(1..4)).map(|_| random_atom(random)).collect();
        let body = random_literals(random, if kind < 3 { 5 } else { 2 });
        let weights = body.iter().map(|_| random.random_range(1..4)).collect();
        Self { kind, heads, body, weights, number: random.random_range(0..6) }
    }

    fn rule(&self) -> GroundRule<'_> {
        let (atom, number) = (self.heads[0], self.number);
        let head = match self.kind {
            0..3 => GroundHead::Threshold { atom, bound: number, weights: &self.weights },
            3 if !self.body.is_empty() => GroundHead::Constraint(Purpose::Rule),
            4 => GroundHead::Choice(&self.heads),
            5..8 => GroundHead::Disjunction(&self.heads),
            8..10 => GroundHead::Minimize { weight: number - 2, priority: atom.index() as i64 % 2 },
            _ => GroundHead::Atom(atom),
        };
        GroundRule { head, body: &self.body, origin: RuleId::new(0) }
    }
}

/// Whether a literal of the reduct by `model` holds in `smaller`.
fn holds(literal: GroundLiteral, smaller: Set, model: Set) -> bool {
    match literal.sign() {
        Sign::Positive => has(smaller, literal.atom()),
        Sign::Not => !has(model, literal.atom()),
        Sign::NotNot => has(model, literal.atom()),
    }
}

fn satisfies_reduct(rule: &GroundRule<'_>, smaller: Set, model: Set) -> bool {
    let values = rule.body.iter().map(|&literal| holds(literal, smaller, model));
    match rule.head {
        GroundHead::Threshold { atom, bound, weights } => {
            let sum: i64 =
                values.zip(weights).map(|(holds, weight)| weight * i64::from(holds)).sum();
            sum < bound || has(smaller, atom)
        }
        _ if values.clone().any(|holds| !holds) => true,
        GroundHead::Atom(atom) => has(smaller, atom),
        GroundHead::Choice(atoms) => atoms.iter().all(|&a| has(smaller, a) == has(model, a)),
        GroundHead::Disjunction(atoms) => atoms.iter().any(|&atom| has(smaller, atom)),
        head => !matches!(head, GroundHead::Constraint(_)),
    }
}

fn stable_models(facts: Set, rules: &[GroundRule<'_>]) -> Vec<Set> {
    let satisfies = |smaller: Set, model| {
        smaller & facts == facts && rules.iter().all(|rule| satisfies_reduct(rule, smaller, model))
    };
    let minimal = |model| (0..model).all(|less| less & !model != 0 || !satisfies(less, model));
    (0..1 << ATOMS).filter(|&model| satisfies(model, model) && minimal(model)).collect()
}

fn cost(model: Set, rules: &[GroundRule<'_>]) -> Vec<i64> {
    let mut levels = [None; 2];
    for rule in rules {
        if let GroundHead::Minimize { weight, priority } = rule.head {
            let paid = rule.body.iter().all(|&literal| holds(literal, model, model));
            *levels[1 - priority as usize].get_or_insert(0) += weight * i64::from(paid);
        }
    }
    levels.into_iter().flatten().collect()
}

fn listed(search: &mut Search, given: &[GroundLiteral], on: Option<&[GroundAtom]>) -> Vec<Set> {
    let mut found = Vec::new();
    let visit = |model| {
        found.push(set_of(&model));
        ControlFlow::Continue(())
    };
    search.enumerate(given, on, visit).unwrap();
    found.sort_unstable();
    found
}

fn check_under(given: &[GroundLiteral], search: &mut Search, stable: &[Set]) {
    let assumed = |&model: &Set| given.iter().all(|&literal| holds(literal, model, model));
    let expected: Vec<_> = stable.iter().copied().filter(assumed).collect();
    assert_eq!(listed(search, given, None), expected);

    let atoms: Vec<_> = (0..ATOMS).map(GroundAtom::new).collect();
    let projected = listed(search, given, Some(&atoms[..3]));
    let classes: BTreeSet<_> = expected.iter().map(|model| model & 7).collect();
    assert_eq!(projected.len(), classes.len());
    assert_eq!(projected.iter().map(|model| model & 7).collect::<BTreeSet<_>>(), classes);

    let verdict = |&atom| match expected.iter().filter(|&&model| has(model, atom)).count() {
        0 => Verdict::Refuted,
        count if count == expected.len() => Verdict::Entailed,
        _ => Verdict::Unknown,
    };
    let verdicts = (!expected.is_empty()).then(|| atoms.iter().map(verdict).collect());
    assert_eq!(search.verdicts(given, &atoms).unwrap(), verdicts);

    if !search.is_possible(given).unwrap() {
        let core: Vec<_> = given.iter().copied().filter(|&each| search.is_blamed(each)).collect();
        assert_eq!(search.solve(&core).unwrap(), None);
    }
}

/// Each way to optimise alone and both in the shortest turns, with and without windows and rotation.
const TACTICS: [Tactics; 4] = [
    Tactics {
        cores_turn: 1_000,
        descent_turn: 0,
        window: usize::MAX,
        fewest_to_rotate: usize::MAX,
    },
    Tactics { cores_turn: 1_000, descent_turn: 0, window: 2, fewest_to_rotate: 0 },
    Tactics { cores_turn: 0, descent_turn: 1, window: usize::MAX, fewest_to_rotate: 0 },
    Tactics { cores_turn: 1, descent_turn: 1, window: 1, fewest_to_rotate: usize::MAX },
];

fn check_program(parts: &[Parts], seed: u64, random: &mut Random) {
    let rules: Vec<_> = parts.iter().map(Parts::rule).collect();
    let fact = seed.is_multiple_of(4).then(|| GroundAtom::new(0));
    let stable = stable_models(fact.is_some().into(), &rules);
    let least = stable.iter().map(|&model| cost(model, &rules)).min();
    let is_optimal = |&model: &Set| Some(cost(model, &rules)) == least;
    let optimal: Vec<_> = stable.iter().copied().filter(is_optimal).collect();
    for (tactics, most) in TACTICS.into_iter().zip([2, 0, 3, 1]) {
        let mut search =
            Search::new(ATOMS, fact, rules.iter().copied(), &Budget::default()).unwrap();
        search.tactics = tactics;
        check_under(&random_literals(random, most), &mut search, &stable);
        assert_eq!(search.optimise().unwrap(), least, "seed {seed}, {tactics:?}");
        check_under(&[], &mut search, &optimal);
        check_under(&random_literals(random, most), &mut search, &optimal);
    }
}

#[test]
fn random_programs_have_the_models_verdicts_and_optima_of_the_definition() {
    for seed in 0..3_000 {
        let random = &mut Random::seed_from_u64(seed);
        let parts: Vec<_> =
            (0..random.random_range(1..20)).map(|_| Parts::random(random)).collect();
        check_program(&parts, seed, random);
    }
}

#[test]
fn free_choices_under_many_costs_have_the_optima_of_the_definition() {
    for seed in 0..500 {
        let random = &mut Random::seed_from_u64(seed);
        let heads = (1..ATOMS).map(GroundAtom::new).collect();
        let mut parts = vec![Parts { kind: 4, heads, body: Vec::new(), ..Parts::random(random) }];
        parts.extend((0..3).map(|_| Parts::random(random)));
        let dearest = [3, 6, 1_000][seed as usize % 3];
        for _ in 0..random.random_range(10..50) {
            let number = random.random_range(0..=dearest);
            parts.push(Parts { kind: 8, number, ..Parts::random(random) });
        }
        check_program(&parts, seed, random);
    }
}

#[test]
fn an_interrupted_search_gives_an_error_and_no_answer() {
    let budget = Budget::default();
    let mut search = Search::new(1, None, None, &budget).unwrap();
    budget.interrupt(Interruption::Time);
    assert_eq!(search.solve(&[]).unwrap_err().code.name, "time-limit");
}
