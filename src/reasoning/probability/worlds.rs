//! Lists possible worlds, the likeliest first.

use std::fmt;

use serde::Serialize;

use super::{ground, infer, published};
use crate::Probability;
use crate::output::Output;
use crate::session::{Outcome, Session};

#[derive(Serialize)]
struct Listed {
    atoms: Vec<String>,
    #[serde(flatten)]
    probability: Probability,
    #[serde(skip)]
    number: usize,
}

impl fmt::Display for Listed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atoms =
            if self.atoms.is_empty() { "nothing holds".into() } else { self.atoms.join(" ") };
        write!(out, "World {}: {}\n  {atoms}", self.number, self.probability)
    }
}

/// Every possible world counts, even one of measure 0.
pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    list(session, limit, true, output)
}

pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    list(session, limit, false, output)
}

fn list(session: &mut Session, limit: usize, weightless: bool, output: &Output) -> Outcome {
    let mut program = session.lower()?;
    let ground = ground(session, &mut program)?;
    let found = infer(session, &program, &ground, |inference, diagnostics| {
        inference.likeliest(limit, weightless, diagnostics)
    })?;
    output.begin_list("worlds")?;
    let symbols = &program.symbols;
    for (mut world, number) in found.worlds.into_iter().zip(1..) {
        world.atoms.retain(|&atom| program.predicates[ground.predicate(atom)].shown);
        world.atoms.sort_by(|&a, &b| {
            let [left, right] =
                [a, b].map(|atom| symbols.text(program.predicates[ground.predicate(atom)].name));
            let arguments = ground.arguments(a).iter().zip(ground.arguments(b));
            arguments
                .fold(left.cmp(right), |order, (&x, &y)| order.then_with(|| symbols.compare(x, y)))
        });
        let atoms = world.atoms.iter().map(|&atom| {
            program.display_atom(ground.predicate(atom), ground.arguments(atom)).to_string()
        });
        output.item(&Listed {
            atoms: atoms.collect(),
            probability: published(world.probability),
            number,
        })?;
    }
    output.field("complete", &found.complete)?;
    if !found.complete {
        output.line("There are more; -n says how many to list, and -n 0 lists all.")?;
    }
    session.discard((program, ground));
    Ok(())
}
