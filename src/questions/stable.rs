//! What the questions about stable models share. Where a program has costs, only its optimal
//! models count.

use worldsum_ir::ground::{GroundAtom, GroundHead};
use worldsum_ir::{Budget, Diagnostic};
use worldsum_runtime::search::Search;
use worldsum_runtime::search::codes::NO_STABLE_MODEL;

use crate::pipeline::Ground;

/// A search through the optimal stable models.
pub struct Optimal {
    pub search: Search,
    pub cost: Vec<i64>,
}

pub fn optimal(stage: &Ground, budget: &Budget) -> Result<Optimal, Diagnostic> {
    let mut search = Search::of(&stage.ground, budget)?;
    let cost = search.optimise()?.ok_or_else(|| no_model(stage))?;
    Ok(Optimal { search, cost })
}

fn no_model(Ground { program, ground, .. }: &Ground) -> Diagnostic {
    let error = Diagnostic::new(NO_STABLE_MODEL, "the program has no stable model");
    let mut constraints =
        ground.rules().filter(|rule| matches!(rule.head, GroundHead::Constraint(_)));
    match constraints.find(|rule| rule.body.is_empty()) {
        Some(rule) => error
            .label(program.rules[rule.origin].span, "the facts alone violate this")
            .hint("correct the facts, or weaken the constraint"),
        None => error.hint("leave constraints out one by one to find those that conflict"),
    }
}

/// Sorts atoms by name, arity and arguments.
pub fn sort_atoms(atoms: &mut [GroundAtom], Ground { program, ground, .. }: &Ground) {
    let signature = |atom| {
        let data = &program.predicates[ground.predicate(atom)];
        (program.symbols.text(data.name), data.arity)
    };
    atoms.sort_by(|&left, &right| {
        if ground.predicate(left) != ground.predicate(right) {
            return signature(left).cmp(&signature(right));
        }
        let mut pairs = ground.arguments(left).iter().zip(ground.arguments(right));
        let differing = pairs.find(|(a, b)| a != b);
        differing.map_or(std::cmp::Ordering::Equal, |(&a, &b)| program.symbols.compare(a, b))
    });
}
