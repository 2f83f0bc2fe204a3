//! The short cuts that use the structure of a ground program change no answer, forced on or off.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use worldsum_backends::{Engine, Mode};
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Budget, Diagnostic, Program, Severity};
use worldsum_runtime::inference::{Inference, Probability, Strategy, Techniques, Use, World};

use super::models::Dice;
use super::rules::Rules;
use super::stages;
use crate::plog::agreement::for_random_programs;
use crate::plog::oracle::Verdict;

/// A list of worlds is compared only if it is shorter.
const WORLDS: usize = 500;

/// None, the usual, all, and each alone.
fn settings() -> [Techniques; 7] {
    let (none, on) = (Techniques::all(Use::Never), Use::WhereItApplies);
    [
        none,
        Techniques::default(),
        Techniques::all(on),
        Techniques { tables: on, ..none },
        Techniques { sharing: on, ..none },
        Techniques { counting: on, ..none },
        Techniques { trees: on, ..none },
    ]
}

struct Grounded {
    program: Program,
    ground: GroundProgram,
}

impl Grounded {
    fn new(text: &str, given: Option<&str>) -> Self {
        let mut program = stages::lower(text, given);
        let ground = stages::ground(&mut program, &Engine::new(Mode::Interpret));
        Self { program, ground }
    }

    /// Hides the choices, as a language does whose users never name them.
    fn of(rules: &Rules) -> Self {
        let mut grounded = Self::new(&rules.to_string(), None);
        let Program { predicates, symbols, .. } = &mut grounded.program;
        predicates
            .values_mut()
            .for_each(|it| it.auxiliary |= symbols.text(it.name).starts_with('c'));
        grounded
    }

    fn ask<T>(
        &self,
        techniques: Techniques,
        mode: Mode,
        ask: impl FnOnce(&mut Inference<'_>) -> T,
    ) -> T {
        let (engine, budget) = (Engine::new(mode), Budget::default());
        let mut inference = Inference::new(&self.program, &self.ground, &engine, &budget);
        inference.techniques = techniques;
        ask(&mut inference)
    }

    /// Which of the first so many atoms of some [`Rules`] hold.
    fn atoms_in(&self, world: &World, count: usize) -> Vec<bool> {
        let mut atoms = vec![false; count];
        for &atom in &world.atoms {
            let name = self
                .program
                .symbols
                .text(self.program.predicates[self.ground.predicate(atom)].name);
            if let Some(Ok(number)) = name.strip_prefix('a').map(str::parse::<usize>) {
                atoms[number] = true;
            }
        }
        atoms
    }
}

fn exact(probability: Probability) -> BigRational {
    let Probability::Exact(exact) = probability else { panic!("{probability:?} is not exact") };
    exact
}

fn answers(inference: &mut Inference<'_>) -> Result<Vec<Probability>, Diagnostic> {
    inference.probabilities(&inference.goals(), &mut Vec::new())
}

fn likeliest(inference: &Inference<'_>, count: usize) -> Vec<World> {
    let mut ranking = inference.ranking(count, false, &mut Vec::new()).unwrap();
    std::iter::from_fn(|| inference.next_world(&mut ranking).unwrap()).collect()
}

/// Holds answers, samples and worlds against enumeration. Each of the `signs` must be in the plans of
/// a tenth of the programs, which shows that they exercise the short cut.
fn check(generate: fn(&mut Dice) -> Rules, signs: &[&str]) {
    let cases = std::env::var("PROPTEST_CASES").map_or(40, |cases| cases.parse().unwrap());
    let mut shown = vec![0; signs.len()];
    for seed in 0..cases {
        let rules = generate(&mut Dice(seed));
        println!("% seed {seed}\n{rules}");
        let (grounded, mut worlds) = (Grounded::of(&rules), rules.worlds());
        let total: BigRational = worlds.values().sum();
        if total.is_zero() {
            for techniques in settings() {
                let error = grounded.ask(techniques, Mode::Interpret, answers).unwrap_err();
                assert_eq!(error.code.severity, Severity::NoModel, "{techniques:?}");
            }
            continue;
        }
        worlds.values_mut().for_each(|weight| *weight /= &total);
        let chance = |&atom: &usize| worlds.iter().filter(|it| it.0[atom]).map(|it| it.1).sum();
        let expected: Vec<BigRational> = rules.queries.iter().map(chance).collect();

        let mut plans = String::new();
        for techniques in settings() {
            grounded.ask(techniques, Mode::Interpret, |inference| {
                let found: Vec<_> = answers(inference).unwrap().into_iter().map(exact).collect();
                assert_eq!(found, expected, "{techniques:?}");
                for part in inference.plan(&inference.goals(), &mut Vec::new()).unwrap() {
                    plans.extend(part.reasons);
                    plans.extend(
                        part.steps.iter().map(|it| format!("{} {}\n", it.action, it.subject)),
                    );
                }
            });
        }
        shown
            .iter_mut()
            .zip(signs)
            .for_each(|(count, sign)| *count += u64::from(plans.contains(sign)));

        let mode = if seed % 4 == 0 { Mode::Jit } else { Mode::Interpret };
        grounded.ask(Techniques::all(Use::WhereItApplies), mode, |inference| {
            let listed = likeliest(inference, WORLDS);
            if listed.len() < WORLDS {
                let (mut found, atoms) =
                    (BTreeMap::new(), worlds.keys().map(Vec::len).max().unwrap());
                for world in listed {
                    let atoms = grounded.atoms_in(&world, atoms);
                    *found.entry(atoms).or_insert_with(BigRational::zero) +=
                        exact(world.probability);
                }
                assert_eq!(found, worlds);
            }
            let expected = expected.iter().map(|exact| exact.to_f64().unwrap());
            if total.to_f64().unwrap() > 0.2 {
                let estimates =
                    inference.estimates(&inference.goals(), 20_000, seed, &mut Vec::new());
                for (estimate, expected) in estimates.unwrap().iter().zip(expected.clone()) {
                    assert!(
                        (estimate.mean - expected).abs() < 0.05,
                        "{estimate:?} is not {expected}"
                    );
                }
            }
            inference.float = true;
            for (found, expected) in answers(inference).unwrap().iter().zip(expected) {
                assert!(
                    (found.to_wide().to_f64() - expected).abs() < 1e-12,
                    "{found:?} is not {expected}"
                );
            }
        });
    }
    assert!(shown.iter().all(|count| 10 * count >= cases), "{signs:?} were shown {shown:?} times");
}

#[test]
fn rows_that_exclude_one_another_are_a_table() {
    check(Rules::network, &["table of"]);
}

#[test]
fn long_bodies_share_their_beginnings() {
    check(Rules::long_bodies, &["shared #", "row of"]);
}

#[test]
fn a_disjunction_absorbs_its_members() {
    check(Rules::long_heads, &["an outcome of"]);
}

#[test]
fn interchangeable_causes_are_counted() {
    check(Rules::noisy_or, &["count up to", "support"]);
}

#[test]
fn interchangeable_values_are_counted() {
    check(Rules::coincidences, &["values up to", "shared #"]);
}

#[test]
fn causes_are_counted_behind_the_guards_of_selections() {
    check(Rules::guarded_noisy_or, &["count up to"]);
}

#[test]
fn an_odd_value_leaves_the_others_interchangeable() {
    check(Rules::odd_coincidences, &["values up to"]);
}

#[test]
fn observed_disjunctions_count_in_the_estimate_of_a_sweep() {
    let (mut text, mut dice) = (String::new(), Dice(1));
    text += "#coin = 0..39. #clause = 0..119. h : #coin -> #boolean. ok : #clause -> #boolean.
        random(h(C)). :- not ok(C).\n";
    for member in 0..360 {
        text += &format!("ok({}) :- h({}).\n", member / 3, dice.below(40));
    }
    let grounded = Grounded::new(&(text + "? h(0)."), None);
    let parts = grounded.ask(Techniques::default(), Mode::Interpret, |inference| {
        inference.plan(&inference.goals(), &mut Vec::new()).unwrap()
    });
    let mut reasons = parts.iter().flat_map(|part| &part.reasons);
    assert!(reasons.any(|reason| reason.starts_with("Conditioning races")));
}

#[test]
fn equal_parts_are_solved_once() {
    check(Rules::copies, &["stands for 2 parts"]);
}

#[test]
fn a_tree_gives_a_loop_its_least_fixpoint() {
    check(Rules::spreading, &["support", "an outcome of"]);
}

#[test]
fn no_short_cut_changes_an_answer_or_a_diagnostic_of_any_program() {
    for_random_programs(13, 200, |model, verdict| {
        let given = model.given.as_ref().map(|given| model.formula_text(given));
        let grounded = Grounded::new(&model.to_string(), given.as_deref());
        let [off, on] = [Use::Never, Use::WhereItApplies].map(|usage| {
            grounded.ask(Techniques::all(usage), Mode::Interpret, |inference| {
                let mut diagnostics = Vec::new();
                let found = inference.probabilities(&inference.goals(), &mut diagnostics);
                let mut codes: Vec<_> =
                    diagnostics.iter().map(|it| format!("{:?}", it.code)).collect();
                codes.sort();
                let is_defined = matches!(verdict, Verdict::Answers { .. });
                let best = if is_defined { likeliest(inference, 3) } else { Vec::new() };
                let measures: Vec<_> = best.into_iter().map(|world| world.probability).collect();
                (found.map_err(|error| error.code.severity), codes, measures)
            })
        });
        assert_eq!(off, on);
        if let Verdict::Answers { probabilities, .. } = verdict {
            assert_eq!(on.0.unwrap().into_iter().map(exact).collect::<Vec<_>>(), *probabilities);
        }
    });
}

#[test]
fn many_birthdays_need_only_small_tables() {
    let text = "#person = 1..40. #date = 1..50. born : #person -> #date. shared : #boolean.
        random(born(P)). shared :- born(P) = D, born(Q) = D, P < Q. ? not shared.";
    let found =
        Grounded::new(text, None).ask(Techniques::default(), Mode::Interpret, |inference| {
            inference.strategy = Strategy::Sweep;
            inference.table_bytes = 1 << 16;
            answers(inference).unwrap()
        });
    let apart = (0..40).map(|taken| BigRational::new((50 - taken).into(), 50.into())).product();
    assert_eq!(found, [Probability::Exact(apart)]);
}

#[test]
fn a_selection_with_long_conditions_reads_which_of_them_holds() {
    let mut text: String = (0..40).map(|node| format!("a{node} : #boolean.\n")).collect();
    for head in 0..40 {
        text += &format!("random(a{head}).\n");
        for cause in 0..head {
            let between: String = (cause + 1..head).map(|node| format!(", -a{node}")).collect();
            text += &format!("pr(a{head} | a{cause}{between}) = 1/{}.\n", 2 + (head + cause) % 3);
        }
    }
    // The chance that no node holds so far, and that each is the last that does.
    let mut last = vec![BigRational::from_integer(1.into())];
    for head in 0..40 {
        let mut holds = BigRational::zero();
        for (place, chance) in last.iter_mut().enumerate() {
            let odds = if place == 0 { 2 } else { 2 + (head + place - 1) % 3 };
            let fires = &*chance / BigRational::from_integer(odds.into());
            *chance -= &fires;
            holds += fires;
        }
        last.push(holds);
    }
    let grounded = Grounded::new(&(text + "? a39."), None);
    let found = grounded.ask(Techniques::default(), Mode::Interpret, answers).unwrap();
    assert_eq!(found, [Probability::Exact(last[40].clone())]);
}
