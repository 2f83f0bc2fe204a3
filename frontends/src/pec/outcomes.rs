//! The heads of i-propositions and c-propositions (Definitions 5, 8 and 9 of the PEC paper).

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Fraction, Span};

use super::codes;
use super::domain::Outcome;
use super::formula::{Formula, States, Subject, Test};
use super::instances::Fault;
use super::names::Names;
use super::tree::{self, Expression};
use crate::objects::Bindings;

/// A c-proposition is split into at most this many [`cases`], after this many comparisons.
const MOST_CASES: usize = 256;
const MOST_COMPARISONS: usize = 100_000;

/// Which kind of proposition has the outcomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Initial,
    Cause,
}

/// Distinct outcomes whose weights are positive and add up to 1. `span` is that of their owner.
pub fn resolve(
    written: &[tree::Outcome],
    (owner, span): (Owner, Span),
    (names, bindings): (&mut Names<'_>, &Bindings),
    probabilities: &[Fraction],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Outcome>, Fault> {
    let mut outcomes = Vec::new();
    for outcome in written {
        let changes = changes(outcome, names, bindings)?;
        outcomes.push(Outcome { changes, weight: probabilities[outcome.weight as usize].clone() });
    }
    if owner == Owner::Initial {
        check_alike(&outcomes, written, names)?;
    }
    let total: Fraction = outcomes.iter().map(|outcome| &outcome.weight).sum();
    if owner == Owner::Cause && total <= Fraction::ONE {
        outcomes.push(Outcome { changes: Vec::new(), weight: &Fraction::ONE - &total });
    } else if total != Fraction::ONE {
        let span = written.iter().map(|outcome| outcome.span).reduce(Span::to).unwrap_or(span);
        warnings.push(excuse_rounding(&total, span)?);
        for outcome in &mut outcomes {
            outcome.weight = outcome.weight.checked_div(&total).unwrap_or(Fraction::ZERO);
        }
    }
    Ok(add_up_equal(outcomes))
}

/// The warning for weights that are within 0.01 of adding up to 1, or else the error.
fn excuse_rounding(total: &Fraction, span: Span) -> Result<Diagnostic, Diagnostic> {
    let percent = total * &Fraction::from(100);
    let message = format!("the weights add up to {}, not to 1", total.to_f64());
    if (Fraction::from(99)..=Fraction::from(101)).contains(&percent) {
        Ok(Diagnostic::new(codes::ROUNDED, message).label(span, "each is divided by their sum"))
    } else {
        Err(Diagnostic::new(codes::WEIGHTS, message).label(span, "exactly one of these happens"))
    }
}

fn add_up_equal(outcomes: Vec<Outcome>) -> Vec<Outcome> {
    let mut places = FxHashMap::default();
    let mut distinct: Vec<Outcome> = Vec::new();
    for outcome in outcomes.into_iter().filter(|outcome| !outcome.weight.is_zero()) {
        let place = *places.entry(outcome.changes.clone()).or_insert(distinct.len());
        match distinct.get_mut(place) {
            Some(equal) => equal.weight = &equal.weight + &outcome.weight,
            None => distinct.push(outcome),
        }
    }
    distinct
}

fn changes(
    outcome: &tree::Outcome,
    names: &mut Names<'_>,
    bindings: &Bindings,
) -> Result<Vec<(u32, u32)>, Fault> {
    let mut changes = Vec::new();
    for literal in &outcome.literals {
        changes.push((change(literal, names, bindings)?, literal.span));
    }
    changes.sort_by_key(|&((fluent, _), _)| fluent);
    changes.dedup_by_key(|(change, _)| *change);
    for pair in changes.windows(2) {
        let (((fluent, _), first), ((other, _), second)) = (pair[0], pair[1]);
        if fluent == other {
            let name = &names.fluents[fluent as usize].name;
            let message = format!("this outcome gives `{name}` two values");
            return Err(Diagnostic::new(codes::OUTCOME, message)
                .label(second, "another value")
                .label(first, "one value")
                .into());
        }
    }
    Ok(changes.into_iter().map(|(change, _)| change).collect())
}

fn change(
    literal: &Expression,
    names: &mut Names<'_>,
    bindings: &Bindings,
) -> Result<(u32, u32), Fault> {
    let (message, label) = match names.formula(literal, bindings)? {
        Formula::Test(Test { subject: Subject::Fluent(fluent), value, holds: true }, ()) => {
            return Ok((fluent, value));
        }
        Formula::Test(Test { subject: Subject::Fluent(fluent), value, .. }, ())
            if names.fluents[fluent as usize].is_boolean() =>
        {
            return Ok((fluent, 1 - value));
        }
        Formula::Test(Test { subject: Subject::Action(action), .. }, ()) => {
            let name = &names.actions[action as usize];
            (format!("an outcome cannot set the action `{name}`"), "it has no `takes-values`")
        }
        _ => ("an outcome must give each of its fluents a value".into(), "not of the form `F = V`"),
    };
    Err(Diagnostic::new(codes::OUTCOME, message).label(literal.span, label).into())
}

/// Each initial outcome must set every fluent that another sets.
fn check_alike(
    outcomes: &[Outcome],
    written: &[tree::Outcome],
    names: &Names<'_>,
) -> Result<(), Diagnostic> {
    let all: BTreeSet<_> = outcomes.iter().flat_map(|it| &it.changes).map(|it| it.0).collect();
    let Some(short) = outcomes.iter().position(|it| it.changes.len() < all.len()) else {
        return Ok(());
    };
    let changes = &outcomes[short].changes;
    let is_missing = |fluent: &u32| changes.binary_search_by_key(fluent, |it| it.0).is_err();
    Err(incomplete(all.into_iter().filter(is_missing), written[short].span, names))
}

pub fn incomplete(
    missing: impl Iterator<Item = u32>,
    outcome: Span,
    names: &Names<'_>,
) -> Diagnostic {
    let message = format!("this initial outcome gives no value to {}", names.list(missing));
    Diagnostic::new(codes::INITIAL_STATE, message).label(outcome, "it must set every fluent")
}

/// The outcomes that apply in the states that satisfy a formula.
pub struct Case {
    pub states: Formula,
    pub outcomes: Vec<Outcome>,
}

/// Splits the states that satisfy `condition` so that, within a case, different outcomes lead to
/// different states. A world then has one trace (Definition 25). `None` if there are too many.
pub fn cases(
    condition: &Formula,
    outcomes: &[Outcome],
    states: &States<'_>,
) -> Result<Option<Vec<Case>>, Diagnostic> {
    let mut cases = vec![Case { states: Formula::All(Vec::new()), outcomes: Vec::new() }];
    let mut comparisons = 0;
    for outcome in outcomes {
        // Each pending case has told `outcome` from this many of its own.
        let mut pending: Vec<_> = cases.drain(..).rev().map(|case| (case, 0)).collect();
        while let Some((mut case, told)) = pending.pop() {
            let Some(earlier) = case.outcomes.get(told) else {
                case.outcomes.push(outcome.clone());
                cases.push(case);
                continue;
            };
            let Some(same) = coincidence(earlier, outcome) else {
                pending.push((case, told + 1));
                continue;
            };
            comparisons += 1;
            if cases.len() + pending.len() > MOST_CASES || comparisons > MOST_COMPARISONS {
                return Ok(None);
            }
            let differ = same.negated();
            let can_differ = states.satisfy(&[condition, &case.states, &differ])?;
            if states.satisfy(&[condition, &case.states, &same])? {
                let mut outcomes = case.outcomes.clone();
                outcomes[told].weight = &outcomes[told].weight + &outcome.weight;
                cases.push(Case { states: Formula::all([case.states.clone(), same]), outcomes });
                case.states = Formula::all([case.states, differ]);
            }
            if can_differ {
                pending.push((case, told + 1));
            }
        }
    }
    Ok(Some(cases))
}

/// The states from which both outcomes lead to the same one, unless they contradict each other.
fn coincidence(first: &Outcome, second: &Outcome) -> Option<Formula> {
    let mut needed = Vec::new();
    for (own, other) in [(first, second), (second, first)] {
        for &(fluent, value) in &own.changes {
            match other.changes.binary_search_by_key(&fluent, |change| change.0) {
                Ok(place) if other.changes[place].1 == value => {}
                Ok(_) => return None,
                Err(_) => needed.push(Formula::Test(Test::fluent(fluent, value), ())),
            }
        }
    }
    Some(Formula::all(needed))
}
