//! The ground form of a program with intervals: cells, and instances that tighten them.

use rustc_hash::FxHashMap;
use worldsum_ir::Span;
use worldsum_ir::interval::Interval;

use super::cells::{Cell, Cells, GroundFormula};
use crate::kernel::interval::{Consequence, ROW_HEADER};

#[derive(Default)]
pub struct Network {
    pub cells: Cells,
    /// The intervals that cells start from.
    pub intervals: Vec<Interval>,
    /// For each cell a place in `intervals`.
    pub initial: Vec<u32>,
    pub consequences: Vec<Consequence>,
    /// The instances, each the number of its consequence, its head cell and its body cells. An
    /// instance is known by where its row starts.
    pub rows: Vec<u32>,
    pub origins: Vec<Origin>,
    pub heads: Vec<CompoundHead>,
    /// The cells of compound formulas that heads overlap.
    pub parts: FxHashMap<Cell, GroundFormula>,
}

/// The clause that a run of instances comes from.
pub struct Origin {
    pub start: u32,
    pub span: Span,
}

pub struct CompoundHead {
    pub formula: GroundFormula,
    /// It holds all that clauses say of the formula directly.
    pub cell: Cell,
    pub span: Span,
}

/// One row of a network.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub start: u32,
    pub consequence: usize,
    pub head: u32,
    pub body: &'a [u32],
}

impl Network {
    #[inline]
    pub fn instance(&self, start: u32) -> Instance<'_> {
        let row = &self.rows[start as usize..];
        let consequence = row[0] as usize;
        let body = &row[ROW_HEADER..][..self.consequences[consequence].width as usize];
        Instance { start, consequence, head: row[1], body }
    }

    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let instance = (next < self.rows.len()).then(|| self.instance(next as u32))?;
            next += ROW_HEADER + instance.body.len();
            Some(instance)
        })
    }

    /// As [`Network::instances`], but quicker: neighbours mostly have the same consequence, and
    /// then the place of one row need not wait for the row before it to be read.
    #[inline]
    pub fn each_instance(&self, mut visit: impl FnMut(Instance<'_>)) {
        let mut start = 0;
        while let Some(&number) = self.rows.get(start) {
            let consequence = number as usize;
            let length = ROW_HEADER + self.consequences[consequence].width as usize;
            for row in self.rows[start..].chunks_exact(length).take_while(|row| row[0] == number) {
                visit(Instance {
                    start: start as u32,
                    consequence,
                    head: row[1],
                    body: &row[ROW_HEADER..],
                });
                start += length;
            }
        }
    }

    /// The clause that an instance comes from, or that has the formula that it splits.
    pub fn origin(&self, start: u32) -> Span {
        self.origins[self.origins.partition_point(|origin| origin.start <= start) - 1].span
    }

    /// A clause that tightens a cell, if any does.
    pub fn place_of(&self, cell: Cell) -> Option<Span> {
        self.instances().find(|it| it.head == cell.as_u32()).map(|it| self.origin(it.start))
    }

    /// The formula whose interval a cell holds, unless it holds a constant.
    pub fn formula(&self, cell: Cell) -> Option<GroundFormula> {
        let place = self.heads.binary_search_by_key(&cell, |head| head.cell);
        let head = || place.ok().map(|place| &self.heads[place].formula);
        match self.cells.atom(cell) {
            Some(_) => Some(GroundFormula::atom(cell)),
            None => self.parts.get(&cell).or_else(head).cloned(),
        }
    }
}
