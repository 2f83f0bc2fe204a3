//! Numbers local variables as they are met, so that variants come out equal.
//!
//! A small term is read from the left, and a large one from the right. The tail of a long list then
//! has the numbers that it would have alone, but for an offset. So it is shifted in one piece, and a
//! recursion along the list does not pay for all of it at each step.

use std::collections::BTreeMap;

use smallvec::SmallVec;
use worldsum_ir::Symbol;

use super::terms::{Scope, Spread, Terms};

/// The variables below this number have a slot each.
const NEAR: u32 = 64;

/// What some local variables have, by their numbers.
pub(super) struct ByVariable<T> {
    near: SmallVec<[Option<T>; 8]>,
    far: BTreeMap<u32, T>,
}

impl<T> Default for ByVariable<T> {
    fn default() -> Self {
        Self { near: SmallVec::new(), far: BTreeMap::new() }
    }
}

impl<T: Copy> ByVariable<T> {
    #[inline]
    pub fn get(&self, number: u32) -> Option<T> {
        match number < NEAR {
            true => self.near.get(number as usize).copied().flatten(),
            false => self.far.get(&number).copied(),
        }
    }

    #[inline]
    pub fn set(&mut self, number: u32, value: T) {
        if number >= NEAR {
            self.far.insert(number, value);
            return;
        }
        while self.near.len() <= number as usize {
            self.near.push(None);
        }
        self.near[number as usize] = Some(value);
    }

    pub fn has_any(&self, Spread { low, high, .. }: Spread) -> bool {
        let mut near = self.near.iter().take(high as usize + 1).skip(low as usize);
        near.any(Option::is_some) || self.far.range(low..=high).next().is_some()
    }
}

/// Variables that have been numbered together.
#[derive(Clone, Copy)]
struct Run {
    high: u32,
    offset: u32,
}

pub(super) struct Numbering {
    /// The next number to give.
    pub next: u32,
    singles: ByVariable<u32>,
    /// By their lowest variables.
    runs: BTreeMap<u32, Run>,
}

impl Numbering {
    pub fn starting_at(next: u32) -> Self {
        Self { next, singles: ByVariable::default(), runs: BTreeMap::new() }
    }

    /// The last run that has one of the variables, with its lowest one.
    fn run_among(&self, low: u32, high: u32) -> Option<(u32, Run)> {
        let (&first, &run) = self.runs.range(..=high).next_back()?;
        (run.high >= low).then_some((first, run))
    }

    /// The new number of a variable.
    #[inline]
    pub fn number(&mut self, old: u32) -> u32 {
        let in_run = || self.run_among(old, old).map(|(_, run)| old.wrapping_add(run.offset));
        self.singles.get(old).or_else(in_run).unwrap_or_else(|| {
            self.singles.set(old, self.next);
            self.next += 1;
            self.next - 1
        })
    }

    pub fn variable(&mut self, terms: &mut Terms, old: u32) -> Symbol {
        terms.variable(Scope::Local, self.number(old))
    }

    /// The term with new numbers, if they all differ from the old ones by the same offset.
    pub fn whole(&mut self, terms: &mut Terms, term: Symbol, spread: Spread) -> Option<Symbol> {
        let Spread { low, high, is_run } = spread;
        let offset = match self.run_among(low, high) {
            _ if low == high => self.number(low).wrapping_sub(low),
            Some((first, run)) if first <= low && high <= run.high => run.offset,
            None if is_run && !self.singles.has_any(spread) => {
                let offset = self.next.wrapping_sub(low);
                self.runs.insert(low, Run { high, offset });
                self.next += high - low + 1;
                offset
            }
            _ => return None,
        };
        Some(terms.shifted(term, offset))
    }
}
