//! The code that reads tables: scans, and probes of the hash indexes that `TableView` describes.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use smallvec::SmallVec;
use worldsum_ir::analysis::plan::{Columns, Presence, Register, Supplier};
use worldsum_ir::ground::{HASH_FACTOR, HASH_ROTATION, NO_ROW};

use super::RawView;
use super::nest::{Edge, Nest, TRUSTED};

/// The rows that a step looks for.
#[derive(Clone, Copy)]
pub(super) struct Sought<'k> {
    pub source: usize,
    pub key: &'k Columns,
    pub only: Option<Register>,
}

impl Nest<'_, '_> {
    fn field(&mut self, source: usize, kind: Type, offset: usize) -> Value {
        assert!(source < self.kernel.widths.len());
        let offset = (source * size_of::<RawView>() + offset) as i32;
        self.builder.ins().load(kind, TRUSTED, self.views, offset)
    }

    /// The address of an item in an array.
    fn address(&mut self, array: Value, place: Value, bytes: usize) -> Value {
        let offset = if bytes.is_power_of_two() {
            self.builder.ins().ishl_imm_u(place, i64::from(bytes.ilog2()))
        } else {
            self.builder.ins().imul_imm_u(place, bytes as i64)
        };
        self.builder.ins().iadd(array, offset)
    }

    fn row_address(&mut self, source: usize, row: Value) -> Value {
        let words = self.field(source, I64, offset_of!(RawView, words));
        let row = self.builder.ins().uextend(I64, row);
        self.address(words, row, 4 * self.kernel.widths[source])
    }

    fn column(&mut self, source: usize, address: Value, column: u32) -> Value {
        assert!((column as usize) < self.kernel.widths[source]);
        self.builder.ins().load(I32, TRUSTED, address, 4 * column as i32)
    }

    fn read(&mut self, source: usize, row: Value, reads: &Columns) {
        let address = self.row_address(source, row);
        for &(column, register) in reads {
            let value = self.column(source, address, column);
            self.set(register, value);
        }
    }

    /// Goes on if the row is in this relation to a field of its view.
    fn bound(&mut self, source: usize, row: Value, relation: IntCC, field: usize, otherwise: Edge) {
        let limit = self.field(source, I32, field);
        let holds = self.builder.ins().icmp(relation, row, limit);
        self.unless(holds, otherwise);
    }

    pub fn scan(&mut self, place: u32, source: usize, cursor: Register, reads: &Columns) {
        let first = self.field(source, I32, offset_of!(RawView, start));
        let (head, row, exhausted) = self.open_loop(place, cursor, first);
        self.bound(source, row, IntCC::UnsignedLessThan, offset_of!(RawView, end), exhausted);
        let next = self.builder.ins().iadd_imm_s(row, 1);
        self.store(cursor, next);
        self.retry = (head, Some(next.into()));
        self.read(source, row, reads);
    }

    pub fn lookup(&mut self, place: u32, sought: Sought<'_>, cursor: Register, reads: &Columns) {
        let (source, (newest, _)) = (sought.source, self.find(sought, self.retry));
        let (head, row, exhausted) = self.open_loop(place, cursor, newest);
        let mut next = self.follow(source, row, exhausted);
        if let Some(only) = sought.only {
            let (only, no_row) = (self.get(only), self.no_row());
            let goes_on = self.builder.ins().icmp(IntCC::Equal, only, no_row);
            next = self.builder.ins().select(goes_on, next, no_row);
        }
        self.store(cursor, next);
        self.retry = (head, Some(next.into()));
        self.bound(source, row, IntCC::UnsignedLessThan, offset_of!(RawView, end), self.retry);
        self.read(source, row, reads);
    }

    fn no_row(&mut self) -> Value {
        self.builder.ins().iconst(I32, i64::from(NO_ROW))
    }

    /// The row after this one in its chain, unless the chain has ended or left the view for good.
    fn follow(&mut self, source: usize, row: Value, ended: Edge) -> Value {
        self.within(source, row, offset_of!(RawView, indexed), ended);
        let earlier = self.field(source, I64, offset_of!(RawView, earlier));
        let wide = self.builder.ins().uextend(I64, row);
        let link = self.address(earlier, wide, 4);
        self.builder.ins().load(I32, TRUSTED, link, 0)
    }

    /// Goes on if the row lies between the start of its view and another field of it.
    fn within(&mut self, source: usize, row: Value, end: usize, otherwise: Edge) {
        self.bound(source, row, IntCC::UnsignedLessThan, end, otherwise);
        let start = offset_of!(RawView, start);
        self.bound(source, row, IntCC::UnsignedGreaterThanOrEqual, start, otherwise);
    }

    pub fn shortest(&mut self, place: u32, suppliers: &[Supplier], target: Register) {
        self.choose(suppliers);
        let first = self.load(suppliers[0].cursor);
        let (_, _, exhausted) = self.open_loop(place, suppliers[0].cursor, first);
        self.retry = (self.resumption(place), None);
        let supplied = self.builder.create_block();
        let value = self.builder.append_block_param(supplied, I32);
        for supplier in suppliers {
            let (source, other) = (supplier.source, self.builder.create_block());
            let row = self.load(supplier.cursor);
            let next = self.follow(source, row, (other, None));
            self.store(supplier.cursor, next);
            self.bound(source, row, IntCC::UnsignedLessThan, offset_of!(RawView, end), self.retry);
            self.store(supplier.row, row);
            let address = self.row_address(source, row);
            let value = self.column(source, address, supplier.column);
            self.builder.ins().jump(supplied, &[value.into()]);
            self.builder.switch_to_block(other);
        }
        self.builder.ins().jump(exhausted.0, exhausted.1.as_slice());
        self.builder.switch_to_block(supplied);
        self.set(target, value);
    }

    /// Walks all chains side by side until one ends, and leaves a cursor in that one alone.
    fn choose(&mut self, suppliers: &[Supplier]) {
        let [walk, chosen] = [(); 2].map(|()| self.builder.create_block());
        let mut rows = Vec::new();
        for supplier in suppliers {
            let (newest, _) = self.search(supplier.source, &supplier.key, self.retry);
            self.store(supplier.cursor, newest);
            self.builder.append_block_param(walk, I32);
            rows.push(newest.into());
        }
        self.builder.ins().jump(walk, &rows);

        self.builder.switch_to_block(walk);
        let endings: Vec<_> = suppliers.iter().map(|_| self.builder.create_block()).collect();
        for (place, supplier) in suppliers.iter().enumerate() {
            let row = self.builder.block_params(walk)[place];
            rows[place] = self.follow(supplier.source, row, (endings[place], None)).into();
        }
        self.builder.ins().jump(walk, &rows);

        for (supplier, ending) in suppliers.iter().zip(endings) {
            self.builder.switch_to_block(ending);
            let no_row = self.no_row();
            for other in suppliers.iter().filter(|other| other.cursor != supplier.cursor) {
                self.store(other.cursor, no_row);
                self.store(other.row, no_row);
            }
            self.builder.ins().jump(chosen, &[]);
        }
        self.builder.switch_to_block(chosen);
    }

    pub fn probe(&mut self, sought: Sought<'_>, presence: Presence, payload: Option<Register>) {
        let Sought { source, key, .. } = sought;
        let after = self.builder.create_block();
        let result = self.builder.append_block_param(after, I32);
        let no_row = self.no_row();
        let missing =
            if presence == Presence::Present { self.retry } else { (after, Some(no_row.into())) };
        let (row, address) = self.find(sought, missing);
        self.within(source, row, offset_of!(RawView, end), missing);
        let (block, argument) = match (presence, payload) {
            (Presence::Absent, _) => self.retry,
            (_, Some(_)) => (after, Some(self.column(source, address, key.len() as u32).into())),
            (_, None) => (after, Some(no_row.into())),
        };
        self.builder.ins().jump(block, argument.as_slice());
        self.builder.switch_to_block(after);
        if let Some(payload) = payload {
            self.set(payload, result);
        }
    }

    /// What `hash_key` computes, as 64 bits.
    fn hash(&mut self, key: &[Value]) -> Value {
        let mut hash = None;
        for &word in key {
            let mut word = self.builder.ins().uextend(I64, word);
            if let Some(hash) = hash {
                let rotated = self.builder.ins().rotl_imm_u(hash, i64::from(HASH_ROTATION));
                word = self.builder.ins().bxor(rotated, word);
            }
            hash = Some(self.builder.ins().imul_imm_s(word, HASH_FACTOR as i64));
        }
        let hash = hash.unwrap_or_else(|| self.builder.ins().iconst(I64, 0));
        self.builder.ins().ushr_imm_u(hash, 32)
    }

    /// As [`Nest::search`], but where there is an only row, that is compared instead.
    fn find(&mut self, Sought { source, key, only }: Sought<'_>, missing: Edge) -> (Value, Value) {
        let Some(only) = only else { return self.search(source, key, missing) };
        let [anywhere, found] = [(); 2].map(|()| self.builder.create_block());
        let [row, address] = [I32, I64].map(|kind| self.builder.append_block_param(found, kind));
        let only = self.get(only);
        self.bound(
            source,
            only,
            IntCC::UnsignedLessThan,
            offset_of!(RawView, end),
            (anywhere, None),
        );
        let stored = self.row_address(source, only);
        self.require_key(source, stored, key, missing);
        self.builder.ins().jump(found, &[only.into(), stored.into()]);

        self.builder.switch_to_block(anywhere);
        let (newest, stored) = self.search(source, key, missing);
        self.builder.ins().jump(found, &[newest.into(), stored.into()]);
        self.builder.switch_to_block(found);
        (row, address)
    }

    fn require_key(&mut self, source: usize, address: Value, key: &Columns, otherwise: Edge) {
        for &(column, register) in key {
            let (stored, value) = (self.column(source, address, column), self.get(register));
            let same = self.builder.ins().icmp(IntCC::Equal, stored, value);
            self.unless(same, otherwise);
        }
    }

    /// Goes on with the newest row that has the key and its address, or takes the edge `missing`.
    fn search(&mut self, source: usize, key: &Columns, missing: Edge) -> (Value, Value) {
        let values: SmallVec<[Value; 4]> =
            key.iter().map(|&(_, register)| self.get(register)).collect();
        let hash = self.hash(&values);
        let slots = self.field(source, I64, offset_of!(RawView, slots));
        let slot_count = self.field(source, I64, offset_of!(RawView, slot_count));
        let scaled = self.builder.ins().imul(hash, slot_count);
        let home = self.builder.ins().ushr_imm_u(scaled, 32);
        let [look, step_right, found] = [(); 3].map(|()| self.builder.create_block());
        let slot = self.builder.append_block_param(look, I64);
        self.builder.ins().jump(look, &[home.into()]);

        self.builder.switch_to_block(look);
        let address = self.address(slots, slot, 8);
        let word = self.builder.ins().load(I64, TRUSTED, address, 0);
        self.unless(word, missing);
        let stored_hash = self.builder.ins().ushr_imm_u(word, 32);
        let same_hash = self.builder.ins().icmp(IntCC::Equal, stored_hash, hash);
        self.unless(same_hash, (step_right, None));
        let row = self.builder.ins().ireduce(I32, word);
        let row = self.builder.ins().iadd_imm_s(row, -1);
        let address = self.row_address(source, row);
        self.require_key(source, address, key, (step_right, None));
        self.builder.ins().jump(found, &[]);

        self.builder.switch_to_block(step_right);
        let next = self.builder.ins().iadd_imm_s(slot, 1);
        let mask = self.builder.ins().iadd_imm_s(slot_count, -1);
        let next = self.builder.ins().band(next, mask);
        self.builder.ins().jump(look, &[next.into()]);

        self.builder.switch_to_block(found);
        (row, address)
    }
}
