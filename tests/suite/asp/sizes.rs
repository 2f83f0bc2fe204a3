//! Input that is long, wide or deep.

use super::{ALL_WORLDS, models_of, run};

fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn error_code(program: &str) -> (i32, String) {
    let run = run(program, &["check", "--json"]);
    (run.status, run.json()["errors"][0]["code"].as_str().unwrap().to_owned())
}

#[test]
fn many_facts_come_out_in_order_for_any_number_of_threads() {
    let facts = list(100_000, "", |n| format!("e({n},f(c{},\"s\"),-7).\n", n % 100));
    for threads in ["1", "3"] {
        assert!(run(&facts, &["ground", "--threads", threads]).stdout == facts);
    }
}

#[test]
fn deep_terms_meet_the_nesting_limit() {
    for (open, close) in [("f(", ")"), ("-", ""), ("|", "|"), ("1+", ""), ("(", ",)")] {
        let program = format!("p({}1{}).", open.repeat(200_000), close.repeat(200_000));
        assert_eq!(error_code(&program), (4, "nesting-limit".to_owned()), "{open}");
    }
}

#[test]
fn a_term_just_within_the_limit_is_grounded() {
    let term = |inner| format!("{}{inner}{}", "f(".repeat(490), ")".repeat(490));
    let program =
        format!("p({}). q(X) :- p({}), not r({}). #show q/1.", term("1;2"), term("X"), term("_"));
    assert_eq!(models_of(&run(&program, &ALL_WORLDS))[0].0, ["q(1)", "q(2)"]);
}

#[test]
fn wide_statements_are_not_deep() {
    let disjunction = list(2_000, " | ", |n| format!("a({n})"));
    let program =
        format!("{disjunction}. b({}). :- a(X), b(X).", list(1_999, ";", |n| n.to_string()));
    assert_eq!(models_of(&run(&(program + "#show a/1."), &ALL_WORLDS))[0].0, ["a(1999)"]);
}

#[test]
fn pools_that_multiply_beyond_reason_meet_the_size_limit() {
    let pool = format!("({})", list(100, ";", |n| n.to_string()));
    let program = format!("p({}).", list(9, ",", |_| pool.clone()));
    assert_eq!(error_code(&program), (4, "size-limit".to_owned()));
}

#[test]
fn many_head_cycles_are_checked_one_by_one() {
    let program = "a(X); b(X) :- X = 1..3000. a(X) :- b(X). b(X) :- a(X). #show a/1.";
    let models = models_of(&run(program, &ALL_WORLDS));
    assert_eq!(models.iter().map(|model| model.0.len()).collect::<Vec<_>>(), [3000]);
}

#[test]
fn a_long_loop_is_founded_only_from_outside() {
    let program = "{ seed }. on(0) :- seed. on((X + 1) \\ 20000) :- on(X). end :- on(19999).
        #show seed/0. #show end/0.";
    let models = models_of(&run(program, &ALL_WORLDS));
    assert_eq!(models.iter().map(|model| model.0.join(" ")).collect::<Vec<_>>(), ["", "end seed"]);
}

#[test]
fn many_independent_costs_are_minimised_one_by_one() {
    let program = "1 { cheap(X); fair(X); dear(X) } 1 :- X = 1..3000. #show dear/1.
        #minimize { 2, X : cheap(X); 3, X : fair(X); 3 + X \\ 7, X : dear(X) }.";
    assert_eq!(models_of(&run(program, &ALL_WORLDS)), [(vec![], vec![6000])]);
}

#[test]
fn many_verdicts_that_each_need_a_model_are_found_together() {
    let program = "1 { a(1..20000) } 1. b(X) :- a(X). :- b(X), X \\ 1000 = 0.";
    let answers = run(program, &["query", "-q", "b(X)"]).stdout;
    assert_eq!(answers.lines().filter(|line| line.contains("unknown")).count(), 19_980);
    assert_eq!(answers.lines().count(), 19_980);
}
