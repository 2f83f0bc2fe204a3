//! Finds the c-propositions that may be activated at one instant, which the paper rules out and
//! public domains rely on.
//!
//! The text decides most pairs. What it leaves open becomes an alert, which inference raises if
//! it has positive probability.

use std::collections::{BTreeMap, BTreeSet};

use worldsum_ir::Diagnostic;

use super::codes;
use super::domain::{Cause, Domain};
use super::formula::{Formula, States};
use super::rehearsal;
use super::steps::Steps;

/// The companions of an action are listed if it shares no more instants with them than this.
const FEW_INSTANTS: usize = 16;

/// Two c-propositions that may both take effect, though both can set `fluent`.
pub struct Conflict {
    pub causes: [usize; 2],
    pub fluent: u32,
}

#[derive(Default)]
pub struct Simultaneity {
    /// For each c-proposition, those that it gives way to.
    pub stronger: Vec<Vec<usize>>,
    pub conflicts: Vec<Conflict>,
    /// The warning, if a history was found that calls for it.
    pub witnessed: Option<Diagnostic>,
    /// If none was: sets of c-propositions, of which two in one set may be activated together.
    pub undecided: Vec<Vec<usize>>,
}

/// The warning that `cause` is activated with another at `instant`.
pub fn warning(cause: &Cause, instant: &str) -> Diagnostic {
    let message =
        format!("several c-propositions can be activated together, as at instant {instant}");
    Diagnostic::new(codes::SIMULTANEOUS, message).label(cause.span, "this is one of them").hint(
        "one that needs fewer actions gives way to one that needs more; the rest act independently",
    )
}

/// `steps` are those that have effects.
pub fn analyse(
    domain: &Domain,
    steps: &Steps,
    states: &States<'_>,
) -> Result<Simultaneity, Diagnostic> {
    let causes = &domain.causes;
    let mut found = Simultaneity { stronger: vec![Vec::new(); causes.len()], ..Default::default() };
    let targets: Vec<_> = causes.iter().map(targets).collect();
    let mut sets: Vec<usize> = (0..causes.len()).collect();
    let mut rehearsed = false;
    each_coinciding_pair(domain, states, |first, second| {
        let (earlier, later) = (&causes[first], &causes[second]);
        let ranked = [(first, second), (second, first)]
            .into_iter()
            .find(|&(weak, strong)| gives_way(&causes[weak], &causes[strong]));
        let shared = first_common(&targets[first], &targets[second]);
        let matters = ranked.is_some() || shared.is_some() || found.witnessed.is_none();
        if !matters || !states.satisfy(&[&earlier.condition, &later.condition])? {
            return Ok(());
        }
        match (ranked, shared) {
            (Some((weak, strong)), _) => found.stronger[weak].push(strong),
            (None, Some(fluent)) => {
                found.conflicts.push(Conflict { causes: [first, second], fluent })
            }
            (None, None) => {}
        }
        if !std::mem::replace(&mut rehearsed, true) {
            found.witnessed =
                rehearsal::find_simultaneous(domain, steps).map(|(instant, [a, b])| {
                    let instant = domain.notation.display(instant).to_string();
                    warning(&causes[b], &instant).label(causes[a].span, "this is another")
                });
        }
        let (first, second) = (representative(&mut sets, first), representative(&mut sets, second));
        sets[second] = first;
        Ok(())
    })?;
    found.drop_settled_conflicts(causes, states)?;
    if found.witnessed.is_none() {
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for cause in 0..causes.len() {
            members.entry(representative(&mut sets, cause)).or_default().push(cause);
        }
        found.undecided = members.into_values().filter(|set| set.len() > 1).collect();
    }
    Ok(found)
}

impl Simultaneity {
    /// Drops each conflict in which one side always gives way to a third c-proposition.
    fn drop_settled_conflicts(
        &mut self,
        causes: &[Cause],
        states: &States<'_>,
    ) -> Result<(), Diagnostic> {
        for conflict in std::mem::take(&mut self.conflicts) {
            let stronger = conflict.causes.iter().flat_map(|&cause| &self.stronger[cause]);
            let unopposed = Formula::all(stronger.map(|&it| causes[it].condition.negated()));
            let [first, second] = conflict.causes.map(|cause| &causes[cause].condition);
            if states.satisfy(&[first, second, &unopposed])? {
                self.conflicts.push(conflict);
            }
        }
        Ok(())
    }
}

fn gives_way(weak: &Cause, strong: &Cause) -> bool {
    (1..strong.implied.len()).contains(&weak.implied.len())
        && weak.implied.iter().all(|action| strong.implied.contains(action))
}

/// The fluents that `cause` can set, in ascending order.
fn targets(cause: &Cause) -> Vec<u32> {
    let changes = cause.outcomes.iter().flat_map(|outcome| &outcome.changes);
    let mut fluents: Vec<_> = changes.map(|&(fluent, _)| fluent).collect();
    fluents.sort_unstable();
    fluents.dedup();
    fluents
}

/// Both are in ascending order.
fn first_common<T: Ord + Copy>(first: &[T], second: &[T]) -> Option<T> {
    let (short, long) = if first.len() <= second.len() { (first, second) } else { (second, first) };
    short.iter().copied().find(|item| long.binary_search(item).is_ok())
}

/// The root of `member` in a forest of disjoint sets.
fn representative(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// Visits, the earlier first, the pairs of c-propositions whose actions the narrative brings together.
fn each_coinciding_pair(
    domain: &Domain,
    states: &States<'_>,
    mut visit: impl FnMut(usize, usize) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    if domain.causes.len() < 2 {
        return Ok(());
    }
    let mut performed = vec![false; domain.actions.len()];
    let mut shared_instants = vec![Vec::new(); domain.actions.len()];
    for together in domain.narrative.chunk_by(|a, b| a.instant == b.instant) {
        for occurrence in together {
            performed[occurrence.action as usize] = true;
            if together.len() > 1 {
                shared_instants[occurrence.action as usize].push(occurrence.instant);
            }
        }
    }
    let meet = |&a: &u32, &b: &u32| {
        a == b || first_common(&shared_instants[a as usize], &shared_instants[b as usize]).is_some()
    };
    let mut by_actions: BTreeMap<&[u32], Vec<usize>> = BTreeMap::new();
    for (number, cause) in domain.causes.iter().enumerate() {
        if cause.implied.iter().all(|&action| performed[action as usize]) {
            by_actions.entry(&cause.implied).or_default().push(number);
        }
    }
    let sets: Vec<_> = by_actions.into_iter().collect();
    for (place, &(actions, ref own)) in sets.iter().enumerate() {
        states.budget.check(|| "comparing the conditions of propositions".into())?;
        // Where the first action is seldom in company, only those that begin with a companion count.
        let starts: Vec<[u32; 1]> = match actions.first() {
            Some(&first) if shared_instants[first as usize].len() <= FEW_INSTANTS => {
                let shared = shared_instants[first as usize].iter();
                let companions = shared.flat_map(|&it| domain.attempts_at(it)).map(|it| it.action);
                let later: BTreeSet<_> =
                    companions.filter(|&it| it > first).chain([first]).collect();
                later.into_iter().map(|it| [it]).collect()
            }
            _ => Vec::new(),
        };
        let beginning_with = |start: &[u32; 1]| {
            let (first, from) =
                (start[0], sets.partition_point(|it| it.0 < Ord::max(actions, &start[..])));
            sets[from..].iter().take_while(move |it| it.0[0] == first)
        };
        let all = if starts.is_empty() { &sets[place..] } else { &[] };
        for &(others, ref theirs) in starts.iter().flat_map(beginning_with).chain(all) {
            if !actions.iter().all(|a| others.iter().all(|b| meet(a, b))) {
                continue;
            }
            for &first in own {
                for &second in theirs.iter().filter(|&&second| others != actions || second > first)
                {
                    visit(first.min(second), first.max(second))?;
                }
            }
        }
    }
    Ok(())
}
