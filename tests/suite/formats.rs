//! Translations, ProbLog and BIF: round trips, and brute force on random programs.

mod networks;
mod prolog;

use crate::harness::{Run, worldsum};
use crate::plog::agreement::{assert_verdict, for_random_programs};
use crate::plog::model::Model;
use crate::plog::oracle::Verdict;

fn translate(text: &str, from: &str, to: &str, flags: &[&str]) -> Run {
    worldsum(&[&["translate", "-", "--lang", from, "--to", to], flags].concat(), text)
}

fn query(text: &str, language: &str, flags: &[&str]) -> Run {
    worldsum(&[&["query", "-", "--lang", language, "--json"], flags].concat(), text)
}

/// The translation of a model with its evidence, unless it is refused as it may be.
fn translation(model: &Model, verdict: &Verdict, target: &str) -> Option<String> {
    let given = model.given.as_ref().map(|given| format!("--given={}", model.formula_text(given)));
    let run = translate(&model.to_string(), "plog", target, given.as_deref().as_slice());
    if run.status == 0 {
        return Some(run.stdout);
    }
    let inexpressible = run.status == 1 && run.stderr.contains("cannot be expressed");
    assert!(inexpressible || !matches!(verdict, Verdict::Answers { .. }), "{run:#?}");
    None
}

#[test]
fn plog_keeps_its_answers_in_problog_and_back() {
    let translated = std::cell::Cell::new(0);
    for_random_programs(5, 120, |model, verdict| {
        let Some(problog) = translation(model, verdict, "problog") else { return };
        assert!(!matches!(verdict, Verdict::Faulty), "{problog}");
        assert_verdict(&query(&problog, "problog", &[]), verdict);
        let back = translate(&problog, "problog", "plog", &[]);
        assert_verdict(&query(&back.stdout, "plog", &[]), verdict);
        translated.set(translated.get() + 1);
    });
    assert!(translated.get() > 50, "only {} programs were translated", translated.get());
}

#[test]
fn each_possible_world_is_one_stable_model() {
    for_random_programs(6, 120, |model, verdict| {
        let Some(program) = translation(model, verdict, "asp") else { return };
        let Verdict::Answers { worlds, .. } = verdict else { return };
        let run = worldsum(&["worlds", "-", "--lang", "asp", "-n", "0", "--json"], &program);
        let regular = |world: &serde_json::Value| {
            let atoms = world["atoms"]
                .as_array()
                .unwrap()
                .iter()
                .map(|atom| atom.as_str().unwrap().to_owned());
            let mut atoms: Vec<String> = atoms.filter(|atom| !atom.starts_with("query")).collect();
            atoms.sort();
            atoms
        };
        let mut found: Vec<_> =
            run.json()["worlds"].as_array().unwrap().iter().map(regular).collect();
        let as_atom = |atom: &String| if atom.contains(')') { atom.replace(")=", ",") } else { atom.replace('=', "(") } + ")";
        let mut expected: Vec<Vec<String>> =
            worlds.iter().map(|(atoms, _)| atoms.iter().map(as_atom).collect()).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "{program}");
    });
}

#[test]
fn a_narrative_keeps_its_answers_and_its_worlds() {
    let narrative = "Door takes-values {Open, Shut, Stuck}  Alarm takes-values {true, false}
        initially-one-of {({Door = Shut, -Alarm}, 0.9), ({Door = Stuck, Alarm}, 0.1)}
        Push & Door != Stuck causes-one-of {({Door = Open}, 2/3), ({Door = Stuck, Alarm}, 1/6)}
        Kick & (Alarm | Door = Stuck) & -Push causes-one-of {({Door = Open, Alarm}, 0.5)}
        Push performed-at 2 with-prob 0.7  Kick performed-at 5 if-holds Door != Open  Push performed-at 9
        ? [Door = Open]@10  ? [Alarm]@6 | [Push]@2  ? -[Door = Shut]@3";
    let probabilities = |run: Run| -> Vec<_> {
        run.json()["answers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|answer| answer["probability"].clone())
            .collect()
    };
    let expected = probabilities(query(narrative, "pec", &[]));
    for target in ["plog", "problog"] {
        assert_eq!(
            probabilities(query(&translate(narrative, "pec", target, &[]).stdout, target, &[])),
            expected
        );
    }
    let count = |text: &str, language| {
        worldsum(&["worlds", "-", "--lang", language, "-n", "0", "--json"], text).json()["worlds"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(
        count(&translate(narrative, "pec", "asp", &[]).stdout, "asp"),
        count(narrative, "pec")
    );
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (name, text) in [
        ("plingo", "wet :- &problog(\"0.4\").\n&query(wet).\n"),
        ("LPMLN", "wet :- rain.\n1.5 rain.\n"),
        ("cplint", ":- begin_lpad.\nrain:0.4 ; sun:0.6.\n:- end_lpad.\nquery(rain).\n"),
        ("aspif", "asp 1 0 0\n1 0 1 1 0 0\n0\n"),
    ] {
        for language in [&[][..], &["--lang", "plog"]] {
            let json = worldsum(&[&["query", "-", "--json"], language].concat(), text).json();
            let [error] = &json["errors"].as_array().unwrap()[..] else { panic!("{json}") };
            assert_eq!(error["code"], "foreign-format");
            assert!(error["message"].as_str().unwrap().contains(name), "{json}");
        }
    }
}
