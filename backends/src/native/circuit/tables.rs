//! A circuit as the index arrays that its machine code loops over.
//!
//! A slot is written as its offset in the scratch memory, and a constant as its offset here.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_runtime::circuit::{Circuit, Constant, Gate, Slot};

use super::tiles::{Shape, Tiling};
use super::{MOST_COMPILED_TERMS, SLOT_BYTES};

/// A constant is three doubles: itself, its mantissa and its exponent.
const CONSTANT_BYTES: usize = 24;

pub const GATE_HEADER_BYTES: usize = 12;
pub const TERM_BYTES: usize = 8;
/// Of the record of some gates that have no shape.
pub const RUN_BYTES: usize = 16;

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
    /// The same gates, in a large circuit. A tile is the number of its shape, its slots, and from a
    /// multiple of 8 bytes on its constants. Other gates are the number of shapes, and the offsets
    /// at which their records start and end.
    pub tiles: Section,
    pub shapes: Vec<Shape>,
}

/// Where the constants start in the record of a tile.
pub fn constants_offset(shape: &Shape) -> usize {
    (4 + 4 * shape.places).next_multiple_of(8)
}

fn gate_bytes(gate: Gate<'_>) -> usize {
    GATE_HEADER_BYTES + TERM_BYTES * (gate.scaled.len() + gate.products.len())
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
        if circuit.terms() > MOST_COMPILED_TERMS {
            tables.add_tiles(circuit);
        }
        tables
    }

    fn add_tiles(&mut self, circuit: &Circuit) {
        let tiling = Tiling::new(circuit);
        let shapes = tiling.common_shapes(MOST_COMPILED_TERMS);
        let numbers: FxHashMap<&Shape, usize> = shapes.iter().zip(0..).collect();
        self.pad();
        // The gates between these two offsets are in no record yet.
        let (start, mut first, mut last) = (self.bytes.len(), self.gates.start, self.gates.start);
        let add_run = |tables: &mut Self, first, last| {
            if first < last {
                tables.record(&[], &[shapes.len(), first, last, 0]);
            }
        };
        for (gates, tile) in tiling.tiles() {
            let bytes: usize = gates.map(|number| gate_bytes(circuit.gate(number))).sum();
            if let Some((&number, tile)) = tile.and_then(|it| Some((numbers.get(&it.shape)?, it))) {
                add_run(self, first, last);
                first = last + bytes;
                self.record(&[], &[number]);
                tile.places.iter().for_each(|&slot| self.record(&[], &[offset(slot)]));
                self.pad();
                tile.constants
                    .iter()
                    .for_each(|&it| self.record(&[circuit.constants[it].to_f64()], &[]));
            }
            last += bytes;
        }
        add_run(self, first, last);
        (self.tiles, self.shapes) = (Section { start, end: self.bytes.len(), step: 0 }, shapes);
    }

    fn pad(&mut self) {
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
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
