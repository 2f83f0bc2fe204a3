//! The grounder.

mod cycles;
mod naive;
mod rules;
mod scale;

use crate::harness::on_both_engines;

/// The lines of the ground program, sorted. Both engines must write the same.
fn ground(program: &str) -> Vec<String> {
    let run = on_both_engines("asp", program, &["ground"]);
    assert_eq!(run.status, 0, "{}\n{program}", run.stderr);
    let mut lines: Vec<_> = run.stdout.lines().map(|line| line.replace(' ', "")).collect();
    lines.sort();
    lines
}

/// The stable models, each as its sorted atoms with spaces between, sorted.
fn models(program: &str) -> Vec<String> {
    let run = on_both_engines("asp", program, &["worlds", "-n", "0", "--json"]);
    assert!(matches!(run.status, 0 | 3), "{}\n{program}", run.stdout);
    let report = run.json();
    let model = |world: &serde_json::Value| {
        let atoms = world["atoms"].as_array().unwrap().iter();
        let mut atoms: Vec<_> = atoms.map(|atom| atom.as_str().unwrap()).collect();
        atoms.sort_unstable();
        atoms.join(" ")
    };
    let mut models: Vec<_> = report["worlds"].as_array().into_iter().flatten().map(model).collect();
    models.sort();
    models
}
