//! Interprets world kernels, a whole block of worlds for each dispatch.
//!
//! Results share slots once they are dead, which keeps the planes of a large kernel in the cache.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use worldsum_runtime::kernel::world::{Operation, PLANE_WORDS, Plane, Register, WorldKernel};

/// The slot that always holds zeros.
const ZEROS: u32 = 0;

/// All the bitwise operations are one step, so that its dispatch is never mispredicted.
#[derive(Clone, Copy)]
enum Step {
    /// `result = sum | left & right`, with `right` inverted if asked.
    Combine {
        result: u32,
        sum: u32,
        left: u32,
        right: u32,
        invert: bool,
    },
    Input {
        result: u32,
        input: u32,
    },
    Fill {
        result: u32,
        word: u64,
    },
    Grow {
        cell: u32,
        more: u32,
    },
    /// Goes back to this step if a cell has grown.
    Repeat(usize),
}

pub(crate) struct WorldProgram {
    steps: Vec<Step>,
    outputs: Vec<u32>,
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

/// A slot for each result, other than [`ZEROS`].
fn allocate(kernel: &WorldKernel) -> Vec<u32> {
    let mut expiring = BinaryHeap::<Reverse<(usize, u32)>>::new();
    let slots = last_uses(kernel).into_iter().enumerate().map(|(number, last_use)| {
        let freed = expiring.peek().is_some_and(|&Reverse((until, _))| until <= number);
        let fresh = expiring.len() as u32 + 1;
        let slot = freed.then(|| expiring.pop()).flatten().map_or(fresh, |Reverse((_, slot))| slot);
        expiring.push(Reverse((last_use, slot)));
        slot
    });
    slots.collect()
}

impl WorldProgram {
    pub(crate) fn new(kernel: &WorldKernel) -> Self {
        let slots = allocate(kernel);
        let slot = |register: Register| slots[register.index()];
        let (mut steps, mut begin) = (Vec::with_capacity(slots.len()), 0);
        for (&operation, &result) in kernel.operations.iter().zip(&slots) {
            let combine =
                |sum, left, right, invert| Step::Combine { result, sum, left, right, invert };
            steps.push(match operation {
                Operation::Constant(true) => Step::Fill { result, word: u64::MAX },
                Operation::Constant(false) | Operation::Cell => Step::Fill { result, word: 0 },
                Operation::Input(input) => Step::Input { result, input },
                Operation::And(a, b) => combine(ZEROS, slot(a), slot(b), false),
                Operation::AndNot(a, b) => combine(ZEROS, slot(a), slot(b), true),
                Operation::Or(a, b) => combine(slot(a), slot(b), ZEROS, true),
                Operation::OrAnd(sum, a, b) => combine(slot(sum), slot(a), slot(b), false),
                Operation::Grow(cell, more) => Step::Grow { cell: slot(cell), more: slot(more) },
                Operation::Repeat => Step::Repeat(begin),
                Operation::Begin => {
                    begin = steps.len();
                    continue;
                }
            });
        }
        let outputs = kernel.outputs.iter().copied().map(slot).collect();
        Self { steps, outputs, slots: slots.iter().max().map_or(1, |&last| last as usize + 1) }
    }

    pub(crate) fn run(&self, inputs: &[Plane], outputs: &mut [Plane], scratch: &mut Vec<Plane>) {
        scratch.resize(self.slots.max(scratch.len()), Plane::default());
        let planes = &mut scratch[..];
        planes[ZEROS as usize] = Plane::default();
        let (mut next, mut grown) = (0, false);
        while let Some(&step) = self.steps.get(next) {
            next += 1;
            match step {
                Step::Combine { result, sum, left, right, invert } => {
                    let [sum, left, right] = [sum, left, right].map(|slot| &planes[slot as usize]);
                    planes[result as usize] =
                        combine(sum, left, right, u64::from(invert).wrapping_neg());
                }
                Step::Input { result, input } => planes[result as usize] = inputs[input as usize],
                Step::Fill { result, word } => planes[result as usize] = Plane([word; PLANE_WORDS]),
                Step::Grow { cell, more } => {
                    let (old, more) = (&planes[cell as usize], &planes[more as usize]);
                    let new = combine(old, more, more, 0);
                    grown |= new.0 != old.0;
                    planes[cell as usize] = new;
                }
                Step::Repeat(begin) if std::mem::take(&mut grown) => next = begin,
                Step::Repeat(_) => {}
            }
        }
        outputs
            .iter_mut()
            .zip(&self.outputs)
            .for_each(|(output, &slot)| *output = planes[slot as usize]);
    }
}

#[inline(always)]
fn combine(sum: &Plane, left: &Plane, right: &Plane, inversion: u64) -> Plane {
    Plane(std::array::from_fn(|word| sum.0[word] | left.0[word] & (right.0[word] ^ inversion)))
}
