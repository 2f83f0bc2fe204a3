//! The code around the gates: it takes a block of cases into the lanes, sets the indicators, and
//! afterwards judges each case and divides its results.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2, I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use worldsum_runtime::circuit::{Circuit, Slot};

use super::gates::{self, columns};
use super::numbers::{Number, Plain, Wide};
use super::tables::{Tables, offset};
use super::writer::Writer;
use super::{MOST_COMPILED_TERMS, SLOT_BYTES};
use crate::native::{Parameters, status};

/// The status, between the two passes, of a case that doubles did not settle.
const INACCURATE: u8 = u8::MAX;

pub fn emit(
    builder: &mut FunctionBuilder<'_>,
    parameters: &Parameters,
    circuit: &Circuit,
    tables: &Tables,
) {
    let writer = &mut Writer { builder, parameters: *parameters };
    let pass = Pass { circuit, tables };
    pass.emit::<Plain>(writer);
    if !circuit.floors.is_empty() {
        pass.emit::<Wide>(writer);
    }
}

struct Pass<'c> {
    circuit: &'c Circuit,
    tables: &'c Tables,
}

impl Pass<'_> {
    /// Fills the lanes with the cases that this pass is for, evaluates them, and goes on.
    fn emit<N: Number>(&self, writer: &mut Writer<'_, '_>) {
        let Parameters { count, scratch, .. } = writer.parameters;
        for column in columns::<N>() {
            N::one(writer).store(writer, scratch, offset(Slot::ONE) + column);
        }
        let first = writer.integer(0);
        writer.advance(first, count, |writer, start| {
            let (end, filled) = self.fill::<N>(writer, start);
            writer.when(filled, |writer| {
                self.set_indicators::<N>(writer, filled);
                if N::IS_WIDE {
                    let records = writer.bounds(self.tables.gates);
                    gates::looped::<N>(writer, records);
                } else if self.circuit.terms() > MOST_COMPILED_TERMS {
                    gates::tiled(writer, self.tables);
                } else {
                    gates::straight(writer, self.circuit);
                }
                let lane = writer.variable(scratch);
                writer.repeat(start, end, 1, |writer, case| {
                    when_pending::<N>(writer, case, |writer| {
                        let address = take(writer, lane, 8);
                        self.conclude::<N>(writer, case, address);
                    });
                });
            });
            end
        });
    }

    /// Takes pending cases from `start` on until the block is full. Returns the first case that it
    /// did not look at, and the bytes of a slot that it filled.
    fn fill<N: Number>(&self, writer: &mut Writer<'_, '_>, start: Value) -> (Value, Value) {
        let count = writer.parameters.count;
        let none = writer.integer(0);
        let (filled, end) = (writer.variable(none), writer.variable(start));
        writer.advance(start, count, |writer, case| {
            when_pending::<N>(writer, case, |writer| {
                let lane = take(writer, filled, 8);
                self.read_evidence(writer, case, lane, !N::IS_WIDE);
            });
            let next = writer.offset(case, 1);
            writer.builder.def_var(end, next);
            let filled = writer.builder.use_var(filled);
            let is_full = writer.ins().icmp_imm_s(IntCC::Equal, filled, 8 * N::LANES as i64);
            writer.ins().select(is_full, count, next)
        });
        (writer.builder.use_var(end), writer.builder.use_var(filled))
    }

    /// Copies a case's values, as doubles, to one lane of the inputs' slots.
    fn read_evidence(&self, writer: &mut Writer<'_, '_>, case: Value, lane: Value, check: bool) {
        let Parameters { evidence, scratch, statuses, .. } = writer.parameters;
        let from = writer.element(evidence, case, 4 * self.circuit.value_counts.len());
        let to = writer.ins().iadd(scratch, lane);
        let to = writer.offset(to, self.circuit.slots * SLOT_BYTES);
        let valid = writer.ins().iconst(I8, i64::from(status::ANSWERED));
        let [from, to, verdict] = [from, to, valid].map(|first| writer.variable(first));
        writer.each(self.tables.value_counts, |writer, record| {
            let (from, to) = (take(writer, from, 4), take(writer, to, SLOT_BYTES));
            let value = writer.load(I32, from, 0);
            let double = writer.ins().fcvt_from_sint(F64, value);
            writer.store(double, to, 0);
            if check {
                let (count, place) = (writer.load(I32, record, 0), writer.offset(value, 1));
                let is_invalid = writer.ins().icmp(IntCC::UnsignedGreaterThan, place, count);
                const { assert!(status::ANSWERED == 0 && status::INVALID == 1) };
                let so_far = writer.builder.use_var(verdict);
                let so_far = writer.ins().bor(so_far, is_invalid);
                writer.builder.def_var(verdict, so_far);
            }
        });
        if check {
            let (verdict, at) =
                (writer.builder.use_var(verdict), writer.ins().iadd(statuses, case));
            writer.store(verdict, at, 0);
        }
    }

    /// Lanes without a case are left unobserved, so that no uninitialised memory is read.
    fn set_indicators<N: Number>(&self, writer: &mut Writer<'_, '_>, filled: Value) {
        let scratch = writer.parameters.scratch;
        let inputs = writer.offset(scratch, self.circuit.slots * SLOT_BYTES);
        let (first, last) =
            (writer.ins().iadd(inputs, filled), writer.offset(inputs, 8 * N::LANES));
        writer.repeat(first, last, 8, |writer, lane| {
            let end = writer.offset(lane, self.circuit.value_counts.len() * SLOT_BYTES);
            let unobserved = writer.ins().f64const(-1.0);
            writer.repeat(lane, end, SLOT_BYTES, |writer, at| writer.store(unobserved, at, 0));
        });
        let unobserved = writer.vector(-1.0);
        writer.each(self.tables.indicators, |writer, record| {
            let value = writer.spread(record, 0);
            let [evidence, slot] = [8, 12].map(|word| writer.indexed(scratch, record, word));
            for column in columns::<N>() {
                let given = writer.load(F64X2, evidence, column);
                let [has_value, is_open] =
                    [value, unobserved].map(|it| writer.ins().fcmp(FloatCC::Equal, given, it));
                let mask = writer.ins().bor(has_value, is_open);
                N::indicator(writer, mask).store(writer, slot, column);
            }
        });
    }

    /// Writes the status and the answers of a case, whose numbers are at `lane` plus their slots.
    fn conclude<N: Number>(&self, writer: &mut Writer<'_, '_>, case: Value, lane: Value) {
        let Parameters { answers, exponents, .. } = writer.parameters;
        let status = self.status::<N>(writer, case, lane);
        let first = writer.ins().imul_imm_s(case, 8 * self.circuit.ratios.len() as i64);
        let place = writer.variable(first);
        writer.each(self.tables.ratios, |writer, record| {
            let [holds, all] = [0, 4].map(|word| {
                let address = writer.indexed(lane, record, word);
                N::load_lane(writer, address)
            });
            let [plain, scaled, exponent] =
                holds.divide(writer, all).map(|vector| writer.ins().extractlane(vector, 0));
            let place = take(writer, place, 8);
            let answer = writer.ins().select(exponents, scaled, plain);
            let no_answer = writer.ins().f64const(f64::NAN);
            let answer = writer.ins().select(status, no_answer, answer);
            let at = writer.ins().iadd(answers, place);
            writer.store(answer, at, 0);
            writer.when(exponents, |writer| {
                let (exponent, zero) =
                    (writer.ins().fcvt_to_sint_sat(I64, exponent), writer.integer(0));
                let exponent = writer.ins().select(status, zero, exponent);
                let at = writer.ins().iadd(exponents, place);
                writer.store(exponent, at, 0);
            });
        });
    }

    fn status<N: Number>(&self, writer: &mut Writer<'_, '_>, case: Value, lane: Value) -> Value {
        let answered = writer.ins().iconst(I8, i64::from(status::ANSWERED));
        let verdict = writer.variable(answered);
        writer.each(self.tables.totals, |writer, record| {
            let address = writer.indexed(lane, record, 0);
            let is_zero = N::load_lane(writer, address).is_zero(writer);
            overrule(writer, verdict, is_zero, status::IMPOSSIBLE);
        });
        let statuses = writer.parameters.statuses;
        let at = writer.ins().iadd(statuses, case);
        if !N::IS_WIDE {
            writer.each(self.tables.floors, |writer, record| {
                let address = writer.indexed(lane, record, 8);
                let [number, least] = [address, record].map(|at| writer.load(F64, at, 0));
                let misses = writer.ins().fcmp(FloatCC::UnorderedOrLessThan, number, least);
                overrule(writer, verdict, misses, INACCURATE);
            });
            let is_invalid = writer.load(I8, at, 0);
            overrule(writer, verdict, is_invalid, status::INVALID);
        }
        let verdict = writer.builder.use_var(verdict);
        writer.store(verdict, at, 0);
        verdict
    }
}

/// The first pass is for every case, and the second for those that the first left inaccurate.
fn when_pending<'a, 'f, N: Number>(
    writer: &mut Writer<'a, 'f>,
    case: Value,
    body: impl FnOnce(&mut Writer<'a, 'f>),
) {
    if !N::IS_WIDE {
        return body(writer);
    }
    let at = writer.element(writer.parameters.statuses, case, 1);
    let status = writer.load(I8, at, 0);
    let is_pending = writer.ins().icmp_imm_u(IntCC::Equal, status, i64::from(INACCURATE));
    writer.when(is_pending, body);
}

/// The value of a cursor, which then moves on.
fn take(writer: &mut Writer<'_, '_>, cursor: Variable, step: usize) -> Value {
    let value = writer.builder.use_var(cursor);
    let next = writer.offset(value, step);
    writer.builder.def_var(cursor, next);
    value
}

fn overrule(writer: &mut Writer<'_, '_>, verdict: Variable, condition: Value, status: u8) {
    let (old, new) = (writer.builder.use_var(verdict), writer.ins().iconst(I8, i64::from(status)));
    let chosen = writer.ins().select(condition, new, old);
    writer.builder.def_var(verdict, chosen);
}
