//! Benchmarks of grounding, with the join kernels interpreted and compiled.

use criterion::Criterion;

use crate::compare_engines;

/// A number below `limit` that looks random, and is the same in every run.
fn scatter(seed: u64, limit: u64) -> u64 {
    let mixed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) % limit
}

fn closure(nodes: u64) -> String {
    let edges = (0..nodes)
        .map(|n| format!("edge({n},{}). edge({n},{}).\n", (n + 1) % nodes, scatter(n, nodes)));
    edges.collect::<String>() + "path(X,Y) :- edge(X,Y). path(X,Z) :- path(X,Y), edge(Y,Z)."
}

fn generation(people: u64) -> String {
    (1..people)
        .map(|child| format!("parent({child},{}).\n", scatter(child, child)))
        .collect::<String>()
        + "same(X,Y) :- parent(X,P), parent(Y,P). same(X,Y) :- parent(X,P), same(P,Q), parent(Y,Q)."
}

fn ground_rules(count: u64) -> String {
    let rule = |n| format!("p({n}) :- p({}), not q({}).\n", scatter(n, n), scatter(n + count, 100));
    (1..count).map(rule).collect::<String>() + "{ p(0); q(0..99) }."
}

pub fn benchmarks(criterion: &mut Criterion) {
    let programs = [
        ("ground-closure", closure(1_000)),
        ("ground-generation", generation(3_000)),
        ("ground-triples", "n(1..250). t(A,B,C) :- n(A), n(B), n(C), A*A + B*B = C*C.".to_owned()),
        ("ground-rounds", "n(0). n(X + 1) :- n(X), X < 100000.".to_owned()),
        ("ground-without-variables", ground_rules(50_000)),
    ];
    for (name, program) in programs {
        // Showing nothing leaves the time of writing out.
        let program = program + "\n#show.";
        compare_engines(criterion, name, &["ground", "-", "--lang", "asp", "--aspif"], &program);
    }
}
