//! Possible worlds, the likeliest first.

use worldsum_frontends::pec::Goal;
use worldsum_runtime::inference;

use super::Producer;
use crate::pipeline::{Listing, Outcome, PossibleWorld, Ranked, Run};
use crate::{Probability, World, WorldKind};

pub fn possible_worlds(run: &mut Run, limit: usize, weightless: bool) -> Outcome<Producer> {
    let mut ranked = Ranked::new(run, Goal::Answers, Listing { limit, weightless })?;
    Ok(Producer::new(WorldKind::PossibleWorld, "inference", move |run| ranked.next(run, spell)))
}

fn spell(PossibleWorld { mut atoms, spelling, probability }: PossibleWorld<'_>) -> World {
    let (symbols, predicates) = (&spelling.symbols, &spelling.predicates);
    atoms.retain(|&(predicate, _)| predicates[predicate].shown);
    // The atoms of one predicate come nearly in order, which the dearer sort then finds.
    atoms.sort_by_key(|&(predicate, _)| predicate);
    atoms.sort_by(|&(first, these), &(second, those)| {
        let names = symbols.text(predicates[first].name).cmp(symbols.text(predicates[second].name));
        let arguments = these.iter().zip(those);
        arguments.fold(names, |order, (&x, &y)| order.then_with(|| symbols.compare(x, y)))
    });
    let atoms =
        atoms.iter().map(|&(it, arguments)| spelling.display_atom(it, arguments).to_string());
    let probability = match spelling.semantics.rounded {
        true => inference::Probability::Float(probability.to_wide()),
        false => probability,
    };
    let probability = Some(Probability::inferred(probability));
    World { atoms: atoms.collect(), probability, ..World::default() }
}
