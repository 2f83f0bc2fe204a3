//! Stable models, as the atoms and terms that they show.

use std::collections::HashMap;

use worldsum_frontends::pec::Goal;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral};
use worldsum_runtime::search::Model;

use super::Producer;
use crate::pipeline::{Form, Ground, Outcome, Run};
use crate::questions::stable::{Optimal, optimal, sort_atoms};
use crate::{World, WorldKind};

pub fn models(run: &mut Run) -> Outcome<Producer> {
    let stage = run.ground(Goal::Answers, Form::Streamlined)?;
    let Optimal { mut search, cost } = run.timed("solving", |run| optimal(&stage, &run.budget))?;
    let (shown, mut listing) = (Shown::all(&stage), search.enumeration(&[], None));
    Ok(Producer::new(WorldKind::StableModel, "solving", move |_| {
        Ok(search.next_model(&mut listing)?.map(|model| {
            let atoms = shown.iter().filter(|each| each.is_in(&model)).map(|it| it.text.clone());
            World { atoms: atoms.collect(), cost: cost.clone(), ..World::default() }
        }))
    }))
}

/// An atom or a term that models may show. It is listed once, for however many reasons.
struct Shown {
    text: String,
    atom: Option<GroundAtom>,
    conditions: Vec<Vec<GroundLiteral>>,
}

impl Shown {
    /// The atoms in order, and then the other terms in order.
    fn all(stage: &Ground) -> Vec<Self> {
        let Ground { program, ground, .. } = stage;
        let predicates = program.predicates.iter().filter(|(_, data)| data.shown);
        let mut atoms: Vec<_> = predicates.flat_map(|(each, _)| ground.atoms_of(each)).collect();
        sort_atoms(&mut atoms, stage);
        let shown_atom = |atom| {
            let text = program.display_atom(ground.predicate(atom), ground.arguments(atom));
            Self { text: text.to_string(), atom: Some(atom), conditions: Vec::new() }
        };
        let mut all: Vec<_> = atoms.into_iter().map(shown_atom).collect();
        let terms = ground.rules().filter_map(|rule| match rule.head {
            GroundHead::Show(term) => Some((term, rule.body)),
            _ => None,
        });
        let mut terms: Vec<_> = terms.collect();
        if !terms.is_empty() {
            terms.sort_by(|left, right| program.symbols.compare(left.0, right.0));
            let mut places: HashMap<_, _> =
                all.iter().map(|each| each.text.clone()).zip(0..).collect();
            for (term, condition) in terms {
                let place = places.entry(program.symbols.display(term).to_string());
                let place = *place.or_insert_with_key(|text| {
                    all.push(Self { text: text.clone(), atom: None, conditions: Vec::new() });
                    all.len() - 1
                });
                all[place].conditions.push(condition.to_vec());
            }
        }
        all
    }

    fn is_in(&self, model: &Model) -> bool {
        self.atom.is_some_and(|atom| model.contains(atom))
            || self.conditions.iter().any(|all| all.iter().all(|&each| model.satisfies(each)))
    }
}
