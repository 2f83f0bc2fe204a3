//! Benchmarks of hybrid programs: the interval kernels, and what each cache update buys a proof.

use std::fmt::Write;

use criterion::Criterion;

/// Three best-path problems over a graph with four links from each node.
fn spreading(nodes: usize) -> String {
    let mut program = "trust(0). flow(0). risk(0) : 0.
        trust(Y) : [V, 1] :- link(X, Y) : [0.5, 1], (trust(X) &igc link(X, Y)) : [V, 1].
        flow(Y) : [V, 1] :- link(X, Y) : [0.5, 1], (flow(X) &pcc link(X, Y)) : [V, 1].
        risk(Y) : [0, V] :- link(X, Y) : [0.5, 1], (risk(X) |pcd fault(Y)) : [0, V].
        ? trust(1). ? flow(1). ? risk(1).\n"
        .to_owned();
    for node in 0..nodes {
        for stride in [1, 31, 577, 7919] {
            let (other, quality) = ((node * stride + 1) % nodes, (node * node + stride) % 97);
            writeln!(program, "link({node}, {other}) : [0.9{quality:02}, 1].").unwrap();
        }
        writeln!(program, "fault({node}) : [0, 0.{:03}].", node * node % 499).unwrap();
    }
    program
}

/// Conclusions that all rest on the best of many offers: long to search for, and short to print.
/// The first query proves them all, and four series of questions then ask about each once. The
/// series ask for an atom, an atom of a compound head, a whole compound head and a short part of a
/// long head, so each update answers one more of them from the cache than the last.
fn related_goals(offers: usize, series_length: usize) -> String {
    const HEADS_AND_GOALS: [(&str, &str); 4] = [
        ("a(N)", "a(N) : 0.5"),
        ("b(N) &inc c(N)", "b(N) : [0.5, 1]"),
        ("d(N) &inc e(N)", "d(N) &inc e(N) : 0.5"),
        ("f(N) &inc g(N) &inc h(N) &inc i(N)", "f(N) &inc g(N) : [0.5, 1]"),
    ];
    let mut program = "best : [V, 1] :- offer(X) : [V, 1].\n".to_owned();
    for offer in 0..=offers {
        writeln!(program, "offer({offer}) : [{offer}/{offers}, 1].").unwrap();
    }
    let (mut conclusions, mut questions) = (Vec::new(), String::new());
    for number in (0..series_length).map(|number| number.to_string()) {
        for (head, goal) in HEADS_AND_GOALS {
            let head = head.replace('N', &number);
            writeln!(program, "{head} : [V / 2, 0.5] :- best : [V, 1].").unwrap();
            writeln!(questions, "? {}.", goal.replace('N', &number)).unwrap();
            conclusions.push(format!("{head} : 0.5"));
        }
    }
    format!("{program}? {}.\n{questions}", conclusions.join(", "))
}

pub fn benchmarks(criterion: &mut Criterion) {
    let query = ["query", "-", "--lang", "hp"];
    crate::compare_engines(criterion, "hybrid/spreading", &query, &spreading(20_000));

    let program = related_goals(5_000, 10);
    let mut group = criterion.benchmark_group("hybrid/cache");
    for update in ["none", "atomic", "propagated", "elementary", "full"] {
        let mut arguments = vec!["explain", "-", "--lang", "hp"];
        if update != "none" {
            arguments.extend(["--cache", "3", "--cache-update", update]);
        }
        group.bench_function(update, |bencher| bencher.iter(|| crate::run(&arguments, &program)));
    }
    group.finish();
}
