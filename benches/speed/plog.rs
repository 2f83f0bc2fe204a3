//! Benchmarks of plog.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
