//! P-log: random programs against a brute-force reading of its definitions.
//!
//! [`generator`], [`oracle`] and [`agreement`] also serve the tests of plans, engines and formats.

pub mod agreement;
pub mod generator;
pub mod model;
pub mod oracle;

use self::agreement::{assert_answers, assert_worlds, for_random_programs};
use self::oracle::Verdict;
use crate::harness::worldsum;

#[test]
fn queries_agree_with_the_definitions() {
    for_random_programs(1, 150, |model, verdict| {
        assert_answers(model, verdict, &["--engine", "interpret", "--threads", "1"]);
        assert_answers(model, verdict, &["--engine", "jit", "--threads", "3"]);
        assert_answers(model, verdict, &["--float"]);
    });
}

#[test]
fn worlds_agree_with_the_definitions() {
    for_random_programs(2, 150, |model, verdict| {
        assert_worlds(model, verdict, &["--engine", "interpret", "--threads", "3"]);
        assert_worlds(model, verdict, &["--engine", "jit", "--threads", "1"]);
    });
}

#[test]
fn check_refuses_exactly_the_programs_that_break_a_condition() {
    for_random_programs(3, 150, |model, verdict| {
        let run = agreement::run(model, &["check"]);
        let status = match verdict {
            Verdict::Answers { .. } => 0,
            Verdict::Faulty => 1,
            Verdict::NoModel => 3,
        };
        assert_eq!(run.status, status, "{run:#?}");
    });
}

#[test]
fn any_number_of_comments_may_follow_one_another() {
    for (language, before, comments, after) in [
        ("plog", "#s = ", "% a\n%* b *%\n", "{a}."),
        ("problog", "0.5::", "% a\n/* b */\n", "a."),
        ("hp", "a :", "% a\n/* b */\n", "0.5."),
        ("asp", "a :-", "% a\n%* b *%\n", "a."),
        ("bif", "network empty {", "// a\nproperty b;\n", "}"),
    ] {
        let text = [before, &comments.repeat(100_000), after].concat();
        assert_eq!(worldsum(&["check", "-", "--lang", language], text).status, 0);
    }
}

#[test]
fn the_generator_makes_every_kind_of_program() {
    let (mut uncertain, mut faulty, mut impossible, mut restored) = (0, 0, 0, 0);
    for model in (0..200).map(generator::model) {
        match oracle::judge(&model) {
            Verdict::Answers { worlds, .. } => {
                uncertain += usize::from(worlds.len() > 1);
                let mut regular = model.clone();
                regular.statements.retain(|statement| !statement.restores);
                let has_spare_rules = regular.statements.len() < model.statements.len();
                restored += usize::from(
                    has_spare_rules && matches!(oracle::judge(&regular), Verdict::NoModel),
                );
            }
            Verdict::Faulty => faulty += 1,
            Verdict::NoModel => impossible += 1,
        }
    }
    let counts = [uncertain, faulty, impossible, restored];
    assert!(uncertain > 90 && counts.iter().all(|&count| count > 0), "{counts:?}");
}
