//! Shortens the clauses of a small definition by resolving them with one another.
//!
//! A function that is written case by case, as `a, b` or `a, not b`, hides that some input does not
//! matter. Without that input it may be an alias or a constant, and its bodies fire sooner.

use crate::inference::network::{Clause, Network, Test};

/// Each clause is compared with each other one, so there must be few.
const MOST_CLAUSES: usize = 8;

/// Drops the tests and the clauses that others make needless. The bodies must be canonical.
pub fn shorten(network: &Network, clauses: &mut Vec<Clause>) {
    if !(2..=MOST_CLAUSES).contains(&clauses.len()) {
        return;
    }
    let opposed = |a: Test, b: Test| {
        a.var == b.var && a.values != b.values && network.domain(a.var).len() == 2
    };
    // What a shorter clause makes needless in a longer: all of it, or the test in some place.
    let needless = |short: &Clause, long: &Clause| {
        let mut others = short.body.iter().filter(|test| !long.body.contains(test));
        match (others.next(), others.next()) {
            _ if short.value != long.value => None,
            (None, _) => Some(None),
            (Some(&only), None) => long.body.iter().position(|&test| opposed(test, only)).map(Some),
            _ => None,
        }
    };
    loop {
        let pairs = (0..clauses.len()).flat_map(|a| (0..clauses.len()).map(move |b| (a, b)));
        let found = (pairs.filter(|(short, long)| short != long))
            .find_map(|(short, long)| Some((long, needless(&clauses[short], &clauses[long])?)));
        match found {
            Some((long, Some(place))) => _ = clauses[long].body.remove(place),
            Some((long, None)) => _ = clauses.remove(long),
            None => return,
        }
    }
}
