//! Evaluates a circuit without machine code, by the same operations in the same order.

use std::array;

use cranelift_entity::EntityRef;
use worldsum_runtime::circuit::{Circuit, Indicator, Slot};
use worldsum_runtime::inference::Wide;

use super::{LANES, LEAST_PLAIN_EXPONENT};
use crate::native::{Results, status};

type Lanes = [f64; LANES];

pub fn run(circuit: &Circuit, evidence: &[i32], results: &mut Results) {
    let (count, inputs) = (results.statuses.len(), circuit.value_counts.len());
    let values = |case: usize| &evidence[case.min(count - 1) * inputs..][..inputs];
    let constants: Vec<f64> = circuit.constants.values().map(|it| it.to_f64()).collect();
    let mut slots = vec![[1.0; LANES]; circuit.slots];
    for start in (0..count).step_by(LANES) {
        evaluate_block(
            circuit,
            &constants,
            array::from_fn(|lane| values(start + lane)),
            &mut slots,
        );
        for case in start..count.min(start + LANES) {
            let number = |slot: Slot| slots[slot.index()][case - start];
            let in_range =
                |(&value, &count): (&i32, &u32)| (-1..count.into()).contains(&i64::from(value));
            if !values(case).iter().zip(&circuit.value_counts).all(in_range) {
                refuse(circuit, case, status::INVALID, results);
            } else if circuit.floors.iter().all(|floor| number(floor.slot) >= floor.least) {
                conclude(circuit, case, |slot| Wide::new(number(slot), 0), results);
            } else {
                let slots = evaluate_wide(circuit, values(case));
                conclude(circuit, case, |slot| slots[slot.index()], results);
            }
        }
    }
}

fn is_set(indicator: &Indicator, values: &[i32]) -> bool {
    [-1, indicator.value].contains(&values[indicator.input as usize])
}

fn evaluate_block(
    circuit: &Circuit,
    constants: &[f64],
    cases: [&[i32]; LANES],
    slots: &mut [Lanes],
) {
    for indicator in &circuit.indicators {
        slots[indicator.slot.index()] = cases.map(|values| is_set(indicator, values).into());
    }
    for gate in circuit.gates() {
        let mut sum = [0.0; LANES];
        for &(constant, slot) in gate.scaled {
            let (factor, operand) = (constants[constant.index()], &slots[slot.index()]);
            sum = array::from_fn(|lane| sum[lane] + operand[lane] * factor);
        }
        for &(left, right) in gate.products {
            let (left, right) = (&slots[left.index()], &slots[right.index()]);
            sum = array::from_fn(|lane| sum[lane] + left[lane] * right[lane]);
        }
        slots[gate.slot.index()] = sum;
    }
}

fn evaluate_wide(circuit: &Circuit, values: &[i32]) -> Vec<Wide> {
    let mut slots = vec![Wide::ONE; circuit.slots];
    for indicator in circuit.indicators.iter().filter(|indicator| !is_set(indicator, values)) {
        slots[indicator.slot.index()] = Wide::ZERO;
    }
    for gate in circuit.gates() {
        let number = |slot: Slot| slots[slot.index()];
        let scaled = gate.scaled.iter().map(|&(by, slot)| circuit.constants[by] * number(slot));
        let products = gate.products.iter().map(|&(left, right)| number(left) * number(right));
        slots[gate.slot.index()] = scaled.chain(products).fold(Wide::ZERO, |sum, term| sum + term);
    }
    slots
}

fn conclude(circuit: &Circuit, case: usize, number: impl Fn(Slot) -> Wide, results: &mut Results) {
    if circuit.totals.iter().any(|&total| number(total).is_zero()) {
        return refuse(circuit, case, status::IMPOSSIBLE, results);
    }
    results.statuses[case] = status::ANSWERED;
    for (place, ratio) in (case * circuit.ratios.len()..).zip(&circuit.ratios) {
        let (holds, all) = (number(ratio.holds), number(ratio.all));
        let ((above, raised), (below, lowered)) = (holds.parts(), all.parts());
        (results.answers[place], results.exponents[place]) =
            match raised - lowered < LEAST_PLAIN_EXPONENT && !holds.is_zero() {
                true => (above / below, raised - lowered),
                false => ((holds / all).to_f64(), 0),
            };
    }
}

fn refuse(circuit: &Circuit, case: usize, status: u8, results: &mut Results) {
    let places = case * circuit.ratios.len()..(case + 1) * circuit.ratios.len();
    results.statuses[case] = status;
    results.answers[places.clone()].fill(f64::NAN);
    results.exponents[places].fill(0);
}
