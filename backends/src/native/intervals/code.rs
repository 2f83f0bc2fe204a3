//! The machine code of an interval engine, for two cases at a time in vector registers.
//!
//! The code has one routine for each consequence and for a few commands, and jumps from one to the
//! next as a *script* of words says. So it is as small as the clauses, however many their instances.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, F64X2, I8, I32, I64, I64X2};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, Value};
use cranelift_codegen::ir::{ConstantData, Endianness};
use cranelift_frontend::{FunctionBuilder, Variable};
use worldsum_runtime::interval::residual::Residual;
use worldsum_runtime::interval::rounding::Rounded;

use super::arithmetic::Lanes;
use super::{is_test, sweeps};
use crate::native::{Parameters, status};

/// A vector for each of its two bounds.
pub(super) const CELL_BYTES: i64 = 32;
/// The bounds of one input or one answer of one case.
const INTERVAL_BYTES: i64 = 16;

/// The first word of a row of the script. The consequences follow these in their numbers.
#[derive(Clone, Copy)]
enum Command {
    /// A cell, and the four words of the bounds that it starts from.
    Start,
    /// A cell, and the input that it is.
    Observe,
    /// The most sweeps of the recursion that follows.
    Begin,
    /// How many words back its first instance is.
    Repeat,
    /// A cell that must not be empty.
    Check,
    /// A cell, and the answer that it gives.
    Interval,
    /// Likewise, of a yes-or-no query.
    Test,
    Finish,
}

const COMMANDS: [Command; 8] = {
    use Command::*;
    [Start, Observe, Begin, Repeat, Check, Interval, Test, Finish]
};

pub(super) fn script(residual: &Residual) -> Vec<u32> {
    let mut words = Vec::new();
    for (cell, bounds) in (0..).zip(&residual.cells) {
        words.extend([Command::Start as u32, cell]);
        let bytes = bounds.map(f64::to_ne_bytes);
        words.extend(bytes.as_flattened().as_chunks().0.iter().copied().map(u32::from_ne_bytes));
    }
    for (input, &cell) in (0..).zip(&residual.inputs) {
        words.extend([Command::Observe as u32, cell, input]);
    }
    for stage in &residual.stages {
        if stage.is_recursive {
            words.extend([Command::Begin as u32, sweeps(stage)]);
        }
        let first = words.len();
        for row in &stage.rows {
            words.push(COMMANDS.len() as u32 + row[0]);
            words.extend(&row[1..]);
        }
        if stage.is_recursive {
            words.extend([Command::Repeat as u32, (words.len() - first) as u32]);
        }
    }
    words.extend(residual.moving.iter().flat_map(|&cell| [Command::Check as u32, cell]));
    for (place, output) in (0..).zip(&residual.outputs) {
        let command = if is_test(output) { Command::Test } else { Command::Interval };
        words.extend([command as u32, output.cell, place]);
    }
    words.push(Command::Finish as u32);
    words
}

pub(super) fn emit(
    residual: &Residual,
    builder: &mut FunctionBuilder<'_>,
    parameters: &Parameters,
) {
    let [test, open, dispatch, done] = [(); 4].map(|()| builder.create_block());
    let [case, cursor, sweeps_left] = [I64; 3].map(|kind| builder.declare_var(kind));
    let [is_valid, is_possible, has_moved, is_cut_short] =
        [I64X2; 4].map(|it| builder.declare_var(it));
    let zero = builder.ins().iconst(I64, 0);
    builder.def_var(case, zero);
    builder.ins().jump(test, &[]);

    builder.switch_to_block(test);
    let first = builder.use_var(case);
    let more = builder.ins().icmp(IntCC::UnsignedLessThan, first, parameters.count);
    builder.ins().brif(more, open, &[], done, &[]);

    // The last of an odd number of cases fills both lanes.
    builder.switch_to_block(open);
    let (next, last) =
        (builder.ins().iadd_imm_s(first, 1), builder.ins().iadd_imm_s(parameters.count, -1));
    let cases = [first, builder.ins().umin(next, last)];
    let state = State { case, cursor, sweeps_left, is_valid, is_possible, has_moved, is_cut_short };
    let mut code =
        Code { builder, parameters, residual, state, cases, row: parameters.tables, dispatch };
    for (mask, value) in [
        (is_valid, true),
        (is_possible, true),
        (has_moved, false),
        (is_cut_short, !residual.converged),
    ] {
        let value = code.truth(value);
        code.builder.def_var(mask, value);
    }
    code.builder.def_var(sweeps_left, zero);
    code.go_on(0);

    let routines = code.dispatch();
    for (command, &routine) in COMMANDS.into_iter().zip(&routines) {
        code.builder.switch_to_block(routine);
        code.command(command, test);
    }
    for (consequence, &routine) in residual.consequences.iter().zip(&routines[COMMANDS.len()..]) {
        code.builder.switch_to_block(routine);
        code.instance(consequence);
    }
    builder.switch_to_block(done);
}

#[derive(Clone, Copy)]
struct State {
    /// The first of the two cases.
    case: Variable,
    /// The address of the next row of the script.
    cursor: Variable,
    sweeps_left: Variable,
    is_valid: Variable,
    is_possible: Variable,
    /// Whether a cell has moved in this sweep.
    has_moved: Variable,
    is_cut_short: Variable,
}

struct Code<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    parameters: &'a Parameters,
    residual: &'a Residual,
    state: State,
    /// The number of the case in each lane.
    cases: [Value; 2],
    /// The address of the current row of the script.
    row: Value,
    dispatch: Block,
}

fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Code<'_, '_> {
    /// Writes the jump to the routine for the next row, and returns the routines.
    fn dispatch(&mut self) -> Vec<Block> {
        let count = COMMANDS.len() + self.residual.consequences.len();
        let routines: Vec<_> = (0..count).map(|_| self.builder.create_block()).collect();
        self.builder.switch_to_block(self.dispatch);
        self.row = self.builder.use_var(self.state.cursor);
        let number = self.builder.ins().load(I32, MemFlagsData::trusted(), self.row, 0);
        let calls: Vec<_> =
            routines.iter().map(|&it| self.builder.func.dfg.block_call(it, &[])).collect();
        let table = JumpTableData::new(calls[Command::Finish as usize], &calls);
        let table = self.builder.create_jump_table(table);
        self.builder.ins().br_table(number, table);
        routines
    }

    /// Goes on with the row that starts so many words after the start of this one.
    fn go_on(&mut self, words: u32) {
        let next = self.builder.ins().iadd_imm_s(self.row, 4 * i64::from(words));
        self.builder.def_var(self.state.cursor, next);
        self.builder.ins().jump(self.dispatch, &[]);
    }

    fn word(&mut self, place: usize) -> Value {
        self.builder.ins().uload32(MemFlagsData::trusted(), self.row, 4 * place as i32)
    }

    fn element(&mut self, base: Value, index: Value, bytes: i64) -> Value {
        let size = self.builder.ins().iconst(I64, bytes);
        let offset = self.builder.ins().imul(index, size);
        self.builder.ins().iadd(base, offset)
    }

    /// The address of the cell that this word names.
    fn cell(&mut self, place: usize) -> Value {
        let number = self.word(place);
        self.element(self.parameters.scratch, number, CELL_BYTES)
    }

    fn load(&mut self, cell: Value) -> [Value; 2] {
        [0, 16].map(|offset| self.builder.ins().load(F64X2, MemFlagsData::trusted(), cell, offset))
    }

    fn store(&mut self, cell: Value, bounds: [Value; 2]) {
        for (bound, offset) in bounds.into_iter().zip([0, 16]) {
            self.builder.ins().store(MemFlagsData::trusted(), bound, cell, offset);
        }
    }

    /// For each lane, the address of the interval that word 2 names, where a case has `width`.
    fn intervals(&mut self, base: Value, width: usize) -> [Value; 2] {
        let place = self.word(2);
        let first = self.element(base, place, INTERVAL_BYTES);
        self.cases.map(|case| self.element(first, case, width as i64 * INTERVAL_BYTES))
    }

    fn update(&mut self, mask: Variable, join: fn(&mut Self, Value, Value) -> Value, with: Value) {
        let old = self.builder.use_var(mask);
        let new = join(self, old, with);
        self.builder.def_var(mask, new);
    }

    fn instance(&mut self, rounded: &Rounded) {
        let head = self.cell(1);
        let old = self.load(head);
        let load = |code: &mut Self, slot: usize, side| {
            let cell = code.cell(2 + slot);
            code.builder.ins().load(F64X2, MemFlagsData::trusted(), cell, 16 * side as i32)
        };
        let (new, has_moved) = self.apply(rounded, old, load, &mut Vec::new());
        self.store(head, new);
        self.update(self.state.has_moved, Self::either, has_moved);
        self.go_on(2 + rounded.consequence.width);
    }

    fn command(&mut self, command: Command, next_cases: Block) {
        match command {
            Command::Start => {
                let bounds = [8, 16].map(|offset| {
                    let bound = self.builder.ins().load(F64, unaligned(), self.row, offset);
                    self.builder.ins().splat(F64X2, bound)
                });
                let cell = self.cell(1);
                self.store(cell, bounds);
                self.go_on(6);
            }
            Command::Observe => self.observe_input(),
            Command::Begin => {
                let (sweeps, still) = (self.word(1), self.truth(false));
                self.builder.def_var(self.state.sweeps_left, sweeps);
                self.builder.def_var(self.state.has_moved, still);
                self.go_on(2);
            }
            Command::Repeat => self.repeat(),
            Command::Check => {
                let cell = self.cell(1);
                let [lower, upper] = self.load(cell);
                let is_possible = self.meets(lower, upper);
                self.update(self.state.is_possible, Self::both, is_possible);
                self.go_on(2);
            }
            Command::Interval => self.write_answer(false),
            Command::Test => self.write_answer(true),
            Command::Finish => self.finish(next_cases),
        }
    }

    fn observe_input(&mut self) {
        let lanes = self.intervals(self.parameters.evidence, self.residual.inputs.len());
        let told = [0, 8].map(|offset| {
            let [first, second] =
                lanes.map(|it| self.builder.ins().load(F64, unaligned(), it, offset));
            let both = self.builder.ins().splat(F64X2, first);
            self.builder.ins().insertlane(both, second, 1)
        });
        let cell = self.cell(1);
        let old = self.load(cell);
        let (new, is_valid) = self.observe(old, told);
        self.store(cell, new);
        self.update(self.state.is_valid, Self::both, is_valid);
        self.go_on(3);
    }

    fn repeat(&mut self) {
        let [again, onwards] = [(); 2].map(|()| self.builder.create_block());
        let has_moved = self.builder.use_var(self.state.has_moved);
        let is_valid = self.builder.use_var(self.state.is_valid);
        let has_moved = self.both(has_moved, is_valid);
        let left = self.builder.use_var(self.state.sweeps_left);
        let left = self.builder.ins().iadd_imm_s(left, -1);
        self.builder.def_var(self.state.sweeps_left, left);
        let [first, second] = [0, 1].map(|lane| self.builder.ins().extractlane(has_moved, lane));
        let in_either = self.builder.ins().bor(first, second);
        let goes_on = self.builder.ins().band(in_either, left);
        self.builder.ins().brif(goes_on, again, &[], onwards, &[]);

        self.builder.switch_to_block(again);
        let (back, still) = (self.word(1), self.truth(false));
        let first_instance = self.element(self.row, back, -4);
        self.builder.def_var(self.state.has_moved, still);
        self.builder.def_var(self.state.cursor, first_instance);
        self.builder.ins().jump(self.dispatch, &[]);

        self.builder.switch_to_block(onwards);
        self.update(self.state.is_cut_short, Self::either, has_moved);
        self.go_on(2);
    }

    fn write_answer(&mut self, is_test: bool) {
        let [is_valid, is_possible] =
            [self.state.is_valid, self.state.is_possible].map(|it| self.builder.use_var(it));
        let (is_defined, cell) = (self.both(is_valid, is_possible), self.cell(1));
        let bounds = self.load(cell);
        let bounds = self.answer(bounds, is_test, is_defined);
        let lanes = self.intervals(self.parameters.answers, self.residual.outputs.len());
        for (lane, address) in (0..).zip(lanes) {
            for (bound, offset) in bounds.into_iter().zip([0, 8]) {
                let number = self.builder.ins().extractlane(bound, lane);
                self.builder.ins().store(unaligned(), number, address, offset);
            }
        }
        self.go_on(3);
    }

    fn finish(&mut self, next_cases: Block) {
        let State { case, is_valid, is_possible, is_cut_short, .. } = self.state;
        for (lane, number) in (0..).zip(self.cases) {
            let [cut_short, possible, valid] = [is_cut_short, is_possible, is_valid].map(|mask| {
                let mask = self.builder.use_var(mask);
                self.builder.ins().extractlane(mask, lane)
            });
            let [answered, unconverged, impossible, invalid] =
                [status::ANSWERED, status::UNCONVERGED, status::IMPOSSIBLE, status::INVALID]
                    .map(|status| self.builder.ins().iconst(I8, i64::from(status)));
            let status = self.builder.ins().select(cut_short, unconverged, answered);
            let status = self.builder.ins().select(possible, status, impossible);
            let status = self.builder.ins().select(valid, status, invalid);
            let address = self.builder.ins().iadd(self.parameters.statuses, number);
            self.builder.ins().store(unaligned(), status, address, 0);
        }
        let next = self.builder.ins().iadd_imm_s(self.cases[0], 2);
        self.builder.def_var(case, next);
        self.builder.ins().jump(next_cases, &[]);
    }
}

impl Lanes for Code<'_, '_> {
    type Number = Value;
    type Mask = Value;

    fn constant(&mut self, value: f64) -> Value {
        let bytes = ConstantData::from([value.to_le_bytes(); 2].as_flattened());
        let constant = self.builder.func.dfg.constants.insert(bytes);
        self.builder.ins().vconst(F64X2, constant)
    }

    fn add(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fadd(left, right)
    }

    fn subtract(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fsub(left, right)
    }

    fn multiply(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fmul(left, right)
    }

    fn divide(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fdiv(left, right)
    }

    fn magnitude(&mut self, number: Value) -> Value {
        self.builder.ins().fabs(number)
    }

    fn at_most(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fcmp(FloatCC::LessThanOrEqual, left, right)
    }

    fn below(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().fcmp(FloatCC::LessThan, left, right)
    }

    fn both(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().band(left, right)
    }

    fn either(&mut self, left: Value, right: Value) -> Value {
        self.builder.ins().bor(left, right)
    }

    fn select(&mut self, mask: Value, then: Value, or: Value) -> Value {
        let flags = MemFlagsData::new().with_endianness(Endianness::Little);
        let mask = self.builder.ins().bitcast(F64X2, flags, mask);
        self.builder.ins().bitselect(mask, then, or)
    }
}
