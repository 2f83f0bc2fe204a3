//! The questions about a chain, shared out among its groups.

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::Chain;
use super::group::Place;

/// One answer for each query, and one for each time of each series.
#[derive(Debug)]
pub struct Answers<T> {
    pub queries: Vec<T>,
    pub series: Vec<Vec<T>>,
}

/// A bit of the state must have this truth after so many slices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Demand {
    pub boundary: usize,
    pub bit: u32,
    pub truth: bool,
}

/// What is asked of one group.
#[derive(Clone, Default)]
pub struct Wanted {
    /// The number of a query, and the demands of it that lie in the group. Both go by time.
    pub parts: Vec<(usize, Vec<Demand>)>,
    /// The number of a series, its bit and its boundaries.
    pub series: Vec<(usize, u32, Range<usize>)>,
}

impl Wanted {
    /// The boundaries at which there is something to do, in order.
    pub fn stops(&self) -> Vec<usize> {
        let mut ranges: Vec<_> = self.series.iter().map(|(_, _, range)| range.clone()).collect();
        ranges.dedup();
        let demanded = self.parts.iter().flat_map(|(_, demands)| demands).map(|it| it.boundary);
        let mut stops: Vec<_> = ranges.into_iter().flatten().chain(demanded).collect();
        stops.sort_unstable();
        stops.dedup();
        stops
    }

    pub fn count(&self) -> usize {
        self.parts.len() + self.series.iter().map(|(_, _, range)| range.len()).sum::<usize>()
    }
}

impl Chain {
    /// What is asked of each group. An atom that is in none is false.
    pub(super) fn wanted(&self) -> Vec<Wanted> {
        let mut wanted = vec![Wanted::default(); self.groups.all.len()];
        for (number, query) in self.queries.iter().enumerate() {
            let mut parts = BTreeMap::<usize, Vec<Demand>>::new();
            for &(watched, truth) in query {
                let Some(Place { group, bit }) = watched.place else { continue };
                let demand = Demand { boundary: watched.boundary, bit, truth };
                parts.entry(group).or_default().push(demand);
            }
            for (group, mut demands) in parts {
                demands.sort_unstable();
                wanted[group].parts.push((number, demands));
            }
        }
        wanted.iter_mut().for_each(|it| it.parts.sort_by_key(|(_, demands)| demands[0].boundary));
        for (number, watched) in self.series.iter().enumerate() {
            if let Some(Place { group, bit }) = watched.place {
                let boundaries = watched.boundary..watched.boundary + self.times;
                wanted[group].series.push((number, bit, boundaries));
            }
        }
        wanted
    }

    /// Whether a query needs no atom that is in no group.
    pub(super) fn may_hold(&self, query: usize) -> bool {
        self.queries[query].iter().all(|(watched, truth)| watched.place.is_some() || !truth)
    }
}
