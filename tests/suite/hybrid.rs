//! Hybrid probabilistic programs.

mod agreement;
mod limits;
pub mod model;
mod oracle;
mod scale;

use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::harness::{Run, worldsum};

/// Checks a property on seeded random values. `PROPTEST_CASES` asks for another number of them.
pub fn for_all<S: proptest::strategy::Strategy>(
    cases: u32,
    values: S,
    property: impl Fn(S::Value),
) {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |asked| asked.parse().unwrap());
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&values, |value| {
        property(value);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Runs a command on a program, for its JSON.
fn run(arguments: &[&str], program: &str) -> Run {
    worldsum(&[arguments, &["-", "--lang", "hp", "--json"]].concat(), program)
}

/// Each answer in one line: its query, and its bounds or whether it holds.
fn answers(run: &Run) -> Vec<String> {
    assert_eq!(run.status, 0, "{run:#?}");
    let line = |answer: &serde_json::Value| {
        let text = |key: &str| answer[key].as_str().unwrap().to_owned();
        match answer.get("lower") {
            Some(_) => format!("{} in {}..{}", text("query"), text("lower"), text("upper")),
            None => format!("{} is {}", text("query"), answer["holds"]),
        }
    };
    run.json()["answers"].as_array().unwrap().iter().map(line).collect()
}
