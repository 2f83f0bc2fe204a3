//! The goals of a derivation that are still to be selected: the selection rule.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::choice::Reason;
use super::justification::Node;
use crate::abduction::goal::{Goal, Literal, Origin};

/// How much deeper than the shallowest waiting task a more urgent one may be. The bound makes the
/// selection fair: a goal that fails is reached even beside one that never ends.
const LEAD: u32 = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TaskId(u32);
entity_impl!(TaskId, "task");

#[derive(Clone)]
pub enum Work {
    /// A literal of a positive goal. Its variables are unknowns.
    Prove(Literal),
    /// A negative goal. With a head it fills a table: if it succeeds, the head is an answer.
    Refute(Goal),
}

/// Where a task comes from.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub reason: Reason,
    /// The claim or the table that the task is part of the justification of.
    pub owner: Option<Node>,
    /// The resolution steps that lead to it.
    pub depth: u32,
    /// Those of them that could go on for ever, since they build terms or leave variables.
    pub growth: u32,
    /// How deep the terms of the last recursive call are.
    pub term_depth: u32,
    /// The last literal on the way that stands in a rule, for messages.
    pub call: Option<Origin>,
}

#[derive(Clone)]
pub struct Task {
    pub work: Work,
    pub context: Context,
}

/// The queues, the most urgent first. A task leaves the first for another if it has to branch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Queue {
    New,
    Choice,
    Assumption,
    Split,
    Recursion,
}

const QUEUES: [Queue; 5] =
    [Queue::New, Queue::Choice, Queue::Assumption, Queue::Split, Queue::Recursion];

/// Nothing is ever removed, so going back to an earlier state only resets some numbers.
#[derive(Default)]
pub struct Agenda {
    pub tasks: PrimaryMap<TaskId, Task>,
    queues: [Vec<TaskId>; QUEUES.len()],
    taken: [u32; QUEUES.len()],
}

#[derive(Clone, Copy)]
pub struct AgendaMark {
    tasks: u32,
    lengths: [u32; QUEUES.len()],
    taken: [u32; QUEUES.len()],
}

impl Agenda {
    pub fn add(&mut self, queue: Queue, work: Work, context: Context) {
        let task = self.tasks.push(Task { work, context });
        self.enqueue(queue, task);
    }

    pub fn enqueue(&mut self, queue: Queue, task: TaskId) {
        self.queues[queue as usize].push(task);
    }

    pub fn next(&mut self) -> Option<(Queue, TaskId)> {
        let fronts = QUEUES.into_iter().filter_map(|queue| {
            let &task = self.queues[queue as usize].get(self.taken[queue as usize] as usize)?;
            Some((queue, task, self.tasks[task].context.depth))
        });
        let shallowest = fronts.clone().map(|(.., depth)| depth).min()?;
        let (queue, task, _) = { fronts }.find(|&(.., depth)| depth <= shallowest + LEAD)?;
        self.taken[queue as usize] += 1;
        Some((queue, task))
    }

    pub fn mark(&self) -> AgendaMark {
        let lengths = self.queues.each_ref().map(|queue| queue.len() as u32);
        AgendaMark { tasks: self.tasks.len() as u32, lengths, taken: self.taken }
    }

    pub fn restore(&mut self, mark: AgendaMark) {
        let mut tasks: Vec<Task> = std::mem::take(&mut self.tasks).into();
        tasks.truncate(mark.tasks as usize);
        self.tasks = tasks.into();
        for (queue, length) in self.queues.iter_mut().zip(mark.lengths) {
            queue.truncate(length as usize);
        }
        self.taken = mark.taken;
    }
}
