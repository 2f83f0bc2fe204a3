//! Finds out, before any evidence is known, when an evaluation in doubles can be trusted.
//!
//! A circuit has no subtraction, so rounding keeps its relative error small, and only underflow and
//! overflow can do harm. Each number gets bounds that hold for all evidence. If no product can
//! underflow, nothing needs checking and a 0 is a true 0. Otherwise the bounds give the most that
//! underflow can take from a result, and a result far above that is accurate.

use cranelift_entity::SecondaryMap;

use super::{Circuit, Floor, Slot};
use crate::inference::Wide;

/// Numbers between two to this power and its inverse are safe in a double.
const SAFE_EXPONENT: i64 = 1000;
/// An underflow loses less than two to this power, even where it is flushed to zero.
const LOSS_EXPONENT: i64 = -1022;
/// How many bits of a result must lie above what may have been lost.
const ACCURATE_BITS: i64 = 40;

#[derive(Clone, Copy)]
struct Bounds {
    /// The exponent of two that the number has at least, unless it is 0.
    least: f64,
    most: Wide,
    /// The absolute error that underflow may have caused.
    loss: Wide,
}

impl Bounds {
    const ZERO: Self = Self { least: f64::INFINITY, most: Wide::ZERO, loss: Wide::ZERO };
    const INDICATOR: Self = Self { least: 0.0, most: Wide::ONE, loss: Wide::ZERO };

    fn constant(value: Wide) -> Self {
        Self { least: log2(value), most: value, loss: Wide::ZERO }.rounded()
    }

    fn rounded(mut self) -> Self {
        if self.least < -SAFE_EXPONENT as f64 {
            self.loss = self.loss + Wide::new(1.0, LOSS_EXPONENT);
        }
        self
    }

    fn times(self, other: Self) -> Self {
        let loss = self.loss * (other.most + other.loss) + other.loss * self.most;
        Self { least: self.least + other.least, most: self.most * other.most, loss }.rounded()
    }

    fn plus(self, other: Self) -> Self {
        let least = self.least.min(other.least);
        Self { least, most: self.most + other.most, loss: self.loss + other.loss }
    }

    fn may_overflow(self) -> bool {
        (self.most + self.loss).parts().1 > SAFE_EXPONENT
    }
}

fn log2(number: Wide) -> f64 {
    number.log10() * std::f64::consts::LOG2_10
}

pub fn floors(circuit: &Circuit) -> Vec<Floor> {
    let Some(bounds) = bounds(circuit) else {
        return vec![Floor { slot: Slot::ONE, least: f64::NAN }];
    };
    let losses =
        circuit.results().map(|slot| (slot, bounds[slot].loss * Wide::new(1.0, ACCURATE_BITS)));
    // The division of a query can underflow too.
    let quotients = circuit.ratios.iter().filter_map(|ratio| {
        let least = bounds[ratio.all].most * Wide::new(1.0, -SAFE_EXPONENT);
        (bounds[ratio.holds].least < log2(least)).then_some((ratio.holds, least))
    });
    let floors = losses.chain(quotients).filter(|(_, least)| !least.is_zero());
    floors.map(|(slot, least)| Floor { slot, least: least.to_f64() }).collect()
}

/// The bounds of the slots after the last gate, unless some number may overflow.
fn bounds(circuit: &Circuit) -> Option<SecondaryMap<Slot, Bounds>> {
    let constants: Vec<_> = circuit.constants.values().copied().map(Bounds::constant).collect();
    if constants.iter().any(|constant| constant.may_overflow()) {
        return None;
    }
    let mut slots = SecondaryMap::with_default(Bounds::INDICATOR);
    for gate in circuit.gates() {
        let scaled = (gate.scaled.iter())
            .map(|&(constant, slot)| constants[constant.as_u32() as usize].times(slots[slot]));
        let products = gate.products.iter().map(|&(left, right)| slots[left].times(slots[right]));
        let sum = scaled.chain(products).fold(Bounds::ZERO, Bounds::plus);
        if sum.may_overflow() {
            return None;
        }
        slots[gate.slot] = sum;
    }
    Some(slots)
}
