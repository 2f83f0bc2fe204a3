//! Compiles an interval kernel: one loop over a batch, with the arithmetic of the strategies and
//! annotations inlined, and no branch on whether an instance tightens its head.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64, I128};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use worldsum_ir::interval::{Operator, Side};
use worldsum_runtime::kernel::interval::{
    Consequence, IntervalKernel, Operation, Outcome, ROW_HEADER, Scale,
};

use super::jit::{self, Code};
use crate::Engine;

/// The batch and its end, the rows and their length, the cells and their number, and where to
/// write the tightened and the deferred. The result is how many it wrote: the deferred in the
/// high half. An instance that points outside the rows or the cells is deferred.
type Entry = unsafe extern "C" fn(
    *const u32,
    *const u32,
    *const u32,
    usize,
    *mut [i64; 2],
    usize,
    *mut u32,
    *mut u32,
) -> u64;

pub(crate) struct Compiled(Code);

impl Compiled {
    pub(crate) fn new(
        engine: &Engine,
        name: &str,
        consequence: &Consequence<i64>,
        scale: Scale,
    ) -> Option<Self> {
        let build = |builder: &mut FunctionBuilder<'_>, parameters: &[Value]| {
            emit_loop(builder, parameters, consequence, scale);
        };
        jit::compile(engine, name, &[I64; 8], &[I64], build).map(Self)
    }
}

impl IntervalKernel for Compiled {
    fn run(&mut self, batch: &[u32], rows: &[u32], cells: &mut [[i64; 2]], outcome: &mut Outcome) {
        let Outcome { tightened, deferred } = outcome;
        assert!(u32::try_from(batch.len()).is_ok(), "both counts must fit in the result");
        tightened.reserve(batch.len());
        deferred.reserve(batch.len());
        let _timing = self.0.time_call();
        // SAFETY: the code has this signature. It checks each place in `rows` and `cells` that it
        // uses, and writes at most one word an instance to each list, for which there is room.
        // It counts only the words that it wrote.
        unsafe {
            let counts = std::mem::transmute::<*const u8, Entry>(self.0.entry())(
                batch.as_ptr(),
                batch.as_ptr_range().end,
                rows.as_ptr(),
                rows.len(),
                cells.as_mut_ptr(),
                cells.len(),
                tightened.spare_capacity_mut().as_mut_ptr().cast(),
                deferred.spare_capacity_mut().as_mut_ptr().cast(),
            );
            tightened.set_len(tightened.len() + counts as u32 as usize);
            deferred.set_len(deferred.len() + (counts >> 32) as usize);
        }
    }
}

fn emit_loop(
    builder: &mut FunctionBuilder<'_>,
    parameters: &[Value],
    consequence: &Consequence<i64>,
    scale: Scale,
) {
    let &[batch, end, rows, row_words, cells, cell_count, tightened, deferred] = parameters else {
        unreachable!("a kernel has eight parameters");
    };
    let [test, body, defer, next, done] = [(); 5].map(|()| builder.create_block());
    builder.set_cold_block(defer);
    let zero = builder.ins().iconst(I64, 0);
    let [cursor, tightened_count, deferred_count] = [batch, zero, zero].map(|first| {
        let variable = builder.declare_var(I64);
        builder.def_var(variable, first);
        variable
    });
    builder.ins().jump(test, &[]);

    builder.switch_to_block(test);
    let at = builder.use_var(cursor);
    let more = builder.ins().icmp(IntCC::NotEqual, at, end);
    builder.ins().brif(more, body, &[], done, &[]);

    builder.switch_to_block(body);
    let start = builder.ins().uload32(MemFlagsData::trusted(), at, 0);
    let row = element(builder, rows, start, 2);
    let mut instance = Instance { builder, row, cells, cell_count, scale, defer, next };
    let length = i64::from(consequence.width) + ROW_HEADER as i64;
    let row_end = instance.builder.ins().iadd_imm_s(start, length);
    instance.insist(IntCC::UnsignedLessThanOrEqual, row_end, row_words);
    let (head, changed) = instance.apply(consequence);
    let append = |builder: &mut FunctionBuilder<'_>, list, counter, word, step| {
        let count = builder.use_var(counter);
        let place = element(builder, list, count, 2);
        builder.ins().istore32(MemFlagsData::trusted(), word, place, 0);
        let count = builder.ins().iadd(count, step);
        builder.def_var(counter, count);
        builder.ins().jump(next, &[]);
    };
    append(builder, tightened, tightened_count, head, changed);

    builder.switch_to_block(defer);
    let one = builder.ins().iconst(I64, 1);
    append(builder, deferred, deferred_count, start, one);

    builder.switch_to_block(next);
    let following = builder.ins().iadd_imm_s(at, i64::from(I32.bytes()));
    builder.def_var(cursor, following);
    builder.ins().jump(test, &[]);

    builder.switch_to_block(done);
    let (low, high) = (builder.use_var(tightened_count), builder.use_var(deferred_count));
    let high = builder.ins().ishl_imm_u(high, 32);
    let counts = builder.ins().bor(low, high);
    builder.ins().return_(&[counts]);
}

/// The address of an element of `1 << size` bytes.
fn element(builder: &mut FunctionBuilder<'_>, base: Value, index: Value, size: i64) -> Value {
    let offset = builder.ins().ishl_imm_u(index, size);
    builder.ins().iadd(base, offset)
}

/// Writes the code for one instance.
struct Instance<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    row: Value,
    cells: Value,
    cell_count: Value,
    scale: Scale,
    /// Where to go if a number is no word.
    defer: Block,
    /// Where to go if the instance says nothing.
    next: Block,
}

impl Instance<'_, '_> {
    /// The head cell, and 1 or 0 for whether it was tightened.
    fn apply(&mut self, consequence: &Consequence<i64>) -> (Value, Value) {
        let mut values: Vec<Value> = Vec::with_capacity(consequence.operations.len());
        for operation in &consequence.operations {
            let at = |register: u32| values[register as usize];
            values.push(match *operation {
                Operation::Load(slot, side) => {
                    assert!(slot < consequence.width, "a kernel reads only its own row");
                    let (_, cell) = self.cell(slot as usize + ROW_HEADER);
                    self.bound(cell, side)
                }
                Operation::Constant(word) => self.constant(word),
                Operation::Binary(operator, a, b) => self.binary(operator, at(a), at(b)),
                Operation::Require(a, b) => {
                    let fails = self.builder.ins().icmp(IntCC::SignedGreaterThan, at(a), at(b));
                    self.leave_if(fails, self.next);
                    fails
                }
                Operation::Select([a, b, c, d]) => {
                    let holds = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, at(a), at(b));
                    self.builder.ins().select(holds, at(c), at(d))
                }
            });
        }
        let (head, cell) = self.cell(1);
        let updates = Side::BOTH.map(|side| {
            Some((side, values[consequence.results[side]? as usize], self.bound(cell, side)))
        });
        let mut difference = self.constant(0);
        for (side, result, old) in updates.into_iter().flatten() {
            let tighter = if side == Side::Lower { Operator::Max } else { Operator::Min };
            let new = self.binary(tighter, old, result);
            self.builder.ins().store(MemFlagsData::trusted(), new, cell, 8 * side as i32);
            let moved = self.builder.ins().bxor(old, new);
            difference = self.builder.ins().bor(difference, moved);
        }
        let zero = self.constant(0);
        let changed = self.builder.ins().icmp(IntCC::NotEqual, difference, zero);
        (head, self.builder.ins().uextend(I64, changed))
    }

    fn constant(&mut self, word: i64) -> Value {
        self.builder.ins().iconst(I64, word)
    }

    fn leave_if(&mut self, condition: Value, target: Block) {
        let onwards = self.builder.create_block();
        self.builder.ins().brif(condition, target, &[], onwards, &[]);
        self.builder.switch_to_block(onwards);
    }

    /// Defers the instance unless the comparison holds.
    fn insist(&mut self, comparison: IntCC, left: Value, right: Value) {
        use cranelift_codegen::ir::condcodes::CondCode;
        let fails = self.builder.ins().icmp(comparison.complement(), left, right);
        self.leave_if(fails, self.defer);
    }

    /// The number and the address of the cell that this word of the row names.
    fn cell(&mut self, word: usize) -> (Value, Value) {
        let number = self.builder.ins().uload32(MemFlagsData::trusted(), self.row, 4 * word as i32);
        self.insist(IntCC::UnsignedLessThan, number, self.cell_count);
        (number, element(self.builder, self.cells, number, 4))
    }

    fn bound(&mut self, cell: Value, side: Side) -> Value {
        let word = self.builder.ins().load(I64, MemFlagsData::trusted(), cell, 8 * side as i32);
        let zero = self.constant(0);
        self.insist(IntCC::SignedGreaterThanOrEqual, word, zero);
        word
    }

    fn binary(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let (result, overflows) = match operator {
            Operator::Min => return self.builder.ins().smin(left, right),
            Operator::Max => return self.builder.ins().smax(left, right),
            Operator::Multiply => {
                let (one, inverse) = (self.scale.one(), self.scale.inverse());
                let [one, zeros, inverse] =
                    [one, one.trailing_zeros().into(), inverse].map(|word| self.constant(word));
                let product = self.wide_product(left, right);
                return self.exact_quotient(product, one, zeros, inverse);
            }
            Operator::Divide => return self.divide(left, right),
            Operator::Add => self.builder.ins().sadd_overflow(left, right),
            Operator::Subtract => self.builder.ins().ssub_overflow(left, right),
        };
        self.leave_if(overflows, self.defer);
        result
    }

    /// As [`Scale::divide`].
    fn divide(&mut self, left: Value, right: Value) -> Value {
        let [zero, two, one] = [0, 2, self.scale.one()].map(|word| self.constant(word));
        self.insist(IntCC::NotEqual, right, zero);
        let zeros = self.builder.ins().ctz(right);
        let odd = self.builder.ins().sshr(right, zeros);
        let inverse = (0..5).fold(odd, |estimate, _| {
            let product = self.builder.ins().imul(odd, estimate);
            let correction = self.builder.ins().isub(two, product);
            self.builder.ins().imul(estimate, correction)
        });
        let dividend = self.wide_product(left, one);
        self.exact_quotient(dividend, right, zeros, inverse)
    }

    fn wide_product(&mut self, left: Value, right: Value) -> Value {
        let [left, right] = [left, right].map(|word| self.builder.ins().sextend(I128, word));
        self.builder.ins().imul(left, right)
    }

    /// The divisor is an odd number, which has this inverse, with so many zeros after it.
    fn exact_quotient(
        &mut self,
        wide: Value,
        divisor: Value,
        zeros: Value,
        inverse: Value,
    ) -> Value {
        let shifted = self.builder.ins().sshr(wide, zeros);
        let low = self.builder.ins().ireduce(I64, shifted);
        let quotient = self.builder.ins().imul(low, inverse);
        let restored = self.wide_product(quotient, divisor);
        self.insist(IntCC::Equal, restored, wide);
        quotient
    }
}
