//! Narratives that are long, wide or irregular, each at two lengths to show how time grows.

use std::fmt::Write;

use criterion::{BenchmarkId, Criterion, Throughput};

use crate::run;

/// One fluent and one certain action: the time goes to reading.
fn decay(steps: usize) -> String {
    let mut text = format!(
        "Intact takes-values {{true, false}}
         initially-one-of {{({{Intact}}, 1)}}
         Wait causes-one-of {{({{-Intact}}, 1/{steps})}}
         ? [Intact]@{steps}\n"
    );
    (0..steps).for_each(|instant| writeln!(text, "Wait performed-at {instant}").unwrap());
    text
}

/// Two detectors whose confidence differs from instant to instant: few steps are alike.
fn sensors(steps: usize) -> String {
    let mut text = format!(
        "Busy takes-values {{true, false}}
         initially-one-of {{({{Busy}}, 1/2), ({{-Busy}}, 1/2)}}
         Motion & -Quiet causes-one-of {{({{Busy}}, 0.8)}}
         Quiet & -Motion causes-one-of {{({{-Busy}}, 0.3)}}
         ? [Busy]@{steps}\n"
    );
    for instant in 0..steps {
        let (motion, quiet) = (instant * 37 % 997, instant * 91 % 983);
        writeln!(text, "Motion performed-at {instant} with-prob {motion}/1000").unwrap();
        writeln!(text, "Quiet performed-at {instant} with-prob {quiet}/1000").unwrap();
    }
    text
}

/// A hundred pumps of two fluents each, of which a tenth run at any instant.
fn pumps(steps: usize) -> String {
    let initial: Vec<_> = (0..100).map(|n| format!("-Worn{n}, -Leak{n}")).collect();
    let mut text =
        format!("initially-one-of {{({{{}}}, 1)}} ? [Leak7 | Leak8]@{steps}\n", initial.join(", "));
    for n in 0..100 {
        text += &format!(
            "Worn{n} takes-values {{true, false}}  Leak{n} takes-values {{true, false}}
             Run{n} & -Worn{n} causes-one-of {{({{Worn{n}}}, 0.02)}}
             Run{n} & Worn{n} causes-one-of {{({{Leak{n}}}, 0.1), ({{-Worn{n}, -Leak{n}}}, 0.05)}}\n"
        );
        for instant in (n % 10..steps).step_by(10) {
            writeln!(text, "Run{n} performed-at {instant} with-prob 0.9").unwrap();
        }
    }
    text
}

/// A hidden Markov model in P-log, with an observation at each step.
fn hidden_markov(steps: usize) -> String {
    let mut text = format!(
        "#time = 0..{steps}.  rain, umbrella : #time -> #boolean.
         random(rain(T)).  random(umbrella(T)).
         pr(rain(T + 1) | rain(T)) = 0.7.  pr(rain(T + 1) | -rain(T)) = 0.3.
         pr(umbrella(T) | rain(T)) = 0.9.  pr(umbrella(T) | -rain(T)) = 0.2.
         ? rain({}).\n",
        steps / 2
    );
    (0..steps).for_each(|time| writeln!(text, "obs(umbrella({time}), {}).", time % 7 < 4).unwrap());
    text
}

pub fn benchmarks(criterion: &mut Criterion) {
    let mut measure = |name: &str, language, command, steps: usize, model: fn(usize) -> String| {
        let mut group = criterion.benchmark_group(format!("chain/{name}"));
        let arguments = [command, "-", "--lang", language, "--float", "--json"];
        for steps in [steps, 10 * steps] {
            let text = model(steps);
            group.throughput(Throughput::Elements(steps as u64));
            group.bench_function(BenchmarkId::new(command, steps), |it| {
                it.iter(|| run(&arguments, &text))
            });
        }
    };
    measure("decay", "pec", "query", 10_000, decay);
    measure("decay", "pec", "timeline", 10_000, decay);
    measure("sensors", "pec", "query", 1_000, sensors);
    measure("pumps", "pec", "query", 1_000, pumps);
    measure("pumps", "pec", "timeline", 100, pumps);
    measure("hidden-markov", "plog", "query", 1_000, hidden_markov);
}
