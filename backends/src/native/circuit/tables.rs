//! A circuit as the index arrays that its machine code loops over.
//!
//! A slot is written as its offset in the scratch memory, and a constant as its offset here.

use cranelift_entity::EntityRef;
use worldsum_runtime::circuit::{Circuit, Constant, Slot};

use super::SLOT_BYTES;

/// A constant is three doubles: itself, its mantissa and its exponent.
const CONSTANT_BYTES: usize = 24;

/// Records of one size, between two offsets.
#[derive(Clone, Copy, Default)]
pub struct Section {
    pub start: usize,
    pub end: usize,
    pub step: usize,
}

#[derive(Default)]
pub struct Tables {
    /// The constants, and then the sections.
    pub bytes: Vec<u8>,
    /// A double, and the slot that must reach it.
    pub floors: Section,
    /// A value as a double, the slot of the input's evidence, and the indicator's own slot.
    pub indicators: Section,
    /// How many values each input has.
    pub value_counts: Section,
    /// A slot.
    pub totals: Section,
    /// The slots of a numerator and of a denominator.
    pub ratios: Section,
    /// For each gate its slot, the bytes of its terms of each kind, and two words a term: first
    /// those of a constant and a slot, then those of two slots.
    pub gates: Section,
}

pub fn offset(slot: Slot) -> usize {
    slot.index() * SLOT_BYTES
}

pub fn constant_offset(constant: Constant) -> usize {
    constant.index() * CONSTANT_BYTES
}

impl Tables {
    pub fn new(circuit: &Circuit) -> Self {
        let mut tables = Self::default();
        for constant in circuit.constants.values() {
            let (mantissa, exponent) = constant.parts();
            tables.record(&[constant.to_f64(), mantissa, exponent as f64], &[]);
        }
        tables.floors = tables.section(16, &circuit.floors, |tables, floor| {
            tables.record(&[floor.least], &[offset(floor.slot), 0]);
        });
        tables.indicators = tables.section(16, &circuit.indicators, |tables, indicator| {
            let evidence = (circuit.slots + indicator.input as usize) * SLOT_BYTES;
            tables.record(&[indicator.value.into()], &[evidence, offset(indicator.slot)]);
        });
        tables.value_counts = tables.section(4, &circuit.value_counts, |tables, &count| {
            tables.record(&[], &[count as usize]);
        });
        tables.totals =
            tables.section(4, &circuit.totals, |tables, &slot| tables.record(&[], &[offset(slot)]));
        tables.ratios = tables.section(8, &circuit.ratios, |tables, ratio| {
            tables.record(&[], &[offset(ratio.holds), offset(ratio.all)]);
        });
        tables.gates = tables.section(0, circuit.gates(), |tables, gate| {
            tables
                .record(&[], &[offset(gate.slot), 8 * gate.scaled.len(), 8 * gate.products.len()]);
            for &(constant, slot) in gate.scaled {
                tables.record(&[], &[constant_offset(constant), offset(slot)]);
            }
            for &(left, right) in gate.products {
                tables.record(&[], &[offset(left), offset(right)]);
            }
        });
        tables
    }

    fn section<T>(
        &mut self,
        step: usize,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T),
    ) -> Section {
        let start = self.bytes.len();
        items.into_iter().for_each(|item| write(self, item));
        Section { start, end: self.bytes.len(), step }
    }

    fn record(&mut self, doubles: &[f64], words: &[usize]) {
        self.bytes.extend(doubles.iter().flat_map(|double| double.to_ne_bytes()));
        for &word in words {
            let word = u32::try_from(word).expect("the limits on a circuit keep offsets small");
            self.bytes.extend(word.to_ne_bytes());
        }
    }
}
