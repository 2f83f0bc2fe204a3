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
    let targets: Vec<_> = causes.iter().map(Cause::targets).collect();
    let mut sets: Vec<usize> = (0..causes.len()).collect();
    let mut rehearsed = false;
    let mut compare = |first: usize, second: usize| {
        let (earlier, later) = (&causes[first], &causes[second]);
        let ranked = [(first, second), (second, first)]
            .into_iter()
            .find(|&(weak, strong)| gives_way(&causes[weak], &causes[strong]));
        let shared = first_common(&targets[first], &targets[second]);
        let warns = !(earlier.is_instance && later.is_instance);
        let matters = ranked.is_some() || shared.is_some() || warns && found.witnessed.is_none();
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
        if !warns {
            return Ok(());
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
    };
    if causes.len() > 1 {
        let company = Company::of(domain);
        each_plain_pair(domain, &company, states, &mut compare)?;
        each_pair_with_instance(domain, &targets, &company, states, &mut compare)?;
    }
    found.drop_settled_conflicts(causes, states)?;
    if found.witnessed.is_none() {
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for cause in 0..causes.len() {
            members.entry(representative(&mut sets, cause)).or_default().push(cause);
        }
        found.undecided = members.into_values().filter(|set| set.len() > 1).collect();
        found.undecided.iter_mut().for_each(|set| set.sort_by_key(|&it| !causes[it].is_instance));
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

/// Which actions the narrative performs, and which it brings together.
struct Company {
    performed: Vec<bool>,
    /// For each action, the instants at which it is not alone.
    shared_instants: Vec<Vec<i64>>,
}

impl Company {
    fn of(domain: &Domain) -> Self {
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
        Self { performed, shared_instants }
    }

    fn may_activate(&self, cause: &Cause) -> bool {
        cause.implied.iter().all(|&action| self.performed[action as usize])
    }

    /// Whether each of some actions is at some instant with each of some others.
    fn meet(&self, actions: &[u32], others: &[u32]) -> bool {
        let instants = |action: u32| &self.shared_instants[action as usize];
        let meet = |a, b| a == b || first_common(instants(a), instants(b)).is_some();
        actions.iter().all(|&a| others.iter().all(|&b| meet(a, b)))
    }
}

/// Visits, the earlier first, the pairs with an instance of a `for` whose actions the narrative brings
/// together. Two instances are a pair only if they can set one fluent or one may give way to the
/// other, so objects that do not affect one another are never compared.
fn each_pair_with_instance(
    domain: &Domain,
    targets: &[Vec<u32>],
    company: &Company,
    states: &States<'_>,
    mut visit: impl FnMut(usize, usize) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    let causes = &domain.causes;
    let live = (0..causes.len()).filter(|&it| company.may_activate(&causes[it]));
    let (instances, plain): (Vec<_>, Vec<_>) = live.partition(|&it| causes[it].is_instance);
    let mut setting = vec![Vec::new(); domain.fluents.len()];
    let mut joint = vec![Vec::new(); domain.actions.len()];
    for &instance in &instances {
        targets[instance].iter().for_each(|&fluent| setting[fluent as usize].push(instance));
        if let actions @ [_, _, ..] = &causes[instance].implied[..] {
            actions.iter().for_each(|&action| joint[action as usize].push(instance));
        }
    }
    for &instance in &instances {
        states.budget.check(|| "comparing the conditions of propositions".into())?;
        let cause = &causes[instance];
        // A pair of which one gives way is found from that side.
        let rivals = targets[instance].iter().flat_map(|&fluent| &setting[fluent as usize]);
        let rivals = rivals.filter(|&&it| it > instance && !gives_way(&causes[it], cause));
        let joint = cause.implied.iter().map(|&it| &joint[it as usize]).min_by_key(|it| it.len());
        let stronger = joint.into_iter().flatten().filter(|&&it| gives_way(cause, &causes[it]));
        for &other in BTreeSet::from_iter(rivals.chain(stronger).chain(&plain)) {
            if company.meet(&cause.implied, &causes[other].implied) {
                visit(instance.min(other), instance.max(other))?;
            }
        }
    }
    Ok(())
}

/// The same for the pairs without an instance of a `for`.
fn each_plain_pair(
    domain: &Domain,
    company: &Company,
    states: &States<'_>,
    mut visit: impl FnMut(usize, usize) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    let shared_instants = &company.shared_instants;
    let mut by_actions: BTreeMap<&[u32], Vec<usize>> = BTreeMap::new();
    for (number, cause) in domain.causes.iter().enumerate() {
        if !cause.is_instance && company.may_activate(cause) {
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
            if !company.meet(actions, others) {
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
