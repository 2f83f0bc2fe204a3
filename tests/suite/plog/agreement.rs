//! Runs the product on random programs, and compares what it says with the oracle.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

use super::generator::models;
use super::model::Operand::Fixed;
use super::model::{Claim, Literal, Model, Verb};
use super::oracle::{Verdict, judge, terms};
use crate::harness::{Run, worldsum};

/// Calls `test` on seeded random programs, and shrinks the first on which it panics.
/// `PROPTEST_CASES` asks for another number of them.
pub fn for_random_programs(seed: u64, cases: u32, test: impl Fn(&Model, &Verdict)) {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&models(), |mut model| {
        let verdict = judge(&model);
        if matches!(verdict, Verdict::Faulty) {
            ask_about_everything(&mut model);
        }
        test(&model, &verdict);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

/// A fault need only be found if the answers depend on it, so this makes them.
fn ask_about_everything(model: &mut Model) {
    let claims =
        terms(model).into_iter().map(|term| Claim { verb: Verb::Is, term, value: Fixed(1) });
    model.queries = claims.map(|claim| vec![vec![Literal { not: false, claim }]]).collect();
    model.given = None;
}

/// Runs a command with `--json` on a model and its evidence.
pub fn run(model: &Model, arguments: &[&str]) -> Run {
    let given = model.given.as_ref().map(|given| format!("--given={}", model.formula_text(given)));
    let arguments =
        [arguments, &["-", "--lang", "plog", "--json"], given.as_deref().as_slice()].concat();
    worldsum(&arguments, model.to_string())
}

/// Requires an answer or a world to have a probability: exactly, if it gives a fraction.
pub fn assert_probability(found: &Value, expected: &BigRational) {
    if let Some(exact) = found["probability"].as_str() {
        assert_eq!(exact, expected.to_string(), "in {found}");
    }
    let (decimal, expected) = (found["decimal"].as_f64(), expected.to_f64().unwrap());
    let close = decimal.map_or(found["probability"].is_string(), |decimal| {
        (decimal - expected).abs() <= 1e-9 * expected
    });
    assert!(close, "expected {expected} in {found}");
}

/// Requires a run of `query --json` to say what the oracle does.
pub fn assert_verdict(run: &Run, verdict: &Verdict) {
    match verdict {
        Verdict::Faulty => assert_eq!(run.status, 1, "{run:#?}"),
        Verdict::NoModel => assert_eq!(run.status, 3, "{run:#?}"),
        Verdict::Answers { probabilities, .. } => {
            assert_eq!(run.status, 0, "expected {probabilities:?}: {run:#?}");
            let json = run.json();
            let answers = json["answers"].as_array().unwrap();
            assert_eq!(answers.len(), probabilities.len());
            answers
                .iter()
                .zip(probabilities)
                .for_each(|(found, expected)| assert_probability(found, expected));
        }
    }
}

pub fn assert_answers(model: &Model, verdict: &Verdict, flags: &[&str]) {
    assert_verdict(&run(model, &[&["query"], flags].concat()), verdict);
}

pub fn assert_worlds(model: &Model, verdict: &Verdict, flags: &[&str]) {
    let run = run(model, &[&["worlds", "-n", "0"], flags].concat());
    let Verdict::Answers { worlds, .. } = verdict else { return assert_verdict(&run, verdict) };
    assert_eq!(run.status, 0, "{run:#?}");
    let listed = |world: &Value| {
        let mut atoms: Vec<String> = (world["atoms"].as_array().unwrap().iter())
            .map(|atom| atom.as_str().unwrap().replace(' ', ""))
            .collect();
        atoms.sort();
        (atoms, world["probability"].as_str().unwrap().parse::<BigRational>().unwrap())
    };
    let mut found: Vec<_> = run.json()["worlds"].as_array().unwrap().iter().map(listed).collect();
    found.sort();
    let text = |worlds: &[(Vec<String>, BigRational)]| -> Vec<String> {
        worlds.iter().map(|(atoms, measure)| format!("{} {measure}", atoms.join(" "))).collect()
    };
    assert_eq!(text(&found), text(worlds));
}
