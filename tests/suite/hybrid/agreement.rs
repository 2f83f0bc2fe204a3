//! On random programs the fixpoint agrees with the definitions, and proofs agree with the fixpoint.

use std::cell::Cell;

use num_rational::BigRational;
use proptest::collection::vec;
use serde_json::Value;
use worldsum_ir::Fraction;

use super::model::{self, Formula, GROUND_ATOMS, Program};
use super::oracle::{self, BINDINGS, Bounds, Valuation, Verdict, substitute};
use super::{answers, for_all, run};
use crate::harness::on_both_engines;

fn bounds(answer: &Value) -> Bounds {
    ["lower", "upper"]
        .map(|key| answer[key].as_str().unwrap().parse::<BigRational>().unwrap().into())
}

/// The distinct instances of a formula, each with its text.
fn instances(program: &Program, formula: &Formula) -> Vec<(String, [&'static str; 2])> {
    let mut all = BINDINGS.map(|it| (substitute(&program.show(formula), it), it)).to_vec();
    all.sort();
    all.dedup_by(|a, b| a.0 == b.0);
    all
}

fn with_atoms(mut asked: Vec<Formula>) -> Vec<Formula> {
    asked.extend(GROUND_ATOMS.map(|atom| Formula { strategy: 0, atoms: vec![atom] }));
    asked
}

fn text(program: &Program, asked: &[Formula]) -> String {
    let queries = asked.iter().map(|formula| format!("? {}.\n", program.show(formula)));
    format!("{program:?}{}", queries.collect::<String>())
}

/// Holds each instance of each query against the oracle's value.
fn compare(
    (program, asked): (&Program, &[Formula]),
    (json, expected): (&Value, &Valuation),
    agrees: impl Fn(&Bounds, &Bounds) -> bool,
) {
    let answers = json["answers"].as_array().unwrap();
    for formula in asked {
        for (text, bindings) in instances(program, formula) {
            let answer = answers.iter().find(|answer| answer["query"] == text.as_str());
            let found = answer.map_or([Fraction::ZERO, Fraction::ONE], bounds);
            let expected = expected.of(formula, bindings);
            assert!(agrees(&found, expected), "{text} is {found:?}, not {expected:?}");
        }
    }
}

#[test]
fn the_fixpoint_is_that_of_the_definitions() {
    let (consistent, inconsistent) = (Cell::new(0), Cell::new(0));
    for_all(100, (model::programs(), vec(model::formulas(), 6)), |(program, asked)| {
        let asked = with_atoms(asked);
        let run = on_both_engines("hp", &text(&program, &asked), &["query", "--json"]);
        match oracle::least_fixpoint(&program) {
            Verdict::Inconsistent => {
                assert_eq!(run.status, 3, "{run:#?}");
                assert!(run.stdout.contains("these two derivations conflict"), "{run:#?}");
                inconsistent.set(inconsistent.get() + 1);
            }
            Verdict::Fixpoint(expected) => {
                assert_eq!((run.status, &run.json()["converged"]), (0, &true.into()), "{run:#?}");
                compare((&program, &asked), (&run.json(), &expected), Bounds::eq);
                consistent.set(consistent.get() + 1);
            }
            Verdict::Moving(so_far) if run.status == 0 && run.json()["converged"] == true => {
                let is_tighter = |[a, b]: &Bounds, [c, d]: &Bounds| a >= c && b <= d;
                compare((&program, &asked), (&run.json(), &so_far), is_tighter);
            }
            Verdict::Moving(_) => assert!(matches!(run.status, 0 | 3), "{run:#?}"),
        }
    });
    assert!(consistent.get() > 20 && inconsistent.get() > 5, "{consistent:?}, {inconsistent:?}");
}

/// Each step must say no more than the fixpoint does, and the steps must form no circle.
fn check_proofs(program: &Program, explained: &Value) {
    let mut claims = String::new();
    for answer in explained["answers"].as_array().unwrap() {
        let steps = answer["proof"].as_array().unwrap();
        assert_eq!(steps.is_empty(), answer["holds"] == false);
        let mut founded = vec![false; steps.len()];
        while let Some(next) = (0..steps.len()).rfind(|&step| {
            let mut premises = steps[step]["premises"].as_array().unwrap().iter();
            !founded[step] && premises.all(|it| founded[it.as_u64().unwrap() as usize])
        }) {
            founded[next] = true;
            let [lower, upper] = bounds(&steps[next]);
            claims +=
                &format!("? {} : [{lower}, {upper}].\n", steps[next]["formula"].as_str().unwrap());
        }
        assert!(!founded.contains(&false), "{answer}");
    }
    let verdicts = answers(&run(&["query"], &format!("{program:?}{claims}")));
    assert!(verdicts.iter().all(|verdict| verdict.ends_with("true")), "{verdicts:#?}");
}

#[test]
fn proofs_agree_with_the_fixpoint_under_every_cache() {
    for_all(40, (model::programs(), vec(model::formulas(), 4)), |(program, asked)| {
        let mut text = text(&program, &with_atoms(asked.clone()));
        let tightest = run(&["query"], &text);
        if tightest.status == 3 || tightest.json()["converged"] == false {
            return;
        }
        // Each bound is asked for as it is, and a little tighter.
        let step = Fraction::new(1, 1_000_000).unwrap();
        for answer in tightest.json()["answers"].as_array().unwrap() {
            let (formula, [lower, upper]) = (answer["query"].as_str().unwrap(), bounds(answer));
            text += &format!("? {formula} : [{lower}, {upper}].\n");
            if &lower + &step <= upper {
                text += &format!("? {formula} : [{}, 1].\n", &lower + &step);
                text += &format!("? {formula} : [0, {}].\n", &upper - &step);
            }
        }
        let [first, second] = [0, 1].map(|place| program.show(&asked[place]));
        text += &format!("? {first} : [0.1, 1], {second} : [0, 0.9].\n? {first} : [0, 1].\n");
        let expected = answers(&run(&["query"], &text));
        let policies = [
            ("0", "full"),
            ("1", "atomic"),
            ("1", "propagated"),
            ("2", "elementary"),
            ("3", "full"),
        ];
        for (size, update) in policies {
            let explained =
                run(&["explain", "-n", "0", "--cache", size, "--cache-update", update], &text);
            assert_eq!(answers(&explained), expected, "--cache {size} --cache-update {update}");
            if update == "full" {
                check_proofs(&program, &explained.json());
            }
        }
    });
}

#[test]
fn the_ground_program_and_the_ir_are_programs_with_the_same_answers() {
    for_all(20, model::programs(), |program| {
        let queries: String = GROUND_ATOMS.map(|atom| format!("? {atom}.\n")).concat();
        let original = run(&["query"], &format!("{program:?}{queries}"));
        for stage in ["ground", "ir"] {
            let printed = run(&["inspect", "--stage", stage], &format!("{program:?}")).json();
            // The IR also declares what a source leaves unsaid.
            let is_declaration = |line: &&str| {
                line.starts_with("#semantics")
                    || line.starts_with("#predicate")
                    || line.ends_with("built_in.\n")
            };
            let lines = printed["text"].as_str().unwrap().split_inclusive('\n');
            let mut clauses: String = lines.filter(|line| !is_declaration(line)).collect();
            for trend in ["falling V", "falling W", "either V", "either W"] {
                clauses = clauses.replace(trend, "");
            }
            let again = run(&["query"], &format!("{clauses}{queries}"));
            assert_eq!(again.status, original.status, "{again:#?}");
            if original.status == 0 && original.json()["converged"] == true {
                assert_eq!(answers(&again), answers(&original));
            }
        }
    });
}

#[test]
fn no_step_of_a_proof_is_empty_even_in_an_inconsistent_program() {
    for_all(100, model::programs(), |program| {
        let tests = ["[0.4, 0.6]", "[0.9, 1]", "[0, 0.1]"];
        let asked = model::GROUND_ATOMS.map(|atom| tests.map(|it| format!("? {atom} : {it}.\n")));
        let text = format!("{program:?}{}", asked.as_flattened().concat());
        let explained = run(&["explain", "--cache", "2"], &text);
        if explained.status == 4 {
            return;
        }
        for answer in explained.json()["answers"].as_array().unwrap() {
            let lists = ["proof", "derivable"].map(|key| answer[key].as_array());
            for [lower, upper] in lists.into_iter().flatten().flatten().map(bounds) {
                assert!(lower <= upper, "{answer}");
            }
        }
    });
}
