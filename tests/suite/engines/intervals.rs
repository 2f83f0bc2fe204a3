//! Engines of hybrid programs agree with the exact fixpoint in which their inputs are facts.

use std::process::Command;

use num_rational::BigRational;
use num_traits::ToPrimitive;
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::Value;

use crate::harness::{Run, on_both_engines, worldsum};
use crate::hybrid::{for_all, model};

/// For each input its bounds as a user writes them, unless it is unobserved.
type Case = Vec<Option<[String; 2]>>;

fn table(inputs: &[&str], cases: &[Case]) -> String {
    let header: Vec<_> = inputs.iter().map(|input| format!("\"{input}\"")).collect();
    let row = |(number, case): (usize, &Case)| {
        let cells = case.iter().map(|told| told.as_ref().map_or(String::new(), |it| it.join("..")));
        format!("{number},{}\n", cells.collect::<Vec<_>>().join(","))
    };
    format!("case,{}\n{}", header.join(","), cases.iter().enumerate().map(row).collect::<String>())
}

fn agrees(cell: &str, exact: &Value) -> bool {
    let Some((lower, upper)) = cell.split_once("..") else {
        return cell.parse().is_ok_and(|holds: bool| exact["holds"] == holds);
    };
    [(lower, "lower"), (upper, "upper")].into_iter().all(|(found, key)| {
        let exact: BigRational = exact[key].as_str().unwrap().parse().unwrap();
        let (found, exact) = (found.parse::<f64>().unwrap(), exact.to_f64().unwrap());
        (found - exact).abs() <= 1e-9 * exact + 1e-300
    })
}

/// Holds a table, answered in this process and by an executable, against `query` on each case.
/// The queries of the program must be ground.
fn check(program: &str, inputs: &[&str], cases: &[Case]) {
    let folder = tempfile::tempdir().unwrap();
    let [csv, engine] =
        ["cases.csv", "engine"].map(|it| folder.path().join(it).display().to_string());
    std::fs::write(&csv, table(inputs, cases)).unwrap();
    let in_process = on_both_engines("hp", program, &["query", "--csv", &csv]);
    let exact = |facts: &str| {
        worldsum(&["query", "-", "--lang", "hp", "--json"], format!("{program}{facts}"))
    };
    if exact("").status == 3 {
        return assert_eq!(in_process.status, 3, "{in_process:#?}");
    }
    let mut compile = vec!["compile", "-", "--lang", "hp", "-o", &engine];
    compile.extend(inputs.iter().flat_map(|&input| ["--input", input]));
    assert_eq!(worldsum(&compile, program).status, 0);
    assert_eq!(Run::of(Command::new(&engine).args(["--csv", &csv]), "").stdout, in_process.stdout);

    let mut reader = csv::Reader::from_reader(in_process.stdout.as_bytes());
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), cases.len(), "{in_process:#?}");
    for (row, case) in rows.iter().zip(cases) {
        let fact = |(input, told): (_, &Option<[String; 2]>)| {
            Some(format!("{input} : [{}].\n", told.as_ref()?.join(", ")))
        };
        let exact = exact(&inputs.iter().zip(case).filter_map(fact).collect::<String>());
        let cells: Vec<_> = row.iter().skip(1 + inputs.len()).collect();
        let (error, answers) = cells.split_last().unwrap();
        if exact.status == 3 {
            assert!(!error.is_empty() && answers.concat().is_empty(), "{row:?} is possible");
        } else if exact.json()["converged"] == true {
            let expected = exact.json()["answers"].as_array().unwrap().clone();
            assert_eq!((answers.len(), *error), (expected.len(), ""), "{row:?}");
            for (cell, exact) in answers.iter().zip(&expected) {
                assert!(agrees(cell, exact), "{row:?} has {cell} for {exact}");
            }
        }
    }
}

fn told(lower: &str, upper: &str) -> Option<[String; 2]> {
    Some([lower.to_owned(), upper.to_owned()])
}

#[test]
fn random_programs_agree_with_the_exact_fixpoint() {
    let inputs = ["a", "p(1)", "r(1,2)"];
    let bounds = (0..=7, 0..=6).prop_map(|(lower, width): (i32, i32)| {
        [lower, (lower + width).min(10)].map(|tenths| (f64::from(tenths) / 10.0).to_string())
    });
    let cases = vec(vec(prop::option::weighted(0.6, bounds), inputs.len()), 5);
    for_all(
        20,
        (model::programs(), vec(model::formulas(), 4), cases),
        |(program, asked, cases)| {
            let mut text = format!("{program:?}");
            text.extend(model::GROUND_ATOMS.map(|atom| format!("? {atom}.\n")));
            for formula in &asked {
                let formula = program.show(formula).replace('X', "1").replace('Y', "2");
                text += &format!("? {formula}.\n? {formula} : [0.2, 0.8].\n");
            }
            check(&text, &inputs, &cases);
        },
    );
}

#[test]
fn rounding_decides_no_threshold() {
    let program = "product :- (a &inc b) : [0.07, 1]. sum :- (b |ncd c) : [0, 0.3].
        rest : [0, V + W - 0.3] :- b : [0, V], c : [0, W]. none :- rest : 0.
        ? product. ? sum. ? none. ? a |ind b.\n";
    let point = |value| told(value, value);
    let cases = [
        vec![point("0.7"), point("0.1"), point("0.2")],
        vec![point("0.69999999999"), point("0.1"), point("0.20000000001")],
        vec![point("1e-15"), point("3e-15"), None],
    ];
    check(program, &["a", "b", "c"], &cases);
}

#[test]
fn a_limit_is_reached_and_opens_a_threshold() {
    let program = "x : [V / 2 + W / 2, 1] :- x : [V, 1], a : [W, 1]. y : [0, 0.9 * V] :- y : [0, V], x : [0.6, 1].
        gone :- y : 0. ? x. ? gone.\n";
    check(program, &["a"], &[vec![told("0.6", "1")], vec![told("0.59", "0.7")], vec![None]]);
}

#[test]
fn a_case_can_empty_a_formula_that_no_clause_mentions() {
    let program = "(a |ncd b) : [0, 0.3]. (b |ncd c) : [0.5, 1]. ? b.\n";
    let cases =
        [vec![told("0.2", "1"), told("0", "0.3")], vec![told("0.1", "1"), told("0", "0.3")]];
    check(program, &["a", "c"], &cases);
}

#[test]
fn a_query_with_variables_has_a_column_for_each_instance_that_can_say_anything() {
    let program = "wet(X) : [V, 1] :- leak(X) : [V, 1]. leak(roof) : 0.5. dry(attic). ? wet(X).";
    let folder = tempfile::tempdir().unwrap();
    let csv = folder.path().join("cases.csv");
    std::fs::write(&csv, "leak(cellar)\n0.25..0.5\n").unwrap();
    let run = on_both_engines("hp", program, &["query", "--csv", csv.to_str().unwrap()]);
    assert_eq!(run.stdout.lines().nth(1), Some("0.25..0.5,0.25..1,0.5..1,"), "{run:#?}");
}

#[test]
fn bounds_too_small_for_floating_point_stay_sound() {
    let program = "tiny : [5e-401, 6e-400]. both : [V, W] :- (a &inc b) : [V, W].
        scaled : [1e-400 * V, 1e-400 * W] :- a : [V, W].
        each(X) : [1e-400 * V, 1e-400 * W] :- a : [V, W], is(X). is(it).
        back : [V / 1e-200, W / 1e-200] :- both : [V, W].
        ? tiny. ? both. ? scaled. ? each(it). ? back.\n";
    let folder = tempfile::tempdir().unwrap();
    let csv = folder.path().join("cases.csv");
    std::fs::write(&csv, "a,b\n1e-200,1e-200\n0,1e-200\n").unwrap();
    let run = on_both_engines("hp", program, &["query", "--csv", csv.to_str().unwrap()]);
    let answers = |row| -> Vec<[f64; 2]> {
        let cells = run.stdout.lines().nth(row).unwrap().split(',');
        let ends = cells.filter_map(|cell| cell.split_once(".."));
        ends.map(|(lower, upper)| [lower, upper].map(|end| end.parse().unwrap())).collect()
    };
    let (tiny, nothing) = ([0.0, f64::MIN_POSITIVE], [0.0, 0.0]);
    assert_eq!(answers(1), [tiny, tiny, tiny, tiny, [0.0, f64::MIN_POSITIVE / 1e-200]], "{run:#?}");
    assert_eq!(answers(2), [tiny, nothing, nothing, nothing, nothing], "{run:#?}");
}
