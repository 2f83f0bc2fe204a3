//! Intervals in floating point, written once for plain numbers and for vector instructions, so
//! that the two give equal results.
//!
//! Rounding must not decide a comparison: `0.7 * 0.1` has to meet the threshold `0.07`. So numbers
//! that differ by no more than rounding can explain count as equal.

use worldsum_ir::interval::{Operator, Side};
use worldsum_runtime::interval::rounding::Rounded;
use worldsum_runtime::kernel::interval::Operation;

/// Two numbers are equal if they differ by less than this, and by less than this part of their size.
const SLACK: (f64, f64) = (1e-13, 1e-6);
/// Any two numbers below this are equal.
const NEGLIGIBLE: f64 = 1e-300;
/// A change by less than this part of a number is the noise of a few roundings.
const NOISE: f64 = 2.0 * f64::EPSILON;

/// The operations on one case, or on several side by side.
pub(super) trait Lanes {
    type Number: Copy;
    type Mask: Copy;

    fn constant(&mut self, value: f64) -> Self::Number;
    fn add(&mut self, left: Self::Number, right: Self::Number) -> Self::Number;
    fn subtract(&mut self, left: Self::Number, right: Self::Number) -> Self::Number;
    fn multiply(&mut self, left: Self::Number, right: Self::Number) -> Self::Number;
    fn divide(&mut self, left: Self::Number, right: Self::Number) -> Self::Number;
    fn magnitude(&mut self, number: Self::Number) -> Self::Number;
    /// False if either is NaN.
    fn at_most(&mut self, left: Self::Number, right: Self::Number) -> Self::Mask;
    /// False if either is NaN.
    fn below(&mut self, left: Self::Number, right: Self::Number) -> Self::Mask;
    fn both(&mut self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn either(&mut self, left: Self::Mask, right: Self::Mask) -> Self::Mask;
    fn select(&mut self, mask: Self::Mask, then: Self::Number, or: Self::Number) -> Self::Number;

    fn truth(&mut self, value: bool) -> Self::Mask {
        let (zero, number) = (self.constant(0.0), self.constant(f64::from(u8::from(value))));
        self.below(zero, number)
    }

    fn least(&mut self, left: Self::Number, right: Self::Number) -> Self::Number {
        let is_left = self.below(left, right);
        self.select(is_left, left, right)
    }

    fn greatest(&mut self, left: Self::Number, right: Self::Number) -> Self::Number {
        let is_left = self.below(right, left);
        self.select(is_left, left, right)
    }

    /// A part of the size of two numbers together.
    fn part_of(&mut self, part: f64, left: Self::Number, right: Self::Number) -> Self::Number {
        let (left, right, part) =
            (self.magnitude(left), self.magnitude(right), self.constant(part));
        let size = self.add(left, right);
        self.multiply(size, part)
    }

    /// Whether the first is at most the second, but for rounding.
    fn meets(&mut self, left: Self::Number, right: Self::Number) -> Self::Mask {
        let (absolute, negligible) = (self.constant(SLACK.0), self.constant(NEGLIGIBLE));
        let relative = self.part_of(SLACK.1, left, right);
        let slack = self.least(absolute, relative);
        let slack = self.greatest(slack, negligible);
        let excess = self.subtract(left, right);
        self.at_most(excess, slack)
    }

    /// A bound on this side for a product or a quotient that may have underflowed.
    fn beyond_underflow(
        &mut self,
        side: Side,
        result: Self::Number,
        operands: [Self::Number; 2],
    ) -> Self::Number {
        let (zero, smallest) = (self.constant(0.0), self.constant(f64::MIN_POSITIVE));
        let size = self.magnitude(result);
        let is_tiny = self.below(size, smallest);
        if side == Side::Lower {
            return self.select(is_tiny, zero, result);
        }
        let has_underflowed = operands.into_iter().fold(is_tiny, |so_far, operand| {
            let size = self.magnitude(operand);
            let is_something = self.below(zero, size);
            self.both(so_far, is_something)
        });
        self.select(has_underflowed, smallest, result)
    }

    fn binary(
        &mut self,
        operator: Operator,
        side: Side,
        left: Self::Number,
        right: Self::Number,
    ) -> Self::Number {
        let sum = match operator {
            Operator::Multiply => {
                let product = self.multiply(left, right);
                return self.beyond_underflow(side, product, [left, right]);
            }
            Operator::Divide => {
                let quotient = self.divide(left, right);
                return self.beyond_underflow(side, quotient, [left, right]);
            }
            Operator::Min => return self.least(left, right),
            Operator::Max => return self.greatest(left, right),
            Operator::Add => self.add(left, right),
            Operator::Subtract => self.subtract(left, right),
        };
        // What is left when two numbers cancel is only the errors in them.
        let (size, noise) = (self.magnitude(sum), self.part_of(2.0 * NOISE, left, right));
        let (cancels, zero) = (self.at_most(size, noise), self.constant(0.0));
        self.select(cancels, zero, sum)
    }

    /// The head after an instance has been applied to it, and whether it has moved.
    fn apply(
        &mut self,
        Rounded { consequence, sides }: &Rounded,
        mut head: [Self::Number; 2],
        load: impl Fn(&mut Self, usize, Side) -> Self::Number,
        values: &mut Vec<Self::Number>,
    ) -> ([Self::Number; 2], Self::Mask) {
        let (mut fires, mut has_moved) = (self.truth(true), self.truth(false));
        values.clear();
        for (operation, &rounding) in consequence.operations.iter().zip(sides) {
            let at = |register: u32| values[register as usize];
            values.push(match *operation {
                Operation::Load(slot, side) => load(self, slot as usize, side),
                Operation::Constant(number) => self.constant(number),
                Operation::Binary(operator, a, b) => self.binary(operator, rounding, at(a), at(b)),
                Operation::Require(a, b) => {
                    let is_met = self.meets(at(a), at(b));
                    fires = self.both(fires, is_met);
                    at(a)
                }
                Operation::Select([a, b, c, d]) => {
                    let is_met = self.meets(at(a), at(b));
                    self.select(is_met, at(c), at(d))
                }
            });
        }
        for side in Side::BOTH {
            let Some(result) = consequence.results[side] else { continue };
            let (old, new) = (head[side as usize], values[result as usize]);
            let (smaller, larger) = if side == Side::Lower { (old, new) } else { (new, old) };
            // A recursion could blow noise up.
            let margin = self.constant(1.0 + NOISE);
            let beyond_noise = self.multiply(smaller, margin);
            let is_tighter = self.below(beyond_noise, larger);
            let moves = self.both(fires, is_tighter);
            head[side as usize] = self.select(moves, new, old);
            has_moved = self.either(has_moved, moves);
        }
        (head, has_moved)
    }

    /// A cell after it has been told an interval, and whether that is one.
    fn observe(
        &mut self,
        cell: [Self::Number; 2],
        told: [Self::Number; 2],
    ) -> ([Self::Number; 2], Self::Mask) {
        let ascending = [self.constant(0.0), told[0], told[1], self.constant(1.0)];
        let is_valid = ascending.windows(2).fold(self.truth(true), |so_far, pair| {
            let in_order = self.at_most(pair[0], pair[1]);
            self.both(so_far, in_order)
        });
        ([self.greatest(told[0], cell[0]), self.least(told[1], cell[1])], is_valid)
    }

    /// The answer that a cell gives, or NaN.
    fn answer(
        &mut self,
        [lower, upper]: [Self::Number; 2],
        is_test: bool,
        is_possible: Self::Mask,
    ) -> [Self::Number; 2] {
        let bounds = if is_test { [lower, lower] } else { [self.least(lower, upper), upper] };
        let undefined = self.constant(f64::NAN);
        bounds.map(|bound| self.select(is_possible, bound, undefined))
    }
}

/// One case, computed at once.
pub(super) struct Scalar;

impl Lanes for Scalar {
    type Number = f64;
    type Mask = bool;

    fn constant(&mut self, value: f64) -> f64 {
        value
    }

    fn add(&mut self, left: f64, right: f64) -> f64 {
        left + right
    }

    fn subtract(&mut self, left: f64, right: f64) -> f64 {
        left - right
    }

    fn multiply(&mut self, left: f64, right: f64) -> f64 {
        left * right
    }

    fn divide(&mut self, left: f64, right: f64) -> f64 {
        left / right
    }

    fn magnitude(&mut self, number: f64) -> f64 {
        number.abs()
    }

    fn at_most(&mut self, left: f64, right: f64) -> bool {
        left <= right
    }

    fn below(&mut self, left: f64, right: f64) -> bool {
        left < right
    }

    fn both(&mut self, left: bool, right: bool) -> bool {
        left & right
    }

    fn either(&mut self, left: bool, right: bool) -> bool {
        left | right
    }

    fn select(&mut self, mask: bool, then: f64, or: f64) -> f64 {
        if mask { then } else { or }
    }
}
