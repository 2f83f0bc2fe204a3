//! What a table of cases can ask for: chosen inputs, likelihoods, estimates and restoring rules.

use super::{ALARM, Engine, rows};
use crate::harness::{Run, worldsum};

fn query(program: &str, table: &str, flags: &[&str]) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, table).unwrap();
    let command = ["query", "-", "--lang", "plog", "--csv", file.path().to_str().unwrap()];
    worldsum(&[&command, flags].concat(), program)
}

/// Requires the column that is so far before `error` to have these numbers.
fn assert_column(run: &Run, back: usize, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> =
        rows(&run.stdout).iter().map(|row| row[row.len() - 1 - back].parse().unwrap()).collect();
    let is_near = |(found, expected): (&f64, &f64)| {
        found == expected || (found - expected).abs() <= tolerance
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{expected:?}: {run:#?}"
    );
}

#[test]
fn the_marks_of_missing_values_are_empty_cells_unless_they_are_values() {
    let table = "id,calls\n1,NA\n2,N/A\n3,#N/A\n4,NaN\n5,null\n6,None\n7,?\n8,1.0\n";
    let run = Engine::alarm().table_everywhere(ALARM, &["--lang", "plog"], table);
    assert_column(&run, 1, &[0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.4], 1e-12);
    let pain = "#s = {none, some}. pain : #s. ill : #boolean. random(pain). random(ill).
        pr(ill | pain = none) = 0.1. pr(ill | pain = some) = 0.7. ? ill.";
    assert_column(&query(pain, "pain\nNone\nNA\n", &[]), 1, &[0.1, 0.4], 1e-12);
}

#[test]
fn quoted_cells_pass_through_unchanged() {
    let run = query(
        ALARM,
        "a,b,calls,c\n\" \"\"x\"\" \", y ,true,\"  \"\n\"\"\"\",\"\",\" true \",\"z \"\n",
        &[],
    );
    let cells: Vec<_> = rows(&run.stdout).into_iter().map(|row| row[..4].to_vec()).collect();
    assert_eq!(cells, [[" \"x\" ", "y", "true", "  "], ["\"", "", " true ", "z "]], "{run:#?}");
    assert_column(&run, 1, &[0.4, 0.4], 1e-12);
}

#[test]
fn a_label_gets_a_warning_unless_the_inputs_are_chosen() {
    let table = "calls,burglary\ntrue,false\n";
    let taken = query(ALARM, table, &[]);
    assert!(
        taken.stderr.contains("label-column") && taken.stderr.contains("`--input`"),
        "{taken:#?}"
    );
    let chosen = query(ALARM, table, &["--input", "calls"]);
    assert_column(&chosen, 1, &[0.4], 1e-12);
    assert_eq!([chosen.stderr, query(ALARM, "calls\ntrue\n", &[]).stderr], ["", ""]);
}

#[test]
fn a_label_is_found_among_many_columns() {
    let program = "#word = 1..300. spam, label : #boolean. has : #word -> #boolean.
        random(spam). random(has(W)). pr(has(W) | spam) = 0.9. pr(has(W) | -spam) = 0.4.
        label :- spam. -label :- -spam. ? spam.";
    let mut header: Vec<String> = (1..=300).map(|word| format!("has({word})")).collect();
    let mut warnings = |more: Option<&str>| {
        header.splice(170..170, more.map(str::to_owned));
        let table = format!("{}\n{}\n", header.join(","), vec!["true"; header.len()].join(","));
        query(program, &table, &[]).stderr
    };
    assert_eq!(warnings(None), "");
    let warned = warnings(Some("label"));
    assert!(warned.matches("label-column").count() == 1 && warned.contains("`label`"), "{warned}");
}

#[test]
fn likelihoods_are_given_the_programs_own_evidence() {
    // A coin that nothing connects to the alarm, and no query.
    let program = ALARM.replace("? burglary.", "coin : #boolean. random(coin). obs(-burglary).");
    let table = "calls,coin\ntrue,\n,\nfalse,true\n";
    let expected = [0.25, 1.0, 0.75 * 0.5].map(f64::ln);
    let engine =
        Engine::new("plog", &program, &["--input", "calls", "--input", "coin", "--likelihood"]);
    let run = engine.table_everywhere(&program, &["--lang", "plog", "--likelihood"], table);
    assert!(run.stdout.starts_with("calls,coin,log_likelihood,error\n"), "{run:#?}");
    assert_column(&run, 1, &expected, 1e-12);
    assert_column(
        &query(&program, table, &["--likelihood", "--samples", "40000"]),
        1,
        &expected,
        0.05,
    );
}

#[test]
fn a_likelihood_cannot_underflow() {
    let program = "#n = 1..200. rare : #n -> #boolean. random(rare(N)). pr(rare(N)) = 0.001.";
    let header: Vec<_> = (1..=200).map(|n| format!("rare({n})")).collect();
    let table = format!("{}\n{}\n", header.join(","), ["true"; 200].join(","));
    assert_column(&query(program, &table, &["--likelihood"]), 1, &[200.0 * 0.001f64.ln()], 1e-9);
}

#[test]
fn rows_are_estimated_from_samples() {
    let run = query(ALARM, "calls,barks\ntrue,\n,\ntrue,loud\n", &["--samples", "40000"]);
    let answered =
        Run { stdout: run.stdout.split_inclusive('\n').take(3).collect(), ..run.clone() };
    assert_column(&answered, 1, &[0.4, 0.25], 0.02);
    assert!(
        run.status == 1 && rows(&run.stdout)[2][3].contains("none of the 40000 samples fits"),
        "{run:#?}"
    );
}

#[test]
fn a_row_calls_on_as_few_restoring_rules_as_it_needs() {
    let program = "#n = 1..2. leak, wet : #n -> #boolean. both : #boolean.
        wet(N) :- leak(N). -wet(N) :- not wet(N). leak(N) :+ . both :- leak(1), leak(2).
        ? leak(1). ? both.";
    let run = query(program, "wet(1),wet(2)\n,\ntrue,\n,true\ntrue,true\n", &[]);
    assert_column(&run, 2, &[0.0, 1.0, 0.0, 1.0], 0.0);
    assert_column(&run, 1, &[0.0, 0.0, 0.0, 1.0], 0.0);
    let refusal = Engine::try_new("plog", program, &["--input", "wet"]).err().unwrap();
    assert!(refusal.status == 1 && refusal.stderr.contains("no-native-engine"), "{refusal:#?}");
}
