//! The code that evaluates the gates for one block of cases: straight-line for a small circuit, and
//! for a large one a routine for each common shape of [tile](super::tiles), so that its code has a
//! size of its own.

use cranelift_codegen::ir::types::{F64X2, I32};
use cranelift_codegen::ir::{InstBuilder, JumpTableData, Value};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::Variable;
use worldsum_runtime::circuit::{Circuit, Slot};
use worldsum_runtime::inference::Wide;

use super::SLOT_BYTES;
use super::numbers::{Number, Plain};
use super::tables::{GATE_HEADER_BYTES, RUN_BYTES, TERM_BYTES, Tables, constants_offset, offset};
use super::tiles::{Operand, Shape};
use super::writer::{VECTOR_BYTES, Writer};

/// The offsets, within a slot, of the vectors of a block.
pub fn columns<N: Number>() -> impl Iterator<Item = usize> {
    (0..N::LANES / 2).map(|vector| vector * VECTOR_BYTES)
}

/// Keeps numbers in registers, and stores only the results. It takes one vector at a time.
pub fn straight(writer: &mut Writer<'_, '_>, circuit: &Circuit) {
    let scratch = writer.parameters.scratch;
    let end = writer.offset(scratch, SLOT_BYTES);
    writer.repeat(scratch, end, VECTOR_BYTES, |writer, column| {
        let mut values = SecondaryMap::<Slot, Option<Value>>::new();
        for gate in circuit.gates() {
            // A leaf is loaded at each use, which costs less than spilling it.
            let read = |writer: &mut Writer<'_, '_>, slot: Slot| {
                values[slot].unwrap_or_else(|| writer.load(F64X2, column, offset(slot)))
            };
            let mut sum = None;
            let mut add = |writer: &mut Writer<'_, '_>, term| {
                sum = Some(sum.map_or(term, |sum| writer.ins().fadd(sum, term)));
            };
            for &(constant, slot) in gate.scaled {
                let mut term = read(writer, slot);
                if circuit.constants[constant] != Wide::ONE {
                    let factor = writer.vector(circuit.constants[constant].to_f64());
                    term = writer.ins().fmul(term, factor);
                }
                add(writer, term);
            }
            for &(left, right) in gate.products {
                let (left, right) = (read(writer, left), read(writer, right));
                let term = writer.ins().fmul(left, right);
                add(writer, term);
            }
            values[gate.slot] = Some(sum.unwrap_or_else(|| writer.vector(0.0)));
        }
        for slot in circuit.results() {
            if let Some(value) = values[slot].take() {
                writer.store(value, column, offset(slot));
            }
        }
    });
}

/// Goes from tile to tile through a table of the shapes' routines.
pub fn tiled(writer: &mut Writer<'_, '_>, tables: &Tables) {
    let [first, last] = writer.bounds(tables.tiles);
    writer.advance(first, last, |writer, record| {
        let (shapeless, done) = (writer.builder.create_block(), writer.builder.create_block());
        let routines = Vec::from_iter(tables.shapes.iter().map(|_| writer.builder.create_block()));
        let mut call = |block| writer.builder.func.dfg.block_call(block, &[]);
        let table = JumpTableData::new(
            call(shapeless),
            &Vec::from_iter(routines.iter().copied().map(call)),
        );
        let (number, table) =
            (writer.load(I32, record, 0), writer.builder.create_jump_table(table));
        let next = writer.variable(record);
        writer.ins().br_table(number, table);
        let go_on = |writer: &mut Writer<'_, '_>, bytes| {
            let end = writer.offset(record, bytes);
            writer.builder.def_var(next, end);
            writer.ins().jump(done, &[]);
        };
        for (shape, routine) in tables.shapes.iter().zip(routines) {
            writer.builder.switch_to_block(routine);
            tile(writer, shape, record);
            go_on(writer, constants_offset(shape) + 8 * shape.constants);
        }
        writer.builder.switch_to_block(shapeless);
        let records = [4, 8].map(|word| writer.indexed(writer.parameters.tables, record, word));
        looped::<Plain>(writer, records);
        go_on(writer, RUN_BYTES);
        writer.builder.switch_to_block(done);
        writer.builder.use_var(next)
    });
}

/// Takes one vector at a time, and loads each place once.
fn tile(writer: &mut Writer<'_, '_>, shape: &Shape, record: Value) {
    let places = Vec::from_iter((1..=shape.places).map(|place| writer.word(record, 4 * place)));
    let constants = (0..shape.constants).map(|it| constants_offset(shape) + 8 * it);
    let constants = Vec::from_iter(constants.map(|offset| writer.spread(record, offset)));
    let scratch = writer.parameters.scratch;
    let end = writer.offset(scratch, SLOT_BYTES);
    writer.repeat(scratch, end, VECTOR_BYTES, |writer, column| {
        let (mut loaded, mut results) = (vec![None; places.len()], Vec::new());
        for formula in &shape.formulas {
            let mut sum = None;
            for factors in &formula.products {
                let [left, right] = factors.map(|operand| match operand {
                    Operand::Constant(number) => constants[usize::from(number)],
                    Operand::Gate(number) => results[usize::from(number)],
                    Operand::Place(place) => *loaded[usize::from(place)].get_or_insert_with(|| {
                        let address = writer.ins().iadd(column, places[usize::from(place)]);
                        writer.load(F64X2, address, 0)
                    }),
                });
                let term = writer.ins().fmul(left, right);
                sum = Some(sum.map_or(term, |sum| writer.ins().fadd(sum, term)));
            }
            let sum = sum.unwrap_or_else(|| writer.vector(0.0));
            if let Some(place) = formula.stored {
                let address = writer.ins().iadd(column, places[usize::from(place)]);
                writer.store(sum, address, 0);
            }
            results.push(sum);
        }
    });
}

/// Reads each index once for the whole block, and keeps a gate's sums in registers.
pub fn looped<N: Number>(writer: &mut Writer<'_, '_>, [first, last]: [Value; 2]) {
    let (scratch, constants) = (writer.parameters.scratch, writer.parameters.tables);
    writer.advance(first, last, |writer, gate| {
        let sums: Vec<_> = columns::<N>().map(|column| Sum::new::<N>(writer, column)).collect();
        let scaled = writer.offset(gate, GATE_HEADER_BYTES);
        let products = writer.indexed(scaled, gate, 4);
        let end = writer.indexed(products, gate, 8);
        writer.repeat(scaled, products, TERM_BYTES, |writer, term| {
            let constant = writer.indexed(constants, term, 0);
            let (factor, slot) = (N::constant(writer, constant), writer.indexed(scratch, term, 4));
            for sum in &sums {
                let operand = N::load(writer, slot, sum.column);
                sum.add_product(writer, operand, factor);
            }
        });
        writer.repeat(products, end, TERM_BYTES, |writer, term| {
            let slots = [0, 4].map(|word| writer.indexed(scratch, term, word));
            for sum in &sums {
                let [left, right] = slots.map(|slot| N::load(writer, slot, sum.column));
                sum.add_product(writer, left, right);
            }
        });
        let slot = writer.indexed(scratch, gate, 0);
        for sum in &sums {
            sum.get::<N>(writer).normalise(writer).store(writer, slot, sum.column);
        }
        end
    });
}

/// The running sum of one vector of a gate.
struct Sum {
    column: usize,
    parts: Vec<Variable>,
}

impl Sum {
    fn new<N: Number>(writer: &mut Writer<'_, '_>, column: usize) -> Self {
        Self { column, parts: N::zero(writer).parts().map(|part| writer.variable(part)).collect() }
    }

    fn get<N: Number>(&self, writer: &mut Writer<'_, '_>) -> N {
        N::from_parts(|part| writer.builder.use_var(self.parts[part]))
    }

    fn add_product<N: Number>(&self, writer: &mut Writer<'_, '_>, left: N, right: N) {
        let sum = self.get::<N>(writer).add_product(writer, left, right);
        self.parts.iter().zip(sum.parts()).for_each(|(&to, part)| writer.builder.def_var(to, part));
    }
}
