//! Loops, branches and memory accesses, as the code of a circuit uses them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, F64X2, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, Variable};

use super::tables::Section;
use crate::native::Parameters;

pub const VECTOR_BYTES: usize = 16;

pub struct Writer<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub parameters: Parameters,
}

impl<'f> Writer<'_, 'f> {
    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub fn integer(&mut self, integer: usize) -> Value {
        self.ins().iconst(I64, integer as i64)
    }

    /// A vector with this double in both lanes.
    pub fn vector(&mut self, double: f64) -> Value {
        let bytes = [double.to_le_bytes(); 2];
        let constant = self.builder.func.dfg.constants.insert(bytes.as_flattened().into());
        self.ins().vconst(F64X2, constant)
    }

    pub fn variable(&mut self, first: Value) -> Variable {
        let variable = self.builder.declare_var(self.builder.func.dfg.value_type(first));
        self.builder.def_var(variable, first);
        variable
    }

    pub fn offset(&mut self, address: Value, bytes: usize) -> Value {
        self.ins().iadd_imm_s(address, bytes as i64)
    }

    /// The address of element `index` of an array.
    pub fn element(&mut self, array: Value, index: Value, element_bytes: usize) -> Value {
        let offset = self.ins().imul_imm_s(index, element_bytes as i64);
        self.ins().iadd(array, offset)
    }

    pub fn load(&mut self, kind: Type, address: Value, offset: usize) -> Value {
        self.ins().load(kind, MemFlagsData::trusted(), address, offset as i32)
    }

    pub fn store(&mut self, value: Value, address: Value, offset: usize) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    /// A word of the tables, widened.
    pub fn word(&mut self, address: Value, offset: usize) -> Value {
        self.ins().uload32(MemFlagsData::trusted(), address, offset as i32)
    }

    /// The double at an address, in both lanes.
    pub fn spread(&mut self, address: Value, offset: usize) -> Value {
        let double = self.load(F64, address, offset);
        self.ins().splat(F64X2, double)
    }

    /// `base` plus the offset that a word of the tables holds.
    pub fn indexed(&mut self, base: Value, record: Value, offset: usize) -> Value {
        let offset = self.word(record, offset);
        self.ins().iadd(base, offset)
    }

    /// The same bits as another type.
    pub fn cast(&mut self, kind: Type, value: Value) -> Value {
        self.ins().bitcast(kind, MemFlagsData::new(), value)
    }

    /// In each lane, `then` where the mask of a comparison is set, and else `otherwise`.
    pub fn choose(&mut self, mask: Value, then: Value, otherwise: Value) -> Value {
        let mask = self.cast(F64X2, mask);
        self.ins().bitselect(mask, then, otherwise)
    }

    /// Runs `body` for as long as a cursor is below `end`. It returns the next cursor.
    pub fn advance(
        &mut self,
        start: Value,
        end: Value,
        body: impl FnOnce(&mut Self, Value) -> Value,
    ) {
        let [again, done] = [(); 2].map(|()| self.builder.create_block());
        let cursor = self.builder.append_block_param(again, I64);
        let any = self.ins().icmp(IntCC::UnsignedLessThan, start, end);
        self.ins().brif(any, again, &[start.into()], done, &[]);
        self.builder.switch_to_block(again);
        let next = body(self, cursor);
        let more = self.ins().icmp(IntCC::UnsignedLessThan, next, end);
        self.ins().brif(more, again, &[next.into()], done, &[]);
        self.builder.switch_to_block(done);
    }

    pub fn repeat(
        &mut self,
        start: Value,
        end: Value,
        step: usize,
        body: impl FnOnce(&mut Self, Value),
    ) {
        self.advance(start, end, |writer, cursor| {
            body(writer, cursor);
            writer.offset(cursor, step)
        });
    }

    /// The addresses at which a section starts and ends.
    pub fn bounds(&mut self, section: Section) -> [Value; 2] {
        [section.start, section.end].map(|offset| self.offset(self.parameters.tables, offset))
    }

    /// Runs `body` on the address of each record.
    pub fn each(&mut self, section: Section, body: impl FnOnce(&mut Self, Value)) {
        if section.start < section.end {
            let [start, end] = self.bounds(section);
            self.repeat(start, end, section.step, body);
        }
    }

    /// Runs `body` if `condition` is not 0.
    pub fn when(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        let [then, done] = [(); 2].map(|()| self.builder.create_block());
        self.ins().brif(condition, then, &[], done, &[]);
        self.builder.switch_to_block(then);
        body(self);
        self.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }
}
