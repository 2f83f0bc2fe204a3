//! The evaluator of a circuit.
//!
//! Cases are taken a block at a time, one to a vector lane, in doubles. The cases whose results miss
//! a floor of the circuit are then taken again with an exponent beside each number.

mod blocks;
mod gates;
mod interpreter;
mod numbers;
mod tables;
mod tiles;
mod writer;

use cranelift_frontend::FunctionBuilder;
use worldsum_runtime::circuit::Circuit;

use super::{Evaluator, Evidence, Kind, Parameters, Results, Shape};
use tables::Tables;

/// The cases of a block. Eight vectors hide the latency of an addition and the cost of a gate's
/// indices, and leave half of the registers free.
const LANES: usize = 16;
/// A slot holds a double for each lane, or a mantissa and an exponent for half as many lanes.
const SLOT_BYTES: usize = 8 * LANES;
/// With more terms than this, code for each outgrows the instruction cache and is slow to compile.
const MOST_COMPILED_TERMS: usize = 2_000;
/// A probability below two to this power is given as a mantissa and an exponent.
const LEAST_PLAIN_EXPONENT: i64 = -1000;

pub struct CircuitEvaluator {
    circuit: Circuit,
    tables: Tables,
}

impl CircuitEvaluator {
    pub fn new(circuit: Circuit) -> Self {
        Self { tables: Tables::new(&circuit), circuit }
    }
}

impl Evaluator for CircuitEvaluator {
    fn shape(&self) -> Shape {
        let inputs = self.circuit.value_counts.len();
        Shape {
            kind: Kind::Probabilities,
            inputs,
            queries: self.circuit.ratios.len(),
            // The evidence of each input has a slot too, after those of the circuit.
            scratch_bytes: (self.circuit.slots + inputs) * SLOT_BYTES,
        }
    }

    fn tables(&self) -> Vec<u8> {
        self.tables.bytes.clone()
    }

    fn emit(&self, builder: &mut FunctionBuilder<'_>, parameters: &Parameters) {
        blocks::emit(builder, parameters, &self.circuit, &self.tables);
    }

    fn interpret(&self, evidence: Evidence<'_>, results: &mut Results) {
        let Evidence::Values(values) = evidence else {
            unreachable!("a circuit is given values, not intervals")
        };
        interpreter::run(&self.circuit, values, results);
    }
}
