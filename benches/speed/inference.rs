//! Benchmarks of inference.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
