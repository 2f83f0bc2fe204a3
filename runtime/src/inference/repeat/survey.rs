//! Follows the set of states that can be reached, to find faults, alerts and impossible evidence.
//!
//! The sets soon repeat, so this costs next to nothing for each slice. It also makes every row that
//! the passes after it will need.

use rustc_hash::FxHashMap;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::prolog::UNUSED_UNKNOWN;
use worldsum_ir::{Diagnostic, Symbol};

use super::itinerary::Itinerary;
use super::obstacle::{Halt, Reason};
use super::outcomes::Detail;
use super::slice::Heed;
use super::transitions::{Kind, Transitions};
use super::{Repeat, Sizes};

/// The members of all sets that are remembered at one time.
const MOST_REMEMBERED: usize = 1 << 22;
/// The entries of matrices that a search may make which is no more than a precaution.
pub const BRIEF: usize = 1 << 20;

/// How far the worlds of a group go.
pub struct Reach {
    /// The slices that leave some state, and the states after them.
    pub slices: usize,
    pub states: Vec<u32>,
    /// Each alert that can hold, with the first slice in which it can.
    alerts: FxHashMap<GroundAtom, usize>,
}

/// A group whose rows have all been made.
pub struct Course {
    pub itinerary: Itinerary,
    pub transitions: Transitions,
}

impl Course {
    /// The boundary after which the future weighs the same from every state.
    pub fn horizon(&self) -> usize {
        let mut stretches = self.itinerary.all();
        let last = stretches.rfind(|(instant, _)| self.transitions.matrices[instant.kind].leaks);
        last.map_or(0, |(_, slices)| slices.end)
    }
}

impl Repeat<'_> {
    /// The states that follow some in one slice, sorted. `raise` gets the alerts on the way.
    pub(super) fn successors(
        &self,
        transitions: &mut Transitions,
        kind: Kind,
        states: &[u32],
        mut raise: impl FnMut(GroundAtom),
    ) -> Result<Vec<u32>, Halt> {
        self.inference.budget.check(|| "following a chain".into())?;
        transitions.explore(self, kind, states.iter().copied())?;
        let (matrix, groups) = (&transitions.matrices[kind], &self.chain.groups);
        let mut reached = vec![false; transitions.state_count()];
        for entry in states.iter().filter_map(|&state| matrix.row(state as usize)).flatten() {
            reached[entry.to as usize] = true;
            let label = &matrix.labels[entry.outcome as usize];
            if label.faulty {
                return Err(Reason::Fault.into());
            }
            if groups.all[transitions.group].has_alerts {
                label
                    .atoms
                    .iter()
                    .filter(|&&it| groups.atoms[it].is_alert)
                    .for_each(|&it| raise(it));
            }
        }
        Ok((0..).zip(reached).filter_map(|(state, reached)| reached.then_some(state)).collect())
    }

    /// Follows the first `slices`, or as many as have a world.
    pub(super) fn reach(
        &self,
        transitions: &mut Transitions,
        itinerary: &Itinerary,
        slices: usize,
    ) -> Result<Reach, Halt> {
        let (mut sets, mut current, mut remembered) = (vec![vec![0]], 0, 0);
        let (mut numbers, mut known) = (FxHashMap::default(), FxHashMap::default());
        let mut alerts = FxHashMap::default();
        for (instant, stretch) in itinerary.within(0..slices) {
            for slice in stretch {
                if remembered > MOST_REMEMBERED {
                    (sets, current, remembered) = (vec![sets.swap_remove(current)], 0, 0);
                    (numbers, known) = Default::default();
                }
                let following = match known.get(&(current, instant.kind)) {
                    Some(&following) => following,
                    None => {
                        let raise = |atom| _ = alerts.entry(atom).or_insert(slice);
                        let reached =
                            self.successors(transitions, instant.kind, &sets[current], raise)?;
                        if reached.is_empty() {
                            return Ok(Reach {
                                slices: slice,
                                states: sets.swap_remove(current),
                                alerts,
                            });
                        }
                        let following = *numbers.entry(reached).or_insert_with_key(|reached| {
                            remembered += reached.len();
                            sets.push(reached.clone());
                            sets.len() - 1
                        });
                        *known.entry((current, instant.kind)).or_insert(following)
                    }
                };
                if std::mem::replace(&mut current, following) == following {
                    break;
                }
            }
        }
        Ok(Reach { slices, states: sets.swap_remove(current), alerts })
    }

    /// Follows all slices. It declines if something is left for a later slice to build on.
    pub(super) fn follow(
        &self,
        itinerary: &Itinerary,
        heed: &Heed,
        detail: Detail,
        allowance: usize,
    ) -> Result<(Transitions, Reach), Halt> {
        let mut transitions = itinerary.transitions(self, heed, detail, allowance);
        let reach = self.reach(&mut transitions, itinerary, itinerary.slices())?;
        let state = &self.chain.groups.all[transitions.group].state;
        let goes_on =
            transitions.union(&reach.states).iter().any(|&bit| state[bit as usize].goes_on);
        if goes_on && reach.slices == itinerary.slices() {
            return Err(Reason::Unending.into());
        }
        Ok((transitions, reach))
    }

    /// Hands each group to `visit`, until one has no world. It gives the alerts that are warnings.
    pub(super) fn survey(
        &self,
        mut visit: impl FnMut(Course) -> Result<(), Halt>,
    ) -> Result<Vec<Diagnostic>, Halt> {
        let (chain, budget) = (self.chain, self.inference.budget);
        let (slices, ground_rules) = (chain.slicing.count(), chain.ground.rule_count());
        let mut sizes =
            Sizes { slices, ground_rules, groups: chain.groups.all.len(), ..Sizes::default() };
        let (mut raised, mut constrained) = (Vec::new(), false);
        let mut dead_end: Option<(Course, Reach)> = None;
        let leaks = |transitions: &Transitions| transitions.matrices.values().any(|it| it.leaks);
        let has_alerts = chain.groups.all.iter().any(|group| group.has_alerts);
        budget.begin("following the chain", sizes.groups as u64);
        for (number, group) in chain.groups.all.iter().enumerate() {
            budget.reach(number as u64);
            let itinerary = Itinerary::new(chain, number);
            let follow =
                |heed, detail, allowance| self.follow(&itinerary, &heed, detail, allowance);
            let (transitions, reach) = follow(Heed::All, Detail::default(), self.allowance())?;
            // Alerts and faults take no account of what is given.
            if group.has_givens && has_alerts {
                let (free, reach) = follow(Heed::Program, Detail::default(), self.allowance())?;
                constrained |= leaks(&free);
                raised.extend(reach.alerts);
            } else {
                constrained |= leaks(&transitions);
                raised.extend(reach.alerts.iter().map(|(&atom, &slice)| (atom, slice)));
            }
            // Worlds of weight 0 count for the faults, unless they make the search too long.
            if group.has_givens && !has_alerts || transitions.has_zeros() {
                match follow(Heed::Program, Detail { weightless: true, worlds: false }, BRIEF) {
                    Ok(_) | Err(Halt::Declined(Reason::Wide)) => {}
                    Err(halt) => return Err(halt),
                }
            }
            sizes.matrices += transitions.matrices.len();
            sizes.states = sizes.states.max(transitions.state_count());
            let course = Course { itinerary, transitions };
            match &dead_end {
                None if reach.slices == slices => visit(course)?,
                Some((_, earlier)) if earlier.slices <= reach.slices => {}
                _ => dead_end = Some((course, reach)),
            }
        }
        // A constraint might later rule out each world in which an alert holds.
        if constrained && !raised.is_empty() {
            return Err(Reason::Fault.into());
        }
        self.sizes.set(sizes);
        let mut warnings = self.raise(raised)?;
        for missing in &self.program.missing {
            let name = self.program.symbols.text(self.program.predicates[missing.predicate].name);
            warnings.push(missing.diagnostic(UNUSED_UNKNOWN, self.program, name));
        }
        match dead_end {
            Some((course, reach)) => Err(self.blame(course, &reach)?.into()),
            None => Ok(warnings),
        }
    }

    /// The earliest alert of each code.
    fn raise(&self, mut raised: Vec<(GroundAtom, usize)>) -> Result<Vec<Diagnostic>, Diagnostic> {
        raised.sort_unstable_by_key(|&(atom, slice)| (slice, atom));
        let mut found = Vec::<Diagnostic>::new();
        for (atom, slice) in raised {
            let predicate = self.chain.ground.predicate(atom);
            let mut alerts = self.program.alerts.iter().filter(|it| it.predicate == predicate);
            let is_new = |code| found.iter().all(|earlier| earlier.code != code);
            if let Some(alert) = alerts.find(|alert| is_new(alert.diagnostic.code)) {
                let arguments: &[Symbol] = &self.chain.arguments(atom, slice);
                found.push(alert.raise(arguments, &self.chain.spelling().symbols));
            }
        }
        match found.iter().position(Diagnostic::is_error) {
            Some(error) => Err(found.swap_remove(error)),
            None => Ok(found),
        }
    }
}
