//! Translates an aggregate to threshold rules, which are monotone.
//!
//! A tuple that counts against a bound is replaced by its complement. Where that tuple depends on
//! the aggregate itself and the aggregate is not convex, `not` would lose Ferraris's semantics, and
//! the complement is built by saturation instead (Alviano, Faber and Gebser, *Rewriting recursive
//! aggregates in answer set programming: back to monotonicity*).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral};
use worldsum_ir::{RuleId, Sign};

use super::scale::{Scale, Stretches};
use super::tuples::Tuples;
use crate::grounding::faults::Reason;
use crate::grounding::store::{Store, Truth};

pub(super) struct Translation<'t> {
    tuples: &'t mut Tuples,
    store: &'t mut Store,
    origin: RuleId,
    /// The atom of a recursive aggregate that gives support, as one under `not` does not.
    supporting: Option<GroundAtom>,
    /// For an atom, the one that stands for its being false in a smaller model.
    absences: FxHashMap<GroundAtom, GroundAtom>,
}

impl<'t> Translation<'t> {
    pub fn new(
        tuples: &'t mut Tuples,
        store: &'t mut Store,
        origin: RuleId,
        supporting: Option<GroundAtom>,
    ) -> Self {
        Self { tuples, store, origin, supporting, absences: FxHashMap::default() }
    }

    /// Whether the level lies in one of the stretches. The rules derive `promised` if it is given.
    pub fn any_stretch(
        mut self,
        scale: &Scale,
        stretches: &Stretches,
        promised: Option<GroundAtom>,
    ) -> Result<Truth, Reason> {
        let mut atom = promised;
        for &(first, last) in stretches {
            let (mut lower, mut upper, is_alone) = (Truth::True, Truth::True, stretches.len() == 1);
            if first > scale.low {
                let (items, bound) = scale.reaching(first);
                lower = self.at_least(items, bound, is_alone)?;
            }
            if last < scale.high {
                let (mut items, bound) = scale.reaching(last + 1);
                items.iter_mut().for_each(|(_, weight)| *weight = -*weight);
                upper = self.at_least(items, 1 - bound, is_alone)?;
            }
            match (atom, lower, upper) {
                (None, Truth::True, only) | (None, only, Truth::True) if is_alone => {
                    return Ok(only);
                }
                _ => {
                    let head = *atom.get_or_insert_with(|| self.store.auxiliary_atom());
                    self.store.add_implication(GroundHead::Atom(head), [lower, upper], self.origin);
                }
            }
        }
        Ok(atom.map_or(Truth::False, Truth::of))
    }

    fn is_recursive(&self, tuple: u32) -> bool {
        self.tuples.conditions(tuple).flatten().any(|&literal| self.store.is_recursive(literal))
    }

    /// Whether the weights of the tuples in the set add up to the bound.
    fn at_least(
        &mut self,
        mut items: Vec<(u32, i128)>,
        mut bound: i128,
        is_alone: bool,
    ) -> Result<Truth, Reason> {
        let recursive_with = |sign: i128| {
            items.iter().any(|&(tuple, weight)| weight.signum() == sign && self.is_recursive(tuple))
        };
        let saturated =
            self.supporting.filter(|_| recursive_with(-1) && (!is_alone || recursive_with(1)));
        let is_upper_bound = saturated.is_none() && items.iter().all(|&(_, weight)| weight < 0);
        if is_upper_bound {
            items.iter_mut().for_each(|(_, weight)| *weight = -*weight);
            bound = 1 - bound;
        }
        let mut weighted = Vec::with_capacity(items.len());
        for (tuple, weight) in items {
            let truth = match saturated {
                _ if weight > 0 => self.tuples.truth(tuple, self.store, self.origin),
                Some(aggregate) if self.is_recursive(tuple) => self.tuple_absence(tuple, aggregate),
                _ => self.tuples.truth(tuple, self.store, self.origin).negated(),
            };
            bound -= weight.min(0);
            match truth {
                Truth::Open(literal) => weighted.push((literal, weight.abs())),
                Truth::True => bound -= weight.abs(),
                Truth::False => {}
            }
        }
        let truth = self.threshold(weighted, bound)?;
        Ok(if is_upper_bound { truth.negated() } else { truth })
    }

    fn threshold(
        &mut self,
        mut weighted: Vec<(GroundLiteral, i128)>,
        bound: i128,
    ) -> Result<Truth, Reason> {
        weighted.sort_unstable();
        weighted.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        if bound <= 0 {
            return Ok(Truth::True);
        } else if weighted.iter().map(|&(_, weight)| weight).sum::<i128>() < bound {
            return Ok(Truth::False);
        } else if let [(literal, _)] = weighted[..] {
            return Ok(Truth::Open(literal));
        }
        let limit = bound;
        let bound = i64::try_from(bound).map_err(|_| Reason::SumTooLarge)?;
        let (body, weights): (Vec<_>, Vec<_>) = weighted
            .into_iter()
            .map(|(literal, weight)| (literal, weight.min(limit) as i64))
            .unzip();
        let atom = self.store.auxiliary_atom();
        self.store.push_rule(
            GroundHead::Threshold { atom, bound, weights: &weights },
            &body,
            self.origin,
        );
        Ok(Truth::of(atom))
    }

    /// Holds where each condition of the tuple has a false literal, and wherever the aggregate holds.
    fn tuple_absence(&mut self, tuple: u32, aggregate: GroundAtom) -> Truth {
        let conditions: Vec<Vec<_>> = self.tuples.conditions(tuple).map(<[_]>::to_vec).collect();
        let mut failures = SmallVec::<[Truth; 2]>::new();
        for condition in conditions {
            let absences: Vec<_> = condition.iter().map(|&l| self.absence(l, aggregate)).collect();
            failures.push(self.store.any_of(&absences, self.origin));
        }
        self.store.all_of(&failures, None, self.origin)
    }

    fn absence(&mut self, literal: GroundLiteral, aggregate: GroundAtom) -> Truth {
        if !self.store.is_recursive(literal) {
            return Truth::Open(literal.negated());
        }
        Truth::of(*self.absences.entry(literal.atom()).or_insert_with(|| {
            self.store.implication(&[literal], Truth::of(aggregate), self.origin)
        }))
    }
}

impl Store {
    /// Whether the literal needs support from what the current stage derives.
    pub(super) fn is_recursive(&self, literal: GroundLiteral) -> bool {
        literal.sign() == Sign::Positive && !self.is_complete(self.atoms.predicate(literal.atom()))
    }

    /// A conjunction as one literal, which is the atom `promised` if that is given.
    pub(super) fn all_of(
        &mut self,
        parts: &[Truth],
        promised: Option<GroundAtom>,
        origin: RuleId,
    ) -> Truth {
        match (parts, promised) {
            ([], None) => Truth::True,
            (&[only], None) => only,
            _ => {
                let atom = promised.unwrap_or_else(|| self.auxiliary_atom());
                self.add_implication(GroundHead::Atom(atom), parts.iter().copied(), origin);
                Truth::of(atom)
            }
        }
    }

    fn any_of(&mut self, parts: &[Truth], origin: RuleId) -> Truth {
        if let &[only] = parts {
            return only;
        }
        let atom = self.auxiliary_atom();
        parts.iter().for_each(|&part| self.add_implication(GroundHead::Atom(atom), [part], origin));
        Truth::of(atom)
    }

    /// A new atom that follows from `condition -> consequence` in the logic of here-and-there.
    pub(super) fn implication(
        &mut self,
        condition: &[GroundLiteral],
        consequence: Truth,
        origin: RuleId,
    ) -> GroundAtom {
        let atom = self.auxiliary_atom();
        self.add_implication(GroundHead::Atom(atom), [consequence], origin);
        let needs_support = matches!(consequence, Truth::Open(l) if l.sign() == Sign::Positive);
        for &literal in condition {
            self.add_implication(GroundHead::Atom(atom), [Truth::Open(literal.negated())], origin);
            if needs_support && self.is_recursive(literal) {
                let either = GroundHead::Disjunction(&[literal.atom(), atom]);
                self.add_implication(either, [consequence.signed(Sign::NotNot)], origin);
            }
        }
        atom
    }
}
