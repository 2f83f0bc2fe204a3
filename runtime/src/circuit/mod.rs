//! Arithmetic circuits: a program's weights as sums and products of indicators of its inputs.
//!
//! This is the network polynomial of Darwiche, *A Differential Approach to Inference in Bayesian
//! Networks*. The plan is run once with nodes as weights (`graph`), what the queries need of them
//! is laid out as gates over few slots (`layout`), and `underflow` finds when doubles suffice.

mod graph;
mod layout;
mod underflow;

use cranelift_entity::{PrimaryMap, entity_impl};
use worldsum_ir::{Budget, Diagnostic, Program};

use crate::inference::repeat::{Halt, Repeat};
use crate::inference::{Inference, Sums, Wide};
use graph::{Node, Recorder};

/// The place of one number during an evaluation. It is used again once that number is dead.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);
entity_impl!(Slot, "slot");

impl Slot {
    /// Always holds 1.
    pub const ONE: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constant(u32);
entity_impl!(Constant, "constant");

/// A leaf: 1 if its input is unobserved or has this value, and otherwise 0.
#[derive(Clone, Copy, Debug)]
pub struct Indicator {
    pub slot: Slot,
    pub input: u32,
    /// The place of the value, or -1 for the worlds in which the input has none.
    pub value: i32,
}

/// A sum of products. It reads all its operands before it writes its slot.
#[derive(Clone, Copy, Debug)]
pub struct Gate<'c> {
    pub slot: Slot,
    pub scaled: &'c [(Constant, Slot)],
    pub products: &'c [(Slot, Slot)],
}

impl Gate<'_> {
    /// The slots that it reads, perhaps with repeats.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = Slot> {
        let factors = self.products.iter().flat_map(|&(left, right)| [left, right]);
        self.scaled.iter().map(|&(_, slot)| slot).chain(factors)
    }
}

/// A [`Gate`] whose terms start where those of the one before it end.
#[derive(Clone, Copy, Debug)]
struct PackedGate {
    slot: Slot,
    scaled_end: u32,
    products_end: u32,
}

/// The weight of the worlds where a query holds, over that of all worlds of its independent part.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub holds: Slot,
    pub all: Slot,
}

/// A result in doubles is accurate if it is at least `least`. None is if that is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Floor {
    pub slot: Slot,
    pub least: f64,
}

#[derive(Debug, Default)]
pub struct Circuit {
    /// How many values each input has.
    pub value_counts: Vec<u32>,
    pub constants: PrimaryMap<Constant, Wide>,
    pub indicators: Vec<Indicator>,
    gates: Vec<PackedGate>,
    scaled: Vec<(Constant, Slot)>,
    products: Vec<(Slot, Slot)>,
    pub slots: usize,
    /// The evidence is impossible if one of these is 0.
    pub totals: Vec<Slot>,
    /// One for each query.
    pub ratios: Vec<Ratio>,
    /// A case that misses one of these must be evaluated again with wider exponents.
    pub floors: Vec<Floor>,
}

impl Circuit {
    /// The circuit for the queries and the run-time inputs of the program that `inference` has.
    /// With `likelihood`, a last ratio is the probability of the evidence itself.
    pub fn new(
        program: &Program,
        inference: &Inference<'_>,
        likelihood: bool,
        budget: &Budget,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let recorder = Recorder::default();
        let sums = inference.sums(&inference.goals(), &recorder, diagnostics)?;
        Self::of_sums(program, recorder, &sums, likelihood, budget)
    }

    /// The same for a program that is a chain.
    pub fn of_chain(
        repeat: &Repeat<'_>,
        likelihood: bool,
        budget: &Budget,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Self, Halt> {
        let recorder = Recorder::default();
        let sums = repeat.sums(&recorder, diagnostics)?;
        Ok(Self::of_sums(repeat.program(), recorder, &sums, likelihood, budget)?)
    }

    fn of_sums(
        program: &Program,
        recorder: Recorder,
        sums: &Sums<Node>,
        likelihood: bool,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        budget.begin("laying out the circuit", 0);
        let mut circuit = layout::lay_out(recorder.finish(), sums, likelihood, budget)?;
        let value_counts = program.inputs.iter().map(|input| input.values.len() as u32);
        circuit.value_counts = value_counts.collect();
        circuit.floors = underflow::floors(&circuit);
        Ok(circuit)
    }

    /// The gates, in the order of evaluation.
    pub fn gates(&self) -> impl Iterator<Item = Gate<'_>> {
        (0..self.gates.len()).map(|number| self.gate(number))
    }

    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    #[inline]
    pub fn gate(&self, number: usize) -> Gate<'_> {
        let ends = |gate: &PackedGate| (gate.scaled_end as usize, gate.products_end as usize);
        let (start, end) =
            (self.gates[..number].last().map_or((0, 0), ends), ends(&self.gates[number]));
        let (scaled, products) = (&self.scaled[start.0..end.0], &self.products[start.1..end.1]);
        Gate { slot: self.gates[number].slot, scaled, products }
    }

    /// The products in all gates.
    pub fn terms(&self) -> usize {
        self.scaled.len() + self.products.len()
    }

    /// The slots that are read after the last gate, perhaps with repeats.
    pub fn results(&self) -> impl Iterator<Item = Slot> {
        let ratios = self.ratios.iter().flat_map(|ratio| [ratio.holds, ratio.all]);
        self.totals.iter().copied().chain(ratios)
    }
}
