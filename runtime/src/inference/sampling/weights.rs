//! The weights of the samples of a block, from their logarithms, and their sums over some lanes.

use super::program::{DEAD, LIKELIHOOD, Program};
use super::proposal::{EXPLORER, SHARES, TILTED};
use crate::inference::weight::Wide;
use crate::kernel::sample::{Block, LANES, Plane};

/// The weights of some samples added up, and their squares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub weights: Wide,
    pub squares: Wide,
}

impl Tally {
    /// Kish's effective number of samples.
    pub fn effective_samples(self) -> f64 {
        if self.weights.is_zero() {
            0.0
        } else {
            (self.weights * self.weights / self.squares).to_f64()
        }
    }
}

impl std::ops::Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { weights: self.weights + other.weights, squares: self.squares + other.squares }
    }
}

/// To base 2, and the same on every machine.
pub fn logarithm(number: Wide) -> f64 {
    let (mantissa, exponent) = number.parts();
    exponent as f64 + if mantissa == 1.0 { 0.0 } else { libm::log2(mantissa) }
}

fn power(logarithm: f64) -> Wide {
    Wide::new(libm::exp2(logarithm - logarithm.floor()), logarithm.floor() as i64)
}

fn greatest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(f64::NEG_INFINITY, |most, number| if number > most { number } else { most })
}

pub struct Weights {
    pub living: Plane,
    /// The greatest likelihood of a sample.
    pub likeliest: Wide,
    unit: Wide,
    /// The weight of each lane in that unit, unless it is 1 in all that live.
    each: Option<Vec<f64>>,
}

impl Weights {
    pub fn of(program: &Program, block: &Block) -> Self {
        let (living, sums) = (!block.planes[DEAD as usize], &block.sums);
        if living.is_empty() || !program.is_weighted {
            let unit = power(program.common[LIKELIHOOD]);
            let likeliest = if living.is_empty() { Wide::ZERO } else { unit };
            return Self { living, likeliest, unit, each: None };
        }
        let (likelihoods, mut each) = (&sums[LIKELIHOOD], vec![0.0; LANES]);
        let likeliest = greatest(living.lanes().map(|lane| likelihoods[lane]));
        let mut unit = likeliest;
        if program.components.is_none() {
            living.lanes().for_each(|lane| each[lane] = libm::exp2(likelihoods[lane] - unit));
        } else {
            // A sample is weighed against the mixture, in units of its greatest term.
            let ratios = |lane: usize| [0.0, sums[EXPLORER][lane], sums[TILTED][lane]];
            let top = |lane| greatest(ratios(lane).into_iter());
            unit = greatest(living.lanes().map(|lane| likelihoods[lane] - top(lane)));
            living.lanes().for_each(|lane| {
                let terms = ratios(lane).into_iter().zip(SHARES);
                let mixture: f64 =
                    terms.map(|(it, share)| share * libm::exp2(it - top(lane))).sum();
                each[lane] = libm::exp2(likelihoods[lane] - top(lane) - unit) / mixture;
            });
        }
        Self { living, likeliest: power(likeliest), unit: power(unit), each: Some(each) }
    }

    /// Of some living lanes.
    pub fn tally(&self, lanes: &Plane) -> Tally {
        let [weights, squares] = match &self.each {
            None => [f64::from(lanes.count()); 2],
            Some(each) => (lanes.lanes().map(|lane| each[lane]))
                .fold([0.0; 2], |[sum, squares], it| [sum + it, squares + it * it]),
        };
        let unit = self.unit;
        Tally {
            weights: Wide::new(weights, 0) * unit,
            squares: Wide::new(squares, 0) * unit * unit,
        }
    }

    /// The share that any lanes have of a total. It is worth making for many sets of lanes, since
    /// it adds them four at a time.
    pub fn shares_of(&self, total: Wide) -> impl Fn(&Plane) -> f64 + use<> {
        let unit = (self.unit / total).to_f64();
        let mut sums = vec![[0.0; 16]; LANES / 4];
        for (four, sums) in sums.iter_mut().enumerate() {
            for set in 1..16usize {
                let lane = 4 * four + set.trailing_zeros() as usize;
                let weight = self.each.as_ref().map_or(1.0, |each| each[lane]);
                sums[set] = sums[set & (set - 1)] + weight;
            }
        }
        move |lanes| {
            let words = lanes.0.iter().zip(sums.as_chunks::<16>().0).map(|(&word, sums)| {
                (0..16).map(|four| sums[four][(word >> (4 * four) & 15) as usize]).sum::<f64>()
            });
            unit * words.sum::<f64>()
        }
    }
}
