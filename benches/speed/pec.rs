//! Benchmarks of pec.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
