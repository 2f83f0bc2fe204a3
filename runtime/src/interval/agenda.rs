//! What is still to be applied in a recursive component.
//!
//! An instance is due once a cell that it reads has been tightened. Where no instance reads two
//! cells of its component, only the cell is noted: that set is far smaller, and its readers are
//! then fetched once a sweep, in the order in which they lie in memory.

use super::network::Network;
use super::schedule::Schedule;
use super::worklist::Worklist;

/// The tightened cells whose readers are gathered together.
const CELLS_AT_ONCE: usize = 256;

pub struct Agenda<'a> {
    schedule: &'a Schedule,
    instances: Worklist,
    /// The cells whose readers are due, in a component that notes them.
    cells: Worklist,
    notes_cells: bool,
    buffer: Vec<u32>,
}

impl<'a> Agenda<'a> {
    pub fn new(network: &Network, schedule: &'a Schedule) -> Self {
        let [instances, cells] = [network.rows.len(), network.cells.count()].map(Worklist::new);
        Self { schedule, instances, cells, notes_cells: false, buffer: Vec::new() }
    }

    /// Goes on to a component, with nothing due.
    pub fn enter(&mut self, component: usize) {
        self.notes_cells = self.schedule.is_linear_recursion(component);
    }

    pub fn is_empty(&self) -> bool {
        self.instances.is_empty() && self.cells.is_empty()
    }

    pub fn insert(&mut self, instance: u32) {
        self.instances.insert(instance);
    }

    pub fn extend(&mut self, instances: &[u32]) {
        self.instances.extend(instances);
    }

    pub fn note_tightened(&mut self, cells: &[u32]) {
        if self.notes_cells {
            return self.cells.extend(cells);
        }
        for cells in cells.chunks(CELLS_AT_ONCE) {
            self.buffer.clear();
            self.schedule.readers.gather(cells, &mut self.buffer);
            self.instances.extend(&self.buffer);
        }
    }

    /// Moves the next instances of the sweep, about `most` of them, to `batch` in place of its own.
    pub fn take(&mut self, most: usize, batch: &mut Vec<u32>) {
        if !self.instances.is_empty() {
            return self.instances.take(most, batch);
        }
        batch.clear();
        self.cells.take(most.min(CELLS_AT_ONCE), &mut self.buffer);
        self.schedule.readers.gather(&self.buffer, batch);
    }

    pub fn clear(&mut self) {
        self.instances.clear();
        self.cells.clear();
    }
}
