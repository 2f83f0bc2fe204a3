//! Draws the conclusions of the instances that a search has found, and again whenever a goal
//! that their annotation variables read becomes tighter.
//!
//! An instance that keeps tightening its head is in a recursion that may have no finite
//! refutation. It is set aside, and when nothing else is left to do, the bottom-up solver finds
//! the fixpoint of the instances found so far.

use std::collections::{BTreeMap, BinaryHeap};

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::interval::{Interval, Side};
use worldsum_ir::{Diagnostic, Span};

use super::Prover;
use super::search::{Premise, Resolved, Search};
use super::steps::{Reason, StepId};
use crate::interval::builder::NetworkBuilder;
use crate::interval::cells::GroundFormula;
use crate::interval::codes::{self, LONGEST_BOUND};
use crate::interval::consequence::{self, Slots};
use crate::interval::fixpoint::{OnEmpty, fixpoint};
use crate::interval::instances::Relation;
use crate::kernel::interval::Operation;

/// How often an instance tightens its head before it is set aside.
const MOST_STEPS: u32 = 64;
/// How many of those steps a proof shows.
const OPENING: u32 = 3;
/// An instance that has tightened its head before is set aside at this many binary digits.
const LONG_BOUND: u64 = 1 << 12;
/// How often an instance is handed to a solver that does not converge.
const MOST_APPROXIMATIONS: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(u32);
entity_impl!(InstanceId, "instance");

struct Instance {
    resolved: Resolved,
    head: GroundFormula,
    steps: u32,
    /// The last of its first few steps.
    opening: Option<StepId>,
    approximations: u32,
    is_due: bool,
}

/// Instances fire in rounds, and in each those found last go first: they are the deepest.
#[derive(Default)]
pub struct Firing {
    instances: PrimaryMap<InstanceId, Instance>,
    this_round: BinaryHeap<InstanceId>,
    next_round: Vec<InstanceId>,
    last_fired: Option<InstanceId>,
    set_aside: Vec<InstanceId>,
    /// A clause of a recursion that was stopped short of its limit.
    pub unconverged: Option<Span>,
}

impl Firing {
    pub fn wake(&mut self, instance: InstanceId) {
        if std::mem::replace(&mut self.instances[instance].is_due, true) {
            return;
        }
        if Some(instance) < self.last_fired {
            self.this_round.push(instance);
        } else {
            self.next_round.push(instance);
        }
    }

    pub fn is_idle(&self) -> bool {
        self.this_round.is_empty() && self.next_round.is_empty()
    }

    fn next(&mut self) -> Option<InstanceId> {
        if self.this_round.is_empty() {
            self.this_round.extend(self.next_round.drain(..));
        }
        self.last_fired = self.this_round.pop();
        self.last_fired.inspect(|&instance| self.instances[instance].is_due = false)
    }
}

impl<'p> Search<'_, 'p> {
    pub(super) fn add_instance(&mut self, resolved: Resolved) -> Result<(), Diagnostic> {
        let Some(head) = &self.prover.clauses[resolved.clause].head else { return Ok(()) };
        let head = head.pattern.ground(&resolved.bindings, &mut self.prover.cells);
        let (number, mut reads_goals) = (self.firing.instances.next_key(), false);
        for &premise in &resolved.premises {
            if let Premise::Read(goal) = premise {
                self.goals[goal].readers.push(number);
                reads_goals = true;
            }
        }
        self.firing.instances.push(Instance {
            resolved,
            head,
            steps: 0,
            opening: None,
            approximations: 0,
            is_due: false,
        });
        if !reads_goals {
            return self.fire(number);
        }
        self.firing.wake(number);
        Ok(())
    }

    pub(super) fn fire_some(
        &mut self,
        most: u64,
        is_done: impl Fn(&Self) -> bool,
    ) -> Result<(), Diagnostic> {
        for _ in 0..most {
            let Some(instance) = self.firing.next().filter(|_| !is_done(self)) else { break };
            self.fire(instance)?;
            self.refresh(false)?;
        }
        Ok(())
    }

    fn fire(&mut self, number: InstanceId) -> Result<(), Diagnostic> {
        let instance = &mut self.firing.instances[number];
        let span = self.prover.clauses[instance.resolved.clause].span;
        self.prover.check(span)?;
        let Prover { program, clauses, consequences, steps, .. } = &mut *self.prover;
        let consequence =
            consequences.entry(instance.resolved.clause).or_insert_with_key(|&clause| {
                let clause = clauses[clause].without_thresholds();
                consequence::of_clause(&clause, &program.intervals, Slots::Formulas)
            });
        let read = instance.resolved.premises.iter().filter_map(|&premise| match premise {
            Premise::Read(goal) => Some(&self.goals[goal].known.interval),
            Premise::Shown(_) => None,
        });
        let read: Vec<_> = read.collect();
        let values = consequence.evaluate(|slot, side| read[slot][side].clone());
        let values = values.map_err(|_| codes::division_by_zero(span))?;
        let interval = values.map_or(Interval::UNKNOWN, |values| consequence.conclusion(&values));
        if !self.knowledge.is_tightened_by(&instance.head, &interval) {
            return Ok(());
        }
        let length = interval.lower.denominator_bits().max(interval.upper.denominator_bits());
        if instance.steps == MOST_STEPS || (instance.steps > 0 && length > LONG_BOUND) {
            self.firing
                .set_aside
                .extend((instance.approximations < MOST_APPROXIMATIONS).then_some(number));
            return Ok(());
        }
        if length > LONGEST_BOUND {
            return Err(codes::bound_too_long(span));
        }
        instance.steps += 1;
        let mut is_loaded: SmallVec<[_; 4]> = smallvec![[false; 2]; read.len()];
        for operation in &consequence.operations {
            if let Operation::Load(slot, side) = *operation {
                is_loaded[slot as usize][side as usize] = true;
            }
        }
        let mut is_loaded = is_loaded.iter().copied();
        let premises = instance.resolved.premises.iter().map(|&premise| match premise {
            Premise::Shown(step) => step,
            Premise::Read(goal) => {
                let (goal, sides) = (&self.goals[goal], is_loaded.next().unwrap_or_default());
                steps.justify(&goal.formula, &goal.known, |side: Side| sides[side as usize])
            }
        });
        let premises: SmallVec<[StepId; 4]> = premises.collect();
        let reason = if premises.is_empty() { Reason::Fact(span) } else { Reason::Clause(span) };
        self.conclude_head(number, interval, reason, &premises);
        Ok(())
    }

    /// Gives the head of an instance an interval. Bounds that have crossed come from different values
    /// of the annotation variables, and each is a step of its own.
    fn conclude_head(
        &mut self,
        number: InstanceId,
        interval: Interval,
        reason: Reason,
        premises: &[StepId],
    ) {
        let parts: SmallVec<[_; 2]> = match interval.is_empty() {
            true => smallvec![
                Interval { lower: interval.lower, ..Interval::UNKNOWN },
                Interval { upper: interval.upper, ..Interval::UNKNOWN },
            ],
            false => smallvec![interval],
        };
        for part in parts {
            let instance = &mut self.firing.instances[number];
            if !self.knowledge.is_tightened_by(&instance.head, &part) {
                continue;
            }
            let Resolved { clause, ref bindings, .. } = instance.resolved;
            let step =
                self.prover.steps.add(&instance.head, part, reason, premises.iter().copied());
            if !matches!(reason, Reason::Fixpoint(_)) {
                self.prover.steps.set_instance(step, clause, bindings);
                instance.opening = (instance.steps <= OPENING).then_some(step).or(instance.opening);
            }
            self.conclude(step, self.prover.clauses[clause].span);
        }
    }

    /// Gives the instances that were set aside their values in the fixpoint. Says whether any is
    /// tighter for it.
    pub(super) fn take_limits(&mut self) -> Result<bool, Diagnostic> {
        let mut set_aside = std::mem::take(&mut self.firing.set_aside);
        set_aside.sort_unstable();
        set_aside.dedup();
        let Some(&first) = set_aside.first() else { return Ok(false) };
        let span_of = |search: &Self, instance: InstanceId| {
            search.prover.clauses[search.firing.instances[instance].resolved.clause].span
        };
        let mut builder = self.network_builder(span_of(self, first))?;
        let head =
            |&it: &InstanceId| builder.head(&self.firing.instances[it].head, span_of(self, it));
        let heads: Vec<_> = set_aside.iter().map(head).collect();
        let (backend, budget) = (self.prover.backend, self.prover.budget);
        let fixpoint = fixpoint(&builder.finish()?, OnEmpty::Continue, backend, budget)?;
        self.firing.unconverged = fixpoint.unconverged.first().copied().or(self.firing.unconverged);

        let mut has_moved = false;
        for (number, cell) in set_aside.into_iter().zip(heads) {
            let (span, interval) = (span_of(self, number), fixpoint.store.interval(cell.as_u32()));
            let instance = &mut self.firing.instances[number];
            instance.approximations += u32::from(!fixpoint.unconverged.is_empty());
            if self.knowledge.is_tightened_by(&instance.head, &interval) {
                let opening = instance.opening;
                self.conclude_head(number, interval, Reason::Fixpoint(span), opening.as_slice());
                has_moved = true;
            }
        }
        Ok(has_moved)
    }

    /// A network that starts from what is known, with the instances found so far.
    fn network_builder(&self, span: Span) -> Result<NetworkBuilder<'p>, Diagnostic> {
        let (program, budget) = (self.prover.program, self.prover.budget);
        let mut builder = NetworkBuilder::new(program, self.prover.cells.clone(), budget);
        let mut atoms: Vec<_> = self.knowledge.atoms.iter().collect();
        atoms.sort_unstable_by_key(|&(&atom, _)| atom);
        atoms.into_iter().for_each(|(&atom, known)| builder.assume(atom, known.interval.clone()));
        for (block, formula) in &self.knowledge.blocks.formulas {
            let cell = builder.head(formula, span);
            builder.assume(cell, self.knowledge.of_block[block].interval.clone());
        }
        let mut by_clause = BTreeMap::<_, Vec<_>>::new();
        for Instance { resolved, head, .. } in self.firing.instances.values() {
            builder.head(head, self.prover.clauses[resolved.clause].span);
            by_clause.entry(resolved.clause).or_default().push(&resolved.bindings[..]);
        }
        for (clause, rows) in by_clause {
            let relation = Relation { count: rows.len(), rows: rows.into_iter(), carried: vec![] };
            builder.add_instances(&self.prover.clauses[clause].without_thresholds(), relation)?;
        }
        Ok(builder)
    }
}
