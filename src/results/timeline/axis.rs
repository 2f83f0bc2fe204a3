//! The time axis of a plot: where each instant lies, and which are labelled.

use worldsum_frontends::pec::{Domain, Notation};

/// The pixels that one character of a label takes, with room to spare.
pub const CHARACTER_WIDTH: f64 = 7.0;

pub struct Axis<'t> {
    domain: &'t Domain,
    instants: &'t [i64],
    /// Where each listed instant begins, and then where the last ends, from 0 to the width.
    pub edges: Vec<f64>,
    /// The pixels of one instant.
    unit: f64,
    /// Whether distances are to scale. If not, each listed instant has the same width, so that a
    /// few events far apart stay visible.
    pub is_linear: bool,
}

impl<'t> Axis<'t> {
    pub fn new(domain: &'t Domain, instants: &'t [i64], width: f64) -> Self {
        let (span, listed) = (domain.maximum - domain.minimum + 1, instants.len() as i64);
        let is_linear = span == listed || listed >= 100 && span / listed <= 100;
        let unit = width / if is_linear { span } else { listed } as f64;
        let places =
            (0..).zip(instants).map(|(row, it)| if is_linear { it - domain.minimum } else { row });
        let edges = places.map(|place| place as f64 * unit).chain([width]).collect();
        Self { domain, instants, edges, unit, is_linear }
    }

    /// The middle of an instant, if it is on the axis.
    pub fn position(&self, instant: i64) -> Option<f64> {
        let place = match self.is_linear {
            true => instant - self.domain.minimum,
            false => self.instants.binary_search(&instant).ok()? as i64,
        };
        (instant <= self.domain.maximum).then_some((place as f64 + 0.5) * self.unit)
    }

    /// As many labels as fit, each with its position.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let Domain { minimum, maximum, notation, .. } = *self.domain;
        let label = |instant| notation.display(instant).to_string();
        let room = label(minimum).len().max(label(maximum).len()) as f64 * CHARACTER_WIDTH + 24.0;
        let least = (room / self.unit).ceil() as i64;
        let labelled: Vec<_> = if self.is_linear {
            let step = round_step(least, notation);
            let first = minimum + (-minimum).rem_euclid(step);
            (first..=maximum).step_by(step as usize).collect()
        } else {
            self.instants.iter().copied().step_by(least as usize).collect()
        };
        labelled.into_iter().filter_map(|it| Some((self.position(it)?, label(it)))).collect()
    }

    /// A function that is constant on each listed instant, as runs of an end and a value. Where
    /// instants are narrower than a pixel, a run has their mean.
    pub fn resample(&self, value: impl Fn(usize) -> f64) -> Vec<(f64, f64)> {
        let (mut runs, mut start, mut area) = (Vec::new(), 0.0, 0.0);
        for (row, edges) in self.edges.windows(2).enumerate() {
            area += value(row) * (edges[1] - edges[0]);
            if edges[1] - start >= 1.0 || row + 1 == self.instants.len() {
                runs.push((edges[1], area / (edges[1] - start)));
                (start, area) = (edges[1], 0.0);
            }
        }
        runs
    }
}

/// The first round distance between labels that is at least `least`.
fn round_step(least: i64, notation: Notation) -> i64 {
    let found = match notation {
        Notation::Clock => {
            [1, 2, 5, 10, 15, 30, 60, 120, 180].into_iter().find(|&step| step >= least)
        }
        Notation::Whole => {
            let round = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
            round.into_iter().find(|&step| step >= least)
        }
    };
    found.unwrap_or(least)
}
