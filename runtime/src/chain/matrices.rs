//! Compiles each signature of a group to a sparse transition matrix, over the states that the
//! chain can reach. A row is worked out the first time that it is needed, and never again.

use std::ops::Range;

use rustc_hash::FxHashMap;
use worldsum_ir::{Budget, Fraction};

use super::branching::{Branch, State, Step};
use super::group::{Group, Signatures, StepRule};
use super::schedule::Schedule;

/// Beyond these the factored tables of the general inference do better than a matrix.
const MOST_STATES: usize = 1 << 15;
const MOST_BRANCHES_OF_A_ROW: usize = 1 << 12;
/// The branches of all rows are at most this many, and this many more for each slice.
const MOST_BRANCHES: (usize, usize) = (1 << 20, 64);
/// The members of all sets of reachable states together.
const MOST_REMEMBERED: usize = 1 << 25;

#[derive(Default)]
pub struct Matrix {
    /// The state before, the state after, and the probability: 0 if the evidence excludes it.
    pub entries: Vec<(u32, u32, Fraction)>,
    /// Whether some row adds up to less than 1.
    pub leaks: bool,
}

/// The chain of one group. It starts in state 0, in which nothing holds.
pub struct Chain {
    pub states: Vec<State>,
    pub matrices: Vec<Matrix>,
    /// The matrix of each slice.
    pub sequence: Vec<u32>,
    /// The states that can be reached after the last slice.
    pub last_states: Vec<u32>,
    /// Each alert of the group that can hold, with the first slice in which it can.
    pub alerts: Vec<(u32, usize)>,
    /// Whether a constraint of the program can fail.
    pub constrained: bool,
}

struct Explorer<'g> {
    group: &'g Group,
    /// The rules, each under the rarest input that it needs.
    needing: FxHashMap<Option<u32>, Vec<&'g StepRule>>,
    signatures: Vec<Vec<u32>>,
    chain: Chain,
    numbers: FxHashMap<State, u32>,
    /// Where the row of a signature and a state lies in its matrix.
    rows: FxHashMap<(u32, u32), Range<u32>>,
    branches_left: usize,
}

/// `None` if the group is too wide for matrices, is faulty, or the budget has run out.
pub fn explore<T>(
    group: &Group,
    inputs: &[(T, Schedule)],
    slices: usize,
    budget: &Budget,
) -> Option<Chain> {
    let Signatures { inputs: signatures, of_slice } = group.signatures(inputs, slices);
    let mut needing: FxHashMap<_, Vec<_>> = FxHashMap::default();
    let mut sizes = FxHashMap::default();
    for rule in &group.rules {
        let needed = rule.inputs.iter().filter(|test| test.1).map(|test| test.0);
        let size =
            |&input: &u32| *sizes.entry(input).or_insert_with(|| inputs[input as usize].1.size());
        needing.entry(needed.min_by_key(size)).or_default().push(rule);
    }
    let chain = Chain {
        states: vec![State::new()],
        matrices: signatures.iter().map(|_| Matrix::default()).collect(),
        sequence: Vec::new(),
        last_states: Vec::new(),
        alerts: Vec::new(),
        constrained: false,
    };
    let mut explorer = Explorer {
        group,
        needing,
        signatures,
        chain,
        numbers: [(State::new(), 0)].into_iter().collect(),
        rows: FxHashMap::default(),
        branches_left: MOST_BRANCHES.0 + MOST_BRANCHES.1 * slices,
    };
    let last_states = explorer.sweep(&of_slice, budget)?;
    Some(Chain { sequence: of_slice, last_states, ..explorer.chain })
}

impl<'g> Explorer<'g> {
    /// Follows the set of reachable states through the slices. The sets soon repeat.
    fn sweep(&mut self, sequence: &[u32], budget: &Budget) -> Option<Vec<u32>> {
        let mut sets = vec![vec![0]];
        let mut numbers = FxHashMap::default();
        let mut known = FxHashMap::default();
        let (mut current, mut slice, mut remembered) = (0, 0, 0);
        for run in sequence.chunk_by(|a, b| a == b) {
            for (&signature, slice) in run.iter().zip(slice..) {
                let following = match known.get(&(current, signature)) {
                    Some(&following) => following,
                    None => {
                        let reached = self.advance(&sets[current], signature, slice, budget)?;
                        let following = *numbers.entry(reached).or_insert_with_key(|reached| {
                            remembered += reached.len();
                            sets.push(reached.clone());
                            sets.len() - 1
                        });
                        (remembered <= MOST_REMEMBERED).then_some(())?;
                        *known.entry((current, signature)).or_insert(following)
                    }
                };
                if std::mem::replace(&mut current, following) == following {
                    break;
                }
            }
            slice += run.len();
        }
        Some(sets.swap_remove(current))
    }

    fn advance(
        &mut self,
        states: &[u32],
        signature: u32,
        slice: usize,
        budget: &Budget,
    ) -> Option<Vec<u32>> {
        let mut step = None;
        let mut reached = Vec::new();
        for &state in states {
            (!budget.is_interrupted()).then_some(())?;
            let row = match self.rows.get(&(signature, state)) {
                Some(row) => row.clone(),
                None => {
                    let step = step.get_or_insert_with(|| self.step(signature));
                    self.add_row(step, signature, state, slice)?
                }
            };
            let entries = &self.chain.matrices[signature as usize].entries;
            reached
                .extend(entries[row.start as usize..row.end as usize].iter().map(|entry| entry.1));
        }
        reached.sort_unstable();
        reached.dedup();
        Some(reached)
    }

    fn step(&self, signature: u32) -> Step<'g> {
        let holding = &self.signatures[signature as usize];
        let keys = holding.iter().copied().map(Some).chain([None]);
        let candidates = keys.filter_map(|key| self.needing.get(&key)).flatten().copied();
        let applies = |rule: &&StepRule| {
            rule.inputs.iter().all(|(input, truth)| holding.binary_search(input).is_ok() == *truth)
        };
        Step::new(self.group, candidates.filter(applies).collect())
    }

    fn add_row(
        &mut self,
        step: &Step<'_>,
        signature: u32,
        from: u32,
        slice: usize,
    ) -> Option<Range<u32>> {
        let Chain { states, matrices, alerts: raised, constrained, .. } = &mut self.chain;
        let matrix = &mut matrices[signature as usize];
        let mut row = Vec::new();
        step.branch(&states[from as usize].clone(), |branch| {
            self.branches_left = self.branches_left.checked_sub(1)?;
            let Branch::World { state, weight, excluded, alerts } = branch else {
                (matrix.leaks, *constrained) = (true, true);
                return Some(());
            };
            for alert in alerts {
                if raised.iter().all(|earlier| earlier.0 != alert) {
                    raised.push((alert, slice));
                }
            }
            matrix.leaks |= excluded;
            // Alerts take no account of the evidence, so for their sake the chain goes on.
            if !excluded || !self.group.alerts.is_empty() {
                let to = *self.numbers.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() as u32 - 1
                });
                row.push((from, to, if excluded { Fraction::ZERO } else { weight }));
            }
            (states.len() <= MOST_STATES && row.len() <= MOST_BRANCHES_OF_A_ROW).then_some(())
        })?;
        row.sort_by_key(|entry| entry.1);
        row.dedup_by(|later, earlier| {
            let same = later.1 == earlier.1;
            if same {
                earlier.2 = &earlier.2 + &later.2;
            }
            same
        });
        let start = matrix.entries.len() as u32;
        matrix.entries.append(&mut row);
        self.rows.insert((signature, from), start..matrix.entries.len() as u32);
        Some(start..matrix.entries.len() as u32)
    }
}
