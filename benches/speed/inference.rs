//! Each stage of answering a P-log program, and world kernels interpreted against compiled.

#[path = "../../tests/suite/inference/models.rs"]
mod models;
#[path = "../../tests/suite/inference/stages.rs"]
mod stages;

use criterion::{BatchSize, Criterion};
use worldsum_backends::{Engine, Mode};
use worldsum_ir::Budget;
use worldsum_runtime::inference::Inference;

const ENGINES: [(&str, Mode); 3] =
    [("interpret", Mode::Interpret), ("jit", Mode::Jit), ("auto", Mode::Auto)];

pub fn benchmarks(criterion: &mut Criterion) {
    let network = models::bayesian_network(300, 12, 1, 1);
    criterion.bench_function("parsing/network", |bencher| {
        bencher.iter(|| stages::lower(&network, None))
    });
    for (name, text) in [("network", &network), ("closure", &models::closure(40))] {
        grounding(criterion, name, text);
    }
    for (name, text) in [("network", &network), ("grid", &models::grid(7))] {
        question(criterion, &format!("planning/{name}"), text, &ENGINES[..1], |inference| {
            inference.plan(&inference.goals(), &mut Vec::new()).unwrap();
        });
    }
    let answered = [
        ("one-marginal", network),
        ("all-marginals", models::bayesian_network(300, 12, 300, 1)),
        ("grid", models::grid(7)),
        ("hand", models::hand(40, 5)),
        ("closure", models::closure(21)),
        ("switch", models::switch(60, 8)),
    ];
    for (name, text) in answered {
        question(criterion, &format!("inference/{name}"), &text, &ENGINES, |inference| {
            inference.probabilities(&inference.goals(), &mut Vec::new()).unwrap();
        });
    }
    question(criterion, "sampling/closure", &models::closure(12), &ENGINES, |inference| {
        inference.estimates(&inference.goals(), 1_000_000, 0, &mut Vec::new()).unwrap();
    });
}

fn grounding(criterion: &mut Criterion, name: &str, text: &str) {
    let program = stages::lower(text, None);
    let mut group = criterion.benchmark_group(format!("plog-grounding/{name}"));
    for (engine, mode) in ENGINES {
        let ground = |mut program| stages::ground(&mut program, &Engine::new(mode));
        group.bench_function(engine, |bencher| {
            bencher.iter_batched(|| program.clone(), ground, BatchSize::LargeInput)
        });
    }
}

/// Times one question, in floating point, about a program that is ground already. Each run
/// compiles its kernels anew.
fn question(
    criterion: &mut Criterion,
    name: &str,
    text: &str,
    engines: &[(&str, Mode)],
    ask: impl Fn(&Inference<'_>),
) {
    let (budget, mut program) = (Budget::default(), stages::lower(text, None));
    let ground = stages::ground(&mut program, &Engine::default());
    let mut group = criterion.benchmark_group(name);
    for &(engine, mode) in engines {
        group.bench_function(engine, |bencher| {
            bencher.iter(|| {
                let engine = Engine::new(mode);
                let mut inference = Inference::new(&program, &ground, &engine, &budget);
                inference.float = true;
                ask(&inference);
            });
        });
    }
}
