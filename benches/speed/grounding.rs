//! Benchmarks of grounding.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
