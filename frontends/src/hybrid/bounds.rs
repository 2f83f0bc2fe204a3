//! The conditions on annotations that put the extreme of each head bound at a corner: a body
//! bound is linear in one variable, and a head bound is monotone in each.

use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Expression, Linear, Operator, Trend, cut_off};
use worldsum_ir::{Fraction, Variable};

/// The steps along a line on which a function is tried.
const STEPS: i64 = 40;
/// The lines on which a function is tried, for each variable.
const LINES: usize = 256;

/// Values for the variables of an expression.
pub(super) type Point = Vec<(Variable, Fraction)>;

#[derive(Debug, PartialEq)]
pub(super) enum Flaw {
    /// A divisor is 0 at this point, or changes its sign just before it.
    ZeroDivisor(Point),
    /// As the variable grows from 0 to 1, the others being as given, the value rises and falls.
    Turns(Variable, Point),
    Nonlinear,
}

/// The expression as `offset + factor * variable`.
pub(super) fn linear(expression: &Expression) -> Result<Linear, Flaw> {
    let (operator, left, right) = match expression {
        Expression::Number(number) => return Ok(Linear::constant(number.clone())),
        Expression::Variable(variable) => return Ok(Linear::variable(*variable)),
        Expression::Binary(operator, operands) => {
            (*operator, linear(&operands[0])?, linear(&operands[1])?)
        }
    };
    let apply = |left: &_, right: &_| operator.apply(left, right).ok_or(Flaw::ZeroDivisor(vec![]));
    let slope = match (operator, &left.slope, &right.slope) {
        (_, None, None) => None,
        (Operator::Add | Operator::Subtract, Some((x, a)), Some((y, b))) if x == y => {
            Some((*x, apply(a, b)?))
        }
        (Operator::Add | Operator::Subtract, Some(_), None) => left.slope.clone(),
        (Operator::Add | Operator::Subtract, None, Some((y, b))) => {
            Some((*y, apply(&Fraction::ZERO, b)?))
        }
        (Operator::Multiply | Operator::Divide, Some((x, a)), None) => {
            Some((*x, apply(a, &right.offset)?))
        }
        (Operator::Multiply, None, Some((y, b))) => Some((*y, &left.offset * b)),
        _ => return Err(Flaw::Nonlinear),
    };
    let offset = apply(&left.offset, &right.offset)?;
    Ok(Linear { offset, slope: slope.filter(|(_, factor)| !factor.is_zero()) })
}

/// How a head bound moves with each of its variables: by its structure, or else on a grid.
pub(super) fn trends(expression: &Expression) -> Result<Vec<(Variable, Trend)>, Flaw> {
    let variables = expression.variables();
    let sketch = Sketch::of(expression);
    let is_multilinear = multilinear(expression).is_some();
    let trend = |&variable: &Variable| {
        let trend = match sketch.as_ref().map(|sketch| sketch.trends[&variable]) {
            Some(Trend::Either) | None => {
                try_on_grid(expression, &variables, variable, is_multilinear)?
            }
            Some(known) => known,
        };
        Ok((variable, trend))
    };
    variables.iter().map(trend).collect()
}

/// What the structure of an expression shows. `Either` here means that it shows nothing.
struct Sketch {
    range: [Fraction; 2],
    trends: FxHashMap<Variable, Trend>,
}

impl Sketch {
    /// `None` if a divisor might be zero.
    fn of(expression: &Expression) -> Option<Self> {
        let (operator, left, right) = match expression {
            Expression::Number(number) => {
                let range = [number.clone(), number.clone()];
                return Some(Self { range, trends: FxHashMap::default() });
            }
            Expression::Variable(variable) => {
                let trends = [(*variable, Trend::Rising)].into_iter().collect();
                return Some(Self { range: [Fraction::ZERO, Fraction::ONE], trends });
            }
            Expression::Binary(operator, operands) => {
                (*operator, Self::of(&operands[0])?, Self::of(&operands[1])?)
            }
        };
        let range = operator.range(&left.range, &right.range)?;
        let (in_left, in_right) = match operator {
            Operator::Add | Operator::Min | Operator::Max => (Trend::Rising, Trend::Rising),
            Operator::Subtract => (Trend::Rising, Trend::Falling),
            Operator::Multiply => (right.sign(), left.sign()),
            Operator::Divide => (right.sign(), chain(Trend::Falling, left.sign())),
        };
        let mut trends = left.trends;
        trends.values_mut().for_each(|trend| *trend = chain(in_left, *trend));
        for (variable, inner) in right.trends {
            let trend = chain(in_right, inner);
            if *trends.entry(variable).or_insert(trend) != trend {
                trends.insert(variable, Trend::Either);
            }
        }
        Some(Self { range, trends })
    }

    /// How a product with this expression moves with its other factor.
    fn sign(&self) -> Trend {
        match &self.range {
            [least, _] if !least.is_negative() => Trend::Rising,
            [_, greatest] if *greatest <= Fraction::ZERO => Trend::Falling,
            _ => Trend::Either,
        }
    }
}

/// The trend of one function applied to the result of another.
fn chain(outer: Trend, inner: Trend) -> Trend {
    match (outer, inner) {
        (Trend::Either, _) | (_, Trend::Either) => Trend::Either,
        _ if outer == inner => Trend::Rising,
        _ => Trend::Falling,
    }
}

/// Its variables, if it is linear in each. Then the corners show all that a finer grid would.
fn multilinear(expression: &Expression) -> Option<Vec<Variable>> {
    let Expression::Binary(operator, operands) = expression else {
        return Some(expression.variables());
    };
    let (mut left, right) = (multilinear(&operands[0])?, multilinear(&operands[1])?);
    let stays_linear = match operator {
        Operator::Add | Operator::Subtract => true,
        Operator::Multiply => !right.iter().any(|variable| left.contains(variable)),
        Operator::Divide => right.is_empty(),
        Operator::Min | Operator::Max => left.is_empty() && right.is_empty(),
    };
    left.extend(right);
    stays_linear.then_some(left)
}

/// `steps + 1` evenly spaced numbers from 0 to 1.
pub(super) fn grid(steps: i64) -> Vec<Fraction> {
    (0..=steps).filter_map(|step| Fraction::new(step, steps)).collect()
}

/// Settings of the variables: every point of the finest grid that has at most [`LINES`] points,
/// or with too many variables for that, the extremes and a scattering.
fn settings(variables: &[Variable], corners_only: bool) -> Vec<Point> {
    let fits = |values: &usize| values.checked_pow(variables.len() as u32).filter(|&n| n <= LINES);
    let finest = if corners_only { 2 } else { STEPS as usize + 1 };
    let full = (2..=finest).rev().find_map(|values| Some((values, fits(&values)?)));
    let (base, count) = full.unwrap_or((5, LINES));
    let values = grid(base as i64 - 1);
    let digit = |line: usize, place: usize| match full {
        Some(_) => line / base.pow(place as u32) % base,
        None if line < base => line,
        None => ((line * 7919 + place) as u64).pow(2) as usize % 1_000_003 % base,
    };
    let setting = |line| {
        let value = |(place, &variable)| (variable, values[digit(line, place)].clone());
        variables.iter().enumerate().map(value).collect()
    };
    (0..count).map(setting).collect()
}

fn try_on_grid(
    expression: &Expression,
    variables: &[Variable],
    moving: Variable,
    is_multilinear: bool,
) -> Result<Trend, Flaw> {
    let others: Vec<_> = variables.iter().copied().filter(|&other| other != moving).collect();
    let line = grid(if is_multilinear { 1 } else { STEPS });
    let (mut rises_somewhere, mut falls_somewhere) = (false, false);
    for setting in settings(&others, is_multilinear) {
        let mut values = along(expression, &setting, moving, &line)?;
        // A straight line cannot turn, and cutting it off at the corners could hide its slope.
        if !is_multilinear {
            values = values.into_iter().map(cut_off).collect();
        }
        let rises = values.windows(2).any(|pair| pair[0] < pair[1]);
        let falls = values.windows(2).any(|pair| pair[0] > pair[1]);
        if rises && falls {
            return Err(Flaw::Turns(moving, setting));
        }
        rises_somewhere |= rises;
        falls_somewhere |= falls;
    }
    Ok(match (rises_somewhere, falls_somewhere) {
        (true, false) => Trend::Rising,
        (false, true) => Trend::Falling,
        // Flat on every line that was tried: both ends are compared when the clause fires.
        _ => Trend::Either,
    })
}

/// The values of an expression as one variable runs through `line`.
pub(super) fn along(
    expression: &Expression,
    setting: &Point,
    moving: Variable,
    line: &[Fraction],
) -> Result<Vec<Fraction>, Flaw> {
    let mut first_signs = None;
    let value_at = |value: &Fraction| {
        let mut point = setting.clone();
        point.insert(point.partition_point(|&(other, _)| other < moving), (moving, value.clone()));
        let mut signs = Vec::new();
        evaluate(expression, &point, &mut signs)
            .filter(|_| *first_signs.get_or_insert_with(|| signs.clone()) == signs)
            .ok_or(Flaw::ZeroDivisor(point))
    };
    line.iter().map(value_at).collect()
}

/// Also notes whether each divisor is negative: one that changes its sign passes through zero.
fn evaluate(expression: &Expression, point: &Point, signs: &mut Vec<bool>) -> Option<Fraction> {
    match expression {
        Expression::Number(number) => Some(number.clone()),
        Expression::Variable(variable) => {
            Some(point[point.partition_point(|(other, _)| other < variable)].1.clone())
        }
        Expression::Binary(operator, operands) => {
            let left = evaluate(&operands[0], point, signs)?;
            let right = evaluate(&operands[1], point, signs)?;
            if *operator == Operator::Divide {
                signs.push(right.is_negative());
            }
            operator.apply(&left, &right)
        }
    }
}
