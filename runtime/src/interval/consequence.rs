//! The consequence function of a clause (Definition 31 of the paper), of a composition and of a
//! decomposition.
//!
//! A clause stands for all values of its annotation variables that satisfy its body. Each body
//! bound is linear in one variable, so those values form a box, and each head bound is monotone
//! in each variable, so it is tightest at a corner of the box.

use std::collections::BTreeMap;

use worldsum_ir::interval::{
    Connective, Ends, HeadBound, Interval, Intervals, Linear, Operator, Side, Strategy, Trend,
};
use worldsum_ir::{Fraction, Variable};

use super::assembler::Assembler;
use super::clause::{Clause, Test};
use crate::kernel::interval::{Consequence, Operation, Register};

/// What the body cells of an instance are.
#[derive(Clone, Copy)]
pub enum Slots<'a> {
    /// One for each test.
    Formulas,
    /// Each atom of each test is in the slot given here, and the consequence composes them.
    Atoms(&'a [u32]),
}

/// For a query, the result is the interval asked for, or else [1, 1] if it holds.
pub fn of_clause(clause: &Clause<'_>, intervals: &Intervals, slots: Slots<'_>) -> Consequence {
    let (mut body, last_tested) = of_body(clause, intervals, slots);
    let width = match slots {
        Slots::Formulas => clause.tests.len() as u32,
        Slots::Atoms(all) => all.iter().max().map_or(0, |last| last + 1),
    };
    for range in body.ranges.values() {
        body.code.require(range.lower, range.upper);
    }
    let results = match &clause.head {
        Some(head) => Ends::from_fn(|side| body.extreme(side, &head.bounds[side])),
        None if clause.asks_for_interval() => last_tested,
        None => Ends::from_fn(|_| body.code.constant(Fraction::ONE)),
    };
    body.code.finish(width, results)
}

/// Values for the variables of a head bound that make it tightest, given the interval of each test.
pub fn tightest_corner(
    clause: &Clause<'_>,
    intervals: &Intervals,
    side: Side,
    tested: &[Interval],
) -> Option<BTreeMap<Variable, Fraction>> {
    let (bound, mut ranges) = (&clause.head.as_ref()?.bounds[side], BTreeMap::new());
    for &(variable, _) in &bound.trends {
        let (mut body, _) = of_body(clause, intervals, Slots::Formulas);
        let range = *body.range(variable);
        let range = body.code.finish(tested.len() as u32, range);
        let values = range.evaluate(|slot, side| tested[slot][side].clone()).ok()??;
        ranges.insert(variable, range.conclusion(&values));
    }
    let corners = corners(side, bound, |variable| ranges[&variable].clone()).into_iter();
    let value =
        |corner: &BTreeMap<_, Fraction>| bound.expression.evaluate(&|it| corner[&it].clone());
    if side == Side::Lower { corners.max_by_key(value) } else { corners.min_by_key(value) }
}

/// The corners of the box at which a head bound may be tightest.
fn corners<T: Clone>(
    side: Side,
    bound: &HeadBound,
    mut range_of: impl FnMut(Variable) -> Ends<T>,
) -> Vec<BTreeMap<Variable, T>> {
    let mut corners = vec![BTreeMap::new()];
    for &(variable, trend) in &bound.trends {
        let range = range_of(variable);
        let ends = match (trend, side) {
            (Trend::Either, _) => vec![range.lower, range.upper],
            (Trend::Rising, Side::Lower) | (Trend::Falling, Side::Upper) => vec![range.upper],
            _ => vec![range.lower],
        };
        corners = (corners.into_iter())
            .flat_map(|corner| std::iter::repeat_n(corner, ends.len()).zip(&ends))
            .map(|(mut corner, end)| {
                corner.insert(variable, end.clone());
                corner
            })
            .collect();
    }
    corners
}

/// The code for the tests of a body, and the bounds of the formula in the last of them.
fn of_body(clause: &Clause<'_>, intervals: &Intervals, slots: Slots<'_>) -> (Body, Ends<Register>) {
    let mut body = Body::default();
    let (mut atoms_before, mut last_tested) = (0, Ends::default());
    for (number, Test { pattern, source }) in (0..).zip(&clause.tests) {
        let own = match slots {
            Slots::Formulas => &[number],
            Slots::Atoms(all) => &all[atoms_before..][..pattern.atoms.len()],
        };
        for side in Side::BOTH {
            let mut bound = body.code.load(own[0], side);
            if let Some(strategy) = pattern.strategy {
                bound =
                    fold(&mut body.code, &intervals.strategies[strategy], side, bound, &own[1..]);
            }
            body.test(side, bound, &source.bounds[side]);
            last_tested[side] = bound;
        }
        atoms_before += pattern.atoms.len();
    }
    (body, last_tested)
}

/// A formula from its parts. If `within` is set, the first is a larger formula that contains one.
pub fn of_composition(strategy: &Strategy, parts: u32, within: bool) -> Consequence {
    let mut code = Assembler::default();
    let results = Ends::from_fn(|side| {
        let mut bound = code.load(0, side);
        if within && side != strategy.connective.inherited() {
            bound = code.constant(side.loosest());
        }
        fold(&mut code, strategy, side, bound, &Vec::from_iter(1..parts))
    });
    code.finish(parts, results)
}

/// An atom from a formula that contains it.
pub fn of_decomposition(connective: Connective) -> Consequence {
    let mut results = Ends::default();
    results[connective.inherited()] = Some(0);
    Consequence { width: 1, operations: vec![Operation::Load(0, connective.inherited())], results }
}

/// Reads the constants other than 0 and 1 from further body cells instead, and returns them.
/// Ground clauses that differ only in their numbers then share one kernel.
pub fn extract_constants(consequence: &mut Consequence) -> Vec<Fraction> {
    let mut constants = Vec::new();
    for operation in &mut consequence.operations {
        if let Operation::Constant(number) = operation
            && !number.is_zero()
            && *number != Fraction::ONE
        {
            constants.push(number.clone());
            *operation = Operation::Load(consequence.width, Side::Lower);
            consequence.width += 1;
        }
    }
    constants
}

/// Composes a bound with the same bound of the cells in these slots.
fn fold(
    code: &mut Assembler,
    strategy: &Strategy,
    side: Side,
    first: Register,
    slots: &[u32],
) -> Register {
    slots.iter().fold(first, |bound, &slot| {
        let next = code.load(slot, side);
        code.compose(strategy, side, [bound, next])
    })
}

#[derive(Default)]
struct Body {
    code: Assembler,
    /// The values that the tests so far leave each annotation variable.
    ranges: BTreeMap<Variable, Ends<Register>>,
}

impl Body {
    fn range(&mut self, variable: Variable) -> &mut Ends<Register> {
        let whole = || Ends::from_fn(|side| self.code.constant(side.loosest()));
        self.ranges.entry(variable).or_insert_with(whole)
    }

    /// Requires the `known` bound of a formula to be at least as tight as `bound`.
    fn test(&mut self, side: Side, known: Register, bound: &Linear) {
        let offset = self.code.constant(bound.offset.clone());
        let Some((variable, factor)) = &bound.slope else {
            return match side {
                Side::Lower => self.code.require(offset, known),
                Side::Upper => self.code.require(known, offset),
            };
        };
        let known = self.undo_cut(side, known, [&bound.offset, &(&bound.offset + factor)]);
        let rises = !factor.is_negative();
        let distance = if rises {
            self.code.binary(Operator::Subtract, known, offset)
        } else {
            self.code.binary(Operator::Subtract, offset, known)
        };
        let steepness = self.code.constant(if rises { factor.clone() } else { -factor });
        let limit = self.code.binary(Operator::Divide, distance, steepness);
        let (end, operator) = if rises == (side == Side::Lower) {
            (Side::Upper, Operator::Min)
        } else {
            (Side::Lower, Operator::Max)
        };
        let old = self.range(*variable)[end];
        self.range(*variable)[end] = self.code.binary(operator, old, limit);
    }

    /// A bound is cut off to [0, 1], so a known lower bound of 1 meets even one that runs beyond
    /// 1, and likewise an upper bound of 0. `ends` are the values of the bound before the cut.
    fn undo_cut(&mut self, side: Side, known: Register, ends: [&Fraction; 2]) -> Register {
        let (edge, furthest) = match side {
            Side::Lower => (Fraction::ONE, ends[0].max(ends[1])),
            Side::Upper => (Fraction::ZERO, ends[0].min(ends[1])),
        };
        if !side.is_tighter(furthest, &edge) {
            return known;
        }
        let (edge, furthest) = (self.code.constant(edge), self.code.constant(furthest.clone()));
        self.code.select(match side {
            Side::Lower => [edge, known, furthest, known],
            Side::Upper => [known, edge, furthest, known],
        })
    }

    /// The tightest value that a head bound takes on the box.
    fn extreme(&mut self, side: Side, bound: &HeadBound) -> Register {
        let corners = corners(side, bound, |variable| *self.range(variable));
        let tighter = if side == Side::Lower { Operator::Max } else { Operator::Min };
        let loosest = self.code.constant(side.loosest());
        let extreme = corners.iter().fold(loosest, |best, corner| {
            let value = self.code.expression(&bound.expression, &|variable| corner[&variable]);
            self.code.binary(tighter, best, value)
        });
        self.code.cut_off(extreme)
    }
}
