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
        let sample = |engine, threads| {
            run(model, &["query", "--samples", "20000", "--engine", engine, "--threads", threads])
        };
        let run = sample("jit", "2");
        assert_eq!(run, sample("interpret", "1"));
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

/// Each answer to a model's queries is within five standard errors of the exact one, and the
/// output is the same on both engines and on any threads.
fn assert_near_exact(language: &str, text: &str, samples: &str) {
    let query = |flags: &[&str]| {
        let run = worldsum(&[&["query", "-", "--lang", language, "--json"], flags].concat(), text);
        assert_eq!(run.status, 0, "{run:?}");
        run
    };
    let sampled = query(&["--samples", samples, "--engine", "jit", "--threads", "2"]);
    assert_eq!(sampled, query(&["--samples", samples, "--engine", "interpret", "--threads", "1"]));
    let [sampled, exact] = [sampled, query(&["--float"])].map(|run| run.json()["answers"].take());
    let [sampled, exact] = [&sampled, &exact].map(|answers| answers.as_array().unwrap());
    assert!(!exact.is_empty() && sampled.len() == exact.len());
    for (answer, exact) in sampled.iter().zip(exact) {
        let [mean, low, high] = ["decimal", "low", "high"].map(|it| answer[it].as_f64().unwrap());
        let error = (mean - exact["decimal"].as_f64().unwrap()).abs();
        assert!(error <= 1.25 * (high - low) + 1e-12, "{answer} is far from {exact}\n{text}");
    }
}

#[test]
fn every_bit_of_a_threshold_counts() {
    // Some are decided by the first tosses, and some only by the comparison that follows those.
    let chances = ["0.5", "0.375", "0.3", "0.00048828125", "0.0004", "0.00002", "0.9997"];
    let facts = chances.iter().enumerate().map(|(at, chance)| format!("{chance}::a({at}).\n"));
    assert_near_exact("problog", &(facts.collect::<String>() + "query(a(_))."), "3000001");
}

#[test]
fn choices_among_many_values_and_in_many_cases_have_their_chances() {
    // The second is past what a kernel goes through.
    for values in [7, 70] {
        let text = format!(
            "#v = 1..{values}.  a, b : #v.  seen : #boolean.
             random(a).  pr(a = 2) = 0.4.  random(b).  pr(b = X | a = X) = 0.3.
             random(seen).  pr(seen | b = X) = 1 / (X + 1).  obs(seen).
             ? a = 1.  ? a = 2.  ? a = {values}.  ? b = 2.  ? b = 5.  ? b != 3, a != 2."
        );
        assert_near_exact("plog", &text, "50000");
    }
}

#[test]
fn a_choice_without_a_table_is_weighed_and_adapted() {
    let text = "#card = 1..14.  #draw = 1..3.
        drawn : #draw -> #card.  gone, left : #draw, #card -> #boolean.  seen : #boolean.
        gone(E, C) :- drawn(D) = C, D < E.  left(D, C) :- not gone(D, C).
        random(drawn(D) : {C : left(D, C)}).  pr(drawn(D) = 1 | left(D, 1)) = 0.0001.
        random(seen).  pr(seen | drawn(2) = 1) = 0.9.  pr(seen | drawn(2) != 1) = 0.0001.
        obs(seen).  obs(drawn(3) != 4).  ? drawn(2) = 1.  ? drawn(1) = 4.  ? drawn(3) = 5.";
    assert_near_exact("plog", text, "10000");
}

#[test]
fn loops_through_negation_count_each_stable_model() {
    // The shorter is guessed, and the longer searched.
    for nodes in [4, 10] {
        let text = format!(
            "#node = 1..{nodes}.  wins, up : #node -> #boolean.
             random(up(X)) :- X < 4.  pr(up(X)) = 0.3.
             wins(X) :- not wins(X + 1), X < {nodes}.  wins({nodes}) :- not wins(1).
             wins(X) :- up(X), not wins(X + 2), X < 3.  wins(3) :- up(3).
             ? wins(1).  ? wins(2).  ? up(3)."
        );
        assert_near_exact("plog", &text, "20000");
    }
}

#[test]
fn a_loop_that_turns_often_reaches_its_fixpoint() {
    // Links that nearly always fail make the order of the sweeps one that the ladder zigzags in.
    let rungs = 400;
    let mut text = String::from("0.5::reach(0).  reach(Y) :- reach(X), link(X, Y).\n");
    for node in 0..rungs {
        text += &format!("link({node}, {}).  ", node + 1);
        if node % 2 == 1 {
            text += &format!("link({}, {node}).  link(0, {node}) :- never.\n", node + 1);
        }
    }
    text += &format!("link({rungs}, 0).  0.000000001::never.  query(reach({rungs})).");
    assert_near_exact("problog", &text, "2000");
}

#[test]
fn long_bodies_and_tiny_weights_are_sampled() {
    let all: Vec<String> = (1..=30).map(|part| format!("works({part})")).collect();
    let text = format!(
        "#part = 1..30.  #test = 1..400.  works : #part -> #boolean.  sound, a, b : #boolean.
         fails : #test -> #boolean.  random(works(P)).  pr(works(P)) = 0.98.
         sound :- {}.  -sound :- not sound.  a :- b.  b :- a.  a :- sound, works(1).
         random(fails(T)).  pr(fails(T) | sound) = 0.01.  pr(fails(T) | -sound) = 0.01002.
         obs(fails(T)).  ? sound.  ? b.",
        all.join(", ")
    );
    assert_near_exact("plog", &text, "20000");
}

#[test]
fn the_code_follows_the_rules_and_not_the_data() {
    let kernels = |people: usize| {
        let text = format!(
            "#person = 1..{people}.  hot, series : #boolean.  attends, starts : #person -> #boolean.
             random(hot).  random(attends(P)).  pr(attends(P) | hot) = 0.3.
             random(starts(P)).  pr(starts(P)) = 0.01.  series :- attends(P), starts(P).  ? series."
        );
        let mut program = stages::lower(&text, None);
        let ground = stages::ground(&mut program, &Engine::default());
        let (engine, budget) = (Engine::listing(), Budget::default());
        let inference = Inference::new(&program, &ground, &engine, &budget);
        inference.estimates(&inference.goals(), 100, 0, &mut Vec::new()).unwrap();
        engine.take_listings()
    };
    let few = kernels(3);
    assert_eq!(few.len(), 1);
    assert_eq!(few, kernels(500));
}
