//! The corners of gringo's notation. The expected models are those that clingo 5.8 gives.

use super::{ALL_WORLDS, models_of, run};

/// Requires these models, written with `|` between them, also after a round through the ground text.
#[track_caller]
fn check(program: &str, expected: &str) {
    for text in [program.to_owned(), run(program, &["ground"]).stdout] {
        let models = models_of(&run(&text, &ALL_WORLDS));
        let models: Vec<_> = models.into_iter().map(|(atoms, _)| atoms.join(" ")).collect();
        assert!(!models.is_empty(), "{text}");
        assert_eq!(models.join("|"), expected, "{text}");
    }
}

#[test]
fn terms() {
    check("p(). q(;). r((;)). s((1,2,)). t((,)). v(1;).", "p q r(()) s((1,2)) t(()) v v(1)");
    check(
        "u(|1;-2|). w(-(1,2)). x(- - a). y(0x1F, 0o17, 0b11).",
        "u(1) u(2) w(-(1,2)) x(a) y(31,15,3)",
    );
    check("p(-2**2, 2**3**2, 2**-1, 1?2&4, 7\\-2).", "p(4,512,0,1,1)");
    check(r#"p("a\\n", "b\n", "\"%")."#, r#"p("a\\n","b\n","\"%")"#);
    check("p(_a, __B) :- q(__B). q(1). 'r(x'). größe(été).", "'r(x') größe(été) p(_a,1) q(1)");
}

#[test]
fn comments_nest() {
    check("%* a %* b *% c *% p. %* % *%\n *% q. % r.", "p q");
}

#[test]
fn empty_parts() {
    check("a :- . #true. b :- a : . c : . { }. #minimize { }.", "a b c");
    check("a :- #count { } = 0, #count { : } = 1, #sum { 1 : ; 2 } = 3, { }.", "a");
}

#[test]
fn constants_apply_to_terms_wherever_they_are_defined() {
    check("p(a, f(a), -a). a. #const a = b + 1. #const b = 1.", "a p(2,f(2),-2)");
    check("#const a = 1. [default] #const a = 2. [override] p(a; a()).", "p(2)");
}

#[test]
fn the_instances_of_a_conditional_literal_are_alternatives_in_a_body() {
    for literal in ["p(1;2)", "p(1..2)", "p(_)", "p(Y)"] {
        check(&format!("{{ p(1..2) }} 1. a :- {literal} : #true."), "|a p(1)|a p(2)");
    }
    check("p(1). a :- p(2..1) : #true. b :- not p(1..2) : #true.", "b p(1)");
    check("n(1..3). a(Y) :- n(Y), 0 < X < 3 : n(X), X <= Y. #show a/1.", "a(1) a(2)");
}

#[test]
fn the_instances_of_a_conditional_literal_come_together_in_a_head() {
    check("q(1;2); r.", "q(1) q(2)|r");
    check("q(1..2) : #true; r.", "q(1) q(2)|r");
    check("n(1..2). q(X, 1..X) : n(X). #show q/2.", "q(1,1)|q(2,1) q(2,2)");
    check("{ p(1) }. not p(1;2); r.", "|p(1) r");
}

#[test]
fn undefined_arithmetic_leaves_a_conditional_literal_no_instance() {
    check(
        "p(1). a :- p(1/X) : X = 0..1. b :- not q(1/X) : X = 0..1. c :- 1/X > 0 : X = 0..1.",
        "p(1)",
    );
    check("q(1/X) : X = 0..1; r.", "");
}

#[test]
fn chains_of_comparisons() {
    check("a(X) :- X = 1..3, not 1 < X < 3.", "a(1) a(3)");
    check("a :- 1 < (1;2) < 2. b :- 1 < 1..2 < 2. c :- not 1 < (0;2) < 3.", "c");
}

#[test]
fn comparisons_with_numbers_bind_a_variable() {
    check("b(X,Y) :- 0 < X < 3, 0 < Y, X + Y <= 3.", "b(1,1) b(1,2) b(2,1)");
    check("a(X) :- 0 <= 2*X <= 5, -X >= -1.", "a(0) a(1)");
    check("b(N) :- N = #count { X : -3 < X, X < 3, X != 0 }.", "b(4)");
    check("p(a). q(X) :- p(X), 0 < X, X < b.", "p(a) q(a)");
}

#[test]
fn a_set_counts_distinct_literals() {
    check("a. n(N) :- N = { a; a; not not a; not b; 1 < 2; 1 < 2; X < 5 : X = 1..2 }.", "a n(7)");
    check("p(1..2). q(1). n(N) :- N = { p(_); q(_); not r(_) }. #show n/1.", "n(4)");
}

#[test]
fn an_undefined_bound_drops_the_choice_too() {
    check("{ a } = 1/0. b.", "b");
    check("{ a(1/0); b } = 1.", "b");
}

#[test]
fn a_sum_in_a_head_chooses_only_atoms_that_have_a_weight() {
    check("#sum { f : r; 1 : a } = 1.", "a");
    check("w(1; f). #sum { W : r(W) : w(W) }. #show r/1.", "|r(1)");
}

#[test]
fn anonymous_variables_are_projected_inside_terms() {
    check("p(f(1,2)). a :- not p(f(_,3)). b :- not p(f(_,2)). c :- not not p(_).", "a c p(f(1,2))");
    check("p(1,5). q(2,6). r(X) :- p(X,_), q(X+1,_). #show r/1.", "r(1)");
}

#[test]
fn a_shown_term_hides_no_atom_and_is_listed_once() {
    check("#show X : p(X). p(1). q. #show q. #show 1/2.", "0 1 p(1) q");
    check("_aux_1(1). { a }. b :- not c(_). c(1) :- a.", "_aux_1(1) a c(1)|_aux_1(1) b");
}
