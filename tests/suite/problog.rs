//! ProbLog's order of goals: the short cut changes nothing, and sizes are bounded by memory alone.

use std::process::Command;

use worldsum::{Language, Model, Value};

use crate::harness::{Run, root, worldsum};

/// The programs that `benches/problog/agreement.py` compares with ProbLog itself.
fn random_programs(count: usize) -> Vec<String> {
    let script = root().join("benches/problog/programs.py");
    let run = Run::of(Command::new("python3").arg(script).arg(count.to_string()), "");
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout.split_terminator("\n\n").map(str::to_owned).collect()
}

/// Each answer as text, or the error.
fn answers(model: &Model) -> Result<Vec<(String, Value)>, String> {
    let report = model.answer().map_err(|error| error.to_string())?;
    Ok(report.answers.into_iter().map(|answer| (answer.query, answer.value)).collect())
}

#[test]
fn joins_and_resolution_give_the_same_answers() {
    let count = std::env::var("PROPTEST_CASES").map_or(400, |cases| cases.parse().unwrap());
    let mut answered = 0;
    for program in random_programs(count) {
        let model = Model::from_text(Language::Problog, &program);
        let found = answers(&model);
        assert_eq!(found, answers(&model.without_short_cuts()), "{program}");
        answered += usize::from(found.is_ok());
    }
    assert!(answered * 4 > count * 3, "only {answered} programs were answered");
}

#[test]
fn a_translation_to_plog_has_the_same_probabilities() {
    let values = |model: &Model| {
        answers(model).map(|all| all.into_iter().map(|(_, value)| value).collect::<Vec<_>>())
    };
    for program in random_programs(100) {
        let model = Model::from_text(Language::Problog, &program);
        let Ok(expected) = values(&model) else { continue };
        let plog = model.translate(worldsum::Target::Plog).unwrap();
        assert_eq!(
            values(&Model::from_text(Language::Plog, &plog)),
            Ok(expected),
            "{program}\n{plog}"
        );
    }
}

fn query(program: &str) -> Run {
    worldsum(&["query", "-", "--lang", "problog"], program)
}

#[test]
fn a_list_may_have_a_hundred_thousand_members() {
    let run = query(
        ":- use_module(library(lists)).
        count([], 0).
        count([_ | Rest], N) :- count(Rest, M), N is M + 1.
        0.25::long :- numlist(1, 100000, L), reverse(L, R), count(R, 100000), last(R, 1).
        even(N) :- numlist(1, 100000, L), findall(X, (member(X, L), X mod 2 =:= 0), E), length(E, N).
        query(long). query(even(50000)).",
    );
    assert_eq!(run.stdout, "P(long) = 0.25  (1/4)\nP(even(50000)) = 1\n", "{}", run.stderr);
}

/// Work that grew with the square of the length would meet the limit on large terms.
#[test]
fn a_long_list_may_have_open_members_or_an_open_end() {
    let run = query(
        "count([], 0).
        count([_ | Rest], N) :- count(Rest, M), N is M + 1.
        fill([], _).
        fill([N | Rest], N) :- M is N + 1, fill(Rest, M).
        blanks(0, []).
        blanks(N, [_ | Rest]) :- N > 0, M is N - 1, blanks(M, Rest).
        down(0, End, End).
        down(N, [N | Rest], End) :- N > 0, M is N - 1, down(M, Rest, End).
        filled(N) :- length(L, N), count(L, N), fill(L, 1), ground(L).
        made(N) :- blanks(N, L), count(L, M), M = N.
        closed(N) :- down(N, L, End), End = [], count(L, N).
        query(filled(20000)). query(made(20000)). query(closed(20000)).",
    );
    let expected = "P(filled(20000)) = 1\nP(made(20000)) = 1\nP(closed(20000)) = 1\n";
    assert_eq!(run.stdout, expected, "{}", run.stderr);
}

#[test]
fn a_row_answers_a_call_without_quotes_and_a_warning_says_that_they_matter() {
    let table = root().join("tests/tables/links.csv");
    let run = query(&format!(":- csv_load('{}', link). query(link(a, _, _)).", table.display()));
    assert_eq!(run.stdout, "P(link(a,'b',0.5)) = 1\n");
    assert!(run.stderr.contains("quoted-namesake"), "{}", run.stderr);
}

/// The clause that grows is on the second line.
fn assert_endless(before: &str, clause: &str, asked: &str, latest: &str) {
    let run = query(&format!("{before}\n{clause}\nquery({asked})."));
    assert_eq!(run.status, 4, "{clause}\n{}", run.stderr);
    let is_told = run.stderr.contains(":2:1") && run.stderr.contains(&format!(" is `{latest}"));
    assert!(is_told && !run.stderr.contains("memory-limit"), "{clause}\n{}", run.stderr);
}

#[test]
fn calls_without_end_name_their_clause_and_the_latest() {
    assert_endless("start :- p([]).", "p(L) :- p([x | L]).", "start", "p([x,x,x,");
    assert_endless("p(0).", "p(N) :- M is N - 1, p(M).", "p(-1)", "p(-");
    assert_endless("", "p(N) :- M is 1000 * N, p(M).", "p(1)", "p(1000000");
}

#[test]
fn answers_without_end_name_their_clause_and_the_latest() {
    assert_endless("n(z).", "n(s(X)) :- n(X).", "n(_)", "n(s(s(");
    assert_endless("t(a). q :- t(_).", "t(f(X, Y)) :- t(X), t(Y).", "q", "t(f(");
    assert_endless("n(0). q :- findall(X, n(X), _).", "n(Y) :- n(X), Y is X + 1.", "q", "n(");
}

/// Each has a test that might end it, so the joins try first.
#[test]
fn the_joins_leave_a_count_without_end_to_resolution() {
    assert_endless("p(0).", "p(N) :- N \\= 0, M is N - 2, p(M).", "p(5)", "p(-");
    let walk = "d(Y, M) :- d(X, N), e(X, Y), M is N + 1.";
    assert_endless("0.5::e(a, b). 0.5::e(b, a). d(a, 0).", walk, "d(b, _)", "d(");
}

#[test]
fn the_joins_follow_a_long_count_to_the_number_that_ends_it() {
    let run =
        query("n(0). n(Y) :- n(X), X < 1100000, Y is X + 1. q :- n(X), X >= 1100000. query(q).");
    assert_eq!(run.stdout, "P(q) = 1\n", "{}", run.stderr);
}

#[test]
fn what_a_program_writes_goes_to_standard_error() {
    let run = query("0.5::a. b :- write('x = ', [1 + 2, 0.5]), nl, a. query(b).");
    assert_eq!((&*run.stdout, &*run.stderr), ("P(b) = 0.5  (1/2)\n", "x = [1+2,0.5]\n"));
}

#[test]
fn a_count_may_end_at_a_number_that_is_computed() {
    let program = "side(1100). last(N) :- side(K), N is K * K.
        n(0). n(X) :- n(Y), last(N), Y < N, X is Y + 1.
        0.5::a. q :- a, n(X), last(X). query(q).";
    let run = worldsum(&["query", "-", "--lang", "problog"], program);
    assert_eq!(run.stdout, "P(q) = 0.5  (1/2)\n", "{run:#?}");
}
