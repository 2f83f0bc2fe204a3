//! The order of evaluation: the strongly connected components of a network's cells, each after
//! those that it reads, and within a component the instances that read each cell.

use super::network::Network;
use crate::kernel::interval::ROW_HEADER;

/// The component of a cell that no instance tightens.
const CONSTANT: u32 = u32::MAX;

/// Stands for several consequences.
const MIXED: u32 = u32::MAX;

/// Lists, numbered from 0, in one array.
pub struct Lists<T> {
    ends: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// From the length of each list, and a function that gives every item with its list's number.
    fn fill(lengths: Vec<u32>, items: impl FnOnce(&mut Filling<T>)) -> Self {
        let (mut ends, mut total) = (lengths, 0);
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut filling = Filling(Self { ends, items: vec![T::default(); total as usize] });
        items(&mut filling);
        filling.0
    }

    #[inline]
    fn start(&self, list: usize) -> u32 {
        list.checked_sub(1).map_or(0, |earlier| self.ends[earlier])
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.start(list) as usize..self.ends[list] as usize]
    }

    /// Makes each list empty, with room for as many items as `counts` accepts of its present ones.
    fn clear_for(&mut self, counts: impl Fn(usize, T) -> bool) {
        let (mut start, mut total) = (0, 0);
        for (list, end) in self.ends.iter_mut().enumerate() {
            let items = &self.items[start..*end as usize];
            start = std::mem::replace(end, total) as usize;
            total += items.iter().filter(|&&item| counts(list, item)).count() as u32;
        }
        self.items.truncate(total as usize);
    }

    /// Appends some lists to `all`. Copying a fixed number of items and keeping fewer spares the
    /// processor a guess at the length of each short list. A long one is appended only once.
    pub fn gather(&self, lists: &[u32], all: &mut Vec<T>) {
        const SHORT: usize = 8;
        let mut others = Vec::new();
        for &list in lists {
            let (start, end) =
                (self.start(list as usize) as usize, self.ends[list as usize] as usize);
            match self.items[start..].first_chunk::<SHORT>() {
                Some(items) if end - start <= SHORT => {
                    all.extend_from_slice(items);
                    all.truncate(all.len() - SHORT + (end - start));
                }
                _ if start == end => {}
                _ => others.push(list),
            }
        }
        others.sort_unstable();
        others.dedup();
        others.into_iter().for_each(|list| all.extend_from_slice(self.get(list as usize)));
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn total(&self) -> usize {
        self.items.len()
    }
}

impl Lists<u32> {
    /// Reads the first item and the mark of each of some lists, so that their cache misses overlap.
    #[inline]
    fn warm(&self, lists: &[u32], marks: &[u32]) {
        let first = |list: usize| self.items.get(self.start(list) as usize).unwrap_or(&0);
        let read = lists.iter().map(|&list| marks[list as usize] ^ first(list as usize));
        std::hint::black_box(read.fold(0, |all, word| all ^ word));
    }
}

struct Filling<T>(Lists<T>);

impl<T> Filling<T> {
    #[inline]
    fn push(&mut self, list: u32, item: T) {
        let end = &mut self.0.ends[list as usize];
        self.0.items[*end as usize] = item;
        *end += 1;
    }
}

/// Adjacent instances with one consequence, whose heads are in one component.
struct Run {
    first: u32,
    length: u32,
    component: u32,
}

pub struct Schedule {
    /// The cells of each component. A component reads only those with greater numbers.
    pub cells: Lists<u32>,
    /// The instances whose heads are in each component.
    pub instances: Lists<u32>,
    /// For each cell, the instances of its own component that read it.
    pub readers: Lists<u32>,
    /// The consequence of all instances of each component, or [`MIXED`].
    consequences: Vec<u32>,
    /// For each component, whether some instance reads two of its cells.
    is_nonlinear: Vec<bool>,
}

impl Schedule {
    pub fn new(network: &Network) -> Self {
        let count = network.cells.count();
        let (mut is_written, mut reads) = (vec![false; count], vec![0; count]);
        network.each_instance(|instance| {
            is_written[instance.head as usize] = true;
            instance.body.iter().for_each(|&cell| reads[cell as usize] += 1);
        });
        reads.iter_mut().zip(&is_written).for_each(|(reads, &it)| *reads *= u32::from(it));
        // For each written cell, the heads of the instances that read it.
        let mut readers = Lists::fill(reads, |lists| {
            network.each_instance(|instance| {
                let written = instance.body.iter().filter(|&&cell| is_written[cell as usize]);
                written.for_each(|&cell| lists.push(cell, instance.head));
            });
        });
        let (cells, component) = components(&readers, &is_written);

        // The same arrays now take the instances themselves, but only those within a component.
        let (mut sizes, mut consequences) = (vec![0; cells.count()], vec![MIXED; cells.count()]);
        let mut is_nonlinear = vec![false; cells.count()];
        readers.clear_for(|cell, head| component[cell] == component[head as usize]);
        let (mut readers, mut runs) = (Filling(readers), Vec::<Run>::new());
        network.each_instance(|instance| {
            let (own, consequence) =
                (component[instance.head as usize], instance.consequence as u32);
            let within = instance
                .body
                .iter()
                .filter(|&&cell| is_written[cell as usize] && component[cell as usize] == own);
            let read = within.inspect(|&&cell| readers.push(cell, instance.start)).count();
            is_nonlinear[own as usize] |= read > 1;
            match runs.last_mut() {
                Some(run)
                    if run.component == own && network.rows[run.first as usize] == consequence =>
                {
                    run.length += 1
                }
                _ => runs.push(Run { first: instance.start, length: 1, component: own }),
            }
        });
        for &Run { first, length, component: own } in &runs {
            let (own, consequence) = (own as usize, network.rows[first as usize]);
            let is_uniform = sizes[own] == 0 || consequences[own] == consequence;
            consequences[own] = if is_uniform { consequence } else { MIXED };
            sizes[own] += length;
        }
        let instances = Lists::fill(sizes, |lists| {
            for Run { first, length, component: own } in runs {
                let width = (ROW_HEADER + network.instance(first).body.len()) as u32;
                (0..length).for_each(|row| lists.push(own, first + row * width));
            }
        });
        Self { cells, instances, readers: readers.0, consequences, is_nonlinear }
    }

    /// The consequence of every instance of a component, if they have the same.
    pub fn consequence(&self, component: usize) -> Option<usize> {
        Some(self.consequences[component]).filter(|&it| it != MIXED).map(|it| it as usize)
    }

    /// The components, in the order of evaluation.
    pub fn order(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.cells.count()).rev()
    }

    pub fn is_linear_recursion(&self, component: usize) -> bool {
        self.is_recursive(component) && !self.is_nonlinear[component]
    }

    pub fn is_recursive(&self, component: usize) -> bool {
        !self.readers.get(self.cells.get(component)[0] as usize).is_empty()
    }
}

/// Tarjan's algorithm with a stack of its own: the cells of each component, and the component of
/// each cell.
fn components(readers: &Lists<u32>, is_written: &[bool]) -> (Lists<u32>, Vec<u32>) {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    struct Visit {
        cell: usize,
        next_reader: u32,
        /// The least place on the stack that is reachable from it.
        low: u32,
    }
    let mut cells = Lists { ends: Vec::new(), items: Vec::new() };
    let mut component = vec![CONSTANT; is_written.len()];
    // Places on the stack count from 1.
    let (mut place, mut stack) = (vec![UNSEEN; is_written.len()], Vec::new());
    let mut visits: Vec<Visit> = Vec::new();
    for root in (0..is_written.len()).filter(|&cell| is_written[cell]) {
        let mut unseen = (place[root] == UNSEEN).then_some(root);
        loop {
            if let Some(cell) = unseen.take() {
                stack.push(cell as u32);
                place[cell] = stack.len() as u32;
                readers.warm(readers.get(cell), &place);
                visits.push(Visit { cell, next_reader: readers.start(cell), low: place[cell] });
            }
            let Some(visit) = visits.last_mut() else { break };
            if visit.next_reader < readers.ends[visit.cell] {
                let head = readers.items[visit.next_reader as usize] as usize;
                visit.next_reader += 1;
                match place[head] {
                    UNSEEN => unseen = Some(head),
                    reached => visit.low = visit.low.min(reached),
                }
                continue;
            }
            let (cell, low) = (visit.cell, visit.low);
            visits.pop();
            if low == place[cell] {
                for member in stack.drain(low as usize - 1..) {
                    place[member as usize] = DONE;
                    component[member as usize] = cells.count() as u32;
                    cells.items.push(member);
                }
                cells.ends.push(cells.items.len() as u32);
            } else if let Some(parent) = visits.last_mut() {
                parent.low = parent.low.min(low);
            }
        }
    }
    (cells, component)
}
