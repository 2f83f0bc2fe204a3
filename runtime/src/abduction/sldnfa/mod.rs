//! SLDNFA (Denecker, chapter 5), with strong abduction and SLDNFA₊ (section 5.7) and with linear
//! orders (section 7.3).
//!
//! Each round searches depth-first, within a bound on the Skolem constants and one on the recursion
//! that builds terms. The bounds rise in turn, so an infinite branch hides no solution. All other
//! recursion needs no bound, since no atom is solved twice on one branch.

mod agenda;
mod branch;
mod choice;
mod derivation;
mod justification;
mod negative;
mod obstacles;
mod order;
mod positive;
mod solution;

use rustc_hash::FxHashMap;
use worldsum_ir::{Budget, Diagnostic, Program, Query, Symbol};

use self::derivation::{Derivation, Event};
use self::obstacles::{endless, floundering, negation_loop, too_deep};
pub use self::solution::Explanation;
use super::deepening::Deepening;
use super::goal::{Goal, Origin};
use super::listing::Listing;
use super::theory::Theory;
use crate::resolution::Terms;

/// How far either bound rises if the user sets none.
const HIGHEST_BOUND: u32 = 1 << 18;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to try both sides of each disequality: SLDNFA₊.
    pub plus: bool,
    /// The longest chain of resolution steps. Without it, a search that finds nothing for long ends.
    pub depth: Option<u32>,
}

/// A program that is ready to explain one query after another.
pub struct Explainer<'p> {
    theory: Theory<'p>,
    terms: Terms,
}

impl<'p> Explainer<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (theory, terms) = Theory::new(program);
        Self { theory, terms }
    }

    /// Lists up to `most` explanations of a query, or of nothing but the axioms.
    pub fn explain(
        &mut self,
        query: Option<&Query>,
        most: usize,
        options: Options,
        budget: &Budget,
    ) -> Result<Listing<Explanation>, Diagnostic> {
        let Self { theory, terms } = self;
        let goal = query.map(|query| goal_of(theory, terms, query)).unwrap_or_default();
        let mut derivation = Derivation::new(theory, terms, options, budget);
        let (mut found, mut floundered) = (Found::default(), None);
        let end = search(&mut derivation, &goal, |derivation, leaf| {
            floundered = floundered.or(leaf.err());
            let Ok(atoms) = leaf else {
                return Ok(if most == usize::MAX { Reply::Stop } else { Reply::NothingNew });
            };
            let is_new = found.add(derivation.explanation(query.zip(atoms.first().copied()))?);
            Ok(match found.all.len() {
                count if count > most => Reply::Stop,
                count if is_new => Reply::New { is_last: count == most },
                _ => Reply::NothingNew,
            })
        })?;
        // A branch that flounders is no obstacle if the others give all that was asked for.
        let obstacle = floundered.map(|origin| floundering(theory.program, origin));
        if let Some(obstacle) = obstacle.filter(|_| found.all.len() < most) {
            return Err(obstacle);
        }
        let mut listing = Listing::new(found.all, most, end)?;
        listing.complete &= floundered.is_none();
        listing.items.sort_by_key(|explanation| explanation.abduced.len());
        Ok(listing)
    }
}

/// Whether the goal has an explanation. The inner error says why that could not be decided.
pub fn is_possible(
    theory: &Theory<'_>,
    terms: &mut Terms,
    goal: &Goal,
    depth: Option<u32>,
    budget: &Budget,
) -> Result<Result<bool, Diagnostic>, Diagnostic> {
    let mut derivation = Derivation::new(theory, terms, Options { plus: false, depth }, budget);
    let (mut is_found, mut floundered) = (false, None);
    let end = search(&mut derivation, goal, |_, leaf| {
        is_found = leaf.is_ok();
        floundered = floundered.or(leaf.err());
        Ok(if is_found { Reply::Stop } else { Reply::NothingNew })
    })?;
    let obstacle = floundered.map(|origin| floundering(theory.program, origin)).or(end);
    Ok(obstacle.filter(|_| !is_found).map_or(Ok(is_found), Err))
}

pub fn goal_of(theory: &Theory<'_>, terms: &mut Terms, query: &Query) -> Goal {
    let literals = query.goal.iter().map(|literal| theory.import(terms, literal));
    Goal { locals: query.variables.len() as u32, ..Goal::of(literals) }
}

enum Reply {
    New { is_last: bool },
    NothingNew,
    Stop,
}

/// The atoms of the goal at a refutation, or the literal on which a branch flounders.
type Leaf<'a> = Result<&'a [Symbol], Option<Origin>>;

/// Visits the leaves, some more than once. If the tree was neither exhausted nor left at the
/// visitor's wish, gives the limit that was met.
fn search(
    derivation: &mut Derivation<'_>,
    goal: &Goal,
    mut visit: impl FnMut(&mut Derivation<'_>, Leaf<'_>) -> Result<Reply, Diagnostic>,
) -> Result<Option<Diagnostic>, Diagnostic> {
    let (program, depth) = (derivation.theory.program, derivation.options.depth);
    let mut deepening = Deepening::new([2, 1], depth.is_some(), derivation.terms.effort);
    let mut last_cut = None;
    'rounds: loop {
        let [growth, skolemisations] = deepening.bounds();
        let atoms = derivation.start(goal, growth, skolemisations);
        deepening.start_round(derivation.terms.effort);
        loop {
            let leaf = match derivation.next_event(deepening.deadline())? {
                Event::Solution => Ok(&atoms[..]),
                Event::Floundering(origin) => Err(origin),
                Event::Exhausted => break,
                Event::OutOfEffort if deepening.retreat() => continue 'rounds,
                Event::OutOfEffort => return Ok(Some(endless(program, last_cut))),
            };
            match visit(derivation, leaf)? {
                Reply::Stop => return Ok(None),
                Reply::New { is_last } => deepening.renew(derivation.terms.effort, is_last),
                Reply::NothingNew => {}
            }
        }
        let cuts = derivation.cuts;
        let Some(cut) = cuts.growth.or(cuts.skolemisations) else {
            let too_deep = cuts.depth.zip(depth).map(|(at, most)| too_deep(program, at, most));
            return Ok(too_deep.or(cuts.negation_loop.map(|at| negation_loop(program, at))));
        };
        last_cut = cut;
        let may_rise = [(cuts.growth, growth), (cuts.skolemisations, skolemisations)]
            .map(|(cut, bound)| cut.is_some() && (depth.is_some() || bound < HIGHEST_BOUND));
        if !deepening.raise(derivation.terms.effort, may_rise) {
            return Ok(Some(endless(program, last_cut)));
        }
    }
}

/// The explanations so far. One that only adds constraints to an earlier one is not new.
#[derive(Default)]
struct Found {
    all: Vec<Explanation>,
    constraints: FxHashMap<Explanation, Vec<Vec<String>>>,
}

impl Found {
    fn add(&mut self, explanation: Explanation) -> bool {
        let bare = Explanation { constraints: Vec::new(), ..explanation.clone() };
        let known = self.constraints.entry(bare).or_default();
        let is_implied = |constraint| explanation.constraints.binary_search(constraint).is_ok();
        let is_new = !known.iter().any(|earlier| earlier.iter().all(is_implied));
        if is_new {
            known.push(explanation.constraints.clone());
            self.all.push(explanation);
        }
        is_new
    }
}
