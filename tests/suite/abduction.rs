//! Incomplete logic programs.

mod formulas;
mod programs;

use std::collections::BTreeSet;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::harness::{Run, worldsum};

/// The same programs in every run. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> Config {
    let config =
        Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_some() { config } else { Config { cases, ..config } }
}

/// Runs a command on an incomplete program, with `-q` for each query.
pub fn ask(program: &str, command: &[&str], queries: &[String]) -> Run {
    let queries: Vec<_> = queries.iter().flat_map(|query| ["-q", query]).collect();
    worldsum(&[command, &["-", "--lang", "ilp", "--json"], &queries].concat(), program)
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap_or_else(|| panic!("{list} is no list"))
}

pub fn strings(list: &Value) -> BTreeSet<String> {
    items(list).iter().map(|text| text.as_str().unwrap().to_owned()).collect()
}

/// One field of each object in a list, which is a list of strings. No two may be the same.
pub fn sets(list: &Value, field: &str) -> BTreeSet<BTreeSet<String>> {
    let sets: BTreeSet<_> = items(list).iter().map(|item| strings(&item[field])).collect();
    assert_eq!(sets.len(), items(list).len(), "{list} repeats itself");
    sets
}

pub fn verdicts(run: &Run) -> Vec<String> {
    assert_eq!(run.status, 0, "{run:#?}");
    let verdict = |answer: &Value| answer["verdict"].as_str().unwrap().to_owned();
    items(&run.json()["answers"]).iter().map(verdict).collect()
}

/// The verdict on a formula that has these values in the models.
pub fn verdict_of(values: impl IntoIterator<Item = bool>) -> &'static str {
    match Vec::from_iter(BTreeSet::from_iter(values))[..] {
        [true] => "entailed",
        [false] => "refuted",
        _ => "unknown",
    }
}

fn first_explanation(program: &str, goal: &str) -> Value {
    let run = ask(program, &["explain", "-n", "1"], &[goal.to_owned()]);
    assert_eq!(run.status, 0, "{run:#?}");
    run.json()["explanations"][0].clone()
}

#[test]
fn a_long_chain_needs_no_stack() {
    let steps: String = (0..20_000).map(|n| format!("next({n}, {}).\n", n + 1)).collect();
    let program =
        format!("#undefined start/0.\nat(0) :- start.\nat(Y) :- next(X, Y), at(X).\n{steps}");
    assert_eq!(
        strings(&first_explanation(&program, "at(20000)")["abduced"]),
        ["start".into()].into()
    );
    let run = ask(&program, &["query"], &["at(20000) <-> start".to_owned()]);
    assert_eq!(verdicts(&run), ["entailed"]);
}

#[test]
fn a_long_list_needs_no_stack() {
    let members: Vec<_> = (0..20_000).map(|n| n.to_string()).collect();
    let program = format!(
        "#undefined picked/1.\nlist([{}]).\nlast([X], X).\nlast([_ | Rest], X) :- last(Rest, X).",
        members.join(", ")
    );
    let explanation = first_explanation(&program, "list(L), last(L, X), picked(X)");
    assert_eq!(explanation["bindings"]["X"], "19999");
    assert_eq!(explanation["bindings"]["L"], format!("[{}]", members.join(", ")));
}

#[test]
fn choices_that_a_failure_does_not_rest_on_are_not_tried_again() {
    let parts: String = (0..60).map(|n| format!("part({n}).\n")).collect();
    let program = format!(
        "#undefined red/1, blue/1, a/0, b/0.\n{parts}#axiom part(X) -> red(X) | blue(X).\n\
         deep(z) :- a.\ndeep(z) :- b.\ndeep(s(N)) :- deep(N).\n:- a.\n:- b."
    );
    let run = ask(&program, &["explain"], &["deep(s(s(z)))".to_owned()]).json();
    assert_eq!((items(&run["explanations"]).len(), &run["complete"]), (0, &Value::Bool(true)));
}

#[test]
fn a_formula_that_would_multiply_out_stays_small() {
    let pairs: Vec<_> = (0..40).map(|n| format!("(p({n}) | q({n}))")).collect();
    let chain = (0..40).map(|n| format!("p({n})")).collect::<Vec<_>>().join(" <-> ");
    let program =
        format!("#undefined p/1, q/1.\n#axiom not ({}).\n#axiom {chain}.", pairs.join(" & "));
    let run = ask(&program, &["query"], &[pairs.join(" & "), chain.clone(), "p(3)".to_owned()]);
    assert_eq!(verdicts(&run), ["refuted", "entailed", "unknown"]);
}

#[test]
fn a_quantifier_cannot_hide_nesting_behind_commas() {
    let run = ask(&format!("#axiom {} p.", "p, forall X: ".repeat(5_000)), &["check"], &[]);
    assert_eq!((run.status, &run.json()["errors"][0]["code"]), (4, &"nesting-limit".into()));
}
