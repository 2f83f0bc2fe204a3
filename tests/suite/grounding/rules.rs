//! What single constructs ground to.

use super::{ground, models};
use crate::harness::on_both_engines;

/// The ground rules, without directives.
fn rules(program: &str) -> Vec<String> {
    ground(program).into_iter().filter(|line| !line.starts_with('#')).collect()
}

#[test]
fn arithmetic_crosses_the_border_of_small_integers() {
    let program = "n(1073741823; -1073741824). #show.
        #show up(X + 1) : n(X). #show down(X - 1) : n(X). #show minus(-X) : n(X).
        #show back(X) : n(X - 2). #show less(X) : n(X), X < 1073741824, X > -5.
        #show run(Y) : n(X), X > 0, Y = X..X + 1.";
    let expected = "back(-1073741822) back(1073741825) down(-1073741825) down(1073741822) \
        less(1073741823) minus(-1073741823) minus(1073741824) run(1073741823) run(1073741824) \
        up(-1073741823) up(1073741824)";
    assert_eq!(models(program), [expected]);
}

#[test]
fn every_operator_agrees_between_the_engines() {
    let program = "n(-7; 2). #show. #show (X / Y, X \\ Y, X & Y, X ? Y, X ^ Y, X ** Y, |X|, ~X)
        : n(X), n(Y), X < Y.";
    assert_eq!(models(program), ["(-3,-1,0,-5,-5,49,7,6)"]);
}

#[test]
fn undefined_arithmetic_drops_the_instance_with_one_warning() {
    let run = on_both_engines("asp", "n(0; 2; a).\nq(6 / X) :- n(X).", &["worlds", "--json"]);
    let warnings = run.json()["warnings"].as_array().unwrap().clone();
    assert_eq!(warnings.len(), 1);
    assert_eq!(warnings[0]["message"], "`6 / 0` is undefined");
    assert_eq!(warnings[0]["line"], 2);
}

#[test]
fn a_guard_is_tested_before_the_arithmetic_that_it_guards() {
    let program = "n(0; 2). q(Y) :- n(X), Y = 6 / X, X != 0.";
    assert_eq!(on_both_engines("asp", program, &["ground"]).stderr, "");
}

#[test]
fn atoms_decided_late_leave_the_rules() {
    let program = "a :- not b. b :- not a, c. c :- b. d :- a. e :- not d.";
    assert_eq!(rules(program), ["a.", "d."]);
}

#[test]
fn recursion_through_a_sum_gives_facts() {
    let program = "owns(a,b,60; a,c,20; b,c,35). firm(a; b; c).
        controls(X,Y) :- firm(X), firm(Y), #sum { S : owns(X,Y,S); S,Z : controls(X,Z), owns(Z,Y,S) } > 50.";
    let derived: Vec<_> = rules(program)
        .into_iter()
        .filter(|r| !r.starts_with("owns") && !r.starts_with("firm"))
        .collect();
    assert_eq!(derived, ["controls(a,b).", "controls(a,c)."]);
}

#[test]
fn a_conditional_literal_stops_a_recursion() {
    let program =
        "d(1; 2). ok(T,X) :- t(T), d(X), T + X < 4. t(0). t(T + 1) :- t(T), ok(T,X) : d(X).
        #show t/1.";
    assert_eq!(models(program), ["t(0) t(1) t(2)"]);
}

#[test]
fn one_assignment_can_feed_another() {
    let program =
        "p(1..4). q(M) :- M = #sum { X : p(X), X < N }, N = #count { X : p(X) }. #show q/1.";
    assert_eq!(models(program), ["q(6)"]);
}

#[test]
fn a_recursive_aggregate_that_is_not_convex_follows_ferraris() {
    let program = "p(1) :- #sum { 1 : p(1); -1 : p(2) } >= 0. p(2) :- p(1). p(1) :- p(2).";
    assert_eq!(models(program), ["p(1) p(2)"]);
    assert_eq!(models("a :- #count { 1 : a; 2 : b } != 1. a :- b. b :- a."), ["a b"]);
}

#[test]
fn a_recursive_condition_is_an_implication() {
    assert_eq!(models("a :- b : c. b :- c. c :- a."), ["a b c"]);
}

#[test]
fn equal_rules_are_kept_once() {
    assert_eq!(
        rules("{ a }. d(1..3). b :- a, d(X). b :- a.").iter().filter(|r| *r == "b:-a.").count(),
        1
    );
}

#[test]
fn an_unsafe_variable_is_pointed_at() {
    for (program, column) in [
        ("p(1). q :- p(X), X < Stray.", 22),
        ("p(1). q :- p(Stray * Stray).", 14),
        ("p(1). q :- Stray = #sum { Stray : p(1) }.", 12),
        ("p(1). { q(Stray) : p(1) }.", 11),
    ] {
        let run = on_both_engines("asp", program, &["worlds", "--json"]);
        let error = &run.json()["errors"][0];
        assert_eq!((run.status, &error["code"]), (1, &"unsafe-variable".into()), "{program}");
        assert_eq!(error["column"], column, "{program}");
    }
}

#[test]
fn a_disjunct_with_a_recursive_condition_is_an_implication() {
    assert_eq!(models("{ c }. a : c; b."), ["a c", "b", "b c"]);
    // Once `a` holds, `a : a` holds without it, so nothing supports it.
    assert_eq!(models("a : a; a."), [""; 0]);
}

#[test]
fn a_sum_with_a_negative_weight_among_the_facts_gives_no_early_fact() {
    let program =
        "w(a,2; b,-2). p(a). p(b) :- p(a). p(c) :- #sum { W,X : p(X), w(X,W) } > 1. #show p/1.";
    assert_eq!(models(program), ["p(a) p(b)"]);
}

#[test]
fn a_violated_constraint_is_kept() {
    assert_eq!(ground("a. :- a."), ["#false.", "a."]);
}

#[test]
fn a_body_that_gives_a_term_two_values_is_dropped() {
    let program = "#s = 1..2. a : #s. b : #boolean. random(a). b :- a = X, a = Y, X <= Y.";
    let text = on_both_engines("plog", program, &["ground"]).stdout;
    let derived: Vec<_> = text.lines().filter(|line| line.starts_with("b(")).collect();
    assert_eq!(derived, ["b(true) :- a(1).", "b(true) :- a(2)."]);
}

#[test]
fn a_selection_keeps_an_outcome_that_is_a_fact() {
    let run = on_both_engines("plog", "#s = 1..2. a : #s. random(a). a = 1.", &["ground"]);
    assert!(run.stdout.contains("{ a(1); a(2) } = 1."), "{}", run.stdout);
}
