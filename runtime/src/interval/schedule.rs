//! The order of evaluation: the strongly connected components of a network's cells, each after
//! those that it reads, and within a component the instances that read each cell.

use super::network::Network;

/// The component of a cell that no instance tightens.
const CONSTANT: u32 = u32::MAX;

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

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn total(&self) -> usize {
        self.items.len()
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

/// An instance that reads a cell.
#[derive(Clone, Copy, Default)]
struct Reader {
    start: u32,
    head: u32,
}

pub struct Schedule {
    /// The cells of each component. A component reads only those with greater numbers.
    pub cells: Lists<u32>,
    /// The instances whose heads are in each component.
    pub instances: Lists<u32>,
    /// For each cell, the instances of its own component that read it.
    pub readers: Lists<u32>,
}

impl Schedule {
    pub fn new(network: &Network) -> Self {
        let count = network.cells.count();
        let (mut writes, mut reads) = (vec![0_u32; count], vec![0; count]);
        for instance in network.instances() {
            writes[instance.head as usize] += 1;
            instance.body.iter().for_each(|&cell| reads[cell as usize] += 1);
        }
        let is_written: Vec<_> = writes.iter().map(|&writes| writes > 0).collect();
        reads.iter_mut().zip(&is_written).for_each(|(reads, &it)| *reads *= u32::from(it));
        let readers = Lists::fill(reads, |lists| {
            for instance in network.instances() {
                let reader = Reader { start: instance.start, head: instance.head };
                let written = instance.body.iter().filter(|&&cell| is_written[cell as usize]);
                written.for_each(|&cell| lists.push(cell, reader));
            }
        });
        let (cells, component) = components(&readers, &is_written);

        let size = |number| cells.get(number).iter().map(|&cell| writes[cell as usize]).sum();
        let instances = Lists::fill((0..cells.count()).map(size).collect(), |lists| {
            network.instances().for_each(|it| lists.push(component[it.head as usize], it.start));
        });
        let mut inner =
            Lists { ends: Vec::with_capacity(count), items: Vec::with_capacity(readers.total()) };
        for (cell, &own) in component.iter().enumerate() {
            let within = readers.get(cell).iter().filter(|it| component[it.head as usize] == own);
            inner.items.extend(within.map(|reader| reader.start));
            inner.ends.push(inner.items.len() as u32);
        }
        Self { cells, instances, readers: inner }
    }

    /// The components, in the order of evaluation.
    pub fn order(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.cells.count()).rev()
    }

    pub fn is_recursive(&self, component: usize) -> bool {
        !self.readers.get(self.cells.get(component)[0] as usize).is_empty()
    }
}

/// Tarjan's algorithm with a stack of its own: the cells of each component, and the component of
/// each cell.
fn components(readers: &Lists<Reader>, is_written: &[bool]) -> (Lists<u32>, Vec<u32>) {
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
                visits.push(Visit { cell, next_reader: readers.start(cell), low: place[cell] });
            }
            let Some(visit) = visits.last_mut() else { break };
            if visit.next_reader < readers.ends[visit.cell] {
                let head = readers.items[visit.next_reader as usize].head as usize;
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
