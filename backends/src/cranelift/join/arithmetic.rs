//! The code for steps on terms: inline for small integers, and a call back for all else.
//!
//! A small integer `n` is the word `2n + 1`, so such words compare as their integers do.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, Signature, Value};
use worldsum_ir::analysis::plan::Register;
use worldsum_ir::{BinaryOperator, Relation, UnaryOperator};

use super::nest::Nest;
use super::{FAULTS, call_back};

impl Nest<'_, '_> {
    /// Has the interpreter take this step on the frame, and goes on if it does.
    pub fn call_back(&mut self, place: u32) {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params.extend([I64, I64, I32].map(AbiParam::new));
        signature.returns.push(AbiParam::new(I32));
        let signature = self.builder.import_signature(signature);
        let function = self.builder.ins().iconst(I64, call_back as *const () as i64);
        let step = self.builder.ins().iconst(I32, i64::from(place));
        let call = self.builder.ins().call_indirect(
            signature,
            function,
            &[self.host, self.registers, step],
        );
        let answer = self.builder.inst_results(call)[0];
        self.unless(answer, self.retry);
        let is_sound = self.builder.ins().icmp_imm_u(IntCC::NotEqual, answer, i64::from(FAULTS));
        self.unless(is_sound, (self.done, None));
    }

    /// Goes on if all the words are small integers. Gives the block for when one is not.
    fn require_small(&mut self, words: &[Value]) -> Block {
        let slow = self.cold_block();
        let all = words[1..].iter().fold(words[0], |all, &word| self.builder.ins().band(all, word));
        let is_small = self.builder.ins().band_imm_u(all, 1);
        self.unless(is_small, (slow, None));
        slow
    }

    /// Ends the inline path of a step, fills the block `slow` with its call back, and joins the two.
    fn rejoin(&mut self, place: u32, slow: Block, result: Option<(Register, Value)>) {
        let after = self.builder.create_block();
        self.builder.ins().jump(after, result.map(|(_, value)| value.into()).as_slice());
        self.builder.switch_to_block(slow);
        self.call_back(place);
        let loaded = result.map(|(register, _)| self.load(register).into());
        self.builder.ins().jump(after, loaded.as_slice());
        let joined =
            result.map(|(register, _)| (register, self.builder.append_block_param(after, I32)));
        self.builder.switch_to_block(after);
        if let Some((register, value)) = joined {
            self.set(register, value);
        }
    }

    pub fn compare(&mut self, place: u32, left: Register, relation: Relation, right: Register) {
        let (left, right) = (self.get(left), self.get(right));
        let order = match relation {
            Relation::Equal => return self.require_that(IntCC::Equal, left, right),
            Relation::Unequal => return self.require_that(IntCC::NotEqual, left, right),
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Relation::Greater => IntCC::SignedGreaterThan,
            Relation::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        };
        let slow = self.require_small(&[left, right]);
        self.require_that(order, left, right);
        self.rejoin(place, slow, None);
    }

    pub fn integer(&mut self, place: u32, operand: Register) {
        let word = self.get(operand);
        let slow = self.require_small(&[word]);
        self.rejoin(place, slow, None);
    }

    /// The counter is its own cursor, and starts one short of 0.
    pub fn count(&mut self, place: u32, target: Register, last: Register, limit: u32) {
        let word = self.get(last);
        let slow = self.require_small(&[word]);
        let highest = i64::from(limit) << 1 | 1;
        let is_usual = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, word, highest);
        self.unless(is_usual, (slow, None));
        self.rejoin(place, slow, None);
        let before = self.builder.ins().iconst(I32, i64::from(u32::MAX));
        let (head, previous, exhausted) = self.open_loop(place, target, before);
        let (counter, last) = (self.builder.ins().iadd_imm_s(previous, 2), self.get(last));
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, counter, last);
        self.unless(is_within, exhausted);
        self.set(target, counter);
        self.retry = (head, Some(counter.into()));
    }

    fn untag(&mut self, word: Value) -> Value {
        let wide = self.builder.ins().sextend(I64, word);
        self.builder.ins().sshr_imm_u(wide, 1)
    }

    /// Ends an arithmetic step with the result of its inline path, if that is small.
    fn conclude(&mut self, place: u32, slow: Block, target: Register, integer: Value) {
        let shifted = self.builder.ins().iadd_imm_s(integer, 1 << 30);
        let is_small =
            self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, shifted, i32::MAX as i64);
        self.unless(is_small, (slow, None));
        let narrow = self.builder.ins().ireduce(I32, integer);
        let doubled = self.builder.ins().iadd(narrow, narrow);
        let word = self.builder.ins().iadd_imm_s(doubled, 1);
        self.rejoin(place, slow, Some((target, word)));
    }

    pub fn unary(
        &mut self,
        place: u32,
        operator: UnaryOperator,
        operand: Register,
        target: Register,
    ) {
        let word = self.get(operand);
        let slow = self.require_small(&[word]);
        let integer = self.untag(word);
        let result = match operator {
            UnaryOperator::Minus => self.builder.ins().ineg(integer),
            UnaryOperator::Absolute => self.builder.ins().iabs(integer),
            UnaryOperator::Complement => self.builder.ins().bnot(integer),
        };
        self.conclude(place, slow, target, result);
    }

    pub fn binary(
        &mut self,
        place: u32,
        operator: BinaryOperator,
        operands: [Register; 2],
        target: Register,
    ) {
        use BinaryOperator::{
            Add, And, Divide, Modulo, Multiply, Or, Power, Quotient, Subtract, Xor,
        };
        if operator == Power {
            return self.call_back(place);
        }
        let words = operands.map(|operand| self.get(operand));
        let slow = self.require_small(&words);
        let [left, right] = words.map(|word| self.untag(word));
        if let Divide | Modulo | Quotient = operator {
            self.unless(right, (slow, None));
        }
        if operator == Quotient {
            let rest = self.builder.ins().srem(left, right);
            let is_whole = self.builder.ins().icmp_imm_u(IntCC::Equal, rest, 0);
            self.unless(is_whole, (slow, None));
        }
        let instruction = self.builder.ins();
        let result = match operator {
            Add => instruction.iadd(left, right),
            Subtract => instruction.isub(left, right),
            Multiply => instruction.imul(left, right),
            Divide | Quotient => instruction.sdiv(left, right),
            Modulo => instruction.srem(left, right),
            And => instruction.band(left, right),
            Or => instruction.bor(left, right),
            Xor => instruction.bxor(left, right),
            Power => unreachable!("a power is called back for"),
        };
        self.conclude(place, slow, target, result);
    }
}
