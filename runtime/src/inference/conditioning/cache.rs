//! The weights of the components that have been counted, in bounded memory.

use rustc_hash::FxHashMap;

use crate::inference::weight::{Imprecise, Semiring};

/// What an entry takes beside its weights, with room for the map to grow.
const ENTRY_BYTES: usize = 160;

/// The weight of the worlds in which a mark has the value in some place.
#[derive(Clone)]
pub struct Marginal<W> {
    pub mark: u32,
    pub place: u32,
    pub weight: W,
}

/// What the worlds of a component weigh.
#[derive(Clone)]
pub struct Count<W> {
    pub total: W,
    pub marginals: Vec<Marginal<W>>,
}

/// `left * right`, ready to be multiplied again.
#[inline]
pub fn times<S: Semiring>(
    semiring: &S,
    left: &S::Weight,
    right: &S::Weight,
) -> Result<S::Weight, Imprecise> {
    let mut product = semiring.zero();
    semiring.add_product(&mut product, left, right);
    semiring.settle_unscaled(std::slice::from_mut(&mut product))?;
    Ok(product)
}

impl<W: Clone> Count<W> {
    pub fn of(total: W) -> Self {
        Self { total, marginals: Vec::new() }
    }

    /// The count of independent components together with a further weight.
    pub fn product<S: Semiring<Weight = W>>(
        semiring: &S,
        mut total: W,
        parts: Vec<Self>,
    ) -> Result<Self, Imprecise> {
        let mut before = Vec::with_capacity(parts.len());
        for part in &parts {
            let next = times(semiring, &total, &part.total)?;
            before.push(std::mem::replace(&mut total, next));
        }
        let (mut after, mut marginals) = (semiring.one(), Vec::new());
        for (mut part, before) in parts.into_iter().zip(before).rev() {
            let others = times(semiring, &before, &after)?;
            for marginal in &mut part.marginals {
                marginal.weight = times(semiring, &marginal.weight, &others)?;
            }
            marginals.append(&mut part.marginals);
            after = times(semiring, &after, &part.total)?;
        }
        Ok(Self { total, marginals })
    }

    /// Adds the worlds of another branch.
    pub fn add<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        other: Self,
    ) -> Result<(), Imprecise> {
        semiring.add(&mut self.total, &other.total);
        self.marginals.extend(other.marginals);
        self.marginals.sort_by_key(|marginal| (marginal.mark, marginal.place));
        self.marginals.dedup_by(|later, first| {
            let same = (later.mark, later.place) == (first.mark, first.place);
            if same {
                semiring.add(&mut first.weight, &later.weight);
            }
            same
        });
        semiring.settle_unscaled(std::slice::from_mut(&mut self.total))
    }
}

struct Entry<W> {
    count: Count<W>,
    /// The nanoseconds that it took to find.
    cost: f32,
    bytes: u32,
}

pub struct Cache<W> {
    entries: FxHashMap<u128, Entry<W>>,
    /// The fingerprints, each with the time of its entry, the latest last.
    log: Vec<(u64, u128)>,
    /// How many entries have ever been made.
    pub time: u64,
    bytes: usize,
    most_bytes: usize,
}

impl<W> Cache<W> {
    pub fn new(most_bytes: usize) -> Self {
        Self { entries: FxHashMap::default(), log: Vec::new(), time: 0, bytes: 0, most_bytes }
    }

    #[inline]
    pub fn get(&self, fingerprint: u128) -> Option<&Count<W>> {
        self.entries.get(&fingerprint).map(|entry| &entry.count)
    }

    pub fn insert<S: Semiring<Weight = W>>(
        &mut self,
        semiring: &S,
        fingerprint: u128,
        count: Count<W>,
        cost: f64,
    ) {
        let bytes = ENTRY_BYTES + (1 + 2 * count.marginals.len()) * semiring.bytes(&count.total);
        self.bytes += bytes;
        self.entries.insert(fingerprint, Entry { count, cost: cost as f32, bytes: bytes as u32 });
        self.log.push((self.time, fingerprint));
        self.time += 1;
        if self.bytes > self.most_bytes {
            self.evict();
        }
    }

    /// Drops the entries that were made from this time on.
    pub fn forget_since(&mut self, time: u64) {
        while let Some((_, fingerprint)) = self.log.pop_if(|entry| entry.0 >= time) {
            self.bytes -= self.entries.remove(&fingerprint).map_or(0, |entry| entry.bytes as usize);
        }
    }

    /// Drops half of the entries: those that were cheapest to find, for their age.
    fn evict(&mut self) {
        let worth = |&(time, fingerprint): &(u64, u128)| {
            self.entries.get(&fingerprint).map_or(0.0, |entry| entry.cost)
                / (self.time - time) as f32
        };
        let worths: Vec<f32> = self.log.iter().map(worth).collect();
        let median = *worths.clone().select_nth_unstable_by(worths.len() / 2, f32::total_cmp).1;
        let mut worths = worths.into_iter();
        self.log.retain(|(_, fingerprint)| {
            let stays = worths.next().is_some_and(|worth| worth > median);
            if !stays && let Some(entry) = self.entries.remove(fingerprint) {
                self.bytes -= entry.bytes as usize;
            }
            stays
        });
    }
}
