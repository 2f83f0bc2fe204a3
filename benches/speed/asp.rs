//! Benchmarks of reading facts, writing ground programs and searching for stable models.

use criterion::Criterion;

use crate::run;

const QUEENS: &str = "
    { queen(R, 1..n) } = 1 :- R = 1..n.
    :- queen(R, C), queen(S, C), R < S.
    :- queen(R, C), queen(S, D), R < S, S - R = |C - D|.";

const TOUR: &str = "
    edge(X, (X * K + K) \\ n) :- X = 0..n - 1, K = (1; 2; 3; 7).
    { next(X, Y) : edge(X, Y) } = 1 :- X = 0..n - 1.
    :- Y = 0..n - 1, 2 { next(X, Y) }.
    reached(Y) :- next(0, Y).
    reached(Y) :- reached(X), next(X, Y).
    :- X = 0..n - 1, not reached(X).";

const ASSIGNMENT: &str = "
    { does(W, T) : W = 1..n } = 1 :- T = 1..n.
    :- W = 1..n, 2 { does(W, T) }.
    #minimize { (W * W * T + 7 * T * T + 3 * W) \\ 47, T : does(W, T) }.";

fn measure(criterion: &mut Criterion, name: &str, arguments: &[&str], program: &str) {
    let arguments = [arguments, &["-", "--lang", "asp"]].concat();
    criterion.bench_function(name, |bencher| bencher.iter(|| run(&arguments, program)));
}

pub fn benchmarks(criterion: &mut Criterion) {
    // Ten times the facts should take ten times as long.
    for count in [100_000, 1_000_000] {
        let facts: String = (0..count).map(|n| format!("link({n},host{}).\n", n % 1_000)).collect();
        measure(criterion, &format!("asp-facts/{count}"), &["ground"], &facts);
    }
    measure(criterion, "asp-write/text", &["ground", "-c", "n=60"], QUEENS);
    measure(criterion, "asp-write/aspif", &["ground", "-c", "n=60", "--aspif"], QUEENS);
    measure(criterion, "asp-search/all-queens", &["worlds", "-c", "n=9", "-n", "0"], QUEENS);
    measure(criterion, "asp-search/tour", &["worlds", "-c", "n=60", "-n", "1"], TOUR);
    measure(criterion, "asp-search/assignment", &["worlds", "-c", "n=14", "-n", "1"], ASSIGNMENT);
    measure(criterion, "asp-search/verdicts", &["query", "-q", "a(X)"], "1 { a(1..20000) } 1.");
}
