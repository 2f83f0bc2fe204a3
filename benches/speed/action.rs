//! Benchmarks of action.

use criterion::Criterion;

pub fn benchmarks(_criterion: &mut Criterion) {}
