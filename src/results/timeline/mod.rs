//! Each fluent's distribution at each instant of a narrative.

mod axis;
mod plot;

use std::sync::Arc;

use serde::Serialize;
use worldsum_frontends::pec::Legend;
use worldsum_runtime::inference::Estimate;

use super::answer::Value;
use super::error::Message;
use super::probability::Probability;

/// A [`Value`] in half the room, since a timeline has millions.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Known(Probability),
    Estimate(Estimate),
}

impl Cell {
    fn to_f64(&self) -> f64 {
        match self {
            Self::Known(probability) => probability.to_f64(),
            Self::Estimate(estimate) => estimate.mean,
        }
    }
}

/// The probability of each value of each fluent of a PEC domain, at each instant, given the
/// evidence. Fluents, values and instants are known by their places in the lists here.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// In the order of declaration.
    pub fluents: Vec<Fluent>,
    /// What is doubtful about the domain.
    pub warnings: Vec<Message>,
    legend: Arc<Legend>,
    /// The instants that are shown, and the state that holds at each.
    instants: Vec<i64>,
    states: Vec<u32>,
    /// By fluent, value and state.
    cells: Vec<Vec<Vec<Cell>>>,
}

/// A fluent of a [`Timeline`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fluent {
    /// Its name.
    pub name: String,
    /// Its values; those of a boolean are `true` and `false`.
    pub values: Vec<String>,
    /// Whether it is boolean.
    pub is_boolean: bool,
}

/// The probability of one value of one fluent at one instant.
///
/// It serialises as an item of the `timeline` that `worldsum timeline --json` gives.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TimelineRow<'t> {
    /// The instant, as the domain writes it.
    pub instant: String,
    /// The fluent.
    pub fluent: &'t str,
    /// The value.
    pub value: &'t str,
    /// A probability or an estimate.
    #[serde(flatten)]
    pub probability: Value,
}

/// An action that the narrative attempts at some instant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attempt<'t> {
    /// The action.
    pub action: &'t str,
    /// How likely it is to occur, unless that depends on the state.
    pub probability: Option<Probability>,
}

impl Timeline {
    /// `series` has the states of each value of each fluent in turn.
    pub(crate) fn new(legend: Arc<Legend>, mut series: impl Iterator<Item = Vec<Cell>>) -> Self {
        let fluents = legend.domain.fluents.iter().map(|fluent| Fluent {
            name: fluent.name.clone(),
            values: fluent.values.clone(),
            is_boolean: fluent.is_boolean(),
        });
        let fluents: Vec<_> = fluents.collect();
        let cells = fluents.iter().map(|it| series.by_ref().take(it.values.len()).collect());
        let (cells, instants) = (cells.collect(), legend.listed_instants());
        let states = instants.iter().map(|&instant| legend.steps.state_at(instant)).collect();
        Self { fluents, warnings: Vec::new(), legend, instants, states, cells }
    }

    fn cell(&self, fluent: usize, value: usize, instant: usize) -> &Cell {
        &self.cells[fluent][value][self.states[instant] as usize]
    }

    /// The instants in order. A long narrative leaves out those at which nothing can change.
    pub fn instants(&self) -> impl ExactSizeIterator<Item = String> {
        self.instants.iter().map(|&it| self.legend.domain.notation.display(it).to_string())
    }

    /// The probability or the estimate at these places. Panics if one is out of range.
    pub fn probability(&self, fluent: usize, value: usize, instant: usize) -> Value {
        match self.cell(fluent, value, instant) {
            Cell::Known(probability) => Value::Probability(probability.clone()),
            &Cell::Estimate(estimate) => Value::of_estimate(estimate),
        }
    }

    /// Every probability, by instant, fluent and value.
    pub fn rows(&self) -> impl Iterator<Item = TimelineRow<'_>> {
        self.instants().enumerate().flat_map(move |(when, instant)| {
            let values = self.fluents.iter().enumerate().flat_map(|(number, fluent)| {
                fluent.values.iter().enumerate().map(move |value| (number, &fluent.name, value))
            });
            values.map(move |(number, fluent, (place, value))| {
                let probability = self.probability(number, place, when);
                TimelineRow { instant: instant.clone(), fluent, value, probability }
            })
        })
    }

    /// The actions attempted at the instant with this place. Panics if it is out of range.
    pub fn attempts(&self, instant: usize) -> impl Iterator<Item = Attempt<'_>> {
        let domain = &self.legend.domain;
        let rivals =
            domain.attempts_at(self.instants[instant]).chunk_by(|a, b| a.action == b.action);
        rivals.map(|rivals| {
            let chance = || domain.probabilities[rivals[0].probability as usize].clone();
            let probability = rivals[0].condition.is_none().then(|| Probability::exact(chance()));
            Attempt { action: &domain.actions[rivals[0].action as usize], probability }
        })
    }

    /// A drawing as an SVG document, with a panel for each fluent.
    pub fn to_svg(&self, title: &str) -> String {
        plot::svg(self, title).expect("a string takes all that is written to it")
    }
}
