//! Writes the rows for a choice: its draws, and what it adds to the weights.
//!
//! The place of the value is drawn bit by bit, from the top. Each lane has the threshold of its own
//! case and higher bits, so one draw serves all cases, and a choice among `n` values takes `log n`.

use smallvec::{SmallVec, smallvec};

use super::offers::{Offer, Offered, Offers, Places};
use super::program::{DEAD, EVERY, LIKELIHOOD};
use super::proposal::{EXPLORER, PRIOR, SHARES, TILTED};
use super::weights::logarithm;
use super::writer::{Literal, Product, Writer, spelling};
use crate::inference::network::{Test, Var};
use crate::kernel::sample::Update;

/// A case that has so many literals gets a plane, before it is split by another input.
const SHARED_LITERALS: usize = 3;

/// How a bit comes out.
#[derive(Clone, Copy, PartialEq)]
enum Bit {
    Clear,
    Set,
    /// It is set so many times in 2^64.
    Drawn(u64),
}

impl Bit {
    fn of_chances(clear: f64, set: f64) -> Self {
        match (clear > 0.0, set > 0.0) {
            (_, false) => Self::Clear,
            (false, true) => Self::Set,
            (true, true) => Self::Drawn(threshold(set / (clear + set))),
        }
    }
}

fn threshold(chance: f64) -> u64 {
    (chance * (1u128 << 64) as f64) as u64
}

impl Writer<'_> {
    /// Gives each lane a component of the proposal.
    pub fn draw_components(&mut self) {
        let planes = [(); 3].map(|()| self.new_plane());
        let [prior, explorer, tilted] = [PRIOR, EXPLORER, TILTED].map(|number| planes[number]);
        self.program.table.add_draw(tilted, &[(EVERY, threshold(SHARES[TILTED]))]);
        let rest = self.any(vec![smallvec![!Literal::of(tilted)]]);
        let share = SHARES[EXPLORER] / (1.0 - SHARES[TILTED]);
        self.program.table.add_draw(explorer, &[(rest, threshold(share))]);
        self.derive(prior, Update::Set, vec![smallvec![Literal::of(rest), !Literal::of(explorer)]]);
        (self.program.components, self.program.is_weighted) = (Some(planes), true);
    }

    /// A guess that is weighed has no output.
    pub fn choose(&mut self, offers: &Offers<'_>, output: &[Var]) {
        let (mut cases, mut impossible) = (SmallVec::<[_; 1]>::new(), Vec::new());
        for (places, case) in self.cases(&offers.inputs) {
            match offers.of(&places) {
                offer if offer.mass.is_zero() => impossible.push(case),
                offer => cases.push((case, offer)),
            }
        }
        self.derive(DEAD, Update::Add, impossible);
        let masses = cases.iter().map(|(_, offer)| logarithm(offer.mass));
        let Some(likeliest) = masses.clone().reduce(f64::max) else {
            // No lane lives to read the output.
            return;
        };
        self.weigh(LIKELIHOOD, likeliest, masses.zip(cases.iter().map(|(case, _)| case.clone())));
        let &[var] = output else { return };
        (0..self.program.bits[var].len()).rev().for_each(|bit| self.draw_bit(var, bit, &cases));
        if self.program.components.is_some() {
            self.weigh_components(var, &cases);
        }
    }

    /// Each assignment of the inputs, and the lanes that have it.
    fn cases(&mut self, inputs: &[Var]) -> SmallVec<[(Places, Product); 1]> {
        let mut cases: SmallVec<[(Places, Product); 1]> = smallvec![Default::default()];
        for &var in inputs {
            let domain = self.network.domain(var);
            let tests: Vec<_> = domain.iter().map(|&it| self.test(Test::is(var, it))).collect();
            for (places, mut case) in std::mem::take(&mut cases) {
                if case.len() == SHARED_LITERALS {
                    case = smallvec![Literal::of(self.any(vec![case]))];
                }
                cases.extend(tests.iter().enumerate().map(|(place, &test)| {
                    let places = places.iter().copied().chain([place]).collect();
                    (places, case.iter().copied().chain([test]).collect())
                }));
            }
        }
        cases
    }

    fn draw_bit(&mut self, var: Var, bit: usize, cases: &[(Product, Offer)]) {
        let bits = self.program.bits[var].clone();
        let (head, above) = (bits.start + bit as u32, |it: &Offered| it.place >> (bit + 1));
        let (mut certain, mut drawn) = (Vec::new(), Vec::new());
        for (case, offer) in cases {
            for alike in offer.outcomes.chunk_by(|a, b| above(a) == above(b)) {
                let mut lanes = case.clone();
                if alike.len() < offer.outcomes.len() {
                    lanes.extend(spelling(head + 1..bits.end, above(&alike[0])));
                }
                let sides = alike.split_at(alike.partition_point(|it| it.place >> bit & 1 == 0));
                let by_component = [0, 1, 2].map(|component| {
                    let chance =
                        |side: &[Offered]| side.iter().map(|it| it.chances[component]).sum();
                    Bit::of_chances(chance(sides.0), chance(sides.1))
                });
                let mut add = |bit: Bit, lanes: Product| match bit {
                    Bit::Clear => {}
                    Bit::Set => certain.push(lanes),
                    Bit::Drawn(threshold) => drawn.push((threshold, lanes)),
                };
                match self.program.components {
                    Some(planes) if by_component != [by_component[PRIOR]; 3] => {
                        for (bit, plane) in by_component.into_iter().zip(planes) {
                            add(bit, lanes.iter().copied().chain([Literal::of(plane)]).collect());
                        }
                    }
                    _ => add(by_component[PRIOR], lanes),
                }
            }
        }
        if drawn.is_empty() {
            return self.derive(head, Update::Set, certain);
        }
        let thresholds = self.gather(drawn);
        self.program.table.add_draw(head, &thresholds);
        self.derive(head, Update::Add, certain);
    }

    fn weigh_components(&mut self, var: Var, cases: &[(Product, Offer)]) {
        let bits = self.program.bits[var].clone();
        let outcomes =
            cases.iter().flat_map(|(case, offer)| offer.outcomes.iter().map(move |it| (case, it)));
        for component in [EXPLORER, TILTED] {
            let chance = |outcome: &Offered| outcome.chances[component];
            let usual = outcomes.clone().max_by(|a, b| chance(a.1).total_cmp(&chance(b.1)));
            let terms = outcomes.clone().map(|(case, outcome)| {
                let lanes = case.iter().copied().chain(spelling(bits.clone(), outcome.place));
                (outcome.ratios[component], lanes.collect())
            });
            self.weigh(component, usual.map_or(0.0, |(_, it)| it.ratios[component]), terms);
        }
    }

    /// Adds to a sum the term of each lane. Those that have the usual one cost nothing.
    fn weigh(&mut self, sum: usize, usual: f64, terms: impl Iterator<Item = (f64, Product)>) {
        self.program.common[sum] += usual;
        let others = terms.filter(|&(term, _)| term != usual);
        let others = self.gather(others.map(|(term, it)| ((term - usual).to_bits(), it)).collect());
        if !others.is_empty() {
            let terms = others.into_iter().map(|(plane, bits)| (plane, f64::from_bits(bits)));
            self.program.table.add_weights(sum, &terms.collect::<Vec<_>>());
            self.program.is_weighted = true;
        }
    }

    /// For each of the numbers, a plane of the lanes that have it.
    fn gather(&mut self, mut numbered: Vec<(u64, Product)>) -> SmallVec<[(u32, u64); 4]> {
        numbered.sort_by_key(|&(number, _)| number);
        let planes = numbered.chunk_by(|a, b| a.0 == b.0).map(|alike| {
            (self.any(alike.iter().map(|(_, lanes)| lanes.clone()).collect()), alike[0].0)
        });
        planes.collect()
    }
}
