//! Verdicts on histories of growing length over 200 unknown fluents. The throughput is in actions,
//! so it stays level if the time grows linearly.

use criterion::{BenchmarkId, Criterion, Throughput};

const FLUENTS: usize = 200;

/// A ring of lamps. `swap(n)` exchanges lamp `n` with the next, `knock(n)` may put it out, and
/// `turn` passes every lamp's state on. The query is about the start, given all lamps at the end.
fn ring(history: impl Iterator<Item = String>) -> String {
    let copy = |action: &str, from: usize, to: usize| {
        format!(
            "{action} causes lit({to}) if lit({from}).\n{action} causes -lit({to}) if -lit({from}).\n"
        )
    };
    let laws = (0..FLUENTS).map(|n| {
        let (next, swap) = ((n + 1) % FLUENTS, format!("swap({n})"));
        let knock = format!("knock({n}) possibly causes -lit({n}).\n");
        [copy(&swap, n, next), copy(&swap, next, n), copy("turn", n, next), knock].concat()
    });
    let dark: String = (0..FLUENTS).map(|n| format!("scan causes dark if -lit({n}).\n")).collect();
    let history = history.collect::<Vec<_>>().join("; ");
    format!("{}{dark}-dark after {history}; scan.\n? initially lit(0).", laws.collect::<String>())
}

fn histories(criterion: &mut Criterion, name: &str, action: fn(usize) -> String) {
    let mut group = criterion.benchmark_group(name);
    for length in [250, 500, 1_000, 2_000] {
        let domain = ring((0..length).map(action));
        group.throughput(Throughput::Elements(length as u64));
        group.bench_function(BenchmarkId::from_parameter(length), |bencher| {
            bencher.iter(|| crate::run(&["query", "-", "--lang", "action"], &domain));
        });
    }
    group.finish();
}

pub fn benchmarks(criterion: &mut Criterion) {
    histories(criterion, "action/local effects", |step| {
        format!("{}({})", if step % 4 == 0 { "knock" } else { "swap" }, step * 37 % FLUENTS)
    });
    histories(criterion, "action/every fluent changes", |_| "turn".to_owned());
}
