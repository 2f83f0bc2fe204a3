//! Compiles a sample kernel to one function, which goes through the rows of a table and has a loop
//! for each shape. A plane is four vectors; random bits are made in the integer registers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64, I64X2, I128};
use cranelift_codegen::ir::{
    InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Switch, Variable};
use worldsum_runtime::kernel::sample::{
    Block, Counter, DEPTH, LANES, Plane, SUMS, SWEEPS, SampleKernel, Shape, Table, Update, WORDS,
};

use super::jit::{self, Code};
use crate::Engine;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();
/// A number of 64 bits in a row is aligned only as the row's words are.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();
const PLANE_BYTES: i32 = size_of::<Plane>() as i32;
const VECTORS: usize = WORDS / 2;

/// The start and the end of the rows, the planes, the sums and the counter. It says whether a head
/// has grown.
type Entry = unsafe extern "C" fn(
    *const u32,
    *const u32,
    *mut Plane,
    *mut [[f64; LANES]; SUMS],
    *mut u64,
) -> u8;

pub(crate) struct CompiledSampler {
    code: Code,
    kernel: SampleKernel,
}

impl CompiledSampler {
    pub(crate) fn new(engine: &Engine, kernel: &SampleKernel) -> Option<Self> {
        let name = format!("sample kernel of {} shapes", kernel.shapes.len());
        let code = jit::compile(engine, &name, &[I64; 5], &[I8], |builder, parameters| {
            translate(kernel, builder, parameters);
        })?;
        Some(Self { code, kernel: kernel.clone() })
    }

    pub(crate) fn run(&self, table: &Table, stage: usize, block: &mut Block) -> bool {
        assert!(*table.kernel() == self.kernel && block.planes.len() >= table.planes());
        let (rows, Block { planes, sums, counter }) = (table.rows(stage).as_ptr_range(), block);
        let _timing = self.code.time_call();
        // SAFETY: the code was compiled with this signature. A stage is whole rows of the table's
        // shapes, and they name only the table's planes and sums that exist. Those shapes were just
        // seen to be the code's, and the block to have those planes.
        (0..SWEEPS).any(|_| unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.entry());
            entry(rows.start, rows.end, planes.as_mut_ptr(), &mut **sums, &mut counter.0) == 0
        })
    }
}

type Vectors = [Value; VECTORS];

struct Rows<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    planes: Value,
    sums: Value,
    counter: Variable,
    /// The lanes in which a head has grown, folded into one vector.
    grown: Variable,
    /// For each number of tosses, the most first, the lanes that they leave undecided.
    undecided: StackSlot,
}

/// The addresses of the items of a row, and the bytes of each.
#[derive(Clone, Copy)]
struct Items {
    start: Value,
    end: Value,
    bytes: i64,
}

fn translate(kernel: &SampleKernel, builder: &mut FunctionBuilder<'_>, parameters: &[Value]) {
    let &[start, end, planes, sums, counter_address] = parameters else {
        unreachable!("the signature has five parameters")
    };
    let bytes = (u32::from(DEPTH) + 1) * PLANE_BYTES as u32;
    let undecided =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 4));
    let [row, counter, grown] = [I64, I64, I64X2].map(|kind| builder.declare_var(kind));
    let mut rows = Rows { builder, planes, sums, counter, grown, undecided };
    let (first, none) = (rows.builder.ins().load(I64, TRUSTED, counter_address, 0), rows.all(0));
    for (variable, value) in [(row, start), (counter, first), (grown, none)] {
        rows.builder.def_var(variable, value);
    }

    let [next, dispatch, done] = [(); 3].map(|()| rows.builder.create_block());
    rows.builder.ins().jump(next, &[]);
    rows.builder.switch_to_block(next);
    let address = rows.builder.use_var(row);
    let is_left = rows.builder.ins().icmp(IntCC::NotEqual, address, end);
    rows.builder.ins().brif(is_left, dispatch, &[], done, &[]);

    rows.builder.switch_to_block(dispatch);
    let shape = rows.builder.ins().load(I32, TRUSTED, address, 0);
    let blocks: Vec<_> = kernel.shapes.iter().map(|_| rows.builder.create_block()).collect();
    let mut switch = Switch::new();
    blocks.iter().zip(0..).for_each(|(&block, number)| switch.set_entry(number, block));
    switch.emit(rows.builder, shape, done);
    for (&shape, block) in kernel.shapes.iter().zip(blocks) {
        rows.builder.switch_to_block(block);
        let [head, count] = [4, 8].map(|at| rows.builder.ins().uload32(TRUSTED, address, at));
        let start = rows.builder.ins().iadd_imm_s(address, 12);
        let bytes = 4 * shape.item_words() as i64;
        let length = rows.builder.ins().imul_imm_u(count, bytes);
        let items = Items { start, end: rows.builder.ins().iadd(start, length), bytes };
        match shape {
            Shape::Rules { positive, update, .. } => rows.rules(head, items, positive, update),
            Shape::Draw { depth } => rows.draw(head, items, depth),
            Shape::Weigh => rows.weigh(head, items),
        }
        rows.builder.def_var(row, items.end);
        rows.builder.ins().jump(next, &[]);
    }

    builder.switch_to_block(done);
    let [last, grown] = [counter, grown].map(|variable| builder.use_var(variable));
    builder.ins().store(TRUSTED, last, counter_address, 0);
    let has_grown = builder.ins().vany_true(grown);
    builder.ins().return_(&[has_grown]);
}

impl Rows<'_, '_> {
    fn rules(&mut self, head: Value, bodies: Items, positive: u8, update: Update) {
        let none = [self.all(0); VECTORS];
        let fires = self.fold_items(bodies, none, |this, body, any| {
            let mut holds = this.item_plane(body, 0);
            for literal in 1..bodies.bytes as i32 / 4 {
                let plane = this.item_plane(body, literal);
                holds = if literal < i32::from(positive) {
                    each(holds, plane, |a, b| this.builder.ins().band(a, b))
                } else {
                    each(holds, plane, |a, b| this.builder.ins().band_not(a, b))
                };
            }
            each(any, holds, |a, b| this.builder.ins().bor(a, b))
        });
        let head = self.plane_address(self.planes, head);
        if update == Update::Set {
            return self.store(fires, head);
        }
        let old = self.load(head);
        if update == Update::Grow {
            let new = each(fires, old, |a, b| self.builder.ins().band_not(a, b));
            let [before, new] = [self.builder.use_var(self.grown), self.union(new)];
            let grown = self.builder.ins().bor(before, new);
            self.builder.def_var(self.grown, grown);
        }
        let both = each(fires, old, |a, b| self.builder.ins().bor(a, b));
        self.store(both, head);
    }

    fn draw(&mut self, head: Value, thresholds: Items, depth: u8) {
        self.toss(depth);
        let undecided = self.builder.ins().stack_addr(I64, self.undecided, 0);
        let none = [self.all(0); VECTORS];
        let drawn = self.fold_items(thresholds, none, |this, item, drawn| {
            // A run of ones takes the lanes that are undecided where it starts and not where it ends.
            let high = this.builder.ins().uload32(TRUSTED, item, 8);
            let top = this.builder.ins().ushr_imm_u(high, 32 - i64::from(depth));
            let doubled = this.builder.ins().iadd(top, top);
            let edges = this.builder.ins().bxor(top, doubled);
            let taken = this.fold_bits(edges, none, |this, edge, taken| {
                let address = this.plane_address(undecided, edge);
                let plane = this.load(address);
                each(taken, plane, |a, b| this.builder.ins().bxor(a, b))
            });
            let lanes = this.item_plane(item, 0);
            let own = each(taken, lanes, |a, b| this.builder.ins().band(a, b));
            each(drawn, own, |a, b| this.builder.ins().bor(a, b))
        });
        let head = self.plane_address(self.planes, head);
        self.store(drawn, head);
        if depth == DEPTH {
            self.finish_draw(head, thresholds, undecided);
        }
    }

    /// Fills the planes of the undecided.
    fn toss(&mut self, depth: u8) {
        let undecided = self.builder.ins().stack_addr(I64, self.undecided, 0);
        let (all, first) = (self.all(u8::MAX), i64::from(depth) * i64::from(PLANE_BYTES));
        let first = self.builder.ins().iadd_imm_s(undecided, first);
        self.store([all; VECTORS], first);
        let (constants, words) = (self.random_constants(), self.words(undecided));
        self.fold_items(words, [], |this, address, []| {
            let mut left = None;
            for plane in (0..i32::from(depth)).rev() {
                let word = this.random_word(constants);
                let still = left.map_or(word, |left| this.builder.ins().band(left, word));
                this.builder.ins().store(TRUSTED, still, address, plane * PLANE_BYTES);
                left = Some(still);
            }
            []
        });
    }

    /// Decides the lanes that are left, one by one.
    fn finish_draw(&mut self, head: Value, thresholds: Items, left: Value) {
        let [some, done] = [(); 2].map(|()| self.builder.create_block());
        let plane = self.load(left);
        let union = self.union(plane);
        let any = self.builder.ins().vany_true(union);
        self.builder.ins().brif(any, some, &[], done, &[]);
        self.builder.switch_to_block(some);
        self.builder.set_cold_block(some);
        let words = self.words(left);
        self.fold_items(words, [], |this, address, []| {
            let offset = this.builder.ins().isub(address, left);
            let lanes = this.builder.ins().load(I64, TRUSTED, address, 0);
            this.fold_bits(lanes, [], |this, lane, []| {
                let constants = this.random_constants();
                let word = this.random_word(constants);
                let [planes, head] =
                    [this.planes, head].map(|it| this.builder.ins().iadd(it, offset));
                let drawn = this.builder.ins().load(I64, TRUSTED, head, 0);
                let [drawn] = this.fold_items(thresholds, [drawn], |this, item, [drawn]| {
                    let threshold = this.builder.ins().load(I64, UNALIGNED, item, 4);
                    let rest = this.builder.ins().ishl_imm_u(threshold, i64::from(DEPTH));
                    let is_below = this.builder.ins().icmp(IntCC::UnsignedLessThan, word, rest);
                    let bit = this.builder.ins().uextend(I64, is_below);
                    let bit = this.builder.ins().ishl(bit, lane);
                    let plane = this.builder.ins().uload32(TRUSTED, item, 0);
                    let address = this.plane_address(planes, plane);
                    let lanes = this.builder.ins().load(I64, TRUSTED, address, 0);
                    let own = this.builder.ins().band(bit, lanes);
                    [this.builder.ins().bor(drawn, own)]
                });
                this.builder.ins().store(TRUSTED, drawn, head, 0);
                []
            })
        });
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    fn weigh(&mut self, sum: Value, terms: Items) {
        let offset = self.builder.ins().imul_imm_u(sum, size_of::<[f64; LANES]>() as i64);
        let sums = self.builder.ins().iadd(self.sums, offset);
        self.fold_items(terms, [], |this, item, []| {
            let term = this.builder.ins().load(F64, UNALIGNED, item, 4);
            let plane = this.builder.ins().uload32(TRUSTED, item, 0);
            let address = this.plane_address(this.planes, plane);
            let words = this.words(address);
            this.fold_items(words, [sums], |this, word, [sums]| {
                let lanes = this.builder.ins().load(I64, TRUSTED, word, 0);
                this.fold_bits(lanes, [], |this, lane, []| {
                    let offset = this.builder.ins().ishl_imm_u(lane, 3);
                    let address = this.builder.ins().iadd(sums, offset);
                    let old = this.builder.ins().load(F64, TRUSTED, address, 0);
                    let new = this.builder.ins().fadd(old, term);
                    this.builder.ins().store(TRUSTED, new, address, 0);
                    []
                });
                [this.builder.ins().iadd_imm_s(sums, size_of::<[f64; 64]>() as i64)]
            });
            []
        });
    }

    fn random_constants(&mut self) -> [Value; 2] {
        [Counter::STEP, Counter::MASK].map(|it| self.builder.ins().iconst(I64, it as i64))
    }

    /// As [`Counter::word`].
    fn random_word(&mut self, [step, mask]: [Value; 2]) -> Value {
        let before = self.builder.use_var(self.counter);
        let counter = self.builder.ins().iadd(before, step);
        self.builder.def_var(self.counter, counter);
        let masked = self.builder.ins().bxor(counter, mask);
        let [a, b] = [masked, counter].map(|factor| self.builder.ins().uextend(I128, factor));
        let product = self.builder.ins().imul(a, b);
        let (low, high) = self.builder.ins().isplit(product);
        self.builder.ins().bxor(low, high)
    }

    /// A loop over the addresses of some items, which carries values from each to the next.
    fn fold_items<const N: usize>(
        &mut self,
        Items { start, end, bytes }: Items,
        carried: [Value; N],
        body: impl FnOnce(&mut Self, Value, [Value; N]) -> [Value; N],
    ) -> [Value; N] {
        let is_left = |this: &mut Self, item| this.builder.ins().icmp(IntCC::NotEqual, item, end);
        self.fold(start, carried, is_left, |this, item, carried| {
            let carried = body(this, item, carried);
            (this.builder.ins().iadd_imm_s(item, bytes), carried)
        })
    }

    /// A loop over the numbers of the bits that are set in a word, the lowest first.
    fn fold_bits<const N: usize>(
        &mut self,
        word: Value,
        carried: [Value; N],
        body: impl FnOnce(&mut Self, Value, [Value; N]) -> [Value; N],
    ) -> [Value; N] {
        let step = |this: &mut Self, left, carried| {
            let bit = this.builder.ins().ctz(left);
            let carried = body(this, bit, carried);
            let less = this.builder.ins().iadd_imm_s(left, -1);
            (this.builder.ins().band(left, less), carried)
        };
        self.fold(word, carried, |_, left| left, step)
    }

    /// A loop that steps a cursor for as long as it passes a test.
    fn fold<const N: usize>(
        &mut self,
        cursor: Value,
        carried: [Value; N],
        test: impl Fn(&mut Self, Value) -> Value,
        step: impl FnOnce(&mut Self, Value, [Value; N]) -> (Value, [Value; N]),
    ) -> [Value; N] {
        let [body, done] = [(); 2].map(|()| self.builder.create_block());
        let kinds = carried.map(|value| self.builder.func.dfg.value_type(value));
        let current = self.builder.append_block_param(body, I64);
        let [inside, after] =
            [body, done].map(|block| kinds.map(|it| self.builder.append_block_param(block, it)));
        let branch = |this: &mut Self, cursor: Value, carried: [Value; N]| {
            let arguments: Vec<_> = [cursor].into_iter().chain(carried).map(Into::into).collect();
            let goes_on = test(this, cursor);
            this.builder.ins().brif(goes_on, body, &arguments, done, &arguments[1..]);
        };
        branch(self, cursor, carried);
        self.builder.switch_to_block(body);
        let (cursor, carried) = step(self, current, inside);
        branch(self, cursor, carried);
        self.builder.switch_to_block(done);
        after
    }

    /// The words of the plane at an address.
    fn words(&mut self, start: Value) -> Items {
        Items { start, end: self.builder.ins().iadd_imm_s(start, i64::from(PLANE_BYTES)), bytes: 8 }
    }

    fn all(&mut self, byte: u8) -> Value {
        let constant = self.builder.func.dfg.constants.insert([byte; 16][..].into());
        self.builder.ins().vconst(I64X2, constant)
    }

    fn union(&mut self, [a, b, c, d]: Vectors) -> Value {
        let halves = [(a, b), (c, d)].map(|(left, right)| self.builder.ins().bor(left, right));
        self.builder.ins().bor(halves[0], halves[1])
    }

    fn plane_address(&mut self, planes: Value, number: Value) -> Value {
        let offset = self.builder.ins().ishl_imm_u(number, i64::from(PLANE_BYTES.ilog2()));
        self.builder.ins().iadd(planes, offset)
    }

    /// The plane that a word of an item names.
    fn item_plane(&mut self, item: Value, word: i32) -> Vectors {
        let number = self.builder.ins().uload32(TRUSTED, item, 4 * word);
        let address = self.plane_address(self.planes, number);
        self.load(address)
    }

    fn load(&mut self, address: Value) -> Vectors {
        std::array::from_fn(|at| self.builder.ins().load(I64X2, TRUSTED, address, 16 * at as i32))
    }

    fn store(&mut self, plane: Vectors, address: Value) {
        for (vector, at) in plane.into_iter().zip(0..) {
            self.builder.ins().store(TRUSTED, vector, address, 16 * at);
        }
    }
}

fn each(left: Vectors, right: Vectors, mut combine: impl FnMut(Value, Value) -> Value) -> Vectors {
    std::array::from_fn(|at| combine(left[at], right[at]))
}
