//! Which generated models are wanted: the justified ones, minimal under homomorphism (Denecker,
//! Definition 3.4.8), without Skolem constants that others make needless.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;
use worldsum_ir::{Predicate, Symbol};

use super::interpretation::{Assignment, Interpretation};
use super::state::Context;
use crate::abduction::goal::Literal;
use crate::abduction::theory::Theory;
use crate::resolution::{Image, Scope, Terms};

/// With more Skolem constants than this, needless ones are not looked for.
const MOST_SKOLEMS: usize = 64;

/// The facts of the user's predicates.
pub fn shown<'m>(
    theory: &'m Theory<'_>,
    model: &'m Interpretation,
) -> impl Iterator<Item = Literal> + 'm {
    let is_shown =
        |fact: &Literal| theory.program.predicates.get(fact.predicate).is_some_and(|p| p.shown);
    model.facts().iter().copied().filter(is_shown)
}

/// The equations that do not just give a Skolem constant its value.
pub fn equations(model: &Interpretation, terms: &Terms) -> Vec<[Symbol; 2]> {
    let rules =
        model.rewriting.rules.iter().filter(|&(&left, _)| terms.as_variable(left).is_none());
    rules.map(|(&left, &right)| [left, right]).collect()
}

/// Whether the Skolem constants of `from` have values in `to` that keep all its facts true.
pub fn maps_into(
    theory: &Theory<'_>,
    terms: &mut Terms,
    from: &Interpretation,
    to: &Interpretation,
) -> bool {
    let mut plan: Vec<_> = shown(theory, from).collect();
    plan.sort_by_key(|literal| !terms.is_ground(literal.atom));
    plan.extend(
        equations(from, terms).into_iter().map(|sides| theory.equality.literal(terms, sides)),
    );
    terms.rewrite(
        plan.iter_mut().map(|literal| &mut literal.atom),
        Scope::Unknown,
        |terms, number| Image::Final(terms.variable(Scope::Local, number)),
    );
    to.satisfies(terms, &plan, &Assignment::default())
}

/// The defined atoms that have no derivation. The completion lets a loop support them.
pub fn unfounded(terms: &mut Terms, context: Context<'_>, model: &Interpretation) -> Vec<Symbol> {
    let derivations = &context.program.derivations;
    if derivations.is_empty() {
        return Vec::new();
    }
    let derived: FxHashSet<Predicate> =
        derivations.iter().map(|rule| rule.head.predicate).collect();
    let given = model.facts().iter().filter(|fact| !derived.contains(&fact.predicate));
    let mut least = model.with_facts(terms, given.chain(&context.program.facts).copied());
    loop {
        let (known, mut heads) = (least.facts().len(), Vec::new());
        for rule in derivations {
            _ = least.each_match(
                terms,
                &rule.positive,
                &Assignment::default(),
                None,
                &mut |terms, values| {
                    if !rule.negative.iter().any(|atom| model.satisfies(terms, &[*atom], &values)) {
                        let atom = model.value(terms, rule.head.atom, &values);
                        heads.extend(atom.map(|atom| Literal { atom, ..rule.head }));
                    }
                    ControlFlow::Continue(())
                },
            );
        }
        heads.into_iter().for_each(|head| least.insert(terms, head));
        if least.facts().len() == known {
            let atoms = model.facts().iter().map(|fact| fact.atom);
            return atoms.filter(|&atom| !least.contains(atom)).collect();
        }
    }
}

/// Drops each Skolem constant whose part another individual can play.
pub fn core(
    theory: &Theory<'_>,
    terms: &mut Terms,
    context: Context<'_>,
    mut model: Interpretation,
) -> Interpretation {
    let mut skolems: Vec<_> = model
        .facts()
        .iter()
        .flat_map(|fact| terms.variables_of(fact.atom, Scope::Unknown))
        .collect();
    skolems.sort_unstable();
    skolems.dedup();
    let has_equations = !equations(&model, terms).is_empty();
    if skolems.len() > MOST_SKOLEMS || has_equations {
        return model;
    }
    for skolem in skolems.into_iter().rev() {
        let mut rest = model.facts().to_vec();
        rest.retain(|fact| !terms.variables_of(fact.atom, Scope::Unknown).contains(&skolem));
        let smaller = model.with_facts(terms, rest);
        let mut axioms = context.program.axioms.iter();
        if maps_into(theory, terms, &model, &smaller)
            && axioms.all(|&axiom| context.holds(terms, &smaller, axiom, &Assignment::default()))
            && unfounded(terms, context, &smaller).is_empty()
        {
            model = smaller;
        }
    }
    model
}
