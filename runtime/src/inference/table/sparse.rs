//! Runs a sweep on a sparse table: the rows that can be reached, each with its weight.
//!
//! A stage is a linear map from the weights of one table to those of the next. Its transpose
//! carries weights backwards, so one pass each way gives the marginal of every mark. A table that
//! outgrows its share of memory is cut in two, on the variable that lives longest, and each half
//! goes on alone.

use rayon::prelude::*;

use super::branching::Branching;
use super::expansion::{Expansion, Successors};
use super::merging::RowSet;
use super::{Executor, Stop, Totals};
use crate::inference::network::{Network, Var};
use crate::inference::plan::{ROW_COST, Stage, Sweep};
use crate::inference::weight::{Factor, Scale, Semiring};
use crate::kernel::world::BLOCK_ROWS;

/// About how many new rows one thread makes at a time.
const CHUNK_ROWS: usize = 1 << 12;
/// Chunks made between two rounds of merging. A stage with few runs on one thread.
const BATCH_CHUNKS: usize = 32;
/// How often a table may be cut in two along one run.
const MOST_CUTS: usize = 10;
/// A table of fewer rows does not show how it will grow.
const TELLING_ROWS: usize = 1 << 16;
/// After so many nanoseconds, a table that is on its way to outgrow memory counts as having done so.
const PATIENCE: f64 = 1e9;
/// What a row needs beside its words and its weight: its place in the index, with room to grow.
const INDEX_BYTES: usize = 32;

#[derive(Clone)]
pub(super) struct Table<W> {
    pub rows: Vec<u64>,
    pub weights: Vec<W>,
}

/// What the backward pass needs of one stage.
struct Record<W> {
    /// An old row, an outcome, and the new row that they add to.
    edges: Vec<[u32; 3]>,
    outcomes: Vec<W>,
    parents: usize,
    /// The table that the stage left, if it has marks.
    marked: Option<Table<W>>,
}

type Advanced<W> = (Table<W>, Record<W>);

/// The nanoseconds of a sweep: up to the end of the next stage, and after that if no table grows.
#[derive(Clone, Copy)]
pub struct Effort {
    pub spent: f64,
    pub ahead: f64,
}

/// Is asked before each stage whether the sweep may go on.
type Referee<'a> = &'a mut dyn FnMut(Effort) -> Result<(), Stop>;

pub(super) struct Run<'a, 'k, S: Semiring> {
    executor: Executor<'a, 'k, S>,
    network: &'a Network,
    sweep: &'a Sweep<'k>,
    marks: &'a [Var],
    /// The backward pass ends at this stage. It is past the last if there is none.
    first_marked: usize,
    may_cut: bool,
    referee: Option<Referee<'a>>,
    spent: f64,
    stages_ahead: usize,
    recorded_bytes: usize,
    pub totals: Totals<S::Weight>,
    buffers: Vec<Successors>,
    numbers: Vec<u32>,
}

impl<'k, S: Semiring> Executor<'_, 'k, S> {
    pub fn sweep(
        &self,
        network: &Network,
        sweep: &Sweep<'k>,
        marks: &[Var],
        may_cut: bool,
        mut referee: impl FnMut(Effort) -> Result<(), Stop>,
    ) -> Result<Totals<S::Weight>, Stop> {
        let mut run = Run::new(Executor { ..*self }, network, sweep, marks);
        run.may_cut = may_cut;
        run.referee = Some(&mut referee);
        self.budget.begin("summing worlds", sweep.stages.len() as u64);
        run.go_on(0, run.first_table(), 0)?;
        Ok(run.totals)
    }
}

impl<'a, 'k, S: Semiring> Run<'a, 'k, S> {
    pub fn new(
        executor: Executor<'a, 'k, S>,
        network: &'a Network,
        sweep: &'a Sweep<'k>,
        marks: &'a [Var],
    ) -> Self {
        let marked =
            sweep.stages.iter().position(|stage| !stage.marks.is_empty() && marks.len() > 1);
        let first_marked = marked.unwrap_or(sweep.stages.len());
        let totals = Totals {
            total: executor.semiring.zero(),
            scale: Scale::default(),
            marginals: executor.no_marginals(network, marks),
        };
        Self {
            executor,
            network,
            sweep,
            marks,
            first_marked,
            may_cut: false,
            referee: None,
            spent: 0.0,
            stages_ahead: 0,
            recorded_bytes: 0,
            totals,
            buffers: Vec::new(),
            numbers: Vec::new(),
        }
    }

    fn first_table(&self) -> Table<S::Weight> {
        Table { rows: vec![0; self.sweep.words], weights: vec![self.executor.semiring.one()] }
    }

    /// The table that is left after every stage.
    pub fn last_table(&mut self) -> Result<Table<S::Weight>, Stop> {
        self.sweep
            .stages
            .iter()
            .try_fold(self.first_table(), |table, stage| Ok(self.advance(stage, &table, false)?.0))
    }

    /// Runs the stages from `from` on, and adds to the totals. Where an earlier stage has marks, it
    /// returns the weight with which each row of `table` goes on to the end.
    fn go_on(
        &mut self,
        from: usize,
        mut table: Table<S::Weight>,
        cuts: usize,
    ) -> Result<Vec<S::Weight>, Stop> {
        let recorded_before = self.recorded_bytes;
        let mut records = Vec::new();
        let mut number = from;
        let mut onward = loop {
            let Some(stage) = self.sweep.stages.get(number) else { break self.finish(&table) };
            self.executor.budget.reach(number as u64);
            self.stages_ahead = self.sweep.stages.len() - number - 1;
            let scale = (self.may_cut && cuts < MOST_CUTS && table.weights.len() > 1)
                .then(|| self.totals.scale.clone());
            let (next, mut record) =
                match (self.advance(stage, &table, number > self.first_marked), scale) {
                    (Err(Stop::Outgrown(rows)), Some(scale))
                        if self.sweep.may_level_off(number, rows) =>
                    {
                        break self.cut(number, table, cuts, &scale)?;
                    }
                    (advanced, _) => advanced?,
                };
            table = next;
            if self.spent > PATIENCE && !self.sweep.may_level_off(number, table.weights.len()) {
                return Err(Stop::Outgrown(table.weights.len()));
            }
            if number >= self.first_marked {
                record.marked = (!stage.marks.is_empty()).then(|| table.clone());
                records.push((stage, record));
            }
            number += 1;
        };
        for (stage, record) in records.into_iter().rev() {
            onward = self.retreat(stage, record, &onward)?;
        }
        self.recorded_bytes = recorded_before;
        Ok(onward)
    }

    fn finish(&mut self, table: &Table<S::Weight>) -> Vec<S::Weight> {
        let semiring = self.executor.semiring;
        let ones = vec![semiring.one(); table.weights.len()];
        table.weights.iter().for_each(|weight| semiring.add(&mut self.totals.total, weight));
        if self.marks.len() == 1 {
            self.read_mark(0, table, &ones);
        }
        ones
    }

    /// Reads the marks of a stage, and carries the onward weights back across it.
    fn retreat(
        &mut self,
        stage: &Stage<'_>,
        record: Record<S::Weight>,
        onward: &[S::Weight],
    ) -> Result<Vec<S::Weight>, Stop> {
        let Executor { semiring, budget, .. } = self.executor;
        budget.check(|| "passing backwards for the marginals".into())?;
        if let Some(table) = &record.marked {
            stage.marks.iter().for_each(|&mark| self.read_mark(mark, table, onward));
        }
        let mut earlier = vec![semiring.zero(); record.parents];
        for [parent, outcome, row] in record.edges {
            semiring.add_product(
                &mut earlier[parent as usize],
                &onward[row as usize],
                &record.outcomes[outcome as usize],
            );
        }
        self.executor.settle(&mut earlier, (!self.may_cut).then_some(&mut Scale::default()))?;
        Ok(earlier)
    }

    fn read_mark(&mut self, mark: usize, table: &Table<S::Weight>, onward: &[S::Weight]) {
        let var = self.marks[mark];
        for ((row, weight), onward) in
            table.rows.chunks_exact(self.sweep.words).zip(&table.weights).zip(onward)
        {
            if let Some(place) = self.network.place(var, self.sweep.fields[var].read(row)) {
                self.executor.semiring.add_product(
                    &mut self.totals.marginals[mark][place],
                    weight,
                    onward,
                );
            }
        }
    }

    /// As [`Run::go_on`], for each half of the table in turn.
    fn cut(
        &mut self,
        from: usize,
        table: Table<S::Weight>,
        cuts: usize,
        scale: &Scale,
    ) -> Result<Vec<S::Weight>, Stop> {
        let (word, bit) = self.sweep.lasting_bit(from, &table.rows);
        let mut halves = [(); 2].map(|()| Table { rows: Vec::new(), weights: Vec::new() });
        let mut sides = Vec::with_capacity(table.weights.len());
        for (row, weight) in table.rows.chunks_exact(self.sweep.words).zip(table.weights) {
            let side = (row[word] >> bit & 1) as usize;
            halves[side].rows.extend_from_slice(row);
            halves[side].weights.push(weight);
            sides.push(side as u8);
        }
        drop(table.rows);
        let mut onward = Vec::new();
        for half in halves {
            self.totals.scale = scale.clone();
            onward.push(self.go_on(from, half, cuts + 1)?.into_iter());
        }
        Ok(sides.into_iter().map_while(|side| onward[usize::from(side)].next()).collect())
    }

    fn branch(
        &mut self,
        stage: &Stage<'_>,
        rows: &[u64],
    ) -> Result<(Branching<'a>, Vec<S::Weight>), Stop> {
        let Executor { semiring, budget, .. } = self.executor;
        let Some(node) = stage.branch.map(|node| &self.network.nodes[node]) else {
            return Ok((Branching::none(self.sweep.words), vec![semiring.one()]));
        };
        let mut branching = Branching::new(self.network, node, self.sweep, rows, budget)?;
        let untabulated =
            node.choice().filter(|choice| self.may_cut && choice.selection.table().is_none());
        let denominator = untabulated.map(|choice| choice.selection.common_denominator());
        let factor = Factor {
            network: self.network,
            node,
            cases: &branching.cases,
            denominator: denominator.as_ref(),
        };
        let mut outcomes = semiring.lift(factor, &mut self.totals.scale)?;
        branching.retain(&mut outcomes, |weight| !semiring.is_zero(weight));
        Ok((branching, outcomes))
    }

    /// The table after one stage.
    fn advance(
        &mut self,
        stage: &Stage<'_>,
        table: &Table<S::Weight>,
        recorded: bool,
    ) -> Result<Advanced<S::Weight>, Stop> {
        let Executor { semiring, budget, table_bytes, .. } = self.executor;
        let (words, parents) = (self.sweep.words, table.weights.len());
        let (branching, outcomes) = self.branch(stage, &table.rows)?;
        let made: usize = (0..parents).map(|parent| branching.offered(parent).len()).sum();
        let cost = made as f64 * (ROW_COST + S::COST);
        self.spent += cost;
        if self.spent > self.executor.allowance {
            return Err(Stop::Overrun);
        }
        if let Some(referee) = &mut self.referee {
            referee(Effort { spent: self.spent, ahead: cost * self.stages_ahead as f64 })?;
        }
        stage.derive.iter().for_each(|derive| derive.runner.expect(made));
        let kept = self.sweep.kept_bits(stage);
        let expansion = Expansion {
            rows: &table.rows,
            branching: &branching,
            derive: stage.derive.as_ref(),
            kept: &kept,
        };

        let row_bytes = 8 * words
            + INDEX_BYTES
            + table.weights.last().map_or(0, |weight| semiring.bytes(weight));
        let work = made * (1 + stage.derive.as_ref().map_or(0, |derive| derive.operations) / 500);
        let chunk = (parents * CHUNK_ROWS)
            .div_ceil(work.max(1))
            .max(BLOCK_ROWS * parents / made.max(1))
            .max(1);
        let batch = if work < 2 * BATCH_CHUNKS * CHUNK_ROWS { 1 } else { BATCH_CHUNKS };
        self.buffers.resize_with(batch.max(self.buffers.len()), Successors::default);
        let mut next = RowSet::new(words, if stage.merges { parents.min(made) } else { 0 });
        let (mut weights, mut edges) = (Vec::with_capacity(parents), Vec::new());
        for start in (0..parents).step_by(chunk * batch) {
            let expand = |(number, buffer): (usize, &mut Successors)| {
                let first = parents.min(start + number * chunk);
                expansion.expand(first..parents.min(first + chunk), buffer);
            };
            match &mut self.buffers[..batch] {
                [only] => expand((0, only)),
                buffers => buffers.par_iter_mut().enumerate().for_each(expand),
            }
            for buffer in &self.buffers[..batch] {
                next.add_all(&buffer.rows, stage.merges, &mut self.numbers);
                weights.resize_with(next.rows.len() / words, || semiring.zero());
                for (&number, &[parent, outcome]) in self.numbers.iter().zip(&buffer.origins) {
                    semiring.add_product(
                        &mut weights[number as usize],
                        &table.weights[parent as usize],
                        &outcomes[outcome as usize],
                    );
                    if recorded {
                        edges.push([parent, outcome, number]);
                    }
                }
            }
            if weights.len() * row_bytes > table_bytes {
                return Err(Stop::Outgrown(weights.len()));
            }
            budget.reserve(2 * (self.recorded_bytes + size_of_val(&edges[..])), || {
                format!("a table of worlds had {} rows", weights.len())
            })?;
        }
        self.recorded_bytes += size_of_val(&edges[..]);
        self.executor.settle(&mut weights, (!self.may_cut).then_some(&mut self.totals.scale))?;
        Ok((
            Table { rows: next.rows, weights },
            Record { edges, outcomes, parents: if recorded { parents } else { 0 }, marked: None },
        ))
    }
}

impl Sweep<'_> {
    /// Whether cuts could make the later tables fit, if their rows grow with their bits as so far.
    /// The benefit of the doubt is as many cuts again.
    fn may_level_off(&self, stage: usize, rows: usize) -> bool {
        if rows < TELLING_ROWS {
            return true;
        }
        let ahead = &self.stages[stage..];
        let (now, most) = (ahead[0].bits, ahead.iter().map(|stage| stage.bits).fold(0, u32::max));
        let doublings = (rows as f64).log2() * f64::from(most - now) / f64::from(now.max(1));
        doublings <= 2.0 * MOST_CUTS as f64
    }

    /// A bit in which rows differ, and that is forgotten as late as any.
    fn lasting_bit(&self, from: usize, rows: &[u64]) -> (usize, u32) {
        let mut varying = vec![0; self.words];
        for row in rows.chunks_exact(self.words) {
            varying
                .iter_mut()
                .zip(row.iter().zip(rows))
                .for_each(|(varying, (word, first))| *varying |= word ^ first);
        }
        for kept in self.stages[from..].iter().map(|stage| self.kept_bits(stage)) {
            if varying.iter().zip(&kept).all(|(varying, kept)| varying & kept == 0) {
                break;
            }
            varying.iter_mut().zip(kept).for_each(|(varying, kept)| *varying &= kept);
        }
        let word = varying.iter().position(|&bits| bits != 0).unwrap_or(0);
        (word, varying[word].trailing_zeros() % 64)
    }
}
