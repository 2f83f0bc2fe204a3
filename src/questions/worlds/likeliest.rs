//! Possible worlds, the likeliest first.

use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_runtime::inference::{self, Ranking};

use super::Producer;
use crate::pipeline::{Form, Ground, Outcome, Run};
use crate::{Probability, World, WorldKind};

/// The worlds of a ground program in order of measure.
pub(super) struct Ranked {
    stage: Arc<Ground>,
    ranking: Ranking,
}

impl Ranked {
    /// `limit` says how many will be wanted. Those of measure 0 count if `weightless`.
    pub fn new(run: &mut Run, stage: Arc<Ground>, limit: usize, weightless: bool) -> Outcome<Self> {
        let ranking = run.infer(&stage, |inference, diagnostics| {
            inference.ranking(limit.saturating_add(1), weightless, diagnostics)
        })?;
        Ok(Self { stage, ranking })
    }

    pub fn next(&mut self, run: &mut Run) -> Outcome<Option<inference::World>> {
        Ok(run.inference(&self.stage).next_world(&mut self.ranking)?)
    }
}

pub fn possible_worlds(run: &mut Run, limit: usize, weightless: bool) -> Outcome<Producer> {
    let stage = run.ground(Goal::Answers, Form::Streamlined)?;
    let mut ranked = Ranked::new(run, stage, limit, weightless)?;
    Ok(Producer::new(WorldKind::PossibleWorld, "inference", move |run| {
        Ok(ranked.next(run)?.map(|world| spell(world, &ranked.stage)))
    }))
}

fn spell(mut world: inference::World, Ground { program, ground, .. }: &Ground) -> World {
    let (symbols, data) = (&program.symbols, |atom| &program.predicates[ground.predicate(atom)]);
    world.atoms.retain(|&atom| data(atom).shown);
    world.atoms.sort_by(|&a, &b| {
        let names = symbols.text(data(a).name).cmp(symbols.text(data(b).name));
        let arguments = ground.arguments(a).iter().zip(ground.arguments(b));
        arguments.fold(names, |order, (&x, &y)| order.then_with(|| symbols.compare(x, y)))
    });
    let atoms = world.atoms.iter().map(|&atom| {
        program.display_atom(ground.predicate(atom), ground.arguments(atom)).to_string()
    });
    let probability = Some(Probability::inferred(world.probability));
    World { atoms: atoms.collect(), probability, ..World::default() }
}
