//! Runs the join of one part: plans it for the sizes of its tables, and takes its matches in batches.

use std::ops::Range;

use smallvec::SmallVec;
use worldsum_ir::analysis::plan::{JoinPlan, Presence};
use worldsum_ir::analysis::{Statistics, plan_join};
use worldsum_ir::ground::TableView;
use worldsum_ir::{Head, Predicate, Symbol};

use super::Grounder;
use super::faults::{Reason, Stop, Warning};
use super::part::{Part, Read, Role, Target};
use super::store::{Store, TableId};
use crate::kernel::join::{Fault, Frame, Join, Position, Terms};

/// A loaded kernel, with what it was planned for.
pub(super) struct Planned<'a> {
    pub join: Box<dyn Join + 'a>,
    pub registers: Vec<Symbol>,
    /// What the words after the terms of a match stand for.
    pub payloads: SmallVec<[Role; 4]>,
    /// The predicate of which each match is a fact, if the matches have no ground body.
    pub facts: Option<Predicate>,
    sources: Vec<Source>,
}

struct Source {
    goal: usize,
    read: Read,
    index: Option<usize>,
    rows_when_planned: u32,
    has_payload: bool,
}

/// The rows that one source shows during one run.
#[derive(Clone, Debug)]
pub(super) struct Window {
    table: TableId,
    index: Option<usize>,
    pub rows: Range<u32>,
}

pub(super) type Windows = SmallVec<[Window; 6]>;

#[inline]
pub(super) fn views<'s>(store: &'s Store, windows: &[Window]) -> SmallVec<[TableView<'s>; 6]> {
    let view = |w: &Window| store.table(w.table).view(w.index, w.rows.start, w.rows.end);
    windows.iter().map(view).collect()
}

/// The generation of rows that a goal reads when the goal `latest` reads the latest ones.
#[inline]
fn generation(store: &Store, table: TableId, goal: usize, latest: Option<usize>) -> Range<u32> {
    let progress = store.progress[table];
    match latest {
        Some(latest) if goal < latest => 0..progress.old,
        Some(latest) if goal == latest => progress.old..progress.end,
        _ => 0..progress.end,
    }
}

struct Sizes<'s> {
    store: &'s Store,
    reads: &'s [Option<Read>],
}

impl Sizes<'_> {
    fn read(&self, goal: usize) -> Read {
        self.reads[goal].expect("only atoms have tables")
    }
}

impl Statistics for Sizes<'_> {
    fn presence(&self, goal: usize) -> Presence {
        self.read(goal).presence
    }

    fn wants_payload(&self, goal: usize) -> bool {
        self.read(goal).wants_payload(self.store)
    }

    fn rows(&self, goal: usize) -> u32 {
        self.store.progress[self.read(goal).table].end
    }

    fn fan_out(&self, goal: usize, columns: &[u32]) -> Option<f64> {
        self.store.table(self.read(goal).table).fan_out(columns)
    }
}

impl Planned<'_> {
    /// A plan is made anew each time a table has grown several times over.
    fn is_current(&self, store: &Store) -> bool {
        self.sources.iter().all(|source| {
            store.progress[source.read.table].end / 8 <= source.rows_when_planned
                && source.has_payload == source.read.wants_payload(store)
        })
    }
}

impl<'a> Grounder<'a> {
    /// Joins all rows, or if a goal is given the combinations that its latest rows make new.
    pub(super) fn run_part(
        &mut self,
        part: &mut Part<'a>,
        latest: Option<usize>,
    ) -> Result<(), Stop> {
        let is_empty = |(goal, read): (usize, Read)| {
            generation(&self.store, read.table, goal, latest).is_empty()
        };
        if part.conjunction.positive().any(is_empty) {
            return Ok(());
        }
        let planned = match latest.and_then(|goal| part.plans.get_mut(goal)?.take()) {
            Some(planned) if planned.is_current(&self.store) => planned,
            outdated => self.plan(part, latest, outdated),
        };
        let mut windows = Windows::new();
        for &Source { goal, read: Read { table, .. }, index, .. } in &planned.sources {
            if let Some(index) = index {
                self.store.table_mut(table).update_index(index);
            }
            windows.push(Window {
                table,
                index,
                rows: generation(&self.store, table, goal, latest),
            });
        }
        self.run_shared_out(part, &planned, &mut windows)?;
        if let Some(goal) = latest {
            part.plans.resize_with(part.plans.len().max(goal + 1), || None);
            part.plans[goal] = Some(planned);
        }
        part.cost.time += self.lap();
        Ok(())
    }

    fn plan(
        &mut self,
        part: &Part<'a>,
        latest: Option<usize>,
        outdated: Option<Box<Planned<'a>>>,
    ) -> Box<Planned<'a>> {
        let (goals, reads) = (&part.conjunction.goals, &part.conjunction.reads);
        let sizes = Sizes { store: &self.store, reads };
        let variable_count = self.rules[part.rule()].variables.len();
        let JoinPlan { kernel, sources, registers } =
            plan_join(goals, &part.outputs, variable_count, latest, &sizes);
        let wanted = reads.iter().flatten().filter(|read| read.wants_payload(&self.store));
        let payloads: SmallVec<_> = wanted.map(|read| read.role).collect();
        let has_body = !payloads.is_empty() || !part.conjunction.pending.is_empty();
        let facts = match part.target {
            Target::Head(Head::Atom(atom)) if !has_body => Some(atom.predicate),
            _ => None,
        };
        let sources = sources.into_iter().map(|access| {
            let read = reads[access.goal].expect("only atoms are sources");
            let (table, columns) = (self.store.table_mut(read.table), &access.index);
            Source {
                goal: access.goal,
                read,
                index: (!columns.is_empty()).then(|| table.index_on(columns)),
                rows_when_planned: self.store.progress[read.table].end,
                has_payload: read.wants_payload(&self.store),
            }
        });
        let sources = sources.collect();
        let join = match outdated {
            Some(outdated) if *outdated.join.kernel() == kernel => outdated.join,
            _ => self.backend.load_join(kernel),
        };
        Box::new(Planned { join, registers, payloads, facts, sources })
    }

    /// Runs a kernel from its start on this thread. Gives the number of batches.
    pub(super) fn run_alone(
        &mut self,
        part: &mut Part<'a>,
        planned: &Planned<'a>,
        windows: &[Window],
    ) -> Result<usize, Stop> {
        let mut frame = std::mem::take(&mut self.frame);
        frame.restart(&planned.registers);
        let batches = self.run_on(part, planned, windows, &mut frame);
        self.frame = frame;
        batches
    }

    /// Takes the matches that a frame holds, and all that remain. Gives the number of batches.
    pub(super) fn run_on(
        &mut self,
        part: &mut Part<'a>,
        planned: &Planned<'a>,
        windows: &[Window],
        frame: &mut Frame,
    ) -> Result<usize, Stop> {
        let (rule, mut batches) = (part.rule(), 0);
        loop {
            if frame.is_running() {
                let mut terms = Terms::Exclusive(self.symbols);
                planned.join.advance(&views(&self.store, windows), &mut terms, frame);
                batches += 1;
            }
            part.cost.instances += frame.match_count as u64;
            self.take_matches(part, planned, frame)?;
            frame.clear_matches();
            self.budget.reach(self.store.atoms.count() as u64);
            self.check(rule)?;
            match frame.position {
                Position::Start | Position::Loop(_) => {}
                Position::Done => break,
                Position::Failed(Fault::RangeTooLong) => {
                    return Err(Stop { rule, reason: Reason::RangeTooLong });
                }
                Position::Failed(Fault::TermTooDeep) => {
                    return Err(Stop { rule, reason: Reason::TermTooDeep });
                }
                Position::Failed(Fault::SharedTerms) => unreachable!("the terms are not shared"),
            }
        }
        if let Some(undefined) = frame.undefined {
            let step = &planned.join.kernel().steps[undefined.step];
            self.warn(rule, Warning::of_step(step, undefined.operands));
        }
        Ok(batches)
    }
}
