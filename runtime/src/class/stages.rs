//! Searches for an order of the random terms in which each stage of the program extends the worlds
//! of the stage before in exactly one way for each outcome (Definitions 11 and 20).
//!
//! Placing a term early does no harm, unless a loop with negation needs the constraints of a later
//! stage to settle it. So the search goes back on a choice only after it has met such a loop.

use rustc_hash::FxHashSet;

use super::effort::{Bounded, Effort};
use super::leveling::{Leveling, Mark};
use super::model::{Conclusion, Index, Instance, Model, TermId};
use super::worlds::{Assignment, Search};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ordering {
    /// A term waits for all that it depends on.
    Causal,
    /// A term waits until each of its bodies is decided.
    Dynamic,
}

/// What a stage is like.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Sound,
    /// Its random term cannot be placed yet.
    Early,
    /// An outcome leads to several worlds.
    Ambiguous,
    /// No order can do: an outcome leads to no world, or to several for good.
    Broken,
}

struct Stages<'m> {
    model: &'m Model,
    index: &'m Index,
    leveling: Leveling,
    ordering: Ordering,
    assignment: Assignment,
    effort: &'m Effort<'m>,
}

pub fn is_ordered(
    model: &Model,
    index: &Index,
    leveling: Leveling,
    ordering: Ordering,
    effort: &Effort<'_>,
) -> Bounded<bool> {
    let mut stages =
        Stages { model, index, leveling, ordering, assignment: Assignment::new(model), effort };
    let refuted =
        model.rules.iter().any(|rule| rule.head == Conclusion::Constraint && rule.body.is_empty());
    Ok(!refuted && stages.examine(None, 0, &[])? == Stage::Sound && stages.search()?)
}

impl<'m> Stages<'m> {
    fn search(&mut self) -> Bounded<bool> {
        let random = std::mem::take(&mut self.leveling.random);
        // For each placed term: its place in `random`, the first open place then, and the way back.
        let mut path: Vec<(usize, usize, Mark)> = Vec::new();
        let mut dead_ends = FxHashSet::default();
        let (mut first, mut candidate, mut met_ambiguity) = (0, 0, false);
        while path.len() < random.len() {
            self.effort.spend(1)?;
            let Some(&term) = random.get(candidate) else {
                let Some(&(place, open, mark)) = path.last().filter(|_| met_ambiguity) else {
                    return Ok(false);
                };
                dead_ends.insert(self.placed_among(&random)?);
                self.leveling.undo(mark);
                path.pop();
                (first, candidate) = (open, place + 1);
                continue;
            };
            let mark = self.leveling.mark();
            let stage = if self.leveling.placed[term] { Stage::Early } else { self.place(term)? };
            match stage {
                Stage::Broken => return Ok(false),
                Stage::Sound
                    if dead_ends.is_empty()
                        || !dead_ends.contains(&self.placed_among(&random)?) =>
                {
                    path.push((candidate, first, mark));
                    first += random[first..]
                        .iter()
                        .take_while(|&&term| self.leveling.placed[term])
                        .count();
                    candidate = first;
                }
                _ => {
                    met_ambiguity |= stage == Stage::Ambiguous;
                    self.leveling.undo(mark);
                    candidate += 1;
                }
            }
        }
        Ok(true)
    }

    fn placed_among(&self, terms: &[TermId]) -> Bounded<Vec<bool>> {
        self.effort.spend(terms.len() + 100)?;
        Ok(terms.iter().map(|&term| self.leveling.placed[term]).collect())
    }

    fn rules(&self, numbers: &'m [u32]) -> impl Iterator<Item = &'m Instance> + use<'m> {
        let model = self.model;
        numbers.iter().map(|&number| &model.rules[number as usize])
    }

    fn is_within(&self, rule: &Instance) -> bool {
        rule.literals().all(|literal| self.leveling.placed[self.model.term_of(literal)])
    }

    fn place(&mut self, term: TermId) -> Bounded<Stage> {
        let mut undecided = Vec::new();
        match self.ordering {
            Ordering::Causal if !self.leveling.is_ready(term) => return Ok(Stage::Early),
            Ordering::Causal => {}
            Ordering::Dynamic => {
                self.effort.spend(self.index.rules[term].len())?;
                let is_written = |rule: &&Instance| !matches!(rule.head, Conclusion::Atom(atom) if !self.model.atoms[atom].is_value);
                undecided.extend(
                    self.rules(&self.index.rules[term])
                        .filter(is_written)
                        .filter(|rule| !self.is_within(rule)),
                );
            }
        }
        let is_blind = |rule: &&Instance| {
            rule.body.iter().all(|&literal| !self.leveling.placed[self.model.term_of(literal)])
        };
        if undecided.iter().any(is_blind) {
            return Ok(Stage::Early);
        }
        let earlier = self.leveling.mark().terms;
        self.leveling.place(term);
        match self.examine(Some(term), earlier, &undecided)? {
            Stage::Ambiguous if !self.can_lose_worlds()? => Ok(Stage::Broken),
            stage => Ok(stage),
        }
    }

    /// Whether a later stage may remove worlds.
    fn can_lose_worlds(&self) -> Bounded<bool> {
        self.effort.spend(self.model.terms.len())?;
        for term in self.model.terms.keys().filter(|&term| !self.leveling.placed[term]) {
            if !self.index.constraints[term].is_empty()
                || !self.model.is_plain(term, self.index, self.effort)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The constraints on some terms that speak only of placed terms.
    fn constraints_on(&self, terms: &[TermId]) -> Bounded<Vec<&'m Instance>> {
        let mut numbers: Vec<u32> =
            terms.iter().flat_map(|&term| &self.index.constraints[term]).copied().collect();
        self.effort.spend(terms.len() + 4 * numbers.len())?;
        numbers.sort_unstable();
        numbers.dedup();
        let constraints = numbers.into_iter().map(|number| &self.model.rules[number as usize]);
        Ok(constraints.filter(|rule| self.is_within(rule)).collect())
    }

    /// Examines the stage of the terms placed after the `earlier` ones. The `undecided` rules of
    /// its random term mention terms that were not placed, so each earlier world must falsify them.
    fn examine(
        &mut self,
        random: Option<TermId>,
        earlier: usize,
        undecided: &[&'m Instance],
    ) -> Bounded<Stage> {
        let (model, index, effort) = (self.model, self.index, self.effort);
        let new = self.leveling.newly_placed(earlier);
        let mut rules = self.constraints_on(new)?;
        let mut plain = rules.is_empty();
        for &term in new {
            plain = plain && model.is_plain(term, index, effort)?;
        }
        if plain && undecided.is_empty() {
            return Ok(Stage::Sound);
        }
        if !plain {
            let own = new.iter().flat_map(|&term| self.rules(&index.rules[term]));
            rules.extend(own.filter(|rule| {
                !matches!(rule.head, Conclusion::Weight(..)) && self.is_within(rule)
            }));
        }
        let mut before = self.earlier_worlds(earlier, rules.iter().chain(undecided).copied())?;
        let selections: Vec<&Instance> = rules
            .iter()
            .copied()
            .filter(|rule| matches!(rule.head, Conclusion::Select(term, _) if Some(term) == random))
            .collect();
        let mut after = Search::new(model, index, new, rules);
        let mut stage = Stage::Sound;
        while stage == Stage::Sound && before.next(&mut self.assignment, effort)? {
            effort.spend(undecided.len())?;
            if !undecided.iter().all(|rule| self.assignment.falsifies(&rule.body)) {
                stage = Stage::Early;
            } else if !plain {
                stage = self.extend(&selections, &mut after)?;
            }
        }
        before.reset(&mut self.assignment);
        Ok(stage)
    }

    /// A search for the worlds of the earlier stages, as far as some rules read them.
    fn earlier_worlds(
        &self,
        earlier: usize,
        readers: impl Iterator<Item = &'m Instance>,
    ) -> Bounded<Search<'m>> {
        let (model, index) = (self.model, self.index);
        let new: FxHashSet<TermId> = self.leveling.newly_placed(earlier).iter().copied().collect();
        let is_old = |term: &TermId| self.leveling.placed[*term] && !new.contains(term);
        let is_all_old =
            |rule: &Instance| rule.literals().all(|literal| is_old(&model.term_of(literal)));
        let read = readers
            .flat_map(Instance::literals)
            .map(|literal| model.term_of(literal))
            .filter(is_old);
        let (mut terms, mut rules) = model.cone(index, read.collect(), is_all_old, self.effort)?;
        // A loop may have been settled by any of the earlier rules.
        if terms.iter().any(|&term| index.looped[term]) {
            let all = self.leveling.newly_placed(0)[..earlier].to_vec();
            (terms, rules) = model.cone(index, all, is_all_old, self.effort)?;
            rules.extend(self.constraints_on(&terms)?.into_iter().filter(|rule| is_all_old(rule)));
        }
        Ok(Search::new(model, index, &terms, rules))
    }

    /// Counts the extensions of the earlier world at hand, for each outcome that is possible in it.
    fn extend(&mut self, selections: &[&Instance], after: &mut Search<'_>) -> Bounded<Stage> {
        let mut outcomes = Vec::new();
        for rule in selections.iter().filter(|rule| self.assignment.holds(&rule.body)) {
            if let Conclusion::Select(_, all) = &rule.head {
                let possible = all.iter().filter(|(_, condition)| self.assignment.holds(condition));
                outcomes.extend(possible.map(|&(atom, _)| Some(atom)));
            }
        }
        if outcomes.is_empty() {
            outcomes.push(None);
        }
        for outcome in outcomes {
            match after.count(outcome, &mut self.assignment, self.effort)? {
                0 => return Ok(Stage::Broken),
                1 => {}
                _ => return Ok(Stage::Ambiguous),
            }
        }
        Ok(Stage::Sound)
    }
}
