//! Sampling: its intervals cover the exact answers as often as they claim.

use worldsum_backends::Engine;
use worldsum_ir::Budget;
use worldsum_runtime::inference::Inference;

use super::{models, stages};
use crate::harness::worldsum;
use crate::plog::agreement::{for_random_programs, run};
use crate::plog::oracle::Verdict;

#[test]
fn intervals_cover_the_exact_answer_nineteen_times_in_twenty() {
    // Evidence that is weighted, constraints that reject, and a loop.
    for text in [models::bayesian_network(12, 4, 3, 2), models::hand(10, 3), models::grid(3)] {
        let (engine, budget, mut program) =
            (Engine::default(), Budget::default(), stages::lower(&text, None));
        let ground = stages::ground(&mut program, &engine);
        let inference = Inference::new(&program, &ground, &engine, &budget);
        let goals = inference.goals();
        let exact = inference.probabilities(&goals, &mut Vec::new()).unwrap()[0].to_wide().to_f64();
        let covered = (0..300).filter(|&seed| {
            let estimate = inference.estimates(&goals, 500, seed, &mut Vec::new()).unwrap()[0];
            (estimate.low..=estimate.high).contains(&exact)
        });
        let covered = covered.count();
        assert!((273..=298).contains(&covered), "{covered} of 300 intervals cover {exact}");
    }
}

#[test]
fn estimates_of_random_programs_are_near_the_definitions() {
    for_random_programs(13, 60, |model, verdict| {
        let Verdict::Answers { probabilities, .. } = verdict else { return };
        let run = run(model, &["query", "--samples", "20000"]);
        assert_eq!(run.status, 0, "{run:#?}");
        for (answer, exact) in run.json()["answers"].as_array().unwrap().iter().zip(probabilities) {
            let [low, high] = ["low", "high"].map(|end| answer[end].as_f64().unwrap());
            let (slack, exact) =
                (high - low + 1e-12, num_traits::ToPrimitive::to_f64(exact).unwrap());
            assert!(low - slack <= exact && exact <= high + slack, "{exact} is far from {answer}");
        }
    });
}

#[test]
fn a_seed_gives_one_output_on_any_engine_and_threads() {
    let sample = |flags: &[&str]| {
        worldsum(
            &[&["query", "-", "--lang", "plog", "--samples", "20000"], flags].concat(),
            models::grid(4),
        )
    };
    let first = sample(&["--seed", "7", "--threads", "1", "--engine", "interpret"]);
    assert_eq!(first, sample(&["--seed", "7", "--threads", "3", "--engine", "jit"]));
    assert_ne!(first, sample(&["--seed", "8"]));
}

/// A disease and tests that all came out positive, each by a table or by rules with a leak.
fn rare_disease(prior: &str, tests: usize, by_rules: bool, bystanders: usize) -> String {
    let test = match by_rules {
        false => {
            "random(positive(T)). pr(positive(T) | ill) = 0.99. pr(positive(T) | -ill) = 0.01."
        }
        true => {
            "shows, leaks : #test -> #boolean. random(shows(T)). random(leaks(T)).
             pr(shows(T)) = 0.99. pr(leaks(T)) = 0.01.
             positive(T) :- ill, shows(T). positive(T) :- leaks(T).
             positive(T) :- other(N), other(N + 1), T = 1."
        }
    };
    format!(
        "#test = 1..{tests}. #n = 0..{bystanders}. ill : #boolean. other : #n -> #boolean.
         positive : #test -> #boolean. random(ill). pr(ill) = {prior}.
         random(other(N)). pr(other(N)) = 0.001. {test}
         obs(positive(T)). ? ill."
    )
}

#[test]
fn rare_causes_are_found_and_their_intervals_cover() {
    for (text, samples) in [
        (rare_disease("0.0001", 3, false, 1), 10_000),
        (rare_disease("0.000000001", 5, false, 1), 2_000),
        (rare_disease("0.0001", 3, true, 1), 10_000),
        (rare_disease("0.000001", 3, true, 8), 20_000),
    ] {
        let (engine, budget, mut program) =
            (Engine::default(), Budget::default(), stages::lower(&text, None));
        let ground = stages::ground(&mut program, &engine);
        let inference = Inference::new(&program, &ground, &engine, &budget);
        let goals = inference.goals();
        let exact = inference.probabilities(&goals, &mut Vec::new()).unwrap()[0].to_wide().to_f64();
        let (mut covered, mut warnings) = (0, Vec::new());
        for seed in 0..60 {
            let estimate = inference.estimates(&goals, samples, seed, &mut warnings).unwrap()[0];
            covered += usize::from((estimate.low..=estimate.high).contains(&exact));
        }
        assert!(
            covered >= 52 && warnings.len() <= 6,
            "{covered} of 60 cover {exact}: {warnings:?}\n{text}"
        );
    }
}

#[test]
fn a_cause_that_is_never_drawn_gets_a_warning() {
    // Only eight rare things at once explain the alarm well, and nothing leads from one to the next.
    let text = "#m = 1..200. part : #m -> #boolean. failed, alarm : #boolean.
        random(part(M)). pr(part(M)) = 0.01.
        failed :- part(M), part(M + 1), part(M + 2), part(M + 3), part(M + 4), part(M + 5), part(M + 6), part(M + 7).
        -failed :- not failed. random(alarm). pr(alarm | failed) = 0.9. pr(alarm | -failed) = 1e-30.
        obs(alarm). ? failed.";
    let json =
        worldsum(&["query", "-", "--lang", "plog", "--samples", "5000", "--json"], text).json();
    assert_eq!(json["warnings"][0]["code"], "few-samples-count", "{json}");
}

#[test]
fn a_timeout_gives_the_estimates_so_far() {
    let endless = ["--samples", "1000000000000", "--timeout", "2", "--json"];
    let coins = "a, b : #boolean. random(a). random(b). pr(b) = 0.25. ? a. ? b.";
    let run = worldsum(&[&["query", "-", "--lang", "plog"], &endless[..]].concat(), coins);
    assert_eq!((run.status, &run.json()["errors"][0]["code"]), (4, &"time-limit".into()));
    assert!((run.json()["answers"][1]["decimal"].as_f64().unwrap() - 0.25).abs() < 0.05, "{run:?}");
    let run = worldsum(&[&["timeline", "examples/pump.pec"], &endless[..]].concat(), "");
    assert!(run.status == 4 && run.json()["timeline"][0]["high"].is_number(), "{run:?}");
}
