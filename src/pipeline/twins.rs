//! Lists each set of shown atoms once, where different hidden choices may lead to it.
//!
//! The choices are ranked as any worlds are, and taken in rounds of growing size. If one round takes
//! them all, the twins among them are added up. If not, and the shown atoms are few, a best-first
//! search decides one of those at a time. Failing that, inference gives the probability of each set
//! that a round has met, but a likelier set may turn up in a later round.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use worldsum_ir::ground::{GroundAtom, GroundHead, GroundRule};
use worldsum_ir::{Atom, Code, Diagnostic, Fraction, Literal, Sign, Term};
use worldsum_runtime::inference::{Goal, Probability, Ranking, World};

use super::{Ground, Listing, Outcome, Run};

const UNCERTAIN_ORDER: Code = Code::warning("uncertain-order");

/// The first round takes so many worlds that they have about so many atoms to decide.
const FIRST_ATOMS: usize = 1 << 21;
const FEWEST_WORLDS: usize = 16;
const MOST_WORLDS: usize = 4096;
/// So many worlds are taken before the search is tried.
const GLIMPSE: usize = 256;
/// The search is for at most so many atoms. It asks inference about so many partial sets in all, and
/// takes so many further at once.
const SEARCHED_ATOMS: usize = 64;
const SEARCHED_SETS: usize = 4096;
const SEARCH_BATCH: usize = 16;
const ROUND_GROWTH: usize = 4;
/// For each world that is wanted, so many candidates get their probability from inference.
const CANDIDATES: usize = 4;

/// Whether the shown atoms may fail to tell how some hidden choice has turned out. They do tell if
/// each of its values but one is read by the only rule for some shown atom.
pub fn may_have_twins(Ground { program, ground, .. }: &Ground) -> bool {
    let data = |atom| &program.predicates[ground.predicate(atom)];
    let (mut rules, mut chosen) = (HashMap::<_, usize>::new(), Vec::new());
    let mut selections = HashSet::new();
    for rule in ground.rules() {
        match rule.head {
            GroundHead::Atom(head) => {
                *rules.entry(head).or_default() += 1;
                let choices = rule.body.iter().filter(|literal| data(literal.atom()).functional);
                chosen.extend(choices.map(|literal| (literal.atom(), head)));
            }
            GroundHead::Select(outcomes) => _ = selections.insert(outcomes),
            _ => {}
        }
    }
    let told: HashSet<_> = chosen
        .into_iter()
        .filter(|&(_, head)| data(head).shown && rules[&head] == 1)
        .map(|(choice, _)| choice)
        .collect();
    selections
        .iter()
        .any(|outcomes| outcomes.iter().filter(|it| !told.contains(&it.atom)).count() > 1)
}

pub struct Merged {
    ranking: Ranking,
    wanted: usize,
    /// The size of the next round, until the choices have run out.
    round: Option<usize>,
    /// The sets that have been met and not been listed, with what their choices so far add up to.
    waiting: HashMap<Vec<GroundAtom>, Probability>,
    listed: HashSet<Vec<GroundAtom>>,
    ready: std::vec::IntoIter<World>,
}

impl Merged {
    pub fn new(run: &mut Run, stage: &Ground, listing: Listing) -> Outcome<Self> {
        let ranking = run.infer(stage, |inference, diagnostics| {
            inference.ranking(usize::MAX, listing.weightless, diagnostics)
        })?;
        let (round, waiting, listed, ready) = Default::default();
        let mut merged = Self { ranking, wanted: listing.wanted(), round, waiting, listed, ready };
        let size =
            (FIRST_ATOMS / stage.ground.atom_count().max(1)).clamp(FEWEST_WORLDS, MOST_WORLDS);
        let glimpse = size.min(GLIMPSE);
        let mut has_twins = merged.gather(glimpse, run, stage)?;
        if merged.round.is_some() {
            if let Some(worlds) = search(run, stage, listing)? {
                (merged.ready, merged.round) = (worlds.into_iter(), None);
                return Ok(merged);
            }
            has_twins |= merged.gather(size - glimpse, run, stage)?;
        }
        merged.round = merged.round.and(Some(size * ROUND_GROWTH));
        merged.settle(run, stage)?;
        if has_twins && merged.round.is_some() {
            let message = "each world has its exact probability, but a likelier one may come later";
            let hint = "there are too many ways for the clauses to give the same atoms";
            run.diagnostics.push(Diagnostic::new(UNCERTAIN_ORDER, message).hint(hint));
        }
        Ok(merged)
    }

    pub fn next(&mut self, run: &Run, stage: &Ground) -> Outcome<Option<World>> {
        while let (0, Some(size)) = (self.ready.len(), self.round) {
            self.gather(size, run, stage)?;
            self.settle(run, stage)?;
        }
        Ok(self.ready.next())
    }

    /// Takes more choices, and says whether it has met twins.
    fn gather(&mut self, size: usize, run: &Run, stage: &Ground) -> Outcome<bool> {
        let inference = run.inference(stage);
        let is_shown =
            |&atom: &GroundAtom| stage.program.predicates[stage.ground.predicate(atom)].shown;
        let mut has_twins = false;
        self.round = Some(size.saturating_mul(ROUND_GROWTH));
        for _ in 0..size {
            let Some(World { mut atoms, probability }) = inference.next_world(&mut self.ranking)?
            else {
                self.round = None;
                break;
            };
            atoms.retain(is_shown);
            if !self.listed.contains(&atoms) {
                let earlier = self.waiting.remove(&atoms);
                has_twins |= earlier.is_some();
                self.waiting.insert(atoms, earlier.into_iter().fold(probability, sum));
            }
        }
        Ok(has_twins)
    }

    /// Makes the likeliest of the waiting sets ready.
    fn settle(&mut self, run: &Run, stage: &Ground) -> Outcome<()> {
        let met = self.waiting.drain().map(|(atoms, probability)| World { atoms, probability });
        let mut worlds: Vec<World> = met.collect();
        worlds.sort_by(likelier);
        if self.round.is_some() {
            let later = worlds.split_off(worlds.len().min(self.wanted.saturating_mul(CANDIDATES)));
            self.waiting.extend(later.into_iter().map(|world| (world.atoms, world.probability)));
            let shown = uncertain_shown(stage);
            let goals: Vec<Goal> =
                worlds.iter().map(|world| exactly(&world.atoms, &shown, stage)).collect();
            let found = run.inference(stage).probabilities(&goals, &mut Vec::new())?;
            worlds.iter_mut().zip(found).for_each(|(world, whole)| world.probability = whole);
            worlds.sort_by(likelier);
            self.listed.extend(worlds.iter().map(|world| world.atoms.clone()));
        }
        self.ready = worlds.into_iter();
        Ok(())
    }
}

/// The wanted sets in their true order, unless that takes too long. No set is likelier than a part of it.
fn search(run: &Run, stage: &Ground, listing: Listing) -> Outcome<Option<Vec<World>>> {
    let (shown, inference) = (uncertain_shown(stage), run.inference(stage));
    if !(1..=SEARCHED_ATOMS).contains(&shown.len()) {
        return Ok(None);
    }
    // Each partial set comes with how many of the shown atoms it has decided.
    let (mut extended, mut open) = (vec![(0, Vec::new())], Vec::<(usize, World)>::new());
    let mut asked = 0;
    while !extended.is_empty() {
        let both_ways = extended.iter().flat_map(|(decided, atoms)| {
            [[&atoms[..], &[shown[*decided]]].concat(), atoms.clone()].map(|it| (decided + 1, it))
        });
        let sets: Vec<(usize, Vec<GroundAtom>)> = both_ways.collect();
        asked += sets.len();
        if asked > SEARCHED_SETS {
            return Ok(None);
        }
        let goals = sets.iter().map(|(decided, atoms)| exactly(atoms, &shown[..*decided], stage));
        let found = inference.probabilities(&goals.collect::<Vec<_>>(), &mut Vec::new())?;
        let possible = sets.into_iter().zip(found).filter(|(_, it)| !it.to_wide().is_zero());
        open.extend(
            possible.map(|((decided, atoms), probability)| (decided, World { atoms, probability })),
        );
        open.sort_by(|(_, left), (_, right)| likelier(left, right));
        // What comes after the wanted number of whole sets is of no use.
        let mut whole = open.iter().enumerate().filter(|(_, (decided, _))| *decided == shown.len());
        open.truncate(whole.nth(listing.wanted() - 1).map_or(usize::MAX, |(last, _)| last + 1));
        let partial = open.extract_if(.., |(decided, _)| *decided < shown.len());
        extended =
            partial.take(SEARCH_BATCH).map(|(decided, world)| (decided, world.atoms)).collect();
    }
    if open.len() < listing.wanted() && listing.weightless && may_weigh_nothing(stage) {
        return Ok(None);
    }
    let facts: Vec<_> = shown_atoms(stage).filter(|&atom| stage.ground.is_fact(atom)).collect();
    let with_facts = |(_, mut world): (usize, World)| {
        world.atoms.extend(&facts);
        world.atoms.sort_unstable();
        world
    };
    Ok(Some(open.into_iter().map(with_facts).collect()))
}

/// Whether some outcome of a selection has probability 0, as written or as what the others leave.
fn may_weigh_nothing(Ground { program, ground, .. }: &Ground) -> bool {
    let weight = |rule: GroundRule<'_>| match rule.head {
        GroundHead::Weight { atom, probability } => {
            Some((atom, program.symbols.as_number(probability)?))
        }
        _ => None,
    };
    let weights: HashMap<_, _> = ground.rules().filter_map(weight).collect();
    weights.values().any(|weight| *weight == Fraction::ZERO)
        || ground.rules().any(|rule| {
            let GroundHead::Select(outcomes) = rule.head else { return false };
            let written: Vec<_> = outcomes.iter().filter_map(|it| weights.get(&it.atom)).collect();
            written.len() < outcomes.len() && written.into_iter().sum::<Fraction>() == Fraction::ONE
        })
}

fn shown_atoms(Ground { program, ground, .. }: &Ground) -> impl Iterator<Item = GroundAtom> {
    let shown = program.predicates.iter().filter(|(_, data)| data.shown);
    shown.flat_map(|(predicate, _)| ground.atoms_of(predicate))
}

fn uncertain_shown(stage: &Ground) -> Vec<GroundAtom> {
    let varies = |&atom: &_| stage.ground.is_possible(atom) && !stage.ground.is_fact(atom);
    let mut atoms: Vec<_> = shown_atoms(stage).filter(varies).collect();
    atoms.sort_unstable();
    atoms
}

fn sum(left: Probability, right: Probability) -> Probability {
    match (left, right) {
        (Probability::Exact(left), Probability::Exact(right)) => Probability::Exact(left + right),
        (left, right) => Probability::Float(left.to_wide() + right.to_wide()),
    }
}

fn likelier(left: &World, right: &World) -> Ordering {
    let order = match (&left.probability, &right.probability) {
        (Probability::Exact(left), Probability::Exact(right)) => Some(right.cmp(left)),
        (left, right) => right.to_wide().log10().partial_cmp(&left.to_wide().log10()),
    };
    let by_atoms = || (left.atoms.len(), &left.atoms).cmp(&(right.atoms.len(), &right.atoms));
    order.unwrap_or(Ordering::Equal).then_with(by_atoms)
}

/// That these atoms hold, and no others `among` some.
fn exactly(atoms: &[GroundAtom], among: &[GroundAtom], Ground { ground, .. }: &Ground) -> Goal {
    let holding: HashSet<_> = atoms.iter().collect();
    let literal = |atom| {
        let sign = if holding.contains(&atom) { Sign::Positive } else { Sign::Not };
        let arguments = ground.arguments(atom).iter().copied().map(Term::from);
        Literal::Atom(sign, Atom::new(ground.predicate(atom), arguments))
    };
    Goal::of(&among.iter().copied().map(literal).collect::<Vec<_>>(), ground)
}
