//! Looks for one history in which two c-propositions are activated together.
//!
//! Where that can happen at all it nearly always happens soon, and one example settles it. Asking
//! inference instead would tie together fluents that are otherwise independent.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};
use worldsum_ir::Fraction;

use super::domain::{Domain, Outcome};
use super::formula::Subject;
use super::steps::Steps;

const HISTORIES: u64 = 8;
/// How many propositions one history may try, beside trying each a few times.
const EFFORT: usize = 20_000;

/// An instant, and two c-propositions that are activated then with positive probability.
/// They are not both instances of a `for`.
pub fn find_simultaneous(domain: &Domain, steps: &Steps) -> Option<(i64, [usize; 2])> {
    // A c-proposition is listed under one action that it needs, or last if it needs none.
    let mut triggered = vec![Vec::new(); domain.actions.len() + 1];
    for (number, cause) in domain.causes.iter().enumerate() {
        let trigger = cause.implied.first().map_or(domain.actions.len(), |&it| it as usize);
        triggered[trigger].push(number);
    }
    (0..HISTORIES).find_map(|history| rehearse(domain, steps, &triggered, history))
}

fn rehearse(
    domain: &Domain,
    steps: &Steps,
    triggered: &[Vec<usize>],
    history: u64,
) -> Option<(i64, [usize; 2])> {
    let mut draws = 0u64;
    let mut draw = |choices: usize| {
        draws += 1;
        (FxBuildHasher.hash_one((draws, history, draws)) >> 8) as usize % choices
    };
    let apply = |state: &mut [u32], outcome: &Outcome| {
        outcome.changes.iter().for_each(|&(fluent, value)| state[fluent as usize] = value);
    };
    let mut state = vec![0; domain.fluents.len()];
    for initial in &domain.initial {
        apply(&mut state, &initial.outcomes[draw(initial.outcomes.len())]);
    }
    let mut narrative = domain.narrative.iter().peekable();
    let mut effort = 0;
    for instant in steps.instants() {
        let has = |occurring: &[u32], subject, value| match subject {
            Subject::Fluent(fluent) => state[fluent as usize] == value,
            Subject::Action(action) => occurring.binary_search(&action).is_ok(),
        };
        let mut occurring = Vec::new();
        while let Some(attempt) = narrative.next_if(|it| it.instant == instant) {
            let condition = attempt.condition.map(|it| &domain.conditions[it as usize]);
            let applies =
                condition.is_none_or(|it| it.holds(&|subject, value| has(&[], subject, value)));
            let certain = domain.probabilities[attempt.probability as usize] == Fraction::ONE;
            if applies && (certain || history == 0 || draw(4) > 0) {
                occurring.push(attempt.action);
            }
        }
        let triggers =
            occurring.iter().map(|&action| action as usize).chain([domain.actions.len()]);
        let activated = triggers.flat_map(|trigger| &triggered[trigger]).filter(|&&cause| {
            effort += 1;
            domain.causes[cause].condition.holds(&|subject, value| has(&occurring, subject, value))
        });
        let activated: Vec<usize> = activated.copied().collect();
        let plain = activated.iter().find(|&&it| !domain.causes[it].is_instance);
        if let Some((&a, &b)) = plain.zip(activated.iter().find(|&it| Some(it) != plain)) {
            return Some((instant, [a.min(b), a.max(b)]));
        }
        // What follows instances that may give way to one another, or conflict, is left to inference.
        let (causes, mut set) =
            (activated.iter().map(|&it| &domain.causes[it]), FxHashSet::default());
        let are_independent = activated.len() < 2
            || causes.clone().all(|cause| {
                cause.implied.len() == domain.causes[activated[0]].implied.len()
                    && cause.targets().into_iter().all(|fluent| set.insert(fluent))
            });
        causes.for_each(|it| apply(&mut state, &it.outcomes[draw(it.outcomes.len())]));
        effort += usize::from(activated.is_empty());
        if !are_independent || effort > EFFORT + 4 * domain.causes.len() {
            break;
        }
    }
    None
}
