//! Carries an answer over to the terms that share variables with its goal.
//!
//! An answer is an instance of the goal, so matching does what unification would, and needs no
//! renaming. A large part of the goal is taken apart only as far as some term asks about its parts.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use worldsum_ir::Symbol;

use super::numbering::{ByVariable, Numbering};
use super::rewriting::{Image, Substitution};
use super::tables::Variant;
use super::terms::{Scope, Spread, Terms};

/// At most so many large parts wait to be taken apart.
const MOST_UNOPENED: usize = 16;

/// Gives the variables of `goal` their values from `answer` in all the targets. The result is a number
/// above those of all the local variables that the targets are left with.
pub fn instantiate<'t>(
    terms: &mut Terms,
    goal: Symbol,
    answer: Variant,
    targets: impl IntoIterator<Item = &'t mut Symbol>,
) -> u32 {
    let (values, large, unopened) = Default::default();
    let mut matching =
        Matching { values, large, unopened, others: Numbering::starting_at(answer.locals) };
    matching.add(terms, smallvec![(goal, answer.atom)]);
    terms.substitute(targets, Scope::Local, &mut matching);
    matching.others.next
}

struct Matching {
    values: ByVariable<Symbol>,
    /// The instance of each large part of the goal that has been met.
    large: FxHashMap<Symbol, Symbol>,
    /// Those of them whose variables are not all among the values.
    unopened: Vec<(Symbol, Spread)>,
    /// For the variables that the goal does not have.
    others: Numbering,
}

type Pairs = SmallVec<[(Symbol, Symbol); 8]>;

fn argument_pairs(terms: &Terms, part: Symbol, instance: Symbol) -> Pairs {
    let pairs = terms.arguments(part).iter().zip(terms.arguments(instance));
    pairs.map(|(&part, &instance)| (part, instance)).rev().collect()
}

impl Matching {
    /// Notes some parts of the goal, each with its instance.
    fn add(&mut self, terms: &mut Terms, mut pending: Pairs) {
        while let Some((part, instance)) = pending.pop() {
            let Some(spread) = terms.spread(part) else { continue };
            terms.count_visit();
            let is_large = terms.is_large(part);
            if terms.as_variable(part).is_some() {
                self.values.set(spread.low, self.values.get(spread.low).unwrap_or(instance));
            } else if is_large && self.large.insert(part, instance).is_some() {
                continue;
            } else if is_large && self.unopened.len() < MOST_UNOPENED {
                self.unopened.push((part, spread));
            } else {
                pending.extend(argument_pairs(terms, part, instance));
            }
        }
    }

    fn unopened_among(&self, low: u32, high: u32) -> impl Iterator<Item = (usize, Symbol)> {
        let all = self.unopened.iter().enumerate();
        all.filter(move |(_, (_, spread))| spread.low <= high && low <= spread.high)
            .map(|(place, &(part, _))| (place, part))
    }

    /// Takes apart one part that may have some of the variables and is larger than `size`, if any is.
    fn open(&mut self, terms: &mut Terms, low: u32, high: u32, size: u32) -> bool {
        let found = self.unopened_among(low, high).find(|&(_, part)| terms.open_size(part) > size);
        let Some((place, part)) = found else { return false };
        self.unopened.swap_remove(place);
        self.add(terms, argument_pairs(terms, part, self.large[&part]));
        true
    }
}

impl Substitution for Matching {
    const IS_FROM_THE_RIGHT: bool = true;

    fn of_variable(&mut self, terms: &mut Terms, number: u32) -> Image {
        while self.values.get(number).is_none() && self.open(terms, number, number, 0) {}
        Image::Final(self.values.get(number).unwrap_or_else(|| self.others.variable(terms, number)))
    }

    fn of_large(&mut self, terms: &mut Terms, term: Symbol) -> Option<Symbol> {
        let spread @ Spread { low, high, .. } = terms.spread(term)?;
        let size = terms.open_size(term);
        while !self.large.contains_key(&term) && self.open(terms, low, high, size) {}
        if let Some(&instance) = self.large.get(&term) {
            return Some(instance);
        }
        if let Some(value) = self.values.get(low).filter(|_| low == high) {
            let (_, number) = terms.as_variable(value)?;
            return Some(terms.shifted(term, number.wrapping_sub(low)));
        }
        let is_apart =
            !self.values.has_any(spread) && self.unopened_among(low, high).next().is_none();
        is_apart.then(|| self.others.whole(terms, term, spread)).flatten()
    }
}
