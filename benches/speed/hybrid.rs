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

/// Four conclusions at the end of a long derivation, and then a series of questions about each.
/// One is an atom, one an atom of a compound head, one a whole compound head, and one a short part
/// of a long head: each update answers one more series from the cache than the last.
/// The derivation passes annotation variables on, so that no cache can cut it short.
fn repeated_goals(length: usize, repeats: usize) -> String {
    let mut program = "at(0). at(Y) : [V, 1] :- next(X, Y), at(X) : [V, 1].\n".to_owned();
    (0..length).for_each(|step| writeln!(program, "next({step}, {}).", step + 1).unwrap());
    let heads = ["a", "b &inc c", "d &inc e", "f &inc g &inc h &inc i"];
    for head in heads {
        writeln!(program, "{head} : [V / 2, 0.5] :- at({length}) : [V, 1].").unwrap();
    }
    writeln!(program, "? {} : 0.5.", heads.join(" : 0.5, ")).unwrap();
    program
        + &"? a : 0.5. ? b : [0.5, 1]. ? d &inc e : 0.5. ? f &inc g : [0.5, 1].\n".repeat(repeats)
}

pub fn benchmarks(criterion: &mut Criterion) {
    let query = ["query", "-", "--lang", "hp"];
    crate::compare_engines(criterion, "hybrid/spreading", &query, &spreading(20_000));

    let program = repeated_goals(1_000, 10);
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
