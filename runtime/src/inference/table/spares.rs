//! Keeps the memory of dense tables that are no longer needed for those to come. Fresh memory costs
//! a page fault for every few hundred weights, which is more than their products do.

/// The allocator reuses smaller tables by itself.
const LEAST_BYTES: usize = 1 << 16;
/// A join frees at most two tables.
const MOST_KEPT: usize = 2;
/// A table is not put in memory for more than so many times its entries.
const MOST_SLACK: usize = 4;

pub struct Spares<W>(Vec<Vec<W>>);

impl<W> Spares<W> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn keep(&mut self, mut table: Vec<W>) {
        if table.capacity() * size_of::<W>() < LEAST_BYTES {
            return;
        }
        table.clear();
        let place = self.0.partition_point(|kept| kept.capacity() > table.capacity());
        self.0.insert(place, table);
        self.0.truncate(MOST_KEPT);
    }

    /// The smallest that has room for so many entries, or else the largest, which will grow.
    pub fn take(&mut self, entries: usize) -> Vec<W> {
        let roomy = self.0.partition_point(|kept| kept.capacity() >= entries);
        let fits = |&place: &usize| {
            self.0.get(place).is_some_and(|kept| kept.capacity() <= MOST_SLACK * entries)
        };
        let place = roomy.checked_sub(1).into_iter().chain([roomy]).find(fits);
        place.map_or_else(Vec::new, |place| self.0.remove(place))
    }
}
