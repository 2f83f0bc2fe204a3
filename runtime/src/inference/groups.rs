//! Groups of numbered things: by a key, in two flat arrays, or by the cycles that they lie on.

use worldsum_ir::cycles;

pub struct Groups<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Groups<T> {
    /// Groups the pairs by their key, which is below `count`. Each group keeps its order.
    pub fn new(count: usize, pairs: &[(usize, T)]) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.iter().for_each(|&(key, _)| starts[key + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items: Vec<T> = pairs.iter().map(|&(_, item)| item).collect();
        for &(key, item) in pairs {
            items[starts[key + 1]] = item;
            starts[key + 1] += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.count()).map(|key| self.of(key))
    }
}

/// The strongly connected components of `count` nodes, each sorted and after those that it reads.
pub fn strong_components<I: Iterator<Item = usize>>(
    count: usize,
    reads: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    let mut last_reader = vec![usize::MAX; count];
    let edges = (0..count).flat_map(|reader| reads(reader).map(move |read| (reader, read)));
    cycles::members(
        count,
        edges.filter(|&(reader, read)| std::mem::replace(&mut last_reader[read], reader) != reader),
    )
}
