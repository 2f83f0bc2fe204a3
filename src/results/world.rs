//! One model of a program, in any language.

use serde::Serialize;

use super::probability::Probability;

/// A possible world, a history, a stable model, an initial state or a minimal model.
///
/// It serialises as an item of the `worlds` that `worldsum worlds --json` gives.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct World {
    /// What holds in it, in the notation of its language.
    pub atoms: Vec<String>,
    /// Its measure given the evidence, in a language that has one.
    #[serde(flatten)]
    pub probability: Option<Probability>,
    /// Of a history: what happened when, a line for each event.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub story: Vec<String>,
    /// Of an optimal stable model: its cost, by falling priority.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cost: Vec<i64>,
    /// Of a minimal model under standard equality: the different terms that are equal in it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equalities: Vec<String>,
}

/// What the worlds of a program are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WorldKind {
    /// The possible worlds of P-log, ProbLog or a network, the likeliest first.
    PossibleWorld,
    /// The well-behaved worlds of a PEC domain, the likeliest first.
    History,
    /// The stable models of an answer set program, or the optimal ones if it has costs.
    StableModel,
    /// The initial states of a domain in language A that have a model.
    InitialState,
    /// The minimal models of a theory of axioms.
    MinimalModel,
}

/// The likeliest histories of a PEC domain in which one query holds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Histories {
    /// The query.
    pub query: String,
    /// The histories, with their probabilities given that it holds. None if it cannot hold.
    pub worlds: Vec<World>,
    /// Whether there are no others.
    pub complete: bool,
}
