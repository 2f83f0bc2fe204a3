//! The `repeat` step, forced on random chains: against their worlds listed one by one, and against
//! the plans for their whole grounding.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use worldsum_backends::{Engine, Mode};
use worldsum_frontends::plog;
use worldsum_ir::{Budget, Diagnostic, Program};
use worldsum_runtime::inference::repeat::{Aim, Chain, Halt, Repeat, Repetition};
use worldsum_runtime::inference::{Factor, Imprecise, Inference, Probability, Scale, Semiring};

use super::stages;

const ATTRIBUTES: usize = 3;
const TIMES: usize = 4;
const SAMPLES: u64 = 4000;
const WORLDS_COMPARED: usize = 12;

/// An attribute at a time, and the truth that is wanted of it.
#[derive(Clone, Copy)]
struct Claim {
    attribute: usize,
    time: usize,
    truth: bool,
}

/// How an attribute gets its truth from that of its parent, `lag` steps earlier. It is a fair coin
/// where there is no such time.
struct Law {
    parent: usize,
    lag: usize,
    /// Tenths for a parent that is false and for one that is true. Without any it copies the parent.
    tenths: Option<[usize; 2]>,
    /// Instead of all that, tenths for each time.
    confidences: Option<[usize; TIMES]>,
}

struct RandomChain {
    laws: Vec<Law>,
    observed: Vec<Claim>,
    given: Claim,
    queries: Vec<Vec<Claim>>,
}

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u32) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(8)))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    fn claims(&mut self, count: usize) -> Vec<Claim> {
        let claim = |_| Claim {
            attribute: self.below(ATTRIBUTES),
            time: self.below(TIMES),
            truth: self.below(2) == 0,
        };
        (0..count).map(claim).collect()
    }

    fn law(&mut self, attribute: usize) -> Law {
        let lag = if attribute == 0 { 1 } else { self.below(3) };
        let parent = self.below(if lag == 0 { attribute } else { ATTRIBUTES });
        let tenths =
            (attribute == 0 || self.below(4) > 0).then(|| [(); 2].map(|()| self.below(11)));
        let is_confident = attribute > 0 && self.below(5) == 0;
        let confidences = is_confident.then(|| [(); TIMES].map(|()| 1 + self.below(9)));
        Law { parent, lag, tenths, confidences }
    }

    fn chain(&mut self) -> RandomChain {
        let count = self.below(4);
        let mut observed = self.claims(count);
        observed.sort_by_key(|claim| claim.time);
        RandomChain {
            laws: (0..ATTRIBUTES).map(|attribute| self.law(attribute)).collect(),
            observed,
            given: self.claims(1)[0],
            queries: (1..=3).map(|count| self.claims(count)).collect(),
        }
    }
}

impl Claim {
    fn text(&self) -> String {
        format!("{}a{}({})", if self.truth { "" } else { "-" }, self.attribute, self.time)
    }

    fn holds(&self, world: usize) -> bool {
        (world >> (self.time * ATTRIBUTES + self.attribute) & 1 == 1) == self.truth
    }
}

impl RandomChain {
    fn text(&self) -> String {
        let mut text = format!("#time = 0..{}. a0, a1, a2 : #time -> #boolean.\n", TIMES - 1);
        text += "#level = 1..9.\n";
        for (own, Law { parent, lag, tenths, confidences }) in self.laws.iter().enumerate() {
            let (now, then) = (format!("a{own}(T + {lag})"), format!("a{parent}(T)"));
            text += &match (confidences, tenths) {
                (Some(confidences), _) => {
                    let facts = confidences
                        .iter()
                        .zip(0..)
                        .map(|(it, t)| format!("sure{own}({t}, {it}). "));
                    format!(
                        "sure{own} : #time, #level -> #boolean. {}
                         random(a{own}(T)). pr(a{own}(T) | sure{own}(T, N)) = N/10.\n",
                        facts.collect::<String>()
                    )
                }
                (_, Some([no, yes])) => format!(
                    "random(a{own}(T)). pr({now} | -{then}) = {no}/10. pr({now} | {then}) = {yes}/10.\n"
                ),
                _ => {
                    format!("random(a{own}(T)) :- T < {lag}. {now} :- {then}. -{now} :- -{then}.\n")
                }
            };
        }
        text.extend(self.observed.iter().map(|claim| format!("obs({}).\n", claim.text())));
        for query in &self.queries {
            text +=
                &format!("? {}.\n", query.iter().map(Claim::text).collect::<Vec<_>>().join(", "));
        }
        text
    }

    /// In units of a tenth for each attribute at each time.
    fn weight(&self, world: usize) -> u64 {
        let holds = |attribute, time| Claim { attribute, time, truth: true }.holds(world);
        let factors = (0..ATTRIBUTES * TIMES).map(|place| {
            let (own, time) = (place % ATTRIBUTES, place / ATTRIBUTES);
            let Law { parent, lag, tenths, confidences } = self.laws[own];
            let tenths = match (confidences, time.checked_sub(lag)) {
                (Some(confidences), _) => confidences[time],
                (_, None) => 5,
                (_, Some(then)) => tenths.unwrap_or([0, 10])[usize::from(holds(parent, then))],
            };
            (if holds(own, time) { tenths } else { 10 - tenths }) as u64
        });
        let fits = self.observed.iter().chain([&self.given]).all(|claim| claim.holds(world));
        factors.product::<u64>() * u64::from(fits)
    }

    /// The answers, and the measures of the likeliest worlds, if there is a world.
    fn brute_force(&self) -> Option<[Vec<BigRational>; 2]> {
        let mut weights: Vec<u64> =
            (0..1 << (ATTRIBUTES * TIMES)).map(|it| self.weight(it)).collect();
        let total = Some(weights.iter().sum::<u64>()).filter(|&total| total > 0)?;
        let share = |weight: u64| BigRational::new(weight.into(), total.into());
        let answers = self.queries.iter().map(|query| {
            let worlds = (0..weights.len()).filter(|&it| query.iter().all(|claim| claim.holds(it)));
            share(worlds.map(|world| weights[world]).sum())
        });
        let answers = answers.collect();
        weights.sort_unstable_by(|a, b| b.cmp(a));
        let likeliest = weights.into_iter().take(WORLDS_COMPARED).filter(|&it| it > 0).map(share);
        Some([answers, likeliest.collect()])
    }
}

/// `None` if the step declines.
pub fn repeat<T>(
    program: &Program,
    (aim, mode, float): (Aim<'_>, Mode, bool),
    ask: impl FnOnce(&Repeat<'_>, &Chain) -> Result<T, Halt>,
) -> Option<Result<T, Diagnostic>> {
    let (engine, budget) = (Engine::new(mode), Budget::default());
    let chain = Chain::new(program, aim, Repetition::Always, &engine, &budget).unwrap().ok()?;
    let mut repeat = Repeat::new(program, &chain, &engine, &budget);
    repeat.inference.float = float;
    match ask(&repeat, &chain) {
        Err(Halt::Declined(_)) => None,
        result => Some(result.map_err(Diagnostic::from)),
    }
}

pub fn exact(probability: Probability) -> BigRational {
    let Probability::Exact(exact) = probability else { panic!("{probability:?} is not exact") };
    exact
}

#[test]
fn it_agrees_with_the_worlds_listed_one_by_one() {
    let mut impossible = 0;
    for seed in 0..150 {
        let chain = Dice::new(seed).chain();
        let (text, given) = (chain.text(), chain.given.text());
        let program = stages::lower(&text, Some(&given));
        let answers = |mode, float| {
            let ask = |it: &Repeat<'_>, _: &Chain| Ok(it.probabilities(&mut Vec::new())?.queries);
            repeat(&program, (Aim::Queries, mode, float), ask).unwrap_or_else(|| panic!("{text}"))
        };
        let Some([expected, likeliest]) = chain.brute_force() else {
            assert_eq!(
                answers(Mode::Interpret, false).unwrap_err().code.name,
                "no-world",
                "{text}"
            );
            impossible += 1;
            continue;
        };
        let found: Vec<_> =
            answers(Mode::Interpret, false).unwrap().into_iter().map(exact).collect();
        assert_eq!(found, expected, "{text} given {given}");
        for (found, expected) in answers(Mode::Jit, true).unwrap().iter().zip(&expected) {
            let (found, expected) = (found.to_wide().to_f64(), expected.to_f64().unwrap());
            assert!((found - expected).abs() <= 1e-11 * expected, "{text} given {given}");
        }
        let estimates = repeat(&program, (Aim::Queries, Mode::Interpret, false), |repeat, _| {
            Ok(repeat.estimates(SAMPLES, seed.into(), &mut Vec::new())?.queries)
        });
        // Sampling declines a query that is about both the chain and the rest.
        for (found, expected) in estimates.into_iter().flat_map(Result::unwrap).zip(&expected) {
            let expected = expected.to_f64().unwrap();
            let error = (expected * (1.0 - expected) / SAMPLES as f64).sqrt();
            assert!((found.mean - expected).abs() <= 5.0 * error + 1e-3, "{text} given {given}");
        }
        let found = repeat(&program, (Aim::Worlds, Mode::Interpret, false), |repeat, _| {
            let mut list = repeat.histories(WORLDS_COMPARED, false, &mut Vec::new())?;
            let worlds = std::iter::from_fn(|| repeat.next_history(&mut list).unwrap());
            Ok(worlds.map(|world| exact(world.probability)).collect::<Vec<_>>())
        });
        assert_eq!(found.unwrap().unwrap(), likeliest, "{text} given {given}");
    }
    assert!((5..75).contains(&impossible), "{impossible}");
}

/// Doubles, with the value that each run-time input has been seen to have, if any.
struct Seen(Vec<Option<u32>>);

impl Semiring for Seen {
    type Weight = f64;

    const COST: f64 = 1.0;

    fn zero(&self) -> f64 {
        0.0
    }

    fn one(&self) -> f64 {
        1.0
    }

    fn is_zero(&self, weight: &f64) -> bool {
        *weight == 0.0
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<f64>, Imprecise> {
        let seen = factor.input().and_then(|input| self.0[input]);
        let weights = factor.cases.outcomes.iter().map(|outcome| match seen {
            Some(value) => f64::from(u8::from(value == outcome.value)),
            None => outcome.probability.to_f64(),
        });
        Ok(weights.collect())
    }

    fn add_product(&self, sum: &mut f64, left: &f64, right: &f64) {
        *sum += left * right;
    }
}

#[test]
fn run_time_inputs_count_as_observations() {
    let mut compared = 0;
    for seed in 0..150 {
        let mut dice = Dice::new(2000 + seed);
        let (mut chain, claims) = (dice.chain(), dice.claims(3));
        let (text, given) = (chain.text(), chain.given.text());
        let names: Vec<_> = claims.iter().map(|it| it.text().replace('-', "")).collect();
        let program = stages::lower_with(&text, Some(&given), &names, plog::lower);
        let seen = program.inputs.iter().map(|input| {
            let claim = claims[names.iter().position(|name| *name == input.name).unwrap()];
            let value = input.values.iter().position(|it| it.0 == claim.truth.to_string());
            (dice.below(4) > 0).then(|| {
                chain.observed.push(claim);
                value.unwrap() as u32 + 1
            })
        });
        let seen = Seen(seen.collect());
        let ask = |repeat: &Repeat<'_>, _: &Chain| repeat.sums(&seen, &mut Vec::new());
        let Some(sums) = repeat(&program, (Aim::Engine, Mode::Interpret, false), ask) else {
            continue;
        };
        let sums = sums.ok().filter(|sums| !sums.totals.contains(&0.0));
        let expected = chain.brute_force();
        assert_eq!(sums.is_some(), expected.is_some(), "{text} given {given} with {names:?}");
        let Some((sums, [expected, _])) = sums.zip(expected) else { continue };
        for (share, expected) in sums.goals.iter().zip(expected) {
            let error = share.holds / (share.holds + share.fails) - expected.to_f64().unwrap();
            assert!(error.abs() < 1e-12, "{text} given {given} with {names:?}");
        }
        compared += 1;
    }
    assert!(compared > 40, "{compared}");
}

/// Statements that a chain may be spiced with, and whether the step must still answer.
const EXTRAS: [(&str, bool); 16] = [
    ("do(a0(2)).", true),
    (":- a0(T), a1(T + 2), T > 0.", true),
    ("ever : #boolean. ever :- a1(T), -a0(T + 1). ? ever.", true),
    ("g : #boolean. random(g). :- g, a0(T), a2(T). ? g, a1(1).", true),
    ("apart : #boolean. random(apart). pr(apart) = 1/3. ? apart, a0(3).", true),
    ("idle : #time -> #boolean. idle(T) :- a0(T), idle(T + 9).", true),
    ("odd : #time -> #boolean. random(odd(T)). :- odd(T), odd(3 - T). ? odd(1), a2(2).", true),
    ("p, q : #time -> #boolean. p(T) :- q(T). q(T) :- p(T). q(T) :- a1(T). ? p(2).", true),
    ("r, s : #time -> #boolean. r(T) :- a0(T), not s(T). s(T) :- not r(T). ? r(1), s(2).", true),
    ("v : #time -> #boolean. v(T) :- a0(T). -v(T) :- a1(T).", false),
    ("pr(a0(3) | a1(2)) = 1/7.", false),
    ("w : #time -> #boolean. w(T) :- a0(3 - T), not a2(T). ? w(1).", true),
    ("w, u : #time -> #boolean. w(T) :- a0(T), -a1(3 - T). u(T) :- not w(T). ? u(0), a2(1).", true),
    ("w : #time -> #boolean. w(T) :- a0(3 - T). w(T + 1) :- w(T), a1(T). obs(w(2)).", true),
    ("w : #time -> #boolean. w(T) :- a2(S), S < T. w(T) :- a1(T). ? w(2). ? w(3).", true),
    ("w : #time -> #boolean. w(T) :- a0(3 - T). :- w(T), a1(T).", false),
];

/// Each world with its atoms sorted, in no order.
type Worlds = Vec<(Vec<String>, BigRational)>;

fn sorted(mut worlds: Worlds) -> Worlds {
    worlds.iter_mut().for_each(|(atoms, _)| atoms.sort());
    worlds.sort();
    worlds
}

#[test]
fn it_changes_neither_answers_nor_worlds_nor_diagnostics() {
    let (engine, budget) = (Engine::new(Mode::Interpret), Budget::default());
    let codes = |all: &[Diagnostic]| all.iter().map(|it| it.code).collect::<Vec<_>>();
    for seed in 0..96 {
        let mut dice = Dice::new(1000 + seed);
        let (chain, (extra, must_apply)) = (dice.chain(), EXTRAS[seed as usize % EXTRAS.len()]);
        let (text, given) = (chain.text() + extra, chain.given.text());
        let (program, mut whole) =
            (stages::lower(&text, Some(&given)), stages::lower(&text, Some(&given)));
        let ground = stages::ground(&mut whole, &engine);
        let off = Inference::new(&whole, &ground, &engine, &budget);
        let (mut warnings, mut expected_warnings) = (Vec::new(), Vec::new());
        let expected = off.probabilities(&off.goals(), &mut expected_warnings);
        let found = repeat(&program, (Aim::Queries, Mode::Auto, false), |repeat, _| {
            Ok(repeat.probabilities(&mut warnings)?.queries)
        });
        let Some(found) = found else {
            assert!(!must_apply || expected.is_err(), "{text} given {given}");
            continue;
        };
        let is_possible = expected.is_ok();
        assert_eq!(
            found.map_err(|it| it.code),
            expected.map_err(|it| it.code),
            "{text} given {given}"
        );
        assert_eq!(codes(&warnings), codes(&expected_warnings), "{text} given {given}");

        let weightless = seed % 5 == 0;
        let found = repeat(&program, (Aim::Worlds, Mode::Auto, false), |repeat, chain| {
            let mut list = repeat.histories(usize::MAX, weightless, &mut Vec::new())?;
            let worlds =
                std::iter::from_fn(|| repeat.next_history(&mut list).unwrap()).map(|world| {
                    let atoms =
                        world.atoms.iter().map(|(it, row)| chain.spelling().display_atom(*it, row));
                    (atoms.map(|atom| atom.to_string()).collect(), exact(world.probability))
                });
            Ok(sorted(worlds.collect()))
        });
        let Some(found) = found.filter(|_| is_possible) else { continue };
        let mut ranking = off.ranking(usize::MAX, weightless, &mut Vec::new()).unwrap();
        let expected = std::iter::from_fn(|| off.next_world(&mut ranking).unwrap()).map(|world| {
            let named =
                world.atoms.iter().filter(|&&it| program.predicates.is_valid(ground.predicate(it)));
            let atoms =
                named.map(|&it| whole.display_atom(ground.predicate(it), ground.arguments(it)));
            (atoms.map(|atom| atom.to_string()).collect(), exact(world.probability))
        });
        let (found, expected) = (found.unwrap(), sorted(expected.collect()));
        assert!(
            found == expected,
            "{text} given {given}\n{:?}\n{:?}",
            found.first(),
            expected.first()
        );
        assert!(found.iter().fold(BigRational::zero(), |sum, (_, measure)| sum + measure).is_one());
    }
}
