//! Reading P-log, ProbLog and BIF, and deciding the class of a program.

use std::fmt::Write;

use criterion::Criterion;

use crate::run;

const STATES: usize = 5;

/// One Bayesian network in the three languages. Each node depends on the two before it.
fn networks(nodes: usize) -> [(&'static str, String); 3] {
    let states = (0..STATES).map(|state| format!("s{state}")).collect::<Vec<_>>().join(", ");
    let (mut plog, mut problog, mut bif) =
        (format!("#state = {{{states}}}.\n"), String::new(), String::new());
    for node in 0..nodes {
        let parents: Vec<usize> = (node.saturating_sub(2)..node).collect();
        let names: Vec<String> = parents.iter().map(|parent| format!("n{parent}")).collect();
        _ = writeln!(plog, "n{node} : #state. random(n{node}).");
        _ = writeln!(bif, "variable n{node} {{ type discrete [ {STATES} ] {{ {states} }}; }}");
        _ = writeln!(bif, "probability ( n{node} | {} ) {{", names.join(", "));
        for row in 0..STATES.pow(parents.len() as u32) {
            let given = |form: fn(usize, usize) -> String| {
                let tests = parents
                    .iter()
                    .zip([row % STATES, row / STATES])
                    .map(|(&parent, state)| form(parent, state));
                tests.collect::<Vec<_>>().join(", ")
            };
            let numbers = (0..STATES)
                .map(|state| ["0.1", "0.15", "0.2", "0.25", "0.3"][(state + row + node) % STATES]);
            let [bar, neck] = if parents.is_empty() { ["", ""] } else { [" | ", " :- "] };
            for (state, number) in numbers.clone().enumerate() {
                _ = writeln!(
                    plog,
                    "pr(n{node} = s{state}{bar}{}) = {number}.",
                    given(|parent, state| format!("n{parent} = s{state}"))
                );
            }
            let heads: Vec<String> = numbers
                .clone()
                .enumerate()
                .map(|(state, number)| format!("{number}::n{node}(s{state})"))
                .collect();
            _ = writeln!(
                problog,
                "{}{neck}{}.",
                heads.join("; "),
                given(|parent, state| format!("n{parent}(s{state})"))
            );
            let key = if parents.is_empty() {
                "table".into()
            } else {
                format!("({})", given(|_, state| format!("s{state}")))
            };
            _ = writeln!(bif, "  {key} {};", numbers.collect::<Vec<_>>().join(", "));
        }
        bif.push_str("}\n");
    }
    [("plog", plog), ("problog", problog), ("bif", bif)]
}

pub fn benchmarks(criterion: &mut Criterion) {
    let networks = networks(160);
    let mut group = criterion.benchmark_group("a network of 20,000 probabilities");
    for (language, text) in &networks {
        let query = if *language == "problog" { "n159(s0)" } else { "n159 = s0" };
        let arguments = ["query", "-", "--lang", language, "--float", "-q", query];
        group.bench_function(*language, |bencher| bencher.iter(|| run(&arguments, text)));
    }
    group.bench_function("check", |bencher| {
        bencher.iter(|| run(&["check", "-", "--lang", "plog"], &networks[0].1))
    });
    group.bench_function("translate", |bencher| {
        bencher
            .iter(|| run(&["translate", "-", "--lang", "plog", "--to", "problog"], &networks[0].1));
    });
    group.finish();
}
