//! Cuts a program into slices of time, each of which reads only itself and the one before.
//!
//! A predicate is put into the latest slice it can have, so that little crosses from one slice to
//! the next: what an action does at `T` is worked out in the slice of its effects, `T + 1`.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::{Atom, Head, Literal, Predicate, Relation, Rule, Sign, Variable};

use super::scope::Scope;
use super::terms::is_plain;
use super::time::{Columns, Offsets, integer, literals, reads, subject};
use crate::inference::repeat::obstacle::{Obstacle, Reason};

/// Far beyond every small integer, and safe to add to.
pub const FOREVER: i64 = 1 << 40;
/// Slices after the last that a rule is known to reach, in which its consequences play out.
const SLACK: i64 = 2;
/// The most slices that a predicate is moved by.
const MOST_DELAY: i64 = 4;
/// The most slices that a rule with a variable for time may look back.
pub const MOST_LAG: i64 = 15;

/// What a predicate is to the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It has no time, and is the same in every world.
    #[default]
    Constant,
    /// It has a time and only facts.
    Input,
    /// It has a time and rules.
    Dynamic,
    /// It has no time but varies, so the state carries it for as long as it is needed.
    Global,
}

/// The slice of an atom in a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Untimed,
    Fixed(i64),
    /// A variable plus an offset.
    Moving(Variable, i64),
}

/// The slices in which a rule applies.
pub enum Placement {
    Once(i64),
    /// At most those in `within`. The slice is the variable `time` plus `anchor`.
    Each {
        time: Variable,
        anchor: i64,
        within: Range<i64>,
    },
}

pub struct Slicing {
    pub columns: Columns,
    pub roles: SecondaryMap<Predicate, Role>,
    /// The slice of an atom is its time plus this.
    pub delays: SecondaryMap<Predicate, i64>,
    /// The slice in which a global predicate is complete.
    ready: SecondaryMap<Predicate, i64>,
    /// Whether a selection, a weight or an intervention concerns it.
    random: SecondaryMap<Predicate, bool>,
    /// The times of the facts.
    extents: SecondaryMap<Predicate, Range<i64>>,
    pub slices: Range<i64>,
}

impl Slicing {
    /// Slices the rules that are in scope. The slices also cover `asked`.
    pub fn new<'a>(
        scope: &Scope<'_>,
        asked: impl Iterator<Item = &'a Atom>,
    ) -> Result<Self, Obstacle> {
        let mut slicing = Self {
            columns: scope.columns(),
            roles: SecondaryMap::new(),
            delays: SecondaryMap::new(),
            ready: SecondaryMap::with_default(-FOREVER),
            random: SecondaryMap::new(),
            extents: SecondaryMap::with_default(0..0),
            slices: 0..0,
        };
        let readers = slicing.assign_roles(scope)?;
        slicing.retime(scope)?;
        slicing.measure(scope, asked)?;
        slicing.settle_globals(scope, &readers)?;
        Ok(slicing)
    }

    pub fn count(&self) -> usize {
        (self.slices.end - self.slices.start) as usize
    }

    /// Returns, for each predicate, those without time whose rules read it.
    fn assign_roles(&mut self, scope: &Scope<'_>) -> Result<Readers, Obstacle> {
        let mut readers = Readers::new();
        for predicate in scope.program.predicates.keys() {
            self.roles[predicate] = match (self.columns[predicate], scope.is_own(predicate)) {
                (None, false) => Role::Constant,
                (None, true) => Role::Global,
                (Some(_), false) => Role::Input,
                (Some(_), true) => Role::Dynamic,
            };
        }
        for (_, rule) in scope.varying_rules() {
            let head = subject(rule).map(|atom| atom.predicate);
            if !literals(rule).all(is_plain)
                || head.is_none() && !matches!(rule.head, Head::Constraint(_))
            {
                return Err(Obstacle::at(rule, Reason::Construct));
            }
            let Some(head) = head else { continue };
            self.random[head] |= !matches!(rule.head, Head::Atom(_));
            if self.roles[head] == Role::Global {
                reads(rule).for_each(|atom| readers[atom.predicate].push(head));
            }
        }
        Ok(readers)
    }

    pub fn moment(&self, atom: &Atom, offsets: Option<&Offsets>) -> Option<Moment> {
        let Some(column) = self.columns[atom.predicate] else { return Some(Moment::Untimed) };
        let (time, delay) = (&atom.arguments[column], self.delays[atom.predicate]);
        Some(match integer(time) {
            Some(time) => Moment::Fixed(time + delay),
            None => {
                offsets?.solve(time).map(|(time, offset)| Moment::Moving(time, offset + delay))?
            }
        })
    }

    fn moment_in(&self, rule: &Rule, atom: &Atom, offsets: &Offsets) -> Result<Moment, Obstacle> {
        self.moment(atom, Some(offsets)).ok_or_else(|| Obstacle::at(rule, Reason::Irregular))
    }

    /// Chooses the delays.
    fn retime(&mut self, scope: &Scope<'_>) -> Result<(), Obstacle> {
        // A head, a predicate that it reads, and by how much the head is later.
        let mut lags = FxHashMap::default();
        for (_, rule) in scope.varying_rules() {
            let Some(head) = subject(rule) else { continue };
            let offsets = Offsets::of(rule);
            let moment = |atom| self.moment_in(rule, atom, &offsets);
            let later = moment(head)?;
            for atom in reads(rule).filter(|atom| self.roles[atom.predicate] == Role::Dynamic) {
                if let (Moment::Fixed(a), Moment::Fixed(b))
                | (Moment::Moving(_, a), Moment::Moving(_, b)) = (later, moment(atom)?)
                {
                    let lag = (a - b).min(MOST_DELAY + 1);
                    lags.entry((head.predicate, atom.predicate, lag)).or_insert(rule);
                }
            }
        }
        let lag = |delays: &SecondaryMap<_, i64>, &(head, read, lag): &(_, _, i64)| {
            lag + delays[head] - delays[read]
        };
        while let Some((&(head, ..), rule)) = lags.iter().find(|it| lag(&self.delays, it.0) < 0) {
            self.delays[head] += 1;
            if self.delays[head] > MOST_DELAY {
                return Err(Obstacle::at(rule, Reason::Future));
            }
        }
        // What reads the slice before cannot move, nor can anything that it reads in its own.
        let mut pinned = SecondaryMap::<_, bool>::new();
        let mut inputs_of = Readers::new();
        let mut pending = Vec::new();
        for edge in lags.keys() {
            match lag(&self.delays, edge) {
                0 => inputs_of[edge.0].push(edge.1),
                _ => pending.push(edge.0),
            }
        }
        while let Some(predicate) = pending.pop() {
            if !std::mem::replace(&mut pinned[predicate], true) {
                pending.extend(&inputs_of[predicate]);
            }
        }
        for predicate in scope.program.predicates.keys() {
            self.delays[predicate] +=
                i64::from(self.roles[predicate] == Role::Dynamic && !pinned[predicate]);
        }
        Ok(())
    }

    /// Finds the slices in which anything can hold.
    fn measure<'a>(
        &mut self,
        scope: &Scope<'_>,
        asked: impl Iterator<Item = &'a Atom>,
    ) -> Result<(), Obstacle> {
        let (program, mut longest_lag) = (scope.program, 1);
        let (mut first, mut last) = (FOREVER, -FOREVER);
        let mut cover = |slice: i64| (first, last) = (first.min(slice), last.max(slice));
        for (predicate, data) in &program.predicates {
            let (Some(column), rows) = (self.columns[predicate], &program.facts[predicate].rows)
            else {
                continue;
            };
            let mut times =
                rows.iter().skip(column).step_by(data.arity).map(|time| time.as_small());
            let widen = |(low, high): (i32, i32), time: Option<i32>| {
                Some((low.min(time?), high.max(time?)))
            };
            let (low, high) = times.try_fold((i32::MAX, i32::MIN), widen).ok_or(Reason::Time)?;
            if low <= high {
                self.extents[predicate] = low.into()..i64::from(high) + 1;
                for time in [low, high] {
                    cover(i64::from(time) + self.delays[predicate]);
                }
            }
        }
        for (_, rule) in scope.varying_rules() {
            let (offsets, mut earliest) = (Offsets::of(rule), FOREVER);
            for atom in subject(rule).into_iter().chain(reads(rule)) {
                match self.moment_in(rule, atom, &offsets)? {
                    Moment::Fixed(slice) => cover(slice),
                    Moment::Moving(_, offset) if self.roles[atom.predicate] == Role::Dynamic => {
                        earliest = earliest.min(offset);
                    }
                    _ => {}
                }
            }
            if !rule.variables.is_empty()
                && let Placement::Each { within, anchor, .. } = self.place(rule, &offsets)?
                && !within.is_empty()
            {
                let ends = [within.start, within.end - 1].into_iter();
                ends.filter(|slice| slice.abs() < FOREVER / 2).for_each(&mut cover);
                longest_lag = (anchor - earliest).clamp(longest_lag, MOST_LAG);
            }
        }
        for atom in asked {
            if let Some(Moment::Fixed(slice)) = self.moment(atom, None) {
                cover(slice);
            }
        }
        self.slices = first..last + longest_lag + SLACK;
        if first <= last { Ok(()) } else { Err(Reason::Time.into()) }
    }

    fn settle_globals(&mut self, scope: &Scope<'_>, readers: &Readers) -> Result<(), Obstacle> {
        let (program, mut ready) = (scope.program, SecondaryMap::with_default(self.slices.start));
        for (_, rule) in scope.varying_rules() {
            let head = subject(rule).map(|atom| atom.predicate);
            let Some(head) = head.filter(|&head| self.roles[head] == Role::Global) else {
                continue;
            };
            let slice = match self.place(rule, &Offsets::of(rule))? {
                Placement::Once(slice) => slice,
                _ if self.random[head] => return Err(Obstacle::at(rule, Reason::Irregular)),
                _ => self.slices.end - 1,
            };
            ready[head] = slice.max(ready[head]);
        }
        let mut pending: Vec<_> =
            program.predicates.keys().filter(|&it| self.roles[it] == Role::Global).collect();
        pending.sort_by_key(|&global| ready[global]);
        while let Some(read) = pending.pop() {
            for &reader in &readers[read] {
                if ready[reader] < ready[read] {
                    ready[reader] = ready[read];
                    pending.push(reader);
                }
            }
        }
        self.ready = ready;
        Ok(())
    }

    /// The first slice in which the truth of an atom that does not move is known.
    pub fn known_from(&self, atom: &Atom) -> Option<i64> {
        Some(match (self.roles[atom.predicate], self.moment(atom, None)?) {
            (_, Moment::Fixed(slice)) => slice,
            (Role::Global, _) => self.ready[atom.predicate],
            _ => self.slices.start,
        })
    }

    pub fn place(&self, rule: &Rule, offsets: &Offsets) -> Result<Placement, Obstacle> {
        self.placement(rule, offsets).ok_or_else(|| Obstacle::at(rule, Reason::Irregular))
    }

    fn placement(&self, rule: &Rule, offsets: &Offsets) -> Option<Placement> {
        let head = subject(rule);
        let mut moving = None;
        let mut latest = self.slices.start;
        for atom in reads(rule) {
            match self.moment(atom, Some(offsets))? {
                Moment::Moving(time, offset) => {
                    let rank = (self.roles[atom.predicate] == Role::Dynamic, offset, time);
                    moving = moving.max(Some(rank));
                }
                _ => latest = latest.max(self.known_from(atom)?),
            }
        }
        let (time, anchor) = match (
            head.map_or(Some(Moment::Untimed), |it| self.moment(it, Some(offsets)))?,
            moving,
        ) {
            (Moment::Moving(time, anchor), _) | (Moment::Untimed, Some((_, anchor, time))) => {
                (time, anchor)
            }
            (Moment::Fixed(_), Some(_)) => return None,
            (Moment::Fixed(slice), None) => return Some(Placement::Once(slice)),
            (Moment::Untimed, None) => {
                // A selection is made with all of its weights at hand.
                let random = head.filter(|head| self.random[head.predicate]);
                return Some(Placement::Once(
                    random.map_or(latest, |it| latest.max(self.ready[it.predicate])),
                ));
            }
        };
        let times = self.times(rule, time, offsets)?;
        Some(Placement::Each { time, anchor, within: times.start + anchor..times.end + anchor })
    }

    /// Bounds on the variable `time` in a rule. `None` if nothing confines it to the chain.
    fn times(&self, rule: &Rule, time: Variable, offsets: &Offsets) -> Option<Range<i64>> {
        let mut times = -FOREVER..FOREVER;
        let mut follows_state = false;
        for literal in &rule.body {
            let bounds = match literal {
                Literal::Atom(Sign::Positive, atom) => {
                    let Moment::Moving(_, offset) = self.moment(atom, Some(offsets))? else {
                        continue;
                    };
                    let extent = &self.extents[atom.predicate];
                    follows_state |= self.roles[atom.predicate] == Role::Dynamic;
                    (self.roles[atom.predicate] == Role::Input)
                        .then(|| extent.start - offset..extent.end - offset)
                }
                _ => interval(literal, time, offsets),
            };
            if let Some(bounds) = bounds {
                times = times.start.max(bounds.start)..times.end.min(bounds.end);
            }
        }
        (follows_state || times.start.abs().max(times.end.abs()) < FOREVER / 2).then_some(times)
    }
}

type Readers = SecondaryMap<Predicate, Vec<Predicate>>;

/// The values of `time` for which a literal holds, if they are plainly an interval.
pub fn interval(literal: &Literal, time: Variable, offsets: &Offsets) -> Option<Range<i64>> {
    let offset = |term| offsets.solve(term).filter(|it| it.0 == time).map(|it| it.1);
    let (relation, bound) = match literal {
        Literal::Range(range) => {
            let offset = offset(&range.term)?;
            return Some(integer(&range.low)? - offset..integer(&range.high)? + 1 - offset);
        }
        Literal::Compare(left, relation, right) => match (offset(left), offset(right)) {
            (Some(a), Some(b)) => {
                return Some(if relation.accepts(a.cmp(&b)) { -FOREVER..FOREVER } else { 0..0 });
            }
            (Some(offset), None) => (*relation, integer(right)? - offset),
            (None, offset) => (relation.mirrored(), integer(left)? - offset?),
        },
        _ => return None,
    };
    Some(match relation {
        Relation::Equal => bound..bound + 1,
        Relation::Less => -FOREVER..bound,
        Relation::LessOrEqual => -FOREVER..bound + 1,
        Relation::Greater => bound + 1..FOREVER,
        Relation::GreaterOrEqual => bound..FOREVER,
        Relation::Unequal => return None,
    })
}
