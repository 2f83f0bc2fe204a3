//! Writes the straight-line code of a consequence. It shares equal operations, and keeps the range
//! of each register, so that most comparisons and cuts to [0, 1] are decided here.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::interval::{Ends, Expression, Operator, Side, Strategy};
use worldsum_ir::{Fraction, Variable};

use crate::kernel::interval::{Consequence, Operation, Register};

/// The least and the greatest value, if they are known.
type Range = Option<[Fraction; 2]>;

const PROBABILITY: Range = Some([Fraction::ZERO, Fraction::ONE]);

#[derive(Default)]
pub struct Assembler {
    operations: Vec<Operation>,
    ranges: Vec<Range>,
    known: FxHashMap<Operation, Register>,
}

impl Assembler {
    fn emit(&mut self, operation: Operation, range: Range) -> Register {
        *self.known.entry(operation).or_insert_with_key(|operation| {
            self.operations.push(operation.clone());
            self.ranges.push(range);
            self.operations.len() as Register - 1
        })
    }

    pub fn constant(&mut self, number: Fraction) -> Register {
        self.emit(Operation::Constant(number.clone()), Some([number.clone(), number]))
    }

    pub fn load(&mut self, slot: u32, side: Side) -> Register {
        self.emit(Operation::Load(slot, side), PROBABILITY)
    }

    fn is(&self, register: Register, number: Fraction) -> bool {
        self.operations[register as usize] == Operation::Constant(number)
    }

    fn is_at_most(&self, left: Register, right: Register) -> bool {
        let ranges = self.ranges[left as usize].as_ref().zip(self.ranges[right as usize].as_ref());
        left == right || ranges.is_some_and(|([_, greatest], [least, _])| greatest <= least)
    }

    pub fn binary(&mut self, operator: Operator, left: Register, right: Register) -> Register {
        use Operator::{Add, Divide, Max, Min, Multiply, Subtract};
        let ranges = self.ranges[left as usize].as_ref().zip(self.ranges[right as usize].as_ref());
        match (operator, ranges.and_then(|(left, right)| operator.range(left, right))) {
            (_, Some([least, greatest])) if least == greatest => self.constant(least),
            (Add | Subtract, _) if self.is(right, Fraction::ZERO) => left,
            (Multiply | Divide, _) if self.is(right, Fraction::ONE) => left,
            (Add, _) if self.is(left, Fraction::ZERO) => right,
            (Multiply, _) if self.is(left, Fraction::ONE) => right,
            (Min, _) if self.is_at_most(left, right) => left,
            (Min, _) if self.is_at_most(right, left) => right,
            (Max, _) if self.is_at_most(left, right) => right,
            (Max, _) if self.is_at_most(right, left) => left,
            (_, range) => self.emit(Operation::Binary(operator, left, right), range),
        }
    }

    /// The instance says nothing unless `left <= right`.
    pub fn require(&mut self, left: Register, right: Register) {
        if !self.is_at_most(left, right) {
            self.emit(Operation::Require(left, right), None);
        }
    }

    /// The third if the first is at most the second, and otherwise the fourth.
    pub fn select(&mut self, operands: [Register; 4]) -> Register {
        let [.., then, otherwise] = operands.map(|register| self.ranges[register as usize].clone());
        let range = then.zip(otherwise).map(|([a, b], [c, d])| [a.min(c), b.max(d)]);
        self.emit(Operation::Select(operands), range)
    }

    pub fn expression(
        &mut self,
        expression: &Expression,
        register_of: &impl Fn(Variable) -> Register,
    ) -> Register {
        match expression {
            Expression::Number(number) => self.constant(number.clone()),
            Expression::Variable(variable) => register_of(*variable),
            Expression::Binary(operator, operands) => {
                let left = self.expression(&operands[0], register_of);
                let right = self.expression(&operands[1], register_of);
                self.binary(*operator, left, right)
            }
        }
    }

    /// One bound of a formula from that bound of two parts.
    pub fn compose(&mut self, strategy: &Strategy, side: Side, parts: [Register; 2]) -> Register {
        let bound = self.expression(&strategy.functions[side], &|variable| parts[variable.index()]);
        self.narrow_to_probability(bound)
    }

    pub fn cut_off(&mut self, value: Register) -> Register {
        let (zero, one) = (self.constant(Fraction::ZERO), self.constant(Fraction::ONE));
        let at_least_zero = self.binary(Operator::Max, zero, value);
        let at_most_one = self.binary(Operator::Min, one, at_least_zero);
        self.narrow_to_probability(at_most_one)
    }

    /// Notes that a register lies in [0, 1], which its operands' ranges alone may not show.
    fn narrow_to_probability(&mut self, register: Register) -> Register {
        let range = &mut self.ranges[register as usize];
        let [least, greatest] = range.take().unwrap_or([Fraction::ZERO, Fraction::ONE]);
        *range = Some([least.max(Fraction::ZERO), greatest.min(Fraction::ONE)]);
        register
    }

    /// The code that the requirements and these results need.
    pub fn finish(mut self, width: u32, results: Ends<Register>) -> Consequence {
        let results =
            Ends::from_fn(|side| Some(results[side]).filter(|&it| !self.is(it, side.loosest())));
        let mut needed = vec![false; self.operations.len()];
        results.lower.into_iter().chain(results.upper).for_each(|it| needed[it as usize] = true);
        for (place, operation) in self.operations.iter_mut().enumerate().rev() {
            needed[place] |= matches!(operation, Operation::Require(..));
            if needed[place] {
                each_operand(operation, |operand| needed[*operand as usize] = true);
            }
        }
        let (mut operations, mut renamed) = (Vec::new(), Vec::new());
        for (mut operation, needed) in self.operations.into_iter().zip(needed) {
            renamed.push(operations.len() as Register);
            if needed {
                each_operand(&mut operation, |operand| *operand = renamed[*operand as usize]);
                operations.push(operation);
            }
        }
        let results = Ends::from_fn(|side| results[side].map(|it| renamed[it as usize]));
        Consequence { width, operations, results }
    }
}

fn each_operand(operation: &mut Operation, visit: impl FnMut(&mut Register)) {
    match operation {
        Operation::Load(..) | Operation::Constant(_) => {}
        Operation::Binary(_, a, b) | Operation::Require(a, b) => [a, b].into_iter().for_each(visit),
        Operation::Select(operands) => operands.iter_mut().for_each(visit),
    }
}
