//! Compiles a world kernel to vector instructions: one for each operation, for 128 worlds.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilder;
use worldsum_runtime::kernel::world::{BLOCK_ROWS, Operation, Plane, Register, WorldKernel};

use super::jit::{self, Code};
use crate::Engine;

const VECTOR: types::Type = types::I64X2;
const VECTOR_ROWS: usize = 128;

/// The inputs, the outputs, the cells, and how many bytes of each plane to do.
type Entry = unsafe extern "C" fn(*const Plane, *mut Plane, *mut Plane, usize);

pub(crate) struct CompiledWorld {
    code: Code,
    inputs: usize,
    outputs: usize,
    cells: usize,
}

impl CompiledWorld {
    pub(crate) fn new(engine: &Engine, kernel: &WorldKernel) -> Option<Self> {
        let name = format!("world kernel of {} operations", kernel.operations.len());
        let code = jit::compile(engine, &name, &[types::I64; 4], &[], |builder, parameters| {
            translate(kernel, builder, parameters);
        })?;
        let cells =
            kernel.operations.iter().filter(|&&operation| operation == Operation::Cell).count();
        Some(Self { code, inputs: kernel.inputs, outputs: kernel.outputs.len(), cells })
    }

    pub(crate) fn run(
        &self,
        inputs: &[Plane],
        outputs: &mut [Plane],
        rows: usize,
        scratch: &mut Vec<Plane>,
    ) {
        assert!(inputs.len() >= self.inputs && outputs.len() >= self.outputs && rows <= BLOCK_ROWS);
        scratch.resize(self.cells.max(scratch.len()), Plane::default());
        let bytes = rows.max(1).next_multiple_of(VECTOR_ROWS) / 8;
        let _timing = self.code.time_call();
        // SAFETY: the code was compiled with this signature. It touches the first `bytes` of as many
        // inputs, outputs and cells as the kernel has, all of which were just seen to exist.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.entry());
            entry(inputs.as_ptr(), outputs.as_mut_ptr(), scratch.as_mut_ptr(), bytes);
        }
    }
}

/// Where the result of an operation is. A cell lives in memory, since a loop may have thousands.
#[derive(Clone, Copy)]
enum Place {
    Value(Value),
    Memory(Value, i32),
}

fn plane_offset(plane: usize) -> i32 {
    (plane * size_of::<Plane>()) as i32
}

fn translate(kernel: &WorldKernel, builder: &mut FunctionBuilder<'_>, parameters: &[Value]) {
    let (lane, done) = (builder.create_block(), builder.create_block());
    let start = builder.ins().iconst(types::I64, 0);
    let offset = builder.append_block_param(lane, types::I64);
    builder.ins().jump(lane, &[start.into()]);
    builder.switch_to_block(lane);
    let [inputs, outputs, cells] =
        [0, 1, 2].map(|parameter| builder.ins().iadd(parameters[parameter], offset));

    let mut body = Body { builder, places: Vec::with_capacity(kernel.operations.len()) };
    body.operations(kernel, inputs, cells);
    for (number, &output) in kernel.outputs.iter().enumerate() {
        let value = body.read(output);
        body.builder.ins().store(MemFlagsData::trusted(), value, outputs, plane_offset(number));
    }

    let step = builder.ins().iconst(types::I64, (VECTOR_ROWS / 8) as i64);
    let next = builder.ins().iadd(offset, step);
    let remaining = builder.ins().isub(parameters[3], next);
    builder.ins().brif(remaining, lane, &[next.into()], done, &[]);
    builder.switch_to_block(done);
    builder.ins().return_(&[]);
}

struct Body<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    places: Vec<Place>,
}

impl Body<'_, '_> {
    fn read(&mut self, register: Register) -> Value {
        match self.places[register.index()] {
            Place::Value(value) => value,
            Place::Memory(base, offset) => {
                self.builder.ins().load(VECTOR, MemFlagsData::trusted(), base, offset)
            }
        }
    }

    fn constant(&mut self, set: bool) -> Value {
        let bytes = [if set { u8::MAX } else { 0 }; VECTOR_ROWS / 8];
        let constant = self.builder.func.dfg.constants.insert(bytes[..].into());
        self.builder.ins().vconst(VECTOR, constant)
    }

    fn and_not(&mut self, a: Value, b: Value) -> Value {
        let complement = self.builder.ins().bnot(b);
        self.builder.ins().band(a, complement)
    }

    fn operations(&mut self, kernel: &WorldKernel, inputs: Value, cells: Value) {
        let zero = self.constant(false);
        let (mut cell_count, mut grown, mut repeated) = (0, zero, None);
        for &operation in &kernel.operations {
            let mut operands = smallvec::SmallVec::<[Value; 3]>::new();
            operation.each_operand(|operand| operands.push(self.read(operand)));
            let place = match operation {
                Operation::Constant(set) => Place::Value(self.constant(set)),
                Operation::Input(input) => Place::Memory(inputs, plane_offset(input as usize)),
                Operation::And(..) => {
                    Place::Value(self.builder.ins().band(operands[0], operands[1]))
                }
                Operation::AndNot(..) => Place::Value(self.and_not(operands[0], operands[1])),
                Operation::Or(..) => Place::Value(self.builder.ins().bor(operands[0], operands[1])),
                Operation::OrAnd(..) => {
                    let product = self.builder.ins().band(operands[1], operands[2]);
                    Place::Value(self.builder.ins().bor(operands[0], product))
                }
                Operation::Cell => {
                    self.builder.ins().store(
                        MemFlagsData::trusted(),
                        zero,
                        cells,
                        plane_offset(cell_count),
                    );
                    cell_count += 1;
                    Place::Memory(cells, plane_offset(cell_count - 1))
                }
                Operation::Begin => {
                    let block = *repeated.insert(self.builder.create_block());
                    self.builder.ins().jump(block, &[]);
                    self.builder.switch_to_block(block);
                    grown = zero;
                    Place::Value(zero)
                }
                Operation::Grow(cell, _) => {
                    let Place::Memory(base, offset) = self.places[cell.index()] else {
                        unreachable!("only cells grow")
                    };
                    let (all, new) = (
                        self.builder.ins().bor(operands[0], operands[1]),
                        self.and_not(operands[1], operands[0]),
                    );
                    self.builder.ins().store(MemFlagsData::trusted(), all, base, offset);
                    grown = self.builder.ins().bor(grown, new);
                    Place::Value(zero)
                }
                Operation::Repeat => {
                    let (again, after) =
                        (repeated.take().expect("a loop has begun"), self.builder.create_block());
                    let any = self.builder.ins().vany_true(grown);
                    self.builder.ins().brif(any, again, &[], after, &[]);
                    self.builder.switch_to_block(after);
                    Place::Value(zero)
                }
            };
            self.places.push(place);
        }
    }
}
