//! Recognises ground rules that have been made before.
//!
//! Equal rules have the same atoms, and a join makes rules about neighbouring atoms one after
//! another. So there is one small hash table for each block of atoms, and the one in use stays in the
//! cache, where a single table would be missed for every rule.

use std::hash::BuildHasher;

use cranelift_entity::EntityRef;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use worldsum_ir::ground::{GroundHead, GroundRule, HASH_FACTOR, Rules};

const ATOMS_PER_BLOCK: usize = 64;

#[derive(Default)]
pub(super) struct DistinctRules {
    /// The hash and the place of each rule.
    blocks: Vec<HashTable<(u32, u32)>>,
    in_use: Vec<usize>,
}

#[inline]
fn block_of(rule: GroundRule<'_>) -> usize {
    let atom = match rule.head {
        GroundHead::Atom(atom)
        | GroundHead::Weight { atom, .. }
        | GroundHead::Choice(&[atom, ..]) => Some(atom),
        _ => rule.body.first().map(|literal| literal.atom()),
    };
    atom.map_or(0, |atom| atom.index() / ATOMS_PER_BLOCK)
}

impl DistinctRules {
    /// Appends the rule, unless an equal one has been appended since the last [`Self::forget`].
    #[inline]
    pub fn add(&mut self, rules: &mut Rules, rule: GroundRule<'_>) {
        let block = block_of(rule);
        if block >= self.blocks.len() {
            self.blocks.resize_with(block + 1, HashTable::new);
        }
        let table = &mut self.blocks[block];
        if table.is_empty() {
            self.in_use.push(block);
        }
        let widen = |hash: u32| u64::from(hash).wrapping_mul(HASH_FACTOR);
        let hash = FxBuildHasher.hash_one((rule.head, rule.body)) as u32;
        let equal = |&(other, place): &(u32, u32)| {
            other == hash && {
                let other = rules.get(place as usize);
                other.head == rule.head && other.body == rule.body
            }
        };
        if let Entry::Vacant(slot) = table.entry(widen(hash), equal, |&(hash, _)| widen(hash)) {
            slot.insert((hash, rules.count() as u32));
            rules.push(rule);
        }
    }

    pub fn forget(&mut self) {
        self.in_use.drain(..).for_each(|block| self.blocks[block] = HashTable::new());
    }
}
