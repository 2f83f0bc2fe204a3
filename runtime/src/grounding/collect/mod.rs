//! Collectors gather the instances of the elements of one aggregate, conditional literal,
//! disjunction or selection, in a *group* for each value of the variables it shares with its rule.
//!
//! After each round the groups that changed are reviewed, and those that can hold become rows for
//! the rule to join (the paper's propagation). A collector that reads only complete predicates is
//! translated to ground rules as soon as it is used; a recursive one at the end of the stage.

mod aggregate;
mod conditions;
mod costs;
mod scale;
mod threshold;
mod tuples;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundLiteral, Status};
use worldsum_ir::{Aggregate, Element, Predicate, RuleId, Sign, Symbol};

pub(super) use self::costs::Costs;
use self::tuples::{Change, Tuples};
use super::Grounder;
use super::faults::{Stop, Warning};
use super::part::Part;
use super::store::{Store, TableId, Truth, Watcher};

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind<'a> {
    /// If it `assigns`, it has an instance for each value that it can take.
    Aggregate { aggregate: &'a Aggregate, assigns: bool },
    /// The literal before the condition, unless that is a comparison. A tuple is that literal, or
    /// is empty for one that is false.
    Conditional(Option<(Sign, Predicate)>),
    /// A tuple is an atom. One with a recursive condition is also numbered, because it cannot be
    /// merged with the other occurrences of that atom.
    Disjunction(&'a [Element]),
    /// A tuple is an atom.
    Selection(Predicate),
}

/// A group, with its value if the aggregate assigns.
#[derive(Clone, Copy, Debug)]
struct Instance {
    group: u32,
    value: Symbol,
    /// What stands for it in bodies, once that has been asked for.
    truth: Option<Truth>,
}

/// What is kept up to date about a group, so that a review need not visit its tuples.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    /// The least and the greatest value of a sum.
    low: i128,
    high: i128,
    /// The literals that a conditional literal certainly needs, and that have not been derived.
    blockers: u32,
    is_changed: bool,
    is_admitted: bool,
}

pub(super) struct Collector<'a> {
    rule: RuleId,
    kind: Kind<'a>,
    pub groups: TableId,
    /// The groups that can hold, by the number of their instance.
    pub results: TableId,
    /// Whether it reads positively what this stage derives.
    pub is_recursive: bool,
    /// Whether it is an aggregate that more tuples can only help.
    pub is_monotone: bool,
    /// The values of the aggregate's bounds, for each group in turn.
    bounds: Vec<Symbol>,
    tuples: Tuples,
    /// Groups beyond its end have the default.
    summaries: Vec<Summary>,
    /// The groups before this have had their first review.
    reviewed: u32,
    changed: Vec<u32>,
    is_restless: bool,
    instances: Vec<Instance>,
    /// The atoms that stand for recursive instances, and still lack their rules.
    promises: Vec<(u32, GroundAtom)>,
    /// For a head, the group and the body of each instance of its rule.
    bodies: Vec<(u32, SmallVec<[GroundLiteral; 4]>)>,
}

impl<'a> Collector<'a> {
    pub fn new(
        rule: RuleId,
        kind: Kind<'a>,
        shared_variables: usize,
        longest_tuple: usize,
        is_recursive: bool,
        store: &mut Store,
    ) -> Self {
        let (assigns, width) = match kind {
            Kind::Aggregate { assigns, .. } => (assigns, longest_tuple),
            Kind::Disjunction(_) => (false, 2),
            Kind::Conditional(_) | Kind::Selection(_) => (false, 1),
        };
        Self {
            rule,
            kind,
            groups: store.add_table(shared_variables),
            results: store.add_table(shared_variables + usize::from(assigns)),
            is_recursive,
            is_monotone: false,
            bounds: Vec::new(),
            tuples: Tuples::new(width),
            summaries: Vec::new(),
            reviewed: 0,
            changed: Vec::new(),
            is_restless: false,
            instances: Vec::new(),
            promises: Vec::new(),
            bodies: Vec::new(),
        }
    }

    fn summary(&self, group: u32) -> Summary {
        self.summaries.get(group as usize).copied().unwrap_or_default()
    }

    fn summary_mut(&mut self, group: u32) -> &mut Summary {
        self.summaries.resize(self.summaries.len().max(group as usize + 1), Summary::default());
        &mut self.summaries[group as usize]
    }

    /// The summary of a group that is to be reviewed again.
    fn change(&mut self, group: u32) -> &mut Summary {
        let summary = self.summary_mut(group);
        if !summary.is_admitted && !std::mem::replace(&mut summary.is_changed, true) {
            self.changed.push(group);
        }
        &mut self.summaries[group as usize]
    }

    /// Lets the rule join this instance.
    fn admit(
        &mut self,
        store: &mut Store,
        group: u32,
        value: Option<Symbol>,
        truth: Option<Truth>,
    ) {
        let shared = store.table(self.groups).row(group).iter().copied();
        let row: SmallVec<[Symbol; 8]> = shared.chain(value).collect();
        if store.add_row(self.results, &row).1 {
            self.instances.push(Instance { group, value: value.unwrap_or(Symbol::INFIMUM), truth });
        }
        if let Some(summary) = self.summaries.get_mut(group as usize) {
            summary.is_admitted = value.is_none();
        }
    }
}

fn atom_word(atom: GroundAtom) -> Symbol {
    Symbol::from_bits(atom.as_u32())
}

impl<'a> Grounder<'a> {
    #[inline]
    fn stir(&mut self, place: usize) {
        if !std::mem::replace(&mut self.collectors[place].is_restless, true) {
            self.restless.push(place);
        }
    }

    /// `values` are those of the shared variables and then those of the bounds.
    #[inline]
    pub(super) fn open_group(
        &mut self,
        place: usize,
        values: &[Symbol],
        body: &[GroundLiteral],
    ) -> u32 {
        let collector = &mut self.collectors[place];
        let (shared, bounds) = values.split_at(self.store.table(collector.groups).arity());
        let (group, is_new) = self.store.add_row(collector.groups, shared);
        match collector.kind {
            Kind::Disjunction(_) | Kind::Selection(_) => {
                self.store.elements += 1;
                collector.bodies.push((group, body.into()));
            }
            Kind::Aggregate { .. } | Kind::Conditional(_) if is_new => {
                collector.bounds.extend(bounds.iter().copied());
                self.stir(place);
            }
            Kind::Aggregate { .. } | Kind::Conditional(_) => {}
        }
        group
    }

    pub(super) fn add_element(
        &mut self,
        place: usize,
        element: usize,
        group: u32,
        values: &[Symbol],
        condition: &[GroundLiteral],
    ) {
        self.store.elements += 1;
        let collector = &mut self.collectors[place];
        let predicate = match collector.kind {
            Kind::Aggregate { aggregate, .. } => {
                match collector.add_tuple(aggregate, self.symbols, group, values, condition) {
                    Ok(()) => self.stir(place),
                    Err(weight) => {
                        self.warn(self.collectors[place].rule, Warning::NoInteger(weight))
                    }
                }
                return;
            }
            Kind::Conditional(literal) => {
                let truth = literal.map_or(Truth::False, |(sign, predicate)| {
                    self.store.look_up(predicate, values).signed(sign)
                });
                return self.add_requirement(place, group, truth, condition);
            }
            Kind::Disjunction(elements) => elements[element].atom.predicate,
            Kind::Selection(predicate) => predicate,
        };
        let atom = self.store.derive(predicate, values, false);
        let key = [atom_word(atom), Symbol::from_bits(collector.tuples.count())];
        let stands_alone = matches!(collector.kind, Kind::Disjunction(_))
            && condition.iter().any(|&literal| self.store.is_recursive(literal));
        collector.tuples.add(group, &key[..=usize::from(stands_alone)], condition);
    }

    fn add_requirement(
        &mut self,
        place: usize,
        group: u32,
        truth: Truth,
        condition: &[GroundLiteral],
    ) {
        let literal = match truth {
            Truth::True => return,
            Truth::False => None,
            Truth::Open(literal) => Some(literal),
        };
        let collector = &mut self.collectors[place];
        let word = literal.map(|literal| atom_word(literal.atom()));
        let Change { became_certain, .. } = collector.tuples.add(group, word.as_slice(), condition);
        let is_missing = |literal: GroundLiteral| {
            literal.sign() == Sign::Positive
                && self.store.atoms.status(literal.atom()) == Status::Named
        };
        if became_certain && literal.is_none_or(is_missing) {
            collector.summary_mut(group).blockers += 1;
            if let Some(literal) = literal {
                self.store.wait_for(literal.atom(), Watcher::Group(place as u32, group));
            }
        }
    }

    /// Notes that a literal which a conditional literal needs has been derived.
    pub(super) fn unblock(&mut self, place: usize, group: u32) {
        self.collectors[place].change(group).blockers -= 1;
        self.stir(place);
    }

    /// Admits the groups that can hold, among those whose elements have been joined.
    pub(super) fn review_collectors(&mut self, parts: &mut [Part<'a>]) -> Result<(), Stop> {
        for place in std::mem::take(&mut self.restless) {
            let collector = &mut self.collectors[place];
            let joined = self.store.progress[collector.groups].end;
            let fresh = std::mem::replace(&mut collector.reviewed, joined)..joined;
            let mut changed = std::mem::take(&mut collector.changed);
            for group in &changed {
                collector.summary_mut(*group).is_changed = false;
            }
            changed.retain(|group| !fresh.contains(group));
            collector.is_restless = joined < self.store.table(collector.groups).len();
            self.restless.extend(collector.is_restless.then_some(place));
            changed.into_iter().chain(fresh).try_for_each(|group| self.review(place, group))?;
            self.charge(self.collectors[place].rule, parts);
        }
        Ok(())
    }

    #[inline]
    fn review(&mut self, place: usize, group: u32) -> Result<(), Stop> {
        let collector = &mut self.collectors[place];
        let rule = collector.rule;
        match collector.kind {
            Kind::Aggregate { aggregate, assigns: true } => collector
                .admit_values(aggregate, group, &mut self.store, self.symbols, self.budget)
                .map_err(|reason| Stop { rule, reason })?,
            Kind::Aggregate { aggregate, .. } => {
                collector.admit_if_possible(aggregate, group, &mut self.store, self.symbols);
            }
            _ if collector.summary(group).blockers == 0 => {
                collector.admit(&mut self.store, group, None, None);
            }
            _ => {}
        }
        self.check(rule)
    }

    /// Books the time since the last lap on a rule. The parts are in the order of their rules.
    fn charge(&mut self, rule: RuleId, parts: &mut [Part<'a>]) {
        parts[parts.partition_point(|part| part.rule() < rule)].cost.time += self.lap();
    }

    /// What stands for an instance of an aggregate or a conditional literal in a body.
    #[inline]
    pub(super) fn instance_truth(&mut self, place: usize, number: u32) -> Result<Truth, Stop> {
        let collector = &mut self.collectors[place];
        if let Some(truth) = collector.instances[number as usize].truth {
            return Ok(truth);
        }
        let truth = if collector.is_recursive {
            let atom = self.store.auxiliary_atom();
            self.store.is_unsettled = true;
            collector.promises.push((number, atom));
            Truth::of(atom)
        } else {
            self.translate(place, number, None)?
        };
        let collector = &mut self.collectors[place];
        let truth = match collector.kind {
            Kind::Aggregate { aggregate, .. } => truth.signed(aggregate.sign),
            _ => truth,
        };
        collector.instances[number as usize].truth = Some(truth);
        Ok(truth)
    }

    /// Makes rules for an instance, without its sign. They derive `promised` if that is given.
    fn translate(
        &mut self,
        place: usize,
        number: u32,
        promised: Option<GroundAtom>,
    ) -> Result<Truth, Stop> {
        let collector = &mut self.collectors[place];
        let (rule, instance) = (collector.rule, collector.instances[number as usize]);
        let truth = match collector.kind {
            Kind::Aggregate { aggregate, .. } => collector
                .translate_aggregate(aggregate, instance, promised, &mut self.store, self.symbols)
                .map_err(|reason| Stop { rule, reason })?,
            _ => collector.translate_conditional(instance.group, promised, &mut self.store),
        };
        self.check(rule).map(|()| truth)
    }

    /// Makes the rules that had to wait for all elements. The stage's predicates are still marked
    /// incomplete, which is how the translations tell which atoms are recursive.
    pub(super) fn close_collectors(&mut self, parts: &mut [Part<'a>]) -> Result<(), Stop> {
        for place in 0..self.collectors.len() {
            let rule = self.collectors[place].rule;
            for (number, atom) in std::mem::take(&mut self.collectors[place].promises) {
                self.translate(place, number, Some(atom))?;
            }
            let mut heads = FxHashMap::default();
            for (group, body) in std::mem::take(&mut self.collectors[place].bodies) {
                self.collectors[place].emit_head(group, &body, &mut heads, &mut self.store);
                self.check(rule)?;
            }
            self.charge(rule, parts);
        }
        self.collectors.clear();
        Ok(())
    }
}
