//! Weights in floating point.
//!
//! One exponent for a whole table is enough for nearly every model, and leaves plain `f64` loops
//! that use the vector units. Where it is not, the run starts again with an exponent a weight.

use super::wide::power_of_two;
use super::{Arithmetic, Factor, Imprecise, Probability, Scale, Semiring, Wide};

/// The largest weight of a table stays within this many powers of two of 1.
const DRIFT: i64 = 50;
/// No weight but 0 may be more powers of two below the largest. Then no product can underflow.
const SPREAD: i64 = 400;

/// `f64`, with an exponent for each table.
pub struct Rescaled;

impl Semiring for Rescaled {
    type Weight = f64;

    const COST: f64 = 1.0;
    const ADDITIVE: bool = true;

    fn zero(&self) -> f64 {
        0.0
    }

    fn one(&self) -> f64 {
        1.0
    }

    fn is_zero(&self, weight: &f64) -> bool {
        *weight == 0.0
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<f64>, Imprecise> {
        let lifted = factor.cases.outcomes.iter().map(|outcome| {
            let weight = outcome.probability.to_f64();
            (weight >= power_of_two(-SPREAD) || outcome.probability.is_zero())
                .then_some(weight)
                .ok_or(Imprecise)
        });
        lifted.collect()
    }

    #[inline]
    fn add_product(&self, sum: &mut f64, left: &f64, right: &f64) {
        *sum += left * right;
    }

    fn settle(&self, weights: &mut [f64], scale: &mut Scale) -> Result<(), Imprecise> {
        // The high halves order weights well enough, and one less than that of 0 wraps to the top.
        let halves = weights.iter().map(|weight| (weight.to_bits() >> 32) as u32);
        let (least, most) = halves.fold((u32::MAX, 0), |(least, most), half| {
            (least.min(half.wrapping_sub(1)), most.max(half))
        });
        if most == 0 {
            return Ok(());
        }
        let [least, most] = [least, most].map(|half| i64::from(half >> 20) - 1023);
        if most - least > SPREAD {
            return Err(Imprecise);
        }
        if most.abs() > DRIFT {
            weights.iter_mut().for_each(|weight| *weight *= power_of_two(-most));
            scale.exponent += most;
        }
        Ok(())
    }

    fn settle_unscaled(&self, weights: &mut [f64]) -> Result<(), Imprecise> {
        let safe = power_of_two(-SPREAD)..power_of_two(SPREAD);
        let outliers = weights.iter().filter(|&weight| *weight != 0.0 && !safe.contains(weight));
        if outliers.count() == 0 { Ok(()) } else { Err(Imprecise) }
    }
}

impl Arithmetic for Rescaled {
    fn ratio(&self, part: &f64, whole: &f64) -> Probability {
        Probability::Float(Wide::new(*part, 0) / Wide::new(*whole, 0))
    }

    fn unscale(&self, weight: &f64, scale: &Scale) -> Probability {
        Probability::Float(Wide::new(*weight, scale.exponent))
    }
}

/// [`Wide`] numbers.
pub struct Unbounded;

impl Semiring for Unbounded {
    type Weight = Wide;

    const COST: f64 = 4.0;
    const ADDITIVE: bool = true;

    fn zero(&self) -> Wide {
        Wide::ZERO
    }

    fn one(&self) -> Wide {
        Wide::ONE
    }

    fn is_zero(&self, weight: &Wide) -> bool {
        weight.is_zero()
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<Wide>, Imprecise> {
        Ok(factor.cases.outcomes.iter().map(|outcome| Wide::from(&outcome.probability)).collect())
    }

    #[inline]
    fn add_product(&self, sum: &mut Wide, left: &Wide, right: &Wide) {
        *sum = *sum + *left * *right;
    }
}

impl Arithmetic for Unbounded {
    fn ratio(&self, part: &Wide, whole: &Wide) -> Probability {
        Probability::Float(*part / *whole)
    }

    fn unscale(&self, weight: &Wide, _: &Scale) -> Probability {
        Probability::Float(*weight)
    }
}
