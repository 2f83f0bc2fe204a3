//! A consequence in floating point, where each number is computed for the bound that it serves.
//!
//! A positive number that is too small for floating point must become 0 on its way to a lower bound,
//! and stay positive on its way to an upper one. Subtracting it, or dividing by it, turns that round.

use worldsum_ir::Fraction;
use worldsum_ir::interval::{Ends, Operator, Side};

use crate::kernel::interval::{Consequence, Operation, Register};

pub struct Rounded {
    pub consequence: Consequence<f64>,
    /// For each operation, the side on which its result must be a bound of the exact one.
    pub sides: Vec<Side>,
}

/// The nearest number, or for one that is too small to have full precision, a bound on this side.
pub fn bound(number: &Fraction, side: Side) -> f64 {
    match number.to_f64() {
        nearest if number.is_zero() || nearest.abs() >= f64::MIN_POSITIVE => nearest,
        _ if number.is_negative() != (side == Side::Lower) => 0.0,
        _ if number.is_negative() => -f64::MIN_POSITIVE,
        _ => f64::MIN_POSITIVE,
    }
}

/// Each operand of an operation, with the side that it is needed on for a result on `side`.
fn operands<N>(operation: &mut Operation<N>, side: Side) -> Vec<(&mut Register, Side)> {
    let opposite = if side == Side::Lower { Side::Upper } else { Side::Lower };
    match operation {
        Operation::Load(..) | Operation::Constant(_) => Vec::new(),
        Operation::Binary(Operator::Subtract | Operator::Divide, a, b) => {
            vec![(a, side), (b, opposite)]
        }
        Operation::Binary(_, a, b) => vec![(a, side), (b, side)],
        Operation::Require(a, b) => vec![(a, Side::Upper), (b, Side::Lower)],
        Operation::Select([a, b, c, d]) => {
            vec![(a, Side::Upper), (b, Side::Lower), (c, side), (d, side)]
        }
    }
}

impl Rounded {
    /// The body cells in the slots of `points` each hold one number, between its two roundings.
    pub fn new(exact: &Consequence, points: &[u32]) -> Self {
        let mut is_needed = vec![Ends::<bool>::default(); exact.operations.len()];
        for side in Side::BOTH {
            exact.results[side].into_iter().for_each(|it| is_needed[it as usize][side] = true);
        }
        for (place, operation) in exact.operations.iter().enumerate().rev() {
            is_needed[place].lower |= matches!(operation, Operation::Require(..));
            let needed = is_needed[place];
            for side in Side::BOTH.into_iter().filter(|&side| needed[side]) {
                for (operand, side) in operands(&mut operation.clone(), side) {
                    is_needed[*operand as usize][side] = true;
                }
            }
        }
        let in_floats = Ends::from_fn(|side| {
            exact.convert(|number| Some(bound(number, side))).expect("each number has a bound")
        });
        let (mut operations, mut sides) = (Vec::new(), Vec::new());
        let mut registers = vec![Ends::<Register>::default(); is_needed.len()];
        for (place, needed) in is_needed.into_iter().enumerate() {
            for side in Side::BOTH.into_iter().filter(|&side| needed[side]) {
                let mut operation = match in_floats[side].operations[place].clone() {
                    Operation::Load(slot, _) if points.contains(&slot) => {
                        Operation::Load(slot, side)
                    }
                    other => other,
                };
                for (operand, side) in operands(&mut operation, side) {
                    *operand = registers[*operand as usize][side];
                }
                registers[place][side] = operations.len() as Register;
                operations.push(operation);
                sides.push(side);
            }
        }
        let results = Ends::from_fn(|side| Some(registers[exact.results[side]? as usize][side]));
        Self { consequence: Consequence { width: exact.width, operations, results }, sides }
    }
}
