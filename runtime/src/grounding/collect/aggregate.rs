//! Decides in which groups an aggregate can hold, and with which values.

use worldsum_ir::ground::{GroundAtom, GroundLiteral};
use worldsum_ir::{Aggregate, Budget, Relation, Sign, Symbol, Symbols};

use super::scale::{Scale, integers_within, is_extremum, weight};
use super::threshold::Translation;
use super::{Collector, Instance, Kind};
use crate::grounding::faults::Reason;
use crate::grounding::store::{Store, Truth};

impl Collector<'_> {
    /// Adds a tuple under a condition, or gives its weight if that should be an integer and is not.
    pub(super) fn add_tuple(
        &mut self,
        aggregate: &Aggregate,
        symbols: &Symbols,
        group: u32,
        terms: &[Symbol],
        condition: &[GroundLiteral],
    ) -> Result<(), Symbol> {
        let weight = weight(aggregate.function, terms.first().copied(), symbols)?;
        let change = self.tuples.add(group, terms, condition);
        if self.is_recursive && (change.is_new || change.became_certain) {
            let summary = self.change(group);
            if change.is_new {
                summary.low += weight.min(0);
                summary.high += weight.max(0);
            }
            if change.became_certain {
                summary.low += weight.max(0);
                summary.high += weight.min(0);
            }
        }
        Ok(())
    }

    #[inline]
    fn bounds_of(
        &self,
        aggregate: &Aggregate,
        group: u32,
    ) -> impl Iterator<Item = (Relation, Symbol)> + Clone {
        let values = &self.bounds[group as usize * aggregate.bounds.len()..];
        aggregate.bounds.iter().map(|bound| bound.relation).zip(values.iter().copied())
    }

    #[inline]
    pub(super) fn admit_if_possible(
        &mut self,
        aggregate: &Aggregate,
        group: u32,
        store: &mut Store,
        symbols: &Symbols,
    ) {
        let bounds = self.bounds_of(aggregate, group);
        let (stretches, all) = if self.is_recursive && !is_extremum(aggregate.function) {
            let summary = self.summary(group);
            (
                integers_within(summary.low, summary.high, bounds, symbols),
                (summary.low, summary.high),
            )
        } else {
            let scale = Scale::new(aggregate.function, &self.tuples, group, symbols);
            (scale.within(bounds, symbols), (scale.low, scale.high))
        };
        let decided = match stretches[..] {
            [] => Some(Truth::False),
            [only] if only == all => Some(Truth::True),
            _ => None,
        };
        // While tuples may still come, only a monotone aggregate can be known to hold. One under
        // `not` is judged in the finished model, so it cannot be known to fail either.
        let truth = match decided {
            _ if !self.is_recursive => decided.map(|truth| truth.signed(aggregate.sign)),
            Some(Truth::True) if self.is_monotone => decided,
            Some(Truth::False) if aggregate.sign == Sign::Positive => decided,
            _ => None,
        };
        if truth != Some(Truth::False) {
            self.admit(store, group, None, truth);
        }
    }

    pub(super) fn admit_values(
        &mut self,
        aggregate: &Aggregate,
        group: u32,
        store: &mut Store,
        symbols: &mut Symbols,
        budget: &Budget,
    ) -> Result<(), Reason> {
        let scale = Scale::new(aggregate.function, &self.tuples, group, symbols);
        let truth = (scale.low == scale.high && !self.is_recursive).then_some(Truth::True);
        for value in scale.values(symbols, budget)? {
            self.admit(store, group, Some(value), truth);
        }
        Ok(())
    }

    pub(super) fn translate_aggregate(
        &mut self,
        aggregate: &Aggregate,
        Instance { group, value, .. }: Instance,
        promised: Option<GroundAtom>,
        store: &mut Store,
        symbols: &Symbols,
    ) -> Result<Truth, Reason> {
        let scale = Scale::new(aggregate.function, &self.tuples, group, symbols);
        let stretches = match self.kind {
            Kind::Aggregate { assigns: true, .. } => {
                scale.within([(Relation::Equal, value)].into_iter(), symbols)
            }
            _ => scale.within(self.bounds_of(aggregate, group), symbols),
        };
        let supporting = promised.filter(|_| aggregate.sign == Sign::Positive);
        Translation::new(&mut self.tuples, store, self.rule, supporting)
            .any_stretch(&scale, &stretches, promised)
    }
}
