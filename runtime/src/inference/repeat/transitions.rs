//! The states of one group, and a sparse matrix over them for each kind of slice.
//!
//! A row is worked out when a state first meets a kind, and never again. So the memory is bounded
//! by the states and the kinds, however many slices there are.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::Fraction;
use worldsum_ir::ground::GroundAtom;

use super::Repeat;
use super::obstacle::{Halt, Reason};
use super::outcomes::{Branch, Detail};
use super::slice::{Inputs, Slice};
use crate::inference::network::{Cases, Outcome};

/// Beyond these the factored tables of the other plans do better than a matrix.
const MOST_STATES: usize = 1 << 15;
const MOST_COINS: usize = 12;
/// How many entries of matrices take as long to make as one outcome.
const OUTCOME_COST: usize = 8;
/// The states of one batch times the ways in which its coins can fall.
const BATCH: usize = 256;
/// A batch with more rules than this is taken apart if fewer than so many states share each.
const MANY_RULES: usize = 512;
const SHARERS: usize = 4;

/// A kind of slice: those of one kind have the same inputs, but for their probabilities.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind(u32);
entity_impl!(Kind, "kind");

/// A set of the bits of a state.
type Bits = SmallVec<[u64; 2]>;

#[derive(Clone, Copy)]
pub struct Entry {
    pub to: u32,
    /// States that differ only in what a slice leaves alone share their outcomes.
    pub outcome: u32,
}

/// What is known of an outcome beside its probability.
pub struct Label {
    /// A bit for each input with a chance, which is set if that input holds.
    pub coins: u32,
    pub atoms: SmallVec<[GroundAtom; 4]>,
    pub faulty: bool,
}

pub struct Matrix {
    pub inputs: Inputs,
    /// The entries of each state. A row that is not known yet starts after its end.
    rows: Vec<(u32, u32)>,
    entries: Vec<Entry>,
    /// The value of each outcome is its number.
    pub cases: Cases,
    pub labels: Vec<Label>,
    /// The bits of the state that each outcome sets.
    made: Vec<Bits>,
    /// For the rules that are alive in some slice, the outcomes of each part of a state that they read.
    known: FxHashMap<Vec<u32>, FxHashMap<Bits, Range<usize>>>,
    /// Whether some row does not add up to 1.
    pub leaks: bool,
    /// Whether each row that is known leaves its state as it is.
    pub is_identity: bool,
}

impl Matrix {
    #[inline]
    pub fn row(&self, state: usize) -> Option<&[Entry]> {
        let &(start, end) = self.rows.get(state)?;
        self.entries.get(start as usize..end as usize)
    }

    pub fn size(&self) -> usize {
        self.entries.len()
    }

    /// Adds the branches of one case.
    fn add_case(&mut self, branches: impl Iterator<Item = Branch>, coins: u32) {
        let start = self.labels.len();
        for Branch { atoms, probability, faulty, .. } in branches {
            self.cases.outcomes.push(Outcome { value: self.labels.len() as u32, probability });
            self.labels.push(Label { coins, atoms, faulty });
        }
        self.cases.close();
        let total: Fraction = self.cases.outcomes[start..].iter().map(|it| &it.probability).sum();
        self.leaks |= total != Fraction::ONE;
    }
}

/// A chain starts in state 0, in which nothing holds.
pub struct Transitions {
    pub group: usize,
    detail: Detail,
    states: Vec<Bits>,
    numbers: FxHashMap<Bits, u32>,
    pub matrices: PrimaryMap<Kind, Matrix>,
    /// How many more entries are worth making.
    allowance: usize,
    has_zeros: AtomicBool,
}

fn members(bits: &[u64]) -> impl Iterator<Item = u32> {
    bits.iter().zip((0..).step_by(64)).flat_map(|(&word, first)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros())
    })
}

impl Transitions {
    pub fn new(repeat: &Repeat<'_>, group: usize, detail: Detail, allowance: usize) -> Self {
        let words = repeat.chain.groups.all[group].state.len().div_ceil(64);
        let start = Bits::from_elem(0, words);
        Self {
            group,
            detail,
            states: vec![start.clone()],
            numbers: [(start, 0)].into_iter().collect(),
            matrices: PrimaryMap::new(),
            allowance,
            has_zeros: AtomicBool::new(false),
        }
    }

    /// The caller keeps the kind for all slices with these inputs.
    pub fn add_kind(&mut self, inputs: Inputs) -> Kind {
        let (rows, entries, cases, labels, made, known) = Default::default();
        // A world is read off the outcomes, so it needs one for each slice.
        let is_identity = !self.detail.worlds;
        self.matrices.push(Matrix {
            inputs,
            rows,
            entries,
            cases,
            labels,
            made,
            known,
            leaks: false,
            is_identity,
        })
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn has(&self, state: usize, bit: u32) -> bool {
        self.states[state][bit as usize / 64] >> (bit % 64) & 1 == 1
    }

    pub fn bits(&self, state: usize) -> impl Iterator<Item = u32> {
        members(&self.states[state])
    }

    /// The bits that hold in any of some states.
    pub fn union(&self, states: &[u32]) -> Vec<u32> {
        let mut union = self.states[0].clone();
        for &state in states {
            union.iter_mut().zip(&self.states[state as usize]).for_each(|(all, one)| *all |= one);
        }
        members(&union).collect()
    }

    /// Whether an outcome of probability 0 has been met.
    pub fn has_zeros(&self) -> bool {
        self.has_zeros.load(Relaxed)
    }

    /// Makes sure that a kind has the rows of some states.
    #[inline]
    pub fn explore(
        &mut self,
        repeat: &Repeat<'_>,
        kind: Kind,
        states: impl Iterator<Item = u32>,
    ) -> Result<(), Halt> {
        let matrix = &self.matrices[kind];
        let mut new = states.filter(|&state| matrix.row(state as usize).is_none());
        let Some(first) = new.next() else { return Ok(()) };
        let new: Vec<u32> = std::iter::once(first).chain(new).collect();
        let has_chance = |&&input: &&u32| repeat.chain.groups.inputs[input as usize].1.is_some();
        let coins = matrix.inputs.holding.iter().filter(has_chance).count();
        if coins > MOST_COINS {
            return Err(Reason::Wide.into());
        }
        new.chunks((BATCH >> coins).max(1)).try_for_each(|batch| self.add_rows(repeat, kind, batch))
    }

    fn set_of(&self, bits: impl IntoIterator<Item = u32>) -> Bits {
        let mut set = self.states[0].clone();
        bits.into_iter().for_each(|bit| set[bit as usize / 64] |= 1 << (bit % 64));
        set
    }

    fn masked(&self, state: u32, mask: &Bits) -> Bits {
        self.states[state as usize].iter().zip(mask).map(|(word, mask)| word & mask).collect()
    }

    /// Works out the outcomes of a slice for each of the `views`, which are what it reads of some
    /// states. A case is a view, and a way for the coins to fall.
    fn add_outcomes(
        &mut self,
        repeat: &Repeat<'_>,
        kind: Kind,
        slice: &Slice<'_>,
        views: Vec<Bits>,
    ) -> Result<(), Halt> {
        let (groups, falls) = (&repeat.chain.groups, 1usize << slice.coins.len());
        let (state, mut cases) = (&groups.all[self.group].state, Vec::<Vec<GroundAtom>>::new());
        for view in &views {
            for fall in 0..falls {
                let coins = slice.coins.iter().enumerate().map(|(it, sides)| sides[fall >> it & 1]);
                let before = members(view).filter_map(|bit| state[bit as usize].before);
                cases.push(before.chain(coins).collect());
            }
        }
        let branches = repeat.branches(slice, &cases, self.detail, &self.has_zeros)?;
        self.allowance =
            self.allowance.checked_sub(OUTCOME_COST * branches.len()).ok_or(Reason::Wide)?;
        for branch in &branches {
            let made = self.set_of(branch.atoms.iter().filter_map(|&atom| groups.atoms[atom].bit));
            self.matrices[kind].made.push(made);
        }
        let (matrix, mut branches) = (&mut self.matrices[kind], branches.into_iter().peekable());
        let mut known = Vec::new();
        for (number, view) in views.into_iter().enumerate() {
            let start = matrix.labels.len();
            for fall in 0..falls {
                let case = number * falls + fall;
                let own = std::iter::from_fn(|| branches.next_if(|branch| branch.case == case));
                matrix.add_case(own, fall as u32);
            }
            known.push((view, start..matrix.labels.len()));
        }
        matrix.known.entry(slice.rules.clone()).or_default().extend(known);
        Ok(())
    }

    fn add_rows(&mut self, repeat: &Repeat<'_>, kind: Kind, states: &[u32]) -> Result<(), Halt> {
        let (chain, inputs) = (repeat.chain, &self.matrices[kind].inputs);
        repeat.inference.budget.check(|| "working out the step of a chain".into())?;
        let group = &chain.groups.all[self.group];
        let slice = Slice::new(chain, group, inputs, self.union(states).into_iter());
        // Where each state has rules of its own, a sweep of them all would only be wider.
        if slice.rules.len() > MANY_RULES && states.len() > 1 {
            let first = Slice::new(chain, group, inputs, self.bits(states[0] as usize));
            if SHARERS * slice.rules.len() > states.len().max(2 * SHARERS) * first.rules.len() {
                return states.iter().try_for_each(|&state| self.add_rows(repeat, kind, &[state]));
            }
        }
        let [read, persisting] = [&slice.read, &slice.persisting].map(|it| self.set_of(it.clone()));
        let views: Vec<Bits> = states.iter().map(|&state| self.masked(state, &read)).collect();
        let known = self.matrices[kind].known.get(&slice.rules);
        let is_new = |view: &&Bits| known.is_none_or(|known| !known.contains_key(*view));
        let mut new: Vec<Bits> = views.iter().filter(is_new).cloned().collect();
        new.sort_unstable();
        new.dedup();
        if !new.is_empty() {
            self.add_outcomes(repeat, kind, &slice, new)?;
        }
        let matrix = &mut self.matrices[kind];
        let known = &matrix.known[&slice.rules];
        let outcomes: Vec<Range<usize>> = views.iter().map(|view| known[view].clone()).collect();
        let mut cost = self.states.len() - matrix.rows.len();
        matrix.rows.resize(self.states.len(), (1, 0));

        for (&state, own) in states.iter().zip(outcomes) {
            let (kept, start) = (self.masked(state, &persisting), self.matrices[kind].size());
            cost += own.len();
            if cost > self.allowance || self.states.len() > MOST_STATES {
                return Err(Reason::Wide.into());
            }
            let (matrix, mut next) = (&mut self.matrices[kind], kept.clone());
            for outcome in own {
                let words = kept.iter().zip(&matrix.made[outcome]);
                next.iter_mut().zip(words).for_each(|(word, (kept, made))| *word = kept | made);
                let to = self.numbers.get(&next).copied().unwrap_or_else(|| {
                    self.numbers.insert(next.clone(), self.states.len() as u32);
                    self.states.push(next.clone());
                    self.states.len() as u32 - 1
                });
                matrix.entries.push(Entry { to, outcome: outcome as u32 });
                matrix.is_identity &= to == state;
            }
            matrix.rows[state as usize] = (start as u32, matrix.size() as u32);
            matrix.is_identity &= !matrix.leaks;
        }
        self.allowance -= cost;
        Ok(())
    }
}
