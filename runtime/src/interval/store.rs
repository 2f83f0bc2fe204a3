//! The interval of each cell: in machine words where they suffice, and in fractions elsewhere.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use worldsum_ir::Fraction;
use worldsum_ir::interval::{Interval, Side};

use super::network::Network;
use crate::kernel::interval::{Consequence, Scale};

pub struct Store {
    pub scale: Scale,
    /// A negative word is the complement of a place in `fractions`.
    pub words: Vec<[i64; 2]>,
    fractions: Vec<Fraction>,
    vacant: Vec<usize>,
}

impl Store {
    pub fn new(network: &Network) -> Self {
        let in_code = network.consequences.iter().flat_map(Consequence::constants);
        let in_cells = network.intervals.iter().flat_map(|it| [&it.lower, &it.upper]);
        let scale = Scale::for_numbers(in_code.chain(in_cells));
        let to_words = |interval: &Interval| {
            let word = |side| scale.to_word(&interval[side]).filter(|&word| word >= 0);
            word(Side::Lower).zip(word(Side::Upper)).map(<[i64; 2]>::from)
        };
        let initial: Vec<_> = network.intervals.iter().map(to_words).collect();
        let words = Vec::with_capacity(network.initial.len());
        let mut store = Self { scale, words, fractions: Vec::new(), vacant: Vec::new() };
        for (cell, &number) in (0..).zip(&network.initial) {
            store.words.push(initial[number as usize].unwrap_or_default());
            if initial[number as usize].is_none() {
                let interval = &network.intervals[number as usize];
                Side::BOTH
                    .into_iter()
                    .for_each(|side| store.set(cell, side, interval[side].clone()));
            }
        }
        store
    }

    pub fn get(&self, cell: u32, side: Side) -> Fraction {
        match self.words[cell as usize][side as usize] {
            word @ 0.. => self.scale.to_fraction(word),
            word => self.fractions[!word as usize].clone(),
        }
    }

    pub fn interval(&self, cell: u32) -> Interval {
        Interval::from_fn(|side| self.get(cell, side))
    }

    pub fn set(&mut self, cell: u32, side: Side, bound: Fraction) {
        let word = &mut self.words[cell as usize][side as usize];
        if *word < 0 {
            self.vacant.push(!*word as usize);
        }
        *word = self.scale.to_word(&bound).filter(|&word| word >= 0).unwrap_or_else(|| {
            let place = self.vacant.pop().unwrap_or(self.fractions.len());
            self.fractions.resize(self.fractions.len().max(place + 1), Fraction::ZERO);
            self.fractions[place] = bound;
            !(place as i64)
        });
    }

    #[inline]
    pub fn is_empty(&self, cell: u32) -> bool {
        match self.words[cell as usize] {
            [lower, upper] if lower >= 0 && upper >= 0 => lower > upper,
            _ => self.interval(cell).is_empty(),
        }
    }

    /// The nearest bound that is a word and no tighter. A short fraction stays as it is.
    pub fn round_outwards(&self, side: Side, bound: Fraction) -> Fraction {
        if bound.to_parts().is_some() {
            return bound;
        }
        let (above, below) = bound.to_big().into_raw();
        let scaled = above * BigInt::from(self.scale.one());
        let word = match side {
            Side::Lower => scaled.div_floor(&below),
            Side::Upper => scaled.div_ceil(&below),
        };
        word.to_i64().map_or(side.loosest(), |word| self.scale.to_fraction(word))
    }
}
