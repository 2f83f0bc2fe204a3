//! Benchmarks of loading a table of a million facts, and of asking about one of them.

use std::fmt::Write;

use criterion::{Criterion, Throughput};
use worldsum::{Facts, Job, JobOptions, Language, Model, Source};

const ROWS: u64 = 1_000_000;
const PEOPLE: u64 = 100_000;

/// Each person knows ten others.
fn acquaintances(has_probabilities: bool) -> String {
    let mut text = format!("from,to{}\n", if has_probabilities { ",probability" } else { "" });
    for row in 0..ROWS {
        write!(text, "p{},p{}", row / 10, (row * 7919 + 1) % PEOPLE).unwrap();
        if has_probabilities {
            write!(text, ",0.{}", 1 + row % 97).unwrap();
        }
        text.push('\n');
    }
    text
}

fn table(name: &str, text: &str) -> Facts {
    let source = Source::Stream { name: "knows.csv", reader: Box::new(text.as_bytes()) };
    Facts::from_source(name, source, &Job::start(JobOptions::default())).unwrap()
}

pub fn benchmarks(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("a million facts");
    group.throughput(Throughput::Elements(ROWS));
    for (name, language, program, has_probabilities) in [
        ("problog", Language::Problog, "", false),
        ("problog with probabilities", Language::Problog, "", true),
        ("plog", Language::Plog, "knows : #person, #person -> #boolean.", false),
        ("hybrid with probabilities", Language::Hybrid, "", true),
        ("asp", Language::Asp, "", false),
        ("ilp", Language::Ilp, "", false),
    ] {
        group.bench_function(name, |bencher| {
            let text = acquaintances(has_probabilities);
            bencher.iter(|| {
                let mut model =
                    Model::from_text(language, program).with_facts(table("knows", &text));
                if language == Language::Plog {
                    model = model.with_facts(table("#person", &text).with_only(["from"]));
                }
                model.with_queries(["knows(p0, p1)"]).for_one_question().answer().unwrap()
            })
        });
    }
    group.finish();
}
