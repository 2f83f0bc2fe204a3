//! The benchmarks, in one binary because each binary links Cranelift anew. Every model is
//! generated. `cargo bench -- NAME` runs those whose name contains `NAME`.

mod action;
mod asp;
mod engines;
mod facts;
mod grounding;
mod hybrid;
mod inference;
mod library;
mod pec;
mod plog;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};

/// Runs a command line on `program`, which is the file `-`, within this process.
fn run(arguments: &[&str], program: &str) {
    let status = worldsum::cli::run(arguments, program, std::io::sink());
    assert_eq!(status, 0, "worldsum {}", arguments.join(" "));
}

/// Times a command line on `program`, interpreted against compiled.
fn compare_engines(criterion: &mut Criterion, name: &str, arguments: &[&str], program: &str) {
    let mut group = criterion.benchmark_group(name);
    for engine in ["interpret", "jit", "auto"] {
        let arguments = [arguments, &["--engine", engine]].concat();
        group.bench_function(engine, |bencher| bencher.iter(|| run(&arguments, program)));
    }
    group.finish();
}

criterion_group! {
    name = speed;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = action::benchmarks, engines::benchmarks, asp::benchmarks, facts::benchmarks, grounding::benchmarks, hybrid::benchmarks, inference::benchmarks, library::benchmarks, pec::benchmarks, plog::benchmarks
}
criterion_main!(speed);
