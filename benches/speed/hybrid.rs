//! Benchmarks of hybrid.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
