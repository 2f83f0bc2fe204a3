//! The library gives what the command line gives.

use std::time::Duration;

use worldsum::{ErrorKind, Language, Model, Target};

use super::MONTY;
use crate::harness::{root, worldsum};

fn monty() -> Model {
    Model::from_files([root().join(MONTY)]).unwrap()
}

#[test]
fn answers_serialise_as_on_the_command_line() {
    let answers = serde_json::to_value(monty().answer().unwrap().answers).unwrap();
    assert_eq!(answers, worldsum(&["query", MONTY, "--json"], "").json()["answers"]);
}

#[test]
fn a_translation_gives_the_same_probability() {
    let problog = Model::from_text(Language::Problog, monty().translate(Target::Problog).unwrap());
    let report = problog.answer().unwrap();
    assert_eq!(report.answers[1].probability().unwrap().fraction().as_deref(), Some("2/3"));
}

#[test]
fn each_kind_of_failure_is_told() {
    let kind = |model: Model, query| model.probability(query).unwrap_err().kind();
    let endless = Model::from_text(Language::Asp, "n(0). n(X + 1) :- n(X).");
    assert_eq!(kind(monty(), "goat"), ErrorKind::Input);
    assert_eq!(kind(monty(), "car"), ErrorKind::Usage);
    assert_eq!(kind(monty().given("car = 2"), "car = 1"), ErrorKind::NoModel);
    assert_eq!(kind(endless.with_timeout(Duration::from_millis(50)), "n(1)"), ErrorKind::Limit);
}

#[test]
fn a_model_can_be_shared_between_threads() {
    let model = monty().with_floats();
    let chance = std::thread::spawn(move || model.probability("car = 3")).join().unwrap().unwrap();
    assert!(chance.fraction().is_none() && (chance.to_f64() - 2.0 / 3.0).abs() < 1e-12);
}
