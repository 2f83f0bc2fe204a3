//! Answer set programs.

mod agreement;
mod definition;
mod generator;
mod notation;
mod sizes;

use serde_json::Value;

use crate::harness::Run;

/// The shown atoms of each model with its cost, all in order.
type Models = Vec<(Vec<String>, Vec<i64>)>;

const ALL_WORLDS: [&str; 4] = ["worlds", "-n", "0", "--json"];

/// What a run of `ALL_WORLDS` lists.
fn models_of(run: &Run) -> Models {
    if run.status == 3 {
        return Vec::new();
    }
    let report = run.json();
    assert_eq!(report["complete"], true, "{run:#?}");
    let model = |world: &Value| {
        let mut atoms: Vec<String> = serde_json::from_value(world["atoms"].clone()).unwrap();
        atoms.sort();
        (atoms, serde_json::from_value(world["cost"].clone()).unwrap_or_default())
    };
    let mut models: Models = report["worlds"].as_array().unwrap().iter().map(model).collect();
    models.sort();
    models
}

fn run(program: &str, arguments: &[&str]) -> Run {
    crate::harness::worldsum(&[arguments, &["-", "--lang", "asp"]].concat(), program)
}
