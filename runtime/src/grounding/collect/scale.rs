//! The values that an aggregate can take in one group, as a stretch of integers called *levels*.
//!
//! For a count or a sum the level is the value. For a minimum or a maximum it is the rank of the
//! value: 0 for what the certain tuples give, and more for each value that beats the one before.
//! Either way a higher level is reached when a weighted sum of tuples meets a bound.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};
use worldsum_ir::{AggregateFunction, Budget, Relation, Symbol, Symbols, limits};

use super::tuples::Tuples;
use crate::grounding::faults::Reason;

/// Stretches of levels from the first to the last, in rising order.
pub(super) type Stretches = SmallVec<[(i128, i128); 2]>;

/// The weight that a tuple with this first term has in a count or a sum, or else that term.
#[inline]
pub(super) fn weight(
    function: AggregateFunction,
    first: Option<Symbol>,
    symbols: &Symbols,
) -> Result<i128, Symbol> {
    let integer = || first.map_or(Ok(0), |term| symbols.as_integer(term).ok_or(term));
    Ok(match function {
        AggregateFunction::Sum => integer()?.into(),
        AggregateFunction::SumPositive => integer()?.max(0).into(),
        _ => 1,
    })
}

pub(super) fn is_extremum(function: AggregateFunction) -> bool {
    matches!(function, AggregateFunction::Min | AggregateFunction::Max)
}

/// The integers from `low` to `high` that meet all bounds.
#[inline]
pub(super) fn integers_within(
    low: i128,
    high: i128,
    bounds: impl Iterator<Item = (Relation, Symbol)>,
    symbols: &Symbols,
) -> Stretches {
    let (mut low, mut high, mut holes) = (low, high, SmallVec::<[i128; 2]>::new());
    for (relation, bound) in bounds {
        match (relation, symbols.as_integer(bound).map(i128::from)) {
            (Relation::Equal, Some(bound)) => (low, high) = (low.max(bound), high.min(bound)),
            (Relation::Unequal, Some(bound)) => holes.push(bound),
            (Relation::Less, Some(bound)) => high = high.min(bound - 1),
            (Relation::LessOrEqual, Some(bound)) => high = high.min(bound),
            (Relation::Greater, Some(bound)) => low = low.max(bound + 1),
            (Relation::GreaterOrEqual, Some(bound)) => low = low.max(bound),
            (_, None) if bound == Symbol::INFIMUM && relation.accepts(Ordering::Greater) => {}
            (_, None) if bound != Symbol::INFIMUM && relation.accepts(Ordering::Less) => {}
            (_, None) => return Stretches::new(),
        }
    }
    holes.sort_unstable();
    let mut stretches = Stretches::new();
    for end in holes.into_iter().filter(|&hole| hole <= high).chain([high + 1]) {
        if low < end {
            stretches.push((low, end - 1));
        }
        low = low.max(end + 1);
    }
    stretches
}

pub(super) struct Scale {
    /// The uncertain tuples that can change the level, each with its weight or its rank.
    items: Vec<(u32, i128)>,
    /// The level if none of them is in the set.
    base: i128,
    pub low: i128,
    pub high: i128,
    /// For a minimum or a maximum, the value at each level.
    ranked: Option<Vec<Symbol>>,
}

impl Scale {
    pub fn new(
        function: AggregateFunction,
        tuples: &Tuples,
        group: u32,
        symbols: &Symbols,
    ) -> Self {
        if is_extremum(function) {
            return Self::of_extremum(function, tuples, group, symbols);
        }
        let mut scale = Self { items: Vec::new(), base: 0, low: 0, high: 0, ranked: None };
        for tuple in tuples.of_group(group) {
            match weight(function, tuples.term(tuple, 0), symbols).unwrap_or(0) {
                weight if tuples.is_certain(tuple) => scale.base += weight,
                0 => {}
                weight => {
                    *if weight < 0 { &mut scale.low } else { &mut scale.high } += weight;
                    scale.items.push((tuple, weight));
                }
            }
        }
        scale.items.reverse();
        (scale.low, scale.high) = (scale.low + scale.base, scale.high + scale.base);
        scale
    }

    fn of_extremum(
        function: AggregateFunction,
        tuples: &Tuples,
        group: u32,
        symbols: &Symbols,
    ) -> Self {
        let is_max = function == AggregateFunction::Max;
        let strength = |a: &Symbol, b: &Symbol| {
            if is_max { symbols.compare(*a, *b) } else { symbols.compare(*b, *a) }
        };
        let valued = || tuples.of_group(group).filter_map(|t| Some((t, tuples.term(t, 0)?)));
        let certain =
            valued().filter(|&(tuple, _)| tuples.is_certain(tuple)).map(|(_, value)| value);
        let empty = if is_max { Symbol::INFIMUM } else { Symbol::SUPREMUM };
        let mut ranked = vec![certain.max_by(strength).unwrap_or(empty)];
        let mut stronger: Vec<_> =
            valued().filter(|(_, v)| strength(v, &ranked[0]).is_gt()).collect();
        stronger.sort_by(|a, b| strength(&a.1, &b.1));
        let mut items = Vec::new();
        for (tuple, value) in stronger {
            if ranked.last() != Some(&value) {
                ranked.push(value);
            }
            items.push((tuple, ranked.len() as i128 - 1));
        }
        Self { items, base: 0, low: 0, high: ranked.len() as i128 - 1, ranked: Some(ranked) }
    }

    /// The levels at which the value meets all bounds.
    pub fn within(
        &self,
        bounds: impl Iterator<Item = (Relation, Symbol)> + Clone,
        symbols: &Symbols,
    ) -> Stretches {
        let Some(ranked) = &self.ranked else {
            return integers_within(self.low, self.high, bounds, symbols);
        };
        let mut stretches: Stretches = smallvec![];
        for (level, &value) in (0..).zip(ranked) {
            if bounds
                .clone()
                .all(|(relation, bound)| relation.accepts(symbols.compare(value, bound)))
            {
                match stretches.last_mut() {
                    Some((_, last)) if *last + 1 == level => *last = level,
                    _ => stretches.push((level, level)),
                }
            }
        }
        stretches
    }

    /// The weighted tuples and the bound that their sum meets exactly from this level on.
    pub fn reaching(&self, level: i128) -> (Vec<(u32, i128)>, i128) {
        if self.ranked.is_none() {
            return (self.items.clone(), level - self.base);
        }
        let strong = self.items.iter().filter(|&&(_, rank)| rank >= level);
        (strong.map(|&(tuple, _)| (tuple, 1)).collect(), 1)
    }

    /// The value for each subset of the uncertain tuples, each once.
    pub fn values(&self, symbols: &mut Symbols, budget: &Budget) -> Result<Vec<Symbol>, Reason> {
        if let Some(ranked) = &self.ranked {
            return Ok(ranked.clone());
        }
        let mut sums = vec![self.base];
        if self.items.iter().all(|&(_, weight)| weight.abs() == 1) {
            sums = (self.low..=self.high).collect();
        } else {
            for &(_, weight) in &self.items {
                let count = sums.len();
                sums.extend_from_within(..);
                sums[count..].iter_mut().for_each(|sum| *sum += weight);
                sums.sort();
                sums.dedup();
                if budget.is_interrupted() {
                    return Err(Reason::Interrupted);
                } else if sums.len() > limits::GROUND_ATOMS {
                    return Err(Reason::TooManyAtoms);
                }
            }
        }
        let symbol =
            |sum: i128| Ok(symbols.integer(sum.try_into().map_err(|_| Reason::SumTooLarge)?));
        sums.into_iter().map(symbol).collect()
    }
}
