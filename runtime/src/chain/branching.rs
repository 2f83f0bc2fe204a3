//! Works out what one slice can make of one state.
//!
//! This is the tree of Balai's *Investigating and Extending P-log*, chapter 5, on a single step:
//! derive what follows, branch on a selection that is ready, and repeat. It gives up at any fault
//! of the program and at any loop, and leaves those to the general inference.

use smallvec::SmallVec;
use worldsum_ir::Fraction;

use super::group::{Effect, Group, StepRule};

/// Values of a term, each with its probability.
type Choices = SmallVec<[(Option<u32>, Fraction); 4]>;

/// The places in [`Group::state`] of the atoms that hold.
pub type State = SmallVec<[u32; 6]>;

/// One way in which a slice can go, with positive probability.
pub enum Branch {
    /// A constraint of the program fails.
    Impossible,
    World {
        state: State,
        weight: Fraction,
        excluded: bool,
        alerts: SmallVec<[u32; 2]>,
    },
}

/// The count of a rule whose body has failed.
const FAILED: u32 = u32::MAX;

/// What is known on one branch.
#[derive(Clone)]
struct Progress {
    truth: Vec<Option<bool>>,
    /// For each atom the rules and selections that may yet derive it; then for each term the
    /// undecided rules about its selection; then for each rule its undecided literals.
    counts: Vec<u32>,
    /// The terms whose selections can be made.
    ready: Vec<u32>,
    weight: Fraction,
    impossible: bool,
    excluded: bool,
}

/// The rules of a group that apply under one signature, indexed for propagation.
pub struct Step<'g> {
    group: &'g Group,
    rules: Vec<&'g StepRule>,
    /// For each atom, the rules that read it and the truth that they need.
    readers: Vec<SmallVec<[(u32, bool); 3]>>,
    /// For each term, the rules that concern one of its values.
    concerning: Vec<SmallVec<[u32; 6]>>,
    /// For each term, whether it may be both selected and derived, which would be a fault.
    contested: Vec<bool>,
    /// What follows from the signature alone.
    start: Progress,
}

impl<'g> Step<'g> {
    pub fn new(group: &'g Group, rules: Vec<&'g StepRule>) -> Self {
        let atoms = group.atoms.len();
        let mut start = Progress {
            truth: vec![None; atoms],
            counts: vec![0; atoms + group.terms.len() + rules.len()],
            ready: Vec::new(),
            weight: Fraction::ONE,
            impossible: false,
            excluded: false,
        };
        let mut readers = vec![SmallVec::new(); atoms];
        let mut concerning = vec![SmallVec::<[u32; 6]>::new(); group.terms.len()];
        for (number, rule) in rules.iter().enumerate() {
            start.counts[atoms + group.terms.len() + number] = rule.body.len() as u32;
            rule.body
                .iter()
                .for_each(|&(atom, truth)| readers[atom as usize].push((number as u32, truth)));
            let term = term_of(group, &rule.effect);
            term.into_iter().for_each(|term| concerning[term].push(number as u32));
            match (&rule.effect, term) {
                (&Effect::Derive(atom), _) => start.counts[atom as usize] += 1,
                (_, Some(term)) => start.counts[atoms + term] += 1,
                _ => {}
            }
        }
        for (term, values) in group.terms.iter().enumerate() {
            let selectable = u32::from(start.counts[atoms + term] > 0);
            values.iter().for_each(|&value| start.counts[value as usize] += selectable);
        }
        group
            .state
            .iter()
            .filter_map(|it| it.1)
            .for_each(|before| start.counts[before as usize] = 1);

        let contested = concerning.iter().map(|concerning| {
            is_contested(|| concerning.iter().map(|&rule| &rules[rule as usize].effect))
        });
        let contested = contested.collect();
        let mut step = Self { group, rules, readers, concerning, contested, start: start.clone() };
        let mut decided: Vec<_> = (0..atoms as u32)
            .filter(|&it| start.counts[it as usize] == 0)
            .map(|it| (it, false))
            .collect();
        for rule in (0..step.rules.len()).filter(|&rule| step.rules[rule].body.is_empty()) {
            step.conclude(&mut start, rule, true, &mut decided);
        }
        step.propagate(&mut start, &mut decided);
        // A term whose selection has no rule left that could fire needs no visit on each branch.
        while let Some(place) =
            start.ready.iter().position(|&term| step.fired(&start, term).next().is_none())
        {
            let term = start.ready.swap_remove(place);
            step.pick(&mut start, term, None, &mut decided);
        }
        step.start = start;
        step
    }

    fn rule_count(&self, rule: usize) -> usize {
        self.group.atoms.len() + self.group.terms.len() + rule
    }

    /// Takes each of `decided` for settled, with all that follows.
    fn propagate(&self, progress: &mut Progress, decided: &mut Vec<(u32, bool)>) {
        while let Some((atom, truth)) = decided.pop() {
            if progress.truth[atom as usize].is_some() {
                continue;
            }
            progress.truth[atom as usize] = Some(truth);
            for &(rule, needed) in &self.readers[atom as usize] {
                let count = &mut progress.counts[self.rule_count(rule as usize)];
                if *count != FAILED {
                    *count = if needed == truth { *count - 1 } else { FAILED };
                    if matches!(*count, 0 | FAILED) {
                        self.conclude(progress, rule as usize, needed == truth, decided);
                    }
                }
            }
        }
    }

    /// Acts on a rule whose body is now known to hold, or to fail.
    fn conclude(
        &self,
        progress: &mut Progress,
        rule: usize,
        holds: bool,
        decided: &mut Vec<(u32, bool)>,
    ) {
        match &self.rules[rule].effect {
            &Effect::Derive(atom) if holds => decided.push((atom, true)),
            &Effect::Derive(atom) => withdraw(progress, atom, decided),
            Effect::Forbid => progress.impossible |= holds,
            Effect::Exclude => progress.excluded |= holds,
            effect => {
                let Some(term) = term_of(self.group, effect) else { return };
                let count = &mut progress.counts[self.group.atoms.len() + term];
                *count -= 1;
                if *count == 0 {
                    progress.ready.push(term as u32);
                }
            }
        }
    }

    /// Gives a term the selected value, if it is selected at all.
    fn pick(
        &self,
        progress: &mut Progress,
        term: u32,
        picked: Option<u32>,
        decided: &mut Vec<(u32, bool)>,
    ) {
        for &value in &self.group.terms[term as usize] {
            if picked == Some(value) {
                decided.push((value, true))
            } else {
                withdraw(progress, value, decided)
            }
        }
        self.propagate(progress, decided);
    }

    /// The effects on a term of the rules whose bodies hold.
    fn fired(&self, progress: &Progress, term: u32) -> impl Iterator<Item = &Effect> {
        let holds = |rule: &usize| progress.counts[self.rule_count(*rule)] == 0;
        let rules = self.concerning[term as usize].iter().map(|&rule| rule as usize);
        rules.filter(holds).map(|rule| &self.rules[rule].effect)
    }

    /// The values that a ready term can get, with their probabilities. The value is `None` if the
    /// term is not selected, and the list is empty if there is no world.
    fn choices(&self, progress: &Progress, term: u32) -> Option<Choices> {
        let mut offered = SmallVec::<[(u32, Option<&Fraction>); 8]>::new();
        let (mut selections, mut forced) = (0, None);
        for effect in self.fired(progress, term) {
            match *effect {
                Effect::Select { .. } => selections += 1,
                Effect::Offer(value) => offered.push((value, None)),
                Effect::Force(value) if *forced.get_or_insert(value) != value => return None,
                _ => {}
            }
        }
        match (selections, forced) {
            (0, None) => return Some([(None, Fraction::ONE)].into_iter().collect()),
            (1, None) => offered.sort_unstable_by_key(|it| it.0),
            (1, Some(value)) if offered.iter().any(|it| it.0 == value) => {
                return Some([(forced, Fraction::ONE)].into_iter().collect());
            }
            _ => return None,
        }
        for effect in self.fired(progress, term) {
            if let Effect::Weigh(value, probability) = effect {
                let place = offered.binary_search_by_key(value, |it| it.0).ok()?;
                (*offered[place].1.get_or_insert(probability) == probability).then_some(())?;
            }
        }
        let rest = &Fraction::ONE - &offered.iter().filter_map(|it| it.1).sum();
        let sharers = Fraction::from(offered.iter().filter(|it| it.1.is_none()).count() as i64);
        let share = rest
            .checked_div(&sharers)
            .or((rest.is_zero() || offered.is_empty()).then_some(Fraction::ZERO));
        let share = share.filter(|share| !share.is_negative())?;
        let weighted =
            offered.iter().map(|&(value, weight)| (Some(value), weight.unwrap_or(&share).clone()));
        Some(weighted.filter(|(_, weight)| !weight.is_zero()).collect())
    }

    /// Passes each branch from `state` to `visit`, until that gives up.
    pub fn branch(&self, state: &State, mut visit: impl FnMut(Branch) -> Option<()>) -> Option<()> {
        let mut holding = state.iter().copied().peekable();
        let remembered = self.group.state.iter().zip(0..).filter_map(|(&(_, before), bit)| {
            let truth = holding.next_if_eq(&bit).is_some();
            before.map(|before| (before, truth))
        });
        let mut decided: Vec<_> = remembered.collect();
        let mut pending = vec![self.start.clone()];
        self.propagate(&mut pending[0], &mut decided);
        while let Some(mut progress) = pending.pop() {
            let Some(term) = progress.ready.pop().filter(|_| !progress.impossible) else {
                visit(self.leaf(progress)?)?;
                continue;
            };
            let choices = self.choices(&progress, term)?;
            if choices.is_empty() {
                visit(Branch::Impossible)?;
            }
            let copies = std::iter::repeat_n(progress, choices.len());
            for ((value, weight), mut progress) in choices.into_iter().zip(copies) {
                if weight != Fraction::ONE {
                    progress.weight = &progress.weight * &weight;
                }
                self.pick(&mut progress, term, value, &mut decided);
                pending.push(progress);
            }
        }
        Some(())
    }

    fn leaf(&self, progress: Progress) -> Option<Branch> {
        if progress.impossible {
            return Some(Branch::Impossible);
        }
        progress.truth.iter().all(Option::is_some).then_some(())?;
        let holds = |atom: u32| progress.truth[atom as usize] == Some(true);
        for (values, term) in self.group.terms.iter().zip(0..) {
            let Some(value) = values.iter().position(|&value| holds(value)) else { continue };
            if self.contested[term as usize] && is_contested(|| self.fired(&progress, term)) {
                return None;
            }
            if values[value + 1..].iter().any(|&other| holds(other)) {
                return Some(Branch::Impossible);
            }
        }
        let state = self.group.state.iter().zip(0..).filter(|(it, _)| holds(it.0));
        Some(Branch::World {
            state: state.map(|(_, bit)| bit).collect(),
            alerts: self.group.alerts.iter().copied().filter(|&alert| holds(alert)).collect(),
            excluded: progress.excluded,
            weight: progress.weight,
        })
    }
}

/// Whether some effects on a term both select it and derive it.
fn is_contested<'e, I: Iterator<Item = &'e Effect>>(effects: impl Fn() -> I) -> bool {
    effects().any(|it| matches!(it, Effect::Select { .. }))
        && effects().any(|it| matches!(it, Effect::Derive(_)))
}

/// Notes that one thing that might have derived `atom` does not.
fn withdraw(progress: &mut Progress, atom: u32, decided: &mut Vec<(u32, bool)>) {
    progress.counts[atom as usize] -= 1;
    if progress.counts[atom as usize] == 0 {
        decided.push((atom, false));
    }
}

fn term_of(group: &Group, effect: &Effect) -> Option<usize> {
    let term = match *effect {
        Effect::Select { term } => Some(term),
        Effect::Derive(atom)
        | Effect::Offer(atom)
        | Effect::Weigh(atom, _)
        | Effect::Force(atom) => group.term_of[atom as usize],
        Effect::Forbid | Effect::Exclude => None,
    };
    term.map(|term| term as usize)
}
