//! Splits what is left of a component, after a decision, into components that share no variable.
//!
//! Items are gone through against the causal order. So a rule or a table whose variable nothing
//! reads any more is known to be barren, as in slicing, and is dropped with all that only it read.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::formula::{Formula, Kind, Rule, Table};
use super::propagation::Propagator;
use crate::inference::network::Var;

/// What tells apart the things that a fingerprint is made of.
#[derive(Clone, Copy)]
enum Feature {
    Item,
    Var,
    Value,
}

#[derive(Clone)]
pub struct Component {
    /// Its place in [`Splitter::items`].
    pub items: Range<usize>,
    /// Equal for components with the same items, variables and open values, wherever they occur.
    /// It is wide enough that no others share one.
    pub fingerprint: u128,
}

/// What a split finds beside components.
pub enum Finding {
    /// A table has come down to one entry.
    Weight { table: u32, entry: usize },
    /// The variable of a mark has the value in this place.
    Marked { mark: u32, place: u32 },
}

#[derive(Clone, Copy, Default)]
struct Tie {
    /// The split in which an item last read the variable. The rest is stale unless that is this one.
    split: u64,
    leader: u32,
    component: u32,
}

/// An item that stays.
struct Live {
    item: u32,
    /// One of its open variables.
    anchor: u32,
    /// What its open variables do not tell of its state.
    state: u32,
}

pub struct Splitter {
    /// The items of each component on the way to the current one, and of those that wait.
    pub items: Vec<u32>,
    /// The components that wait, the next one last.
    pub waiting: Vec<Component>,
    ties: Vec<Tie>,
    split: u64,
    live: Vec<Live>,
    vars: Vec<u32>,
}

#[inline]
fn fingerprint(feature: Feature, number: u32, state: u32) -> u128 {
    let fold = |left: u64, right: u64| {
        let product = u128::from(left) * u128::from(right);
        product as u64 ^ (product >> 64) as u64
    };
    let word = u64::from(number) << 34 | (feature as u64) << 32 | u64::from(state);
    let high =
        fold(fold(word ^ 0x243F_6A88_85A3_08D3, 0x9E37_79B9_7F4A_7C15), 0xBF58_476D_1CE4_E5B9);
    let low =
        fold(fold(word ^ 0x1319_8A2E_0370_7344, 0x94D0_49BB_1331_11EB), 0xD6E8_FEB8_6659_FD93);
    u128::from(high) << 64 | u128::from(low)
}

impl Splitter {
    /// It starts with every item, against the causal order.
    pub fn new(formula: &Formula<'_>) -> Self {
        Self {
            items: (0..formula.items.len() as u32).rev().collect(),
            waiting: Vec::new(),
            ties: vec![Tie::default(); formula.network.vars.len()],
            split: 0,
            live: Vec::new(),
            vars: Vec::new(),
        }
    }

    /// Adds the components of some items to those that wait, so that the smallest comes first.
    pub fn split(
        &mut self,
        formula: &Formula<'_>,
        propagator: &Propagator,
        items: Range<usize>,
        found: &mut dyn FnMut(Finding),
    ) {
        self.split += 1;
        self.live.clear();
        self.vars.clear();
        // The head of the last rule, whether it is unread, and the variable that ties its bodies.
        let (mut head, mut dropped, mut support) = (None, false, None);
        for place in items.clone() {
            let number = self.items[place];
            let item = &formula.items[number as usize];
            let conditions = formula.conditions(item);
            if conditions.iter().any(|condition| propagator.holds(!condition.literal)) {
                continue;
            }
            let (mut anchor, mut state, mut supports) = (None, 0, false);
            match item.kind {
                Kind::Constraint => {}
                Kind::Rule(rule) if propagator.holds(!rule.head) => {}
                Kind::Rule(rule) => {
                    if head.replace((rule.var, rule.value)) != Some((rule.var, rule.value)) {
                        dropped = self.is_needless(rule, formula, propagator, place..items.end);
                        support = None;
                    }
                    if dropped {
                        continue;
                    }
                    (anchor, state, supports) = (support, 1, true);
                }
                Kind::Table(table) => {
                    let layout = &formula.tables[table as usize];
                    if let Some(entry) = self.barren_entry(layout, formula, propagator) {
                        found(Finding::Weight { table, entry });
                        continue;
                    }
                    state = formula.offset(layout, propagator) as u32;
                }
                Kind::Mark(mark) => {
                    if let Some(place) = formula.settled(formula.marks[mark as usize], propagator) {
                        found(Finding::Marked { mark, place: place as u32 });
                    }
                }
            }
            formula.each_open(item, propagator, |var| anchor = Some(self.tie(var, anchor)));
            support = if supports { anchor } else { support };
            match (anchor, item.kind) {
                (Some(anchor), _) => self.live.push(Live { item: number, anchor, state }),
                (None, Kind::Table(table)) => {
                    found(Finding::Weight { table, entry: state as usize })
                }
                (None, _) => {}
            }
        }
        self.gather(formula, propagator);
    }

    fn is_read(&self, var: Var) -> bool {
        self.ties[var.index()].split == self.split
    }

    /// Whether the rules for a head can be dropped: one has fired, or they are barren. The first of
    /// the items is this rule.
    fn is_needless(
        &self,
        rule: Rule,
        formula: &Formula<'_>,
        propagator: &Propagator,
        items: Range<usize>,
    ) -> bool {
        if !propagator.holds(rule.head) {
            return !self.is_read(rule.var) && !propagator.holds(!rule.neutral);
        }
        let mut same_head =
            self.items[items].iter().map_while(|&item| match formula.items[item as usize].kind {
                Kind::Rule(other) if (other.var, other.value) == (rule.var, rule.value) => {
                    Some(formula.conditions(&formula.items[item as usize]))
                }
                _ => None,
            });
        same_head.any(|body| body.iter().all(|condition| propagator.holds(condition.literal)))
    }

    fn barren_entry(
        &self,
        table: &Table,
        formula: &Formula<'_>,
        propagator: &Propagator,
    ) -> Option<usize> {
        let is_free = |&var: &Var| {
            !self.is_read(var) && !formula.values[var].iter().any(|&it| propagator.holds(!it))
        };
        table.whole.filter(|_| table.scope[table.inputs..].iter().all(is_free))
    }

    /// Notes that a variable is read, and joins its set to that of a leader. Returns their leader.
    #[inline]
    fn tie(&mut self, var: Var, leader: Option<u32>) -> u32 {
        if !self.is_read(var) {
            let leader = leader.unwrap_or(var.as_u32());
            self.ties[var.index()] = Tie { split: self.split, leader, component: u32::MAX };
            self.vars.push(var.as_u32());
            return leader;
        }
        let own = self.leader(var.as_u32());
        if let Some(leader) = leader {
            let other = self.leader(leader);
            self.ties[other as usize].leader = own;
        }
        own
    }

    #[inline]
    fn leader(&mut self, mut var: u32) -> u32 {
        loop {
            let above = self.ties[var as usize].leader;
            let next = self.ties[above as usize].leader;
            if next == above {
                return above;
            }
            self.ties[var as usize].leader = next;
            var = next;
        }
    }

    /// Sorts the live items into components, keeping their order.
    fn gather(&mut self, formula: &Formula<'_>, propagator: &Propagator) {
        let first = self.waiting.len();
        for place in 0..self.vars.len() {
            let var = self.vars[place];
            let leader = self.leader(var) as usize;
            if self.ties[leader].component == u32::MAX {
                self.ties[leader].component = self.waiting.len() as u32;
                self.waiting.push(Component { items: 0..0, fingerprint: 0 });
            }
            self.ties[var as usize].component = self.ties[leader].component;
            let sum = &mut self.waiting[self.ties[leader].component as usize].fingerprint;
            *sum = sum.wrapping_add(fingerprint(Feature::Var, var, 0));
            if formula.values[Var::from_u32(var)].len() > 2 {
                for place in formula.open_places(Var::from_u32(var), propagator) {
                    *sum = sum.wrapping_add(fingerprint(Feature::Value, var, place as u32));
                }
            }
        }
        for &Live { item, anchor, state } in &self.live {
            let Component { items, fingerprint: sum } =
                &mut self.waiting[self.ties[anchor as usize].component as usize];
            *sum = sum.wrapping_add(fingerprint(Feature::Item, item, state));
            items.end += 1;
        }
        let mut start = self.items.len();
        for component in &mut self.waiting[first..] {
            let count = component.items.end;
            component.items = start..start;
            start += count;
        }
        self.items.resize(start, 0);
        for live in &self.live {
            let items = &mut self.waiting[self.ties[live.anchor as usize].component as usize].items;
            self.items[items.end] = live.item;
            items.end += 1;
        }
        self.waiting[first..].sort_by_key(|component| std::cmp::Reverse(component.items.len()));
    }
}
