//! Interprets an interval kernel: one dispatch an operation, with the constants already in place.

use worldsum_ir::interval::{Ends, Operator, Side};
use worldsum_runtime::kernel::interval::{
    Consequence, IntervalKernel, Operation, Outcome, ROW_HEADER, Register, Scale,
};

/// Each names its target first.
#[derive(Clone, Copy)]
enum Instruction {
    /// From the cell named by this word of the row.
    Load(Register, u32, Side),
    Add(Register, Register, Register),
    Subtract(Register, Register, Register),
    Multiply(Register, Register, Register),
    Divide(Register, Register, Register),
    Min(Register, Register, Register),
    Max(Register, Register, Register),
    Require(Register, Register),
    Select(Register, [Register; 4]),
}

pub(crate) struct Interpreted {
    instructions: Vec<Instruction>,
    registers: Vec<i64>,
    results: Ends<Option<Register>>,
    scale: Scale,
}

impl Interpreted {
    pub(crate) fn new(consequence: &Consequence<i64>, scale: Scale) -> Self {
        let mut registers = vec![0; consequence.operations.len()];
        let mut instructions = Vec::new();
        for (target, operation) in (0..).zip(&consequence.operations) {
            instructions.push(match *operation {
                Operation::Constant(word) => {
                    registers[target as usize] = word;
                    continue;
                }
                Operation::Load(slot, side) => {
                    Instruction::Load(target, slot + ROW_HEADER as u32, side)
                }
                Operation::Binary(operator, a, b) => match operator {
                    Operator::Add => Instruction::Add(target, a, b),
                    Operator::Subtract => Instruction::Subtract(target, a, b),
                    Operator::Multiply => Instruction::Multiply(target, a, b),
                    Operator::Divide => Instruction::Divide(target, a, b),
                    Operator::Min => Instruction::Min(target, a, b),
                    Operator::Max => Instruction::Max(target, a, b),
                },
                Operation::Require(a, b) => Instruction::Require(a, b),
                Operation::Select(operands) => Instruction::Select(target, operands),
            });
        }
        Self { instructions, registers, results: consequence.results, scale }
    }

    /// Whether the instance tightens its head, or `None` if words cannot tell.
    #[inline]
    fn apply(&mut self, row: &[u32], cells: &mut [[i64; 2]]) -> Option<bool> {
        let registers = &mut self.registers[..];
        for instruction in &self.instructions {
            let at = |register: Register| registers[register as usize];
            let (target, value) = match *instruction {
                Instruction::Load(target, word, side) => {
                    let bound = cells[row[word as usize] as usize][side as usize];
                    (target, (bound >= 0).then_some(bound)?)
                }
                Instruction::Add(target, a, b) => (target, at(a).checked_add(at(b))?),
                Instruction::Subtract(target, a, b) => (target, at(a).checked_sub(at(b))?),
                Instruction::Multiply(target, a, b) => (target, self.scale.multiply(at(a), at(b))?),
                Instruction::Divide(target, a, b) => (target, self.scale.divide(at(a), at(b))?),
                Instruction::Min(target, a, b) => (target, at(a).min(at(b))),
                Instruction::Max(target, a, b) => (target, at(a).max(at(b))),
                Instruction::Require(a, b) if at(a) > at(b) => return Some(false),
                Instruction::Require(..) => continue,
                Instruction::Select(target, [a, b, c, d]) => {
                    (target, at(if at(a) <= at(b) { c } else { d }))
                }
            };
            registers[target as usize] = value;
        }
        let head = &mut cells[row[1] as usize];
        let [mut lower, mut upper] = *head;
        if let Some(result) = self.results.lower {
            lower = (lower >= 0).then_some(lower)?.max(registers[result as usize]);
        }
        if let Some(result) = self.results.upper {
            upper = (upper >= 0).then_some(upper)?.min(registers[result as usize]);
        }
        Some(std::mem::replace(head, [lower, upper]) != [lower, upper])
    }
}

impl IntervalKernel for Interpreted {
    fn run(&mut self, batch: &[u32], rows: &[u32], cells: &mut [[i64; 2]], outcome: &mut Outcome) {
        for &start in batch {
            let row = &rows[start as usize..];
            match self.apply(row, cells) {
                Some(true) => outcome.tightened.push(row[1]),
                Some(false) => {}
                None => outcome.deferred.push(start),
            }
        }
    }
}
