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
    let endless = Model::from_text(Language::Asp, "n(0). n(X + 1) :- n(X), X >= 0.");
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

#[test]
fn each_setting_takes_effect() {
    let die = "#const n = 6. #side = 1..n. roll : #side. random(roll).";
    let die = Model::from_text(Language::Plog, die).with_constant("n", 4);
    assert_eq!(die.probability("roll = 1").unwrap().fraction().as_deref(), Some("1/4"));

    let estimate = |seed| die.with_samples(10_000, seed).probability("roll = 1").unwrap().to_f64();
    assert!((estimate(1) - 0.25).abs() < 0.02);
    assert!(estimate(1) == estimate(1) && estimate(1) != estimate(2));

    let lamp = Model::from_text(Language::Action, "press causes lit. initially -lit.");
    let story = lamp.with_narrative("press").translate(Target::Pec).unwrap();
    assert!(story.contains("press performed-at 0"), "{story}");

    let misread = Model::from_files_in(Language::Pec, [root().join(MONTY)]).unwrap();
    assert_eq!(misread.check().unwrap_err().kind(), ErrorKind::Input);

    let wide = Model::from_text(Language::Asp, "p(1..3000, 1..3000).").with_memory_limit(1 << 20);
    assert_eq!(wide.ask(["p(1, 1)"]).unwrap_err().kind(), ErrorKind::Limit);
}
