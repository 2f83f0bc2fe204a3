//! Interprets world kernels, a whole block of worlds for each dispatch.
//!
//! Results share slots once they are dead, which keeps the planes of a large kernel in the cache.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use worldsum_runtime::kernel::world::{Operation, PLANE_WORDS, Plane, Register, WorldKernel};

pub(crate) struct WorldProgram {
    /// Each operation, on slots in place of registers, with the slot of its result.
    steps: Vec<(Operation, u32)>,
    outputs: Vec<Register>,
    slots: usize,
}

/// For each result, the last operation that needs it.
fn last_uses(kernel: &WorldKernel) -> Vec<usize> {
    let mut last = vec![0; kernel.operations.len()];
    let (mut begin, mut read_in_loop) = (None, Vec::new());
    for (number, &operation) in kernel.operations.iter().enumerate() {
        operation.each_operand(|operand| {
            last[operand.index()] = number;
            read_in_loop
                .extend(begin.filter(|&begin| operand.index() < begin).map(|_| operand.index()));
        });
        match operation {
            Operation::Begin => begin = Some(number),
            Operation::Repeat => {
                begin = None;
                read_in_loop.drain(..).for_each(|earlier| last[earlier] = number + 1);
            }
            _ => {}
        }
    }
    kernel.outputs.iter().for_each(|output| last[output.index()] = usize::MAX);
    last
}

impl WorldProgram {
    pub(crate) fn new(kernel: &WorldKernel) -> Self {
        let last = last_uses(kernel);
        let mut expiring = BinaryHeap::<Reverse<(usize, u32)>>::new();
        let mut slot_of = Vec::with_capacity(last.len());
        let (mut steps, mut slots) = (Vec::with_capacity(last.len()), 0);
        for (number, operation) in kernel.operations.iter().enumerate() {
            let freed = expiring.peek().is_some_and(|&Reverse((until, _))| until <= number);
            let slot =
                freed.then(|| expiring.pop()).flatten().map_or(slots, |Reverse((_, slot))| slot);
            slots = slots.max(slot + 1);
            expiring.push(Reverse((last[number], slot)));
            slot_of.push(Register::from_u32(slot));
            steps.push((operation.map(|operand| slot_of[operand.index()]), slot));
        }
        Self {
            steps,
            outputs: kernel.outputs.iter().map(|output| slot_of[output.index()]).collect(),
            slots: slots as usize,
        }
    }

    pub(crate) fn run(&self, inputs: &[Plane], outputs: &mut [Plane], scratch: &mut Vec<Plane>) {
        scratch.resize(self.slots.max(scratch.len()), Plane::default());
        let planes = &mut scratch[..];
        let (mut next, mut begin, mut grown) = (0, 0, 0);
        while let Some(&(operation, slot)) = self.steps.get(next) {
            next += 1;
            let at = |register: Register| planes[register.index()].0;
            planes[slot as usize].0 = match operation {
                Operation::Constant(true) => [u64::MAX; PLANE_WORDS],
                Operation::Constant(false) | Operation::Cell => [0; PLANE_WORDS],
                Operation::Input(input) => inputs[input as usize].0,
                Operation::And(a, b) => zip(at(a), at(b), |a, b| a & b),
                Operation::AndNot(a, b) => zip(at(a), at(b), |a, b| a & !b),
                Operation::Or(a, b) => zip(at(a), at(b), |a, b| a | b),
                Operation::OrAnd(sum, a, b) => {
                    zip(at(sum), zip(at(a), at(b), |a, b| a & b), |a, b| a | b)
                }
                Operation::Begin => {
                    begin = next;
                    continue;
                }
                Operation::Grow(cell, more) => {
                    grown |= zip(at(more), at(cell), |more, cell| more & !cell)
                        .iter()
                        .fold(0, |any, word| any | word);
                    planes[cell.index()].0 = zip(at(cell), at(more), |a, b| a | b);
                    continue;
                }
                Operation::Repeat => {
                    next = if std::mem::take(&mut grown) == 0 { next } else { begin };
                    continue;
                }
            };
        }
        outputs
            .iter_mut()
            .zip(&self.outputs)
            .for_each(|(output, slot)| *output = planes[slot.index()]);
    }
}

#[inline(always)]
fn zip(
    a: [u64; PLANE_WORDS],
    b: [u64; PLANE_WORDS],
    combine: impl Fn(u64, u64) -> u64,
) -> [u64; PLANE_WORDS] {
    std::array::from_fn(|word| combine(a[word], b[word]))
}
