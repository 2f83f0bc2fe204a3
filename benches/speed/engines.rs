//! Benchmarks of tables of cases: a circuit in straight-line code, one in loops, and one whose
//! cases all need the wide exponents.

use std::io::Write;

use criterion::Criterion;

/// A hidden chain with a sensor at each step.
fn chain(steps: usize, fires: &str) -> String {
    format!(
        "#step = 1..{steps}. #state = 1..4.
        state : #step -> #state. fires : #step -> #boolean.
        random(state(T)). random(fires(T)).
        pr(state(T + 1) = S | state(T) = S) = 0.7.
        pr(fires(T) | state(T) = 1) = {fires}. pr(fires(T) | state(T) != 1) = 0.001.
        ? state(1) = 1."
    )
}

/// Cases in which the sensor fires at one step in `period`.
fn table(steps: usize, period: usize, rows: usize) -> tempfile::NamedTempFile {
    let mut lines = vec![(1..=steps).map(|step| format!("fires({step})")).collect::<Vec<_>>()];
    let case = |row: usize| {
        (0..steps).map(|step: usize| (step + row).is_multiple_of(period).to_string()).collect()
    };
    lines.extend((0..rows).map(case));
    let mut file = tempfile::NamedTempFile::new().unwrap();
    lines.iter().for_each(|cells| writeln!(file, "{}", cells.join(",")).unwrap());
    file
}

pub fn benchmarks(criterion: &mut Criterion) {
    for (name, steps, period, rows) in
        [("straight", 20, 7, 50_000), ("looped", 200, 50, 5_000), ("wide", 200, 1, 5_000)]
    {
        let cases = table(steps, period, rows);
        let arguments = ["query", "-", "--lang", "plog", "--csv", cases.path().to_str().unwrap()];
        crate::compare_engines(
            criterion,
            &format!("engines/{name}"),
            &arguments,
            &chain(steps, "0.01"),
        );
    }
}
