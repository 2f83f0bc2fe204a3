//! Unitary programs (Definitions 25 and 26).
//!
//! The bodies of a term's probabilities are split into scenarios as if each could come about. Only
//! for a scenario whose probabilities do not add up is a possible world looked for.

use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundLiteral};
use worldsum_ir::{Fraction, Sign, Symbol, Symbols};

use super::effort::{Bounded, Effort, LOOK_UP, Undecided};
use super::model::{Body, Conclusion, Index, Instance, Model, TermId};
use super::worlds::{Assignment, Search};

/// A probability that may still apply, and what is left of its body.
#[derive(PartialEq)]
struct Candidate {
    atom: GroundAtom,
    probability: Symbol,
    body: Body,
}

struct UnitaryCheck<'m> {
    model: &'m Model,
    index: &'m Index,
    symbols: &'m Symbols,
    effort: &'m Effort<'m>,
}

pub fn is_unitary(
    model: &Model,
    index: &Index,
    symbols: &Symbols,
    effort: &Effort<'_>,
) -> Bounded<bool> {
    let check = UnitaryCheck { model, index, symbols, effort };
    for term in model.terms.keys().filter(|&term| model.terms[term].random) {
        if !check.is_unitary(term)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn opposite(literal: GroundLiteral) -> GroundLiteral {
    GroundLiteral::new(
        if literal.sign() == Sign::Not { Sign::Positive } else { Sign::Not },
        literal.atom(),
    )
}

impl UnitaryCheck<'_> {
    fn is_unitary(&self, term: TermId) -> Bounded<bool> {
        let rules =
            || self.index.rules[term].iter().map(|&number| &self.model.rules[number as usize]);
        let weights = rules().filter_map(|rule| match rule.head {
            Conclusion::Weight(atom, probability) => {
                Some(Candidate { atom, probability, body: rule.body.clone() })
            }
            _ => None,
        });
        let selections: SmallVec<[&Instance; 2]> =
            rules().filter(|rule| matches!(rule.head, Conclusion::Select(..))).collect();
        let mut pending: Vec<(Body, Vec<Candidate>)> = vec![(Body::new(), weights.collect())];
        while let Some((path, candidates)) = pending.pop() {
            self.effort.spend(path.len() + 4 * candidates.len() + 1)?;
            let Some(&split) = candidates.iter().find_map(|it| it.body.first()) else {
                if !self.adds_up(&selections, &path, candidates)? {
                    return Ok(false);
                }
                continue;
            };
            for decision in [split, opposite(split)] {
                let remaining = candidates.iter().filter_map(|it| {
                    Some(Candidate { body: self.given(&it.body, decision)?, ..*it })
                });
                pending
                    .push((path.iter().copied().chain([decision]).collect(), remaining.collect()));
            }
        }
        Ok(true)
    }

    /// What is left of a body once a literal is known. `None` if it is false then.
    fn given(&self, body: &Body, known: GroundLiteral) -> Option<Body> {
        let is_open = |literal: &GroundLiteral| !self.model.contradict(opposite(*literal), known);
        let possible = !body.iter().any(|&literal| self.model.contradict(literal, known));
        possible.then(|| body.iter().copied().filter(is_open).collect())
    }

    /// Whether the probabilities of a scenario are right for each selection that is made in it.
    fn adds_up(
        &self,
        selections: &[&Instance],
        path: &Body,
        mut assigned: Vec<Candidate>,
    ) -> Bounded<bool> {
        assigned.sort_unstable_by_key(|it| (it.atom, it.probability));
        assigned.dedup();
        let numbers = assigned.iter().filter_map(|it| self.symbols.as_number(it.probability));
        let sum = numbers.fold(Fraction::ZERO, |sum, number| &sum + &number);
        for rule in selections.iter().filter(|_| sum != Fraction::ONE && !assigned.is_empty()) {
            let Conclusion::Select(_, outcomes) = &rule.head else { continue };
            self.effort.spend(outcomes.len())?;
            let mut forbidden: Vec<Body> = Vec::new();
            if sum < Fraction::ONE {
                // Any possible outcome without a probability would take the rest.
                let is_open = |atom: &GroundAtom| {
                    assigned.binary_search_by_key(atom, |weight| weight.atom).is_err()
                };
                forbidden.extend(
                    outcomes
                        .iter()
                        .filter(|(atom, _)| is_open(atom))
                        .map(|(_, condition)| condition.clone()),
                );
            }
            if forbidden.iter().any(|body| body.is_empty()) {
                continue;
            }
            forbidden.extend(
                path.iter()
                    .chain(&rule.body)
                    .map(|&literal| [opposite(literal)].into_iter().collect()),
            );
            if self.has_world_without(forbidden)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether some possible world satisfies none of these bodies.
    fn has_world_without(&self, bodies: Vec<Body>) -> Bounded<bool> {
        let Self { model, index, effort, .. } = *self;
        if model.restores {
            return Err(Undecided);
        }
        effort.spend(model.rules.len() + model.atoms.len() + model.terms.len() * LOOK_UP)?;
        let added: Vec<Instance> = bodies
            .into_iter()
            .map(|body| Instance { head: Conclusion::Constraint, body })
            .collect();
        let constraints: Vec<&Instance> =
            model.rules.iter().filter(|rule| model.subject(rule).is_none()).chain(&added).collect();
        let mut wanted: Vec<TermId> = constraints
            .iter()
            .flat_map(|rule| rule.literals())
            .map(|literal| model.term_of(literal))
            .collect();
        // The plain terms that none of these depends on extend every world of the rest.
        for term in model.terms.keys() {
            wanted.extend((!model.is_plain(term, index, effort)?).then_some(term));
        }
        let (terms, mut rules) = model.cone(index, wanted, |_| true, effort)?;
        rules.extend(constraints);
        Search::new(model, index, &terms, rules).next(&mut Assignment::new(model), effort)
    }
}
