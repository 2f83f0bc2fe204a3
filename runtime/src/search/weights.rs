//! Propagates guarded linear inequalities over literals, by counting their slack.
//!
//! Thresholds and bounds on cost both come to this. Clauses for them would be far larger.

use batsat::Lit;

use super::propagation::{Assignment, Reason};

/// A literal with a positive weight, wide enough that no sum of 64-bit weights overflows.
pub type Weighted = (Lit, i128);

/// Where the guard holds, the weights of the true terms reach a bound.
struct Inequality {
    guard: Lit,
    /// The heaviest first.
    terms: Vec<Weighted>,
    bound: i128,
    /// By how much the terms that are not false exceed the bound.
    slack: i128,
    /// The negations of the false terms, in the order of the trail.
    falsified: Vec<Lit>,
    queued: bool,
}

#[derive(Clone, Copy)]
pub struct InequalityId(u32);

/// An inequality that a literal concerns.
#[derive(Clone, Copy)]
struct Watch {
    index: u32,
    /// The term that the literal makes false, or none if it is the guard.
    term: Option<u32>,
}

#[derive(Default)]
pub struct Inequalities {
    all: Vec<Inequality>,
    watches: Vec<Vec<Watch>>,
    queue: Vec<u32>,
}

impl Inequalities {
    /// There are terms, and none of them has a value yet.
    pub fn add(&mut self, guard: Lit, mut terms: Vec<Weighted>, bound: i128) -> InequalityId {
        let index = self.all.len() as u32;
        terms.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        self.watch(guard, Watch { index, term: None });
        for (term, &(literal, _)) in (0..).zip(&terms) {
            self.watch(!literal, Watch { index, term: Some(term) });
        }
        let slack = terms.iter().map(|&(_, weight)| weight).sum::<i128>() - bound;
        let falsified = Vec::new();
        self.all.push(Inequality { guard, terms, bound, slack, falsified, queued: true });
        self.queue.push(index);
        InequalityId(index)
    }

    /// Only between calls of the solver, when no explanation is owed.
    pub fn remove(&mut self, InequalityId(index): InequalityId) {
        let inequality = &mut self.all[index as usize];
        let terms = std::mem::take(&mut inequality.terms).into_iter();
        for literal in terms.map(|(literal, _)| !literal).chain([inequality.guard]) {
            self.watches[literal.idx() as usize].retain(|watch| watch.index != index);
        }
        (inequality.bound, inequality.falsified) = (0, Vec::new());
        self.queue.retain(|&queued| queued != index);
    }

    /// Visits each with its bound, and with the negated guard as a last term that meets it alone.
    pub fn each(&self, mut visit: impl FnMut(&[Weighted], i128)) {
        for &Inequality { guard, ref terms, bound, .. } in &self.all {
            visit(&[&terms[..], &[(!guard, bound)]].concat(), bound);
        }
    }

    fn watch(&mut self, literal: Lit, watch: Watch) {
        let place = literal.idx() as usize;
        if self.watches.len() <= place {
            self.watches.resize_with(place + 1, Vec::new);
        }
        self.watches[place].push(watch);
    }

    #[inline]
    pub fn assign(&mut self, literal: Lit) {
        for watch in self.watches.get(literal.idx() as usize).into_iter().flatten() {
            let inequality = &mut self.all[watch.index as usize];
            if let Some(term) = watch.term {
                inequality.slack -= inequality.terms[term as usize].1;
                inequality.falsified.push(literal);
            }
            if !inequality.queued && inequality.slack < inequality.terms[0].1 {
                inequality.queued = true;
                self.queue.push(watch.index);
            }
        }
    }

    #[inline]
    pub fn unassign(&mut self, literal: Lit) {
        for watch in self.watches.get(literal.idx() as usize).into_iter().flatten() {
            if let Some(term) = watch.term {
                let inequality = &mut self.all[watch.index as usize];
                inequality.slack += inequality.terms[term as usize].1;
                inequality.falsified.pop();
            }
        }
    }

    pub fn propagate(&mut self, assignment: &mut Assignment<'_, '_>) {
        while let Some(index) = self.queue.pop() {
            self.all[index as usize].queued = false;
            let Inequality { guard, ref terms, slack, ref falsified, .. } =
                self.all[index as usize];
            let reason = Reason::Inequality { index, falsified: falsified.len() as u32 };
            match (assignment.is_true(guard), slack < 0) {
                (true, true) => {
                    return assignment.conflict(falsified.iter().copied().chain([guard]));
                }
                (true, false) => {
                    for &(needed, _) in terms.iter().take_while(|&&(_, weight)| weight > slack) {
                        assignment.imply(needed, reason);
                    }
                }
                (false, true) => assignment.imply(!guard, reason),
                (false, false) => {}
            }
        }
    }

    /// The true literals from which an inequality concluded `implied`.
    pub fn explain(&self, index: u32, falsified: u32, implied: Lit) -> impl Iterator<Item = Lit> {
        let inequality = &self.all[index as usize];
        let guard = (implied != !inequality.guard).then_some(inequality.guard);
        inequality.falsified[..falsified as usize].iter().copied().chain(guard)
    }
}
