//! A schedule as stages that can run: each variable has its bits in a row, and each stage a kernel.

use std::sync::{Arc, Mutex, PoisonError};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::kernel::{KernelWriter, width};
use super::schedule::{Schedule, Task};
use crate::inference::groups::Groups;
use crate::inference::network::{Network, Node, Test, Var};
use crate::kernel::world::{WorldBackend, WorldKernel, WorldRunner};

/// Where a row holds a variable. A field lies within one word, and is 0 until it is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    start: u32,
    width: u32,
}

impl Field {
    pub fn word(self) -> usize {
        self.start as usize / 64
    }

    pub fn mask(self) -> u64 {
        ((1 << self.width) - 1) << (self.start % 64)
    }

    #[inline]
    pub fn read(self, row: &[u64]) -> u32 {
        ((row[self.word()] & self.mask()) >> (self.start % 64)) as u32
    }

    #[inline]
    pub fn write(self, row: &mut [u64], value: u32) {
        row[self.word()] |= u64::from(value) << (self.start % 64);
    }
}

/// The kernels that have been prepared. Equal kernels are prepared, and compiled, once.
pub struct Kernels<'a> {
    backend: &'a dyn WorldBackend,
    prepared: Mutex<FxHashMap<WorldKernel, Arc<dyn WorldRunner + 'a>>>,
}

impl<'a> Kernels<'a> {
    pub fn new(backend: &'a dyn WorldBackend) -> Self {
        Self { backend, prepared: Mutex::default() }
    }

    fn prepare(&self, kernel: WorldKernel) -> Arc<dyn WorldRunner + 'a> {
        let mut prepared = self.prepared.lock().unwrap_or_else(PoisonError::into_inner);
        prepared
            .entry(kernel)
            .or_insert_with_key(|kernel| self.backend.prepare_world(kernel))
            .clone()
    }
}

pub struct Derive<'a> {
    pub runner: Arc<dyn WorldRunner + 'a>,
    /// The bit of a row that each input is, and that each output but the first is added to.
    pub reads: SmallVec<[u32; 8]>,
    pub writes: SmallVec<[u32; 4]>,
    pub operations: usize,
}

/// A `select`, a `derive` and a `forget`, any of which may be missing. They run fused, block by block.
pub struct Stage<'a> {
    pub branch: Option<usize>,
    pub derive: Option<Derive<'a>>,
    pub forgotten: SmallVec<[Var; 4]>,
    /// How many bits of a row are in use after it.
    pub bits: u32,
    /// Whether rows can become equal.
    pub merges: bool,
    /// The marks, by number, to read from the table that this stage leaves.
    pub marks: SmallVec<[usize; 2]>,
}

pub struct Sweep<'a> {
    pub stages: Vec<Stage<'a>>,
    pub fields: SecondaryMap<Var, Field>,
    /// The length of a row.
    pub words: usize,
}

/// Hands out fields, and takes them back for variables of the same width.
#[derive(Default)]
struct Layout {
    free: Vec<Vec<Field>>,
    used: u32,
    /// The bits of the fields that are handed out.
    taken: u32,
}

impl Layout {
    fn take(&mut self, width: u32) -> Field {
        self.taken += width;
        let freed = self.free.get_mut(width as usize).and_then(Vec::pop);
        freed.or((width == 0).then(Field::default)).unwrap_or_else(|| {
            let start = if self.used % 64 + width > 64 {
                self.used.next_multiple_of(64)
            } else {
                self.used
            };
            self.used = start + width;
            Field { start, width }
        })
    }

    fn give_back(&mut self, field: Field) {
        self.taken -= field.width;
        self.free.resize(self.free.len().max(field.width as usize + 1), Vec::new());
        self.free[field.width as usize].push(field);
    }
}

impl<'a> Sweep<'a> {
    pub fn new(
        network: &Network,
        schedule: &Schedule,
        marks: &[Var],
        kernels: &Kernels<'a>,
    ) -> Self {
        let (live_ranges, end) = (&schedule.live_ranges, schedule.end());
        let marks: Vec<_> =
            marks.iter().zip(0..).map(|(&var, mark)| (live_ranges[var].complete, mark)).collect();
        let marks = Groups::new(end, &marks);
        let mut sweep = Self {
            stages: Vec::new(),
            fields: SecondaryMap::with_capacity(network.vars.len()),
            words: 1,
        };
        let mut layout = Layout::default();
        let mut dying = vec![SmallVec::<[Var; 4]>::new(); end + 1];
        for (time, tasks) in schedule.tasks.iter().enumerate() {
            let branch = schedule.branch_at(time);
            let outputs = |node: usize| network.nodes[node].outputs().iter().copied();
            let nodes = tasks.chunk_by(|a, b| a.node == b.node).map(|same| same[0].node);
            // What is derived and last read in one stage never leaves its kernel.
            let stored: Vec<Var> =
                nodes.flat_map(outputs).filter(|&var| live_ranges[var].dies > time).collect();
            let born = stored.iter().copied().filter(|&var| live_ranges[var].born == time);
            for var in branch.into_iter().flat_map(outputs).chain(born) {
                sweep.fields[var] = layout.take(width(network, var));
                dying[live_ranges[var].dies].push(var);
            }
            let derive = (!tasks.is_empty()).then(|| {
                sweep.derive(write_kernel(network, schedule, time, tasks), &stored, kernels)
            });
            let forgotten = std::mem::take(&mut dying[time]);
            forgotten.iter().for_each(|&var| layout.give_back(sweep.fields[var]));
            if branch.is_some() || derive.is_some() || !forgotten.is_empty() {
                let merges = forgotten.iter().any(|&var| {
                    network.domain(var).len() > 1
                        || live_ranges[var].born < live_ranges[var].complete
                });
                sweep.stages.push(Stage {
                    branch,
                    derive,
                    forgotten,
                    bits: layout.taken,
                    merges,
                    marks: marks.of(time).into(),
                });
            }
        }
        sweep.words = layout.used.div_ceil(64).max(1) as usize;
        sweep
    }

    fn derive(
        &self,
        writer: KernelWriter<'_>,
        stored: &[Var],
        kernels: &Kernels<'a>,
    ) -> Derive<'a> {
        let written = writer.finish(stored);
        let position = |&(var, bit): &(Var, u32)| self.fields[var].start + bit;
        Derive {
            reads: written.reads.iter().map(position).collect(),
            writes: written.writes.iter().map(position).collect(),
            operations: written.kernel.operations.len(),
            runner: kernels.prepare(written.kernel),
        }
    }

    /// The bits of a row that a stage keeps.
    pub fn kept_bits(&self, stage: &Stage<'_>) -> SmallVec<[u64; 2]> {
        let mut kept = SmallVec::from_elem(u64::MAX, self.words);
        for field in stage.forgotten.iter().map(|&var| self.fields[var]) {
            kept[field.word()] &= !field.mask();
        }
        kept
    }
}

fn write_kernel<'n>(
    network: &'n Network,
    schedule: &Schedule,
    time: usize,
    tasks: &[Task],
) -> KernelWriter<'n> {
    let mut writer = KernelWriter::new(network);
    let mut forbidden: Vec<&[Test]> = Vec::new();
    for same_node in tasks.chunk_by(|a, b| a.node == b.node) {
        match &network.nodes[same_node[0].node] {
            Node::Define(definition) => {
                let mut clauses: Vec<_> = same_node
                    .iter()
                    .filter_map(|task| definition.clauses.get(task.clause))
                    .collect();
                let range = schedule.live_ranges[definition.var];
                writer.define(definition, &mut clauses, range.born < time, range.complete == time);
            }
            Node::Fixpoint(cycle) => writer.fixpoint(cycle),
            Node::Forbid(body) => forbidden.push(body),
            _ => unreachable!("a node that branches has no tasks"),
        }
    }
    writer.forbid(&mut forbidden);
    writer
}
