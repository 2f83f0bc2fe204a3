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
