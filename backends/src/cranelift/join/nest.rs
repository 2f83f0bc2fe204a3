//! The control flow of a compiled join: its loops, its batches and its matches.
//!
//! Every value is stored in the frame as soon as it is known. Within one round of a loop it also
//! stays in a machine register, and deeper loops load it again. So a batch can end at the head of
//! any loop with nothing to save, and the next one can jump straight there.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, Switch, Variable};
use worldsum_ir::analysis::plan::{JoinKernel, OUTSIDE, Register, Step};
use worldsum_runtime::kernel::join::BATCH_ROUNDS;

use super::tables::Sought;
use super::{DONE, Host, START};

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// Where to go for the next round of a loop: a block, with the cursor if it takes one.
pub(super) type Edge = (Block, Option<BlockArg>);

pub(super) struct Nest<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub kernel: &'a JoinKernel,
    pub host: Value,
    pub registers: Value,
    pub views: Value,
    /// Where a step goes when it fails.
    pub retry: Edge,
    pub done: Block,
    /// Takes the position to return.
    exit: Block,
    /// For each loop so far, its step and the block that goes on from the cursor in the frame.
    resumptions: Vec<(u32, Block)>,
    /// The registers whose values are at hand in this round of the innermost loop.
    at_hand: Vec<Option<Value>>,
    rounds: Variable,
    output: Variable,
    match_count: Variable,
}

/// Writes the function of a kernel, whose parameters are those of [`super::Entry`].
pub(super) fn write(builder: &mut FunctionBuilder<'_>, kernel: &JoinKernel, parameters: &[Value]) {
    let &[host, registers, views, position] = parameters else { unreachable!("see the signature") };
    let [dispatch, start, done, exit] = [(); 4].map(|()| builder.create_block());
    let [rounds, output, match_count] = [I32, I64, I64].map(|kind| builder.declare_var(kind));
    let initial = [
        (rounds, builder.ins().iconst(I32, i64::from(BATCH_ROUNDS))),
        (output, builder.ins().load(I64, TRUSTED, host, offset_of!(Host, output) as i32)),
        (match_count, builder.ins().iconst(I64, 0)),
    ];
    initial.into_iter().for_each(|(variable, value)| builder.def_var(variable, value));
    let is_start = builder.ins().icmp_imm_u(IntCC::Equal, position, i64::from(START));
    builder.ins().brif(is_start, start, &[], dispatch, &[]);
    builder.append_block_param(exit, I32);
    builder.switch_to_block(start);

    let mut nest = Nest {
        builder,
        kernel,
        host,
        registers,
        views,
        retry: (done, None),
        done,
        exit,
        resumptions: Vec::new(),
        at_hand: vec![None; kernel.register_count],
        rounds,
        output,
        match_count,
    };
    (0..).zip(&kernel.steps).for_each(|(place, step)| nest.step(place, step));
    nest.record_match();
    nest.finish(dispatch, position);
}

impl Nest<'_, '_> {
    fn step(&mut self, place: u32, step: &Step) {
        match *step {
            Step::Scan { source, cursor, ref reads } => self.scan(place, source, cursor, reads),
            Step::Lookup { source, cursor, ref key, ref reads, only } => {
                self.lookup(place, Sought { source, key, only }, cursor, reads);
            }
            Step::Shortest { ref suppliers, target } => self.shortest(place, suppliers, target),
            Step::Probe { source, ref key, presence, payload, only } => {
                self.probe(Sought { source, key, only }, presence, payload);
            }
            Step::Count { target, last, limit } => self.count(place, target, last, limit),
            Step::Compare(left, relation, right) => self.compare(place, left, relation, right),
            Step::Ordered(first, second) => {
                let (first, second) = (self.get(first), self.get(second));
                self.require_that(IntCC::UnsignedLessThanOrEqual, first, second);
            }
            Step::Integer { operand, .. } => self.integer(place, operand),
            Step::Unary { operator, operand, target, .. } => {
                self.unary(place, operator, operand, target)
            }
            Step::Binary { operator, operands, target, .. } => {
                self.binary(place, operator, operands, target);
            }
            Step::Construct { .. } | Step::Destruct { .. } => self.call_back(place),
        }
    }

    fn offset(&self, register: Register) -> i32 {
        assert!((register as usize) < self.kernel.register_count);
        i32::try_from(u64::from(register) * 4).expect("a frame is smaller than its source")
    }

    pub fn load(&mut self, register: Register) -> Value {
        let offset = self.offset(register);
        self.builder.ins().load(I32, TRUSTED, self.registers, offset)
    }

    pub fn store(&mut self, register: Register, value: Value) {
        let offset = self.offset(register);
        self.builder.ins().store(TRUSTED, value, self.registers, offset);
    }

    pub fn get(&mut self, register: Register) -> Value {
        self.at_hand[register as usize].unwrap_or_else(|| self.load(register))
    }

    pub fn set(&mut self, register: Register, value: Value) {
        self.store(register, value);
        self.at_hand[register as usize] = Some(value);
    }

    /// Goes on in a new block if the condition is not 0, and else takes the edge.
    pub fn unless(&mut self, condition: Value, (block, argument): Edge) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], block, argument.as_slice());
        self.builder.switch_to_block(next);
    }

    pub fn require_that(&mut self, relation: IntCC, left: Value, right: Value) {
        let holds = self.builder.ins().icmp(relation, left, right);
        self.unless(holds, self.retry);
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// The block that goes on with a loop from its cursor in the frame, or that ends the join.
    pub fn resumption(&self, step: u32) -> Block {
        let found = self.resumptions.iter().find(|&&(other, _)| other == step);
        debug_assert!(found.is_some() || step == OUTSIDE);
        found.map_or(self.done, |&(_, block)| block)
    }

    /// Opens a loop whose cursor starts at `first`. Gives its head, the cursor there, and the edge
    /// for when it is exhausted. The caller must store the next cursor before any step can fail.
    pub fn open_loop(
        &mut self,
        place: u32,
        cursor: Register,
        first: Value,
    ) -> (Block, Value, Edge) {
        let (head, resume, pause) =
            (self.builder.create_block(), self.builder.create_block(), self.cold_block());
        let current = self.builder.append_block_param(head, I32);
        self.builder.ins().jump(head, &[first.into()]);

        self.builder.switch_to_block(resume);
        let saved = self.load(cursor);
        self.builder.ins().jump(head, &[saved.into()]);

        self.builder.switch_to_block(head);
        let rounds = self.builder.use_var(self.rounds);
        let round = self.builder.create_block();
        self.builder.ins().brif(rounds, round, &[], pause, &[]);

        self.builder.switch_to_block(pause);
        self.store(cursor, current);
        let position = self.builder.ins().iconst(I32, i64::from(place));
        self.builder.ins().jump(self.exit, &[position.into()]);

        self.builder.switch_to_block(round);
        let rounds = self.builder.ins().iadd_imm_s(rounds, -1);
        self.builder.def_var(self.rounds, rounds);
        let outer = self.resumption(self.kernel.enclosing[place as usize]);
        self.resumptions.push((place, resume));
        self.at_hand.fill(None);
        (head, current, (outer, None))
    }

    fn record_match(&mut self) {
        let output = self.builder.use_var(self.output);
        for (offset, &register) in (0..).step_by(4).zip(&self.kernel.outputs) {
            let value = self.get(register);
            self.builder.ins().store(TRUSTED, value, output, offset);
        }
        let next = self.builder.ins().iadd_imm_s(output, 4 * self.kernel.outputs.len() as i64);
        self.builder.def_var(self.output, next);
        let count = self.builder.use_var(self.match_count);
        let count = self.builder.ins().iadd_imm_s(count, 1);
        self.builder.def_var(self.match_count, count);
        let (block, argument) = match self.resumptions.last() {
            Some(&(innermost, _)) if innermost == self.kernel.after_match => self.retry,
            _ => (self.resumption(self.kernel.after_match), None),
        };
        self.builder.ins().jump(block, argument.as_slice());
    }

    fn finish(self, dispatch: Block, position: Value) {
        let builder = self.builder;
        builder.switch_to_block(dispatch);
        let mut switch = Switch::new();
        self.resumptions.iter().for_each(|&(step, block)| switch.set_entry(step.into(), block));
        switch.emit(builder, position, self.done);

        builder.switch_to_block(self.done);
        let done = builder.ins().iconst(I32, i64::from(DONE));
        builder.ins().jump(self.exit, &[done.into()]);

        builder.switch_to_block(self.exit);
        let count = builder.use_var(self.match_count);
        builder.ins().store(TRUSTED, count, self.host, offset_of!(Host, match_count) as i32);
        let position = builder.block_params(self.exit)[0];
        builder.ins().return_(&[position]);
    }
}
