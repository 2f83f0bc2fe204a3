//! Engines give the probabilities that exact inference gives, whatever their size.

use std::fmt::Write;

use serde_json::Value;

use super::{Engine, rows};
use crate::harness::worldsum;
use crate::plog::agreement::for_random_programs;
use crate::plog::generator::Dice;
use crate::plog::model::Operand;
use crate::plog::oracle::{self, Verdict};

/// The decimal logarithm of a number that a double may be unable to hold, as an integer and the rest.
fn logarithm(decimal: &str) -> (f64, f64) {
    let (digits, power) = decimal.split_once('e').unwrap_or((decimal, "0"));
    (power.parse().unwrap(), digits.parse::<f64>().unwrap().log10())
}

/// Requires a cell to be within a relative 1e-9 of an answer of exact `query --json`.
fn assert_close(cell: &str, exact: &Value) {
    if let Some(certain @ ("0" | "1")) = exact["probability"].as_str() {
        return assert_eq!(cell, certain);
    }
    let expected = exact["log10"].as_f64().unwrap_or(exact["decimal"].as_f64().unwrap().log10());
    let (power, rest) = logarithm(cell);
    let error = (power - expected + rest).abs() * std::f64::consts::LN_10;
    assert!(error < 1e-9, "{cell} is not 10^{expected}");
}

/// Compares each row with `query --given`, and returns how many were impossible. An empty value is
/// unobserved, and `arguments` start with the language.
fn assert_agreement(
    program: &str,
    arguments: &[&str],
    inputs: &[String],
    cases: &[Vec<String>],
) -> usize {
    let flags = inputs.iter().flat_map(|input| ["--input", input]);
    let engine = Engine::new(
        arguments[1],
        program,
        &Vec::from_iter(flags.chain(arguments[2..].iter().copied())),
    );
    let lines = std::iter::once(inputs).chain(cases.iter().map(Vec::as_slice));
    let table: String = lines.map(|cells| format!("case,{}\n", cells.join(","))).collect();
    let answered = rows(&engine.table_everywhere(program, arguments, table).stdout);
    assert_eq!(answered.len(), cases.len());
    let mut impossible = 0;
    for (case, row) in cases.iter().zip(&answered) {
        let observed = inputs.iter().zip(case).filter(|(_, value)| !value.is_empty());
        let given: Vec<_> = observed
            .map(|(input, value)| match input.split_once('@') {
                Some((fluent, instant)) => format!("--given=[{fluent} = {value}]@{instant}"),
                None => format!("--given={input} = {value}"),
            })
            .collect();
        let given: Vec<_> = given.iter().map(String::as_str).collect();
        let exact = worldsum(&[&["query", "-", "--json"], arguments, &given].concat(), program);
        let (error, answers) = row[1 + inputs.len()..].split_last().unwrap();
        if exact.status == 3 {
            assert_eq!(error, "the evidence is impossible", "{row:?}");
            assert!(answers.iter().all(String::is_empty), "{row:?}");
            impossible += 1;
            continue;
        }
        assert_eq!((exact.status, error.as_str()), (0, ""), "{row:?} {exact:#?}");
        let json = exact.json();
        assert_eq!(json["answers"].as_array().unwrap().len(), answers.len());
        (0..).zip(answers).for_each(|(query, cell)| assert_close(cell, &json["answers"][query]));
    }
    impossible
}

#[test]
fn random_programs_agree_with_exact_inference() {
    let counts = std::cell::Cell::new([0, 0]);
    for_random_programs(8, 60, |model, verdict| {
        let program = model.to_string();
        // An observation calls on restoring rules, and `--given` does not.
        if !matches!(verdict, Verdict::Answers { .. }) || program.contains(":+") {
            return;
        }
        let mut dice = Dice(program.len() as u64);
        let mut terms = oracle::terms(model);
        terms.retain(|&term| oracle::slot(term) == 0 || dice.percent(70));
        let mut observe = |attribute: usize| {
            let value = 1 + dice.below(model.attributes[attribute].values);
            if dice.percent(40) {
                model.value_text(attribute, Operand::Fixed(value))
            } else {
                String::new()
            }
        };
        let cases: Vec<Vec<_>> =
            (0..5).map(|_| terms.iter().map(|term| observe(term.attribute)).collect()).collect();
        let inputs: Vec<_> = terms.iter().map(|&term| model.term_text(term)).collect();
        let given =
            model.given.as_ref().map(|given| format!("--given={}", model.formula_text(given)));
        let arguments = [&["--lang", "plog"], given.as_deref().as_slice()].concat();
        let impossible = assert_agreement(&program, &arguments, &inputs, &cases);
        let [possible_before, impossible_before] = counts.get();
        counts.set([possible_before + cases.len() - impossible, impossible_before + impossible]);
    });
    assert!(counts.get().iter().all(|&count| count > 10), "{counts:?}");
}

/// A hidden chain whose sensor fires with a small chance, and never at the first step.
fn chain(steps: usize, rare: &str, rarer: &str) -> String {
    format!(
        "#step = 1..{steps}.
        worn, fires : #step -> #boolean.
        random(worn(T)). random(fires(T)).
        pr(worn(T + 1) | worn(T)) = 0.9. pr(worn(T + 1) | -worn(T)) = 0.2.
        pr(fires(T) | worn(T), T > 1) = {rare}. pr(fires(T) | -worn(T), T > 1) = {rarer}.
        pr(fires(1)) = 0.
        ? worn(1). ? -worn({steps}). ? fires(2). ? -worn(2) & -worn(3) & -worn(4) & -worn(5)."
    )
}

/// Cases in which the sensor fires at most steps, at few, or where it cannot.
fn assert_chain_agrees(steps: usize, rare: &str, rarer: &str, cases: usize) {
    let inputs: Vec<_> = (1..=steps).map(|step| format!("fires({step})")).collect();
    let mut dice = Dice(steps as u64);
    let mut case = |number: usize| {
        let value = |step| match (step, number % 4) {
            (1, 3) => "true",
            (1, _) => "",
            (_, 1) => ["false", ""][dice.below(2)],
            _ => ["true", "true", "true", "true", "true", "true", "false", ""][dice.below(8)],
        };
        (1..=steps).map(value).map(str::to_owned).collect()
    };
    let cases: Vec<_> = (0..cases).map(&mut case).collect();
    let impossible =
        assert_agreement(&chain(steps, rare, rarer), &["--lang", "plog"], &inputs, &cases);
    assert_eq!(impossible, cases.len() / 4);
}

#[test]
fn a_long_chain_keeps_its_digits_far_below_the_range_of_doubles() {
    assert_chain_agrees(400, "0.02", "0.01", 4);
}

#[test]
fn answers_that_are_themselves_tiny_are_right_in_every_lane() {
    assert_chain_agrees(12, "1e-40", "1e-150", 37);
}

#[test]
fn a_probability_in_the_model_may_be_too_small_for_a_double() {
    assert_chain_agrees(5, "3e-400", "1e-400", 8);
}

/// Tables over many variables give tiles of common shapes, of rare ones, and sums too long for any.
#[test]
fn a_wide_network_agrees_with_exact_inference() {
    let (side, mut program) =
        (6, "#three = 0..2. #many = 0..29. root : #many. random(root).\n".to_owned());
    let cell = |row: usize, column: usize| format!("c{row}_{column}");
    let places = || (0..side).flat_map(|row| (0..side).map(move |column| (row, column)));
    for (row, column) in places() {
        writeln!(program, "{0} : #three. random({0}).", cell(row, column)).unwrap();
    }
    for (row, column) in places() {
        let [above, left] = [(row, row.max(1) - 1, column), (column, row, column.max(1) - 1)]
            .map(|(edge, row, column)| (edge > 0).then(|| cell(row, column)));
        let parents = match (above, left) {
            (Some(above), Some(left)) => format!("{above} = X, {left} = Y"),
            (Some(only), None) | (None, Some(only)) => format!("{only} = X, Y = X"),
            (None, None) => "root = X, Y = X".to_owned(),
        };
        let chance = format!("(1 + (X + {} * Y) mod 7) / 9", row + column);
        writeln!(program, "pr({} = 0 | {parents}) = {chance}.", cell(row, column)).unwrap();
    }
    program += "? root = 3. ? c3_3 = 1.";
    let inputs: Vec<_> =
        places().filter(|it| (it.0 + it.1) % 2 == 1).map(|it| cell(it.0, it.1)).collect();
    let value =
        |case: usize, input: usize| ["0", "1", "2", ""][(case + input * (case + 1) / 2) % 4];
    let case = |case| (0..inputs.len()).map(|input| value(case, input).to_owned()).collect();
    let cases: Vec<_> = (0..5).map(case).collect();
    assert_eq!(assert_agreement(&program, &["--lang", "plog"], &inputs, &cases), 0);
}

#[test]
fn narratives_agree_with_exact_inference() {
    let mut program = "Sky takes-values {Sun, Rain, Snow}
        initially-one-of {({Sky = Sun}, 0.6), ({Sky = Rain}, 0.4)}
        Night & Sky = Sun causes-one-of {({Sky = Rain}, 0.2)}
        Night & Sky = Rain causes-one-of {({Sky = Sun}, 0.5), ({Sky = Snow}, 0.1)}\n"
        .to_owned();
    (0..4).for_each(|night| writeln!(program, "Night performed-at {night} with-prob 0.9").unwrap());
    let values = ["", "Sun", "Rain", "Snow"];
    let cases: Vec<_> = (0..16).map(|n| vec![values[n % 4].into(), values[n / 4].into()]).collect();
    let arguments = ["--lang", "pec", "-q", "[Sky = Sun]@0", "-q", "[Sky = Snow]@4"];
    let impossible =
        assert_agreement(&program, &arguments, &["Sky@1".into(), "Sky@2".into()], &cases);
    assert_eq!(impossible, 3);
}
