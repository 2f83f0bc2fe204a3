//! Groundings that are long, wide or endless.

use super::models;
use crate::harness::{on_both_engines, worldsum};

#[test]
fn a_recursion_may_take_many_rounds() {
    assert_eq!(models("n(0). n(X + 1) :- n(X), X < 50000. end :- n(50000). #show end/0."), ["end"]);
}

#[test]
fn a_chain_of_ground_rules_may_be_written_backwards() {
    let chain: String = (0..20_000).rev().map(|n| format!("n({}) :- n({n}).\n", n + 1)).collect();
    assert_eq!(models(&(chain + "n(0). end :- n(20000). #show end/0.")), ["end"]);
}

#[test]
fn a_symmetric_body_visits_each_set_of_values_once() {
    let program = "{ p(1..12) }.\nq :- p(A), p(B), p(C), A != B, A != C, C != B.";
    let run = worldsum(&["worlds", "-", "--lang", "asp", "--json", "--stats", "-n", "1"], program);
    let stats = &run.json()["stats"];
    let costs = stats["costliest_rules"].as_array().unwrap();
    assert_eq!(costs.iter().find(|cost| cost["line"] == 2).unwrap()["instances"], 220);
}

#[test]
fn the_output_does_not_depend_on_threads_or_engines() {
    // The products leave the small integers, for which a thread has to hand its task back.
    let program = "n(1..600). { p(X) } :- n(X).
        q(X + Y) :- p(X), p(Y), (X * Y) \\ 97 = 1.
        r(X * Y * 4000) :- p(X), n(Y), (X + Y) \\ 50 = 0.";
    let run = |threads, engine| {
        worldsum(
            &["ground", "-", "--lang", "asp", "--threads", threads, "--engine", engine],
            program,
        )
    };
    let alone = run("1", "interpret");
    assert!(alone.stdout.contains("r(1440000000)"));
    assert_eq!(alone, run("3", "jit"));
    assert_eq!(alone, run("2", "auto"));
}

/// Three large components that make terms, some of them equal, and two rules that read them all.
const INDEPENDENT: &str = "n(1..300). { c(1..3) }. b(f(0)).
    a(g(f(X + Y))) :- n(X), n(Y), X * Y \\ 7 = 1.
    b(f(X - Y)) :- n(X), n(Y), X + Y = 301, 1 / (X - 150) < 9.
    d(f(X * Y * 40000), S) :- n(X), n(Y), X + Y > 598, S = #count { Z : c(Z) }.
    shared(T) :- a(g(T)), b(T), T < f(10).
    wide :- d(f(3600000000), 3).
    :- n(X), n(Y), X * Y = 1, not c(X).
    :- n(X), n(Y), X * Y = 4, X = Y, not c(X).
    #show shared/1. #show wide/0.";

#[test]
fn independent_components_agree_on_their_terms() {
    assert_eq!(models(INDEPENDENT), ["shared(f(9))", "shared(f(9)) wide"]);
}

#[test]
fn independent_components_give_one_output_on_any_threads() {
    let run =
        |threads| worldsum(&["ground", "-", "--lang", "asp", "--threads", threads], INDEPENDENT);
    let alone = run("1");
    assert!(alone.stderr.contains("`1 / 0` is undefined"), "{}", alone.stderr);
    assert_eq!(alone, run("4"));
}

#[test]
fn a_component_that_fails_ends_those_beside_it() {
    let program = "n(1..9999).
        a(X) :- n(X), n(Y), Z = 1..4000000000, X + Y + Z < 0.
        b :- n(X), n(Y), n(Z), X * X + Y * Y * Y + Z * Z * 2 < 0.";
    let run = worldsum(&["ground", "-", "--lang", "asp", "--threads", "2"], program);
    assert_eq!(run.status, 4);
    assert!(run.stderr.contains("a range has more than"), "{}", run.stderr);
}

#[test]
fn auto_compiles_only_a_long_join() {
    let compiled = |size: u32| {
        let program = format!("n(1..{size}). q(X) :- n(X), n(Y), X * Y = 7.");
        let run = worldsum(&["worlds", "-", "--lang", "asp", "--json", "--stats"], program);
        run.json()["stats"]["kernels_compiled"].as_u64().unwrap()
    };
    assert_eq!((compiled(10), compiled(500)), (0, 1));
}

#[test]
fn a_huge_range_is_refused_before_it_is_run_through() {
    for program in ["n(1..30000000).", "n(X) :- X = 1..4000000000, X \\ 2 = 0."] {
        let run = on_both_engines("asp", program, &["ground"]);
        assert_eq!(run.status, 4);
        assert!(run.stderr.contains("a range has more than"), "{}", run.stderr);
    }
}

#[test]
fn a_range_does_not_bind_what_an_atom_can() {
    assert_eq!(models("p(5). q(X) :- X = 1..2000000000, p(X)."), ["p(5) q(5)"]);
}

#[test]
fn terms_that_keep_growing_name_their_rule_and_its_latest_atoms() {
    let run = on_both_engines("asp", "t(a).\nt(f(X,X)) :- t(X).", &["ground"]);
    assert_eq!(run.status, 4);
    assert!(run.stderr.contains("this rule keeps growing"), "{}", run.stderr);
    assert!(run.stderr.contains("its latest atoms are t(f(f(f("), "{}", run.stderr);
}

#[test]
fn a_counter_is_refused_early_unless_something_bounds_it() {
    let run = |rule: &str| {
        let program = format!("k(a). n(a, 0).\n{rule}\n#show k/1.");
        worldsum(&["query", "-", "--lang", "asp", "-q", "k(a)"], program)
    };
    let endless = run("n(K, X - 1) :- k(K), n(K, X).");
    assert_eq!(endless.status, 4);
    assert!(endless.stderr.contains("this rule keeps growing"), "{}", endless.stderr);
    assert!(endless.stderr.contains("n(a,-10485"), "{}", endless.stderr);
    assert_eq!(run("n(K, X + 1) :- n(K, X), X < 1100000.").status, 0);
}

#[test]
fn a_join_that_finds_nothing_still_meets_the_time_limit() {
    let program = "n(1..9999).\nq :- n(X), n(Y), n(Z), X * X + Y * Y * Y + Z * Z * 2 < 0.";
    let run = worldsum(&["worlds", "-", "--lang", "asp", "--json", "--timeout", "0.3"], program);
    assert_eq!((run.status, &run.json()["errors"][0]["code"]), (4, &"time-limit".into()));
}
