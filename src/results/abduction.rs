//! What must be assumed for a goal to hold.

use serde::Serialize;
use worldsum_ir::Query;
use worldsum_runtime::abduction::{Explanation, Listing};

use super::answer::as_object;

/// The abductive explanations of one query.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Abduction {
    /// The query. Where there is none, the axioms are explained.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// Each way in which it can hold.
    pub explanations: Vec<Assumptions>,
    /// Whether there are no others.
    pub complete: bool,
    /// Whether a limit on time or depth ended the search before it had as many as were asked for.
    #[serde(skip)]
    pub cut_short: bool,
}

/// One abductive explanation. No other undefined atom is true in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Assumptions {
    /// The atoms or the initial literals that are assumed.
    pub abduced: Vec<String>,
    /// What their Skolem constants must differ from.
    pub constraints: Vec<String>,
    /// Each variable of the query with its value.
    #[serde(serialize_with = "as_object")]
    pub bindings: Vec<(String, String)>,
}

impl Abduction {
    pub(crate) fn new(query: Option<&Query>, listing: Listing<Explanation>) -> Self {
        let assumptions = |Explanation { abduced, constraints, bindings }| Assumptions {
            abduced,
            constraints,
            bindings,
        };
        Self {
            query: query.map(|query| query.text.clone()),
            explanations: listing.items.into_iter().map(assumptions).collect(),
            complete: listing.complete,
            cut_short: listing.stopped.is_some(),
        }
    }
}
