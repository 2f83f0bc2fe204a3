//! Programs that are long, wide, or have far more instances than anyone needs.

use super::{answers, run};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

fn joined(count: usize, connective: &str) -> String {
    (0..count).map(|number| format!("e({number})")).collect::<Vec<_>>().join(connective)
}

#[test]
fn a_long_chain_is_derived_and_proved() {
    let program = lines(30_000, |step| format!("next({step}, {}).", step + 1))
        + "at(0) : [0.9, 1].\nat(Y) : [V - 0.00001, 1] :- next(X, Y), at(X) : [V, 1].\n? at(30000).";
    for command in ["query", "explain"] {
        assert_eq!(answers(&run(&[command], &program)), ["at(30000) in 3/5..1"]);
    }
}

#[test]
fn ground_clauses_that_differ_in_their_numbers_share_a_kernel() {
    let clause = |n| format!("a{} : [V + 0.0000{}, 1] :- a{n} : [V, 1].", n + 1, 1 + n % 9);
    let solved = run(&["query", "-q", "a900", "--engine", "jit", "--stats"], &lines(900, clause));
    assert_eq!(answers(&solved), ["a900 in 9/200..1"]);
    assert_eq!(solved.json()["stats"]["kernels_compiled"], 1);
}

#[test]
fn a_wide_head_is_not_split_in_every_way() {
    let (all, most) = (joined(200, " &inc "), joined(199, " &inc "));
    let program = format!("({all}) : [0.5, 0.6].\nb : [V, W] :- ({most}) : [V, W].\n? b.");
    for command in ["query", "explain"] {
        let solved = run(&[command], &program);
        assert_eq!(answers(&solved), ["b in 1/2..1"]);
        assert_eq!(solved.json()["warnings"], serde_json::json!([]));
    }
}

#[test]
fn a_chain_of_overlapping_heads_is_split_by_dynamic_programming() {
    let program = lines(59, |n| format!("(e({n}) |ncd e({})) : [0.01, 0.02].", n + 1));
    let solved = run(&["query", "-q", &joined(60, " |ncd ")], &program);
    assert!(answers(&solved)[0].ends_with(" in 3/10..3/5"), "{solved:#?}");
    assert_eq!(solved.json()["warnings"][0]["code"], "unchecked-group");
}

#[test]
fn instances_that_say_nothing_are_not_made() {
    let program = lines(1_000, |n| format!("road({n}, {}) : [0.5, 1].", n + 1))
        + "two(X, Z) : [V * W, 1] :- road(X, Y) : [V, 1], road(Y, Z) : [W, 1].\n"
        + "near(X, Y) :- (road(X, Y) |igd road(Y, X)) : [0.5, 1].\n? near(5, X).";
    let solved = run(&["query", "--stats"], &program);
    assert_eq!(answers(&solved), ["near(5,4) in 1..1", "near(5,6) in 1..1"]);
    assert_eq!(solved.json()["stats"]["ground_rules"], 1_000 + 999 + 2_000);
}

#[test]
fn a_proof_is_found_beside_a_clause_with_countless_instances() {
    let program = "k(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12).
        many(A, B, C, D, E, F, G, H, I, J) : [0.1, 0.2].
        a : [0.5, 1] :- many(A, B, C, D, E, F, G, H, I, J) : [0.15, 1].
        a : [V, 1] :- b : [V, 1].
        b : [0.6, 1] :- many(A, B, C, D, E, F, G, H, I, J) : [0.1, 1].
        ? a : [0.5, 1].";
    assert_eq!(answers(&run(&["explain", "--timeout", "60"], program)), ["a : [0.5, 1] is true"]);
    assert_eq!(run(&["query"], program).json()["errors"][0]["code"], "size-limit");
}

#[test]
fn each_cache_update_saves_more_search_than_the_last() {
    let program = "a : 0.5. (b &inc c) : 0.5. (d &inc e) : 0.5. (f &inc g &inc h &inc i) : 0.5.
        ? a : 0.5, (b &inc c) : 0.5, (d &inc e) : 0.5, (f &inc g &inc h &inc i) : 0.5.
        ? a : 0.5. ? b : [0.5, 1]. ? (d &inc e) : 0.5. ? (f &inc g) : [0.5, 1].";
    let hits = ["atomic", "propagated", "elementary", "full"].map(|update| {
        let explained =
            run(&["explain", "--stats", "--cache", "3", "--cache-update", update], program);
        explained.json()["stats"]["cache_hits"].as_u64().unwrap()
    });
    assert_eq!(hits, [1, 2, 3, 4]);
}

#[test]
fn a_bound_that_outgrows_the_limit_is_an_error_at_its_clause() {
    let program = lines(30, |n| format!("a{} : [V * V, 1] :- a{n} : [V, 1].", n + 1)) + "a0 : 0.5.";
    let solved = run(&["query"], &program);
    assert_eq!(
        (solved.status, &solved.json()["errors"][0]["line"]),
        (4, &18.into()),
        "{solved:#?}"
    );
}

#[test]
fn a_bound_that_nothing_tightens_makes_no_instances() {
    let program = lines(1_000, |n| format!("link({n}, {}) : [0.9, 1].", n + 1))
        + "at(0).\nat(Y) : [V, W] :- (at(X) &pcc link(X, Y)) : [V, W].\n? at(1000).";
    let solved = run(&["query", "--stats"], &program);
    assert_eq!(answers(&solved), ["at(1000) in 9/10..1"]);
    assert_eq!(solved.json()["stats"]["ground_rules"], 1_001 + 1_000);
}
