//! Lists each set of shown atoms once, where different hidden choices may lead to it.
//!
//! The choices are ranked as any worlds are, and taken in rounds of growing size. If one round takes
//! them all, the twins among them are added up. Otherwise inference gives the probability of each
//! set that a round has met, but a likelier set may turn up in a later round.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use worldsum_ir::ground::{GroundAtom, GroundHead};
use worldsum_ir::{Atom, Code, Diagnostic, Literal, Sign, Term};
use worldsum_runtime::inference::{Goal, Probability, Ranking, World};

use super::{Ground, Listing, Outcome, Run};

const UNCERTAIN_ORDER: Code = Code::warning("uncertain-order");

/// The first round takes so many worlds that they have about so many atoms to decide.
const FIRST_ATOMS: usize = 1 << 21;
const FEWEST_WORLDS: usize = 16;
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
        let size = FEWEST_WORLDS.max(FIRST_ATOMS / stage.ground.atom_count().max(1));
        if merged.take_round(size, run, stage)? && merged.round.is_some() {
            let message = "each world has its exact probability, but a likelier one may come later";
            let hint = "there are too many ways for the clauses to give the same atoms";
            run.diagnostics.push(Diagnostic::new(UNCERTAIN_ORDER, message).hint(hint));
        }
        Ok(merged)
    }

    pub fn next(&mut self, run: &Run, stage: &Ground) -> Outcome<Option<World>> {
        while let (0, Some(size)) = (self.ready.len(), self.round) {
            self.take_round(size, run, stage)?;
        }
        Ok(self.ready.next())
    }

    /// Says whether it has met twins.
    fn take_round(&mut self, size: usize, run: &Run, stage: &Ground) -> Outcome<bool> {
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
        let met = self.waiting.drain().map(|(atoms, probability)| World { atoms, probability });
        let mut worlds: Vec<World> = met.collect();
        worlds.sort_by(likelier);
        if self.round.is_some() {
            let later = worlds.split_off(worlds.len().min(self.wanted.saturating_mul(CANDIDATES)));
            self.waiting.extend(later.into_iter().map(|world| (world.atoms, world.probability)));
            let goals: Vec<Goal> =
                worlds.iter().map(|world| exactly(&world.atoms, stage)).collect();
            let found = inference.probabilities(&goals, &mut Vec::new())?;
            worlds.iter_mut().zip(found).for_each(|(world, whole)| world.probability = whole);
            worlds.sort_by(likelier);
            self.listed.extend(worlds.iter().map(|world| world.atoms.clone()));
        }
        self.ready = worlds.into_iter();
        Ok(has_twins)
    }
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

/// That these shown atoms hold, and no others.
fn exactly(atoms: &[GroundAtom], Ground { program, ground, .. }: &Ground) -> Goal {
    let holding: HashSet<_> = atoms.iter().collect();
    let shown = program.predicates.iter().filter(|(_, data)| data.shown);
    let uncertain = shown
        .flat_map(|(predicate, _)| ground.atoms_of(predicate))
        .filter(|&it| !ground.is_fact(it));
    let literal = |atom| {
        let sign = if holding.contains(&atom) { Sign::Positive } else { Sign::Not };
        let arguments = ground.arguments(atom).iter().copied().map(Term::from);
        Literal::Atom(sign, Atom::new(ground.predicate(atom), arguments))
    };
    Goal::of(&uncertain.map(literal).collect::<Vec<_>>(), ground)
}
