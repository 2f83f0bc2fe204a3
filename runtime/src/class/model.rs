//! A program as the definitions of the classes see it: ground, and about attribute terms.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundLiteral};
use worldsum_ir::{Sign, Symbol, cycles};

use super::effort::{Bounded, Effort};
use super::leveling::Leveling;
use super::worlds::{Assignment, Search};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(u32);
entity_impl!(TermId, "term");

#[derive(Default)]
pub struct TermData {
    /// Definition 8.
    pub random: bool,
    pub atoms: SmallVec<[GroundAtom; 4]>,
}

#[derive(Clone, Copy)]
pub struct AtomData {
    pub term: TermId,
    /// Whether it gives its term a value. The others, such as "has a value", exclude nothing.
    pub is_value: bool,
}

pub type Body = SmallVec<[GroundLiteral; 4]>;

#[derive(Clone, PartialEq)]
pub enum Conclusion {
    Atom(GroundAtom),
    /// Each outcome has its condition.
    Select(TermId, Vec<(GroundAtom, Body)>),
    Weight(GroundAtom, Symbol),
    Constraint,
    /// A constraint that an observation or an action makes.
    Activity,
}

pub struct Instance {
    pub head: Conclusion,
    pub body: Body,
}

impl Instance {
    /// The literals of the body and of the dynamic range.
    pub fn literals(&self) -> impl Iterator<Item = GroundLiteral> {
        let outcomes =
            if let Conclusion::Select(_, outcomes) = &self.head { &outcomes[..] } else { &[] };
        self.body.iter().chain(outcomes.iter().flat_map(|(_, condition)| condition)).copied()
    }

    /// The atoms that it can make true.
    pub fn derives(&self) -> impl Iterator<Item = GroundAtom> {
        let (atom, outcomes) = match &self.head {
            Conclusion::Atom(atom) => (Some(*atom), &[][..]),
            Conclusion::Select(_, outcomes) => (None, &outcomes[..]),
            _ => (None, &[][..]),
        };
        atom.into_iter().chain(outcomes.iter().map(|(atom, _)| *atom))
    }
}

/// That a term depends on another in some instance, whatever its comparisons say.
#[derive(Clone, Copy, PartialEq)]
pub struct Dependency {
    pub from: TermId,
    pub to: TermId,
    /// Through a selection or a probability, so that the levels must differ.
    pub strict: bool,
}

#[derive(Default)]
pub struct Model {
    pub terms: PrimaryMap<TermId, TermData>,
    pub atoms: PrimaryMap<GroundAtom, AtomData>,
    /// The instances whose comparisons hold.
    pub rules: Vec<Instance>,
    pub dependencies: Vec<Dependency>,
    /// Whether the program has consistency-restoring rules, which are not among `rules`.
    pub restores: bool,
}

/// Where the rules of each term are.
#[derive(Default)]
pub struct Index {
    /// Its rules, selections and probabilities.
    pub rules: SecondaryMap<TermId, SmallVec<[u32; 4]>>,
    /// The constraints that mention it.
    pub constraints: SecondaryMap<TermId, SmallVec<[u32; 4]>>,
    /// Whether one of its atoms is in a loop with negation.
    pub looped: SecondaryMap<TermId, bool>,
    /// An atom depends on none with a higher rank.
    pub rank: Vec<u32>,
}

impl Model {
    pub fn term_of(&self, literal: GroundLiteral) -> TermId {
        self.atoms[literal.atom()].term
    }

    pub fn subject(&self, rule: &Instance) -> Option<TermId> {
        match rule.head {
            Conclusion::Atom(atom) | Conclusion::Weight(atom, _) => Some(self.atoms[atom].term),
            Conclusion::Select(term, _) => Some(term),
            Conclusion::Constraint | Conclusion::Activity => None,
        }
    }

    pub fn index(&self) -> Index {
        let edges = || {
            self.rules.iter().flat_map(|rule| {
                rule.derives()
                    .flat_map(|head| rule.body.iter().map(move |&literal| (head, literal)))
            })
        };
        let rank = cycles::components(
            self.atoms.len(),
            edges().map(|(head, literal)| (head.index(), literal.atom().index())),
        );
        let mut index = Index::default();
        for (head, literal) in edges().filter(|(_, literal)| literal.sign() != Sign::Positive) {
            index.looped[self.atoms[head].term] |=
                rank[head.index()] == rank[literal.atom().index()];
        }
        for (number, rule) in (0..).zip(&self.rules) {
            match self.subject(rule) {
                Some(term) => index.rules[term].push(number),
                None if rule.head == Conclusion::Constraint => {
                    rule.body
                        .iter()
                        .for_each(|&literal| index.constraints[self.term_of(literal)].push(number));
                }
                None => {}
            }
        }
        Index { rank, ..index }
    }

    /// Definitions 14 and 15: if the base has exactly one world, removes the base and the rules
    /// that it makes useless. Says whether it has.
    pub fn reduce(&mut self, leveling: &Leveling, effort: &Effort<'_>) -> Bounded<bool> {
        let in_base = |literal: &GroundLiteral| leveling.placed[self.term_of(*literal)];
        let is_basic = |rule: &Instance| match self.subject(rule) {
            Some(term) => leveling.placed[term],
            None => rule.head == Conclusion::Constraint && rule.body.iter().all(in_base),
        };
        let (basic, others): (Vec<&Instance>, Vec<_>) =
            self.rules.iter().partition(|rule| is_basic(rule));
        if leveling.newly_placed(0).iter().all(|&term| self.terms[term].atoms.is_empty())
            && basic.is_empty()
        {
            return Ok(true);
        }
        let mut search = Search::new(self, &self.index(), leveling.newly_placed(0), basic);
        let mut assignment = Assignment::new(self);
        if !search.next(&mut assignment, effort)? {
            return Ok(false);
        }
        let world = assignment.clone();
        if search.next(&mut assignment, effort)? {
            return Ok(false);
        }
        let simplified = |body: &Body| -> Option<Body> {
            let useful = body.iter().all(|&literal| world.satisfies(literal) != Some(false));
            useful.then(|| body.iter().copied().filter(|literal| !in_base(literal)).collect())
        };
        let reduced = others.into_iter().filter_map(|rule| {
            let head = match &rule.head {
                Conclusion::Select(term, outcomes) => {
                    let possible = outcomes
                        .iter()
                        .filter_map(|(atom, condition)| Some((*atom, simplified(condition)?)));
                    Conclusion::Select(*term, possible.collect())
                }
                head => head.clone(),
            };
            Some(Instance { head, body: simplified(&rule.body)? })
        });
        self.rules = reduced.collect();
        Ok(true)
    }

    /// Whether the rules alone show that, whatever the terms that it depends on are, a term gets
    /// at most one value in exactly one way for each outcome that is selected.
    pub fn is_plain(&self, term: TermId, index: &Index, effort: &Effort<'_>) -> Bounded<bool> {
        let rules = index.rules[term].iter().map(|&number| &self.rules[number as usize]);
        let mut groups: SmallVec<[SmallVec<[&Instance; 2]>; 4]> = SmallVec::new();
        for rule in rules {
            match &rule.head {
                Conclusion::Atom(atom) if self.atoms[*atom].is_value => {}
                Conclusion::Select(_, outcomes)
                    if outcomes.iter().any(|(_, condition)| condition.is_empty()) => {}
                Conclusion::Select(..) => return Ok(false),
                _ => continue,
            }
            effort.spend(groups.len())?;
            match groups.iter_mut().find(|group| group[0].head == rule.head) {
                Some(group) => group.push(rule),
                None => groups.push([rule].into_iter().collect()),
            }
        }
        for (place, group) in groups.iter().enumerate() {
            for (rule, other) in group
                .iter()
                .flat_map(|rule| groups[..place].iter().flatten().map(move |other| (rule, other)))
            {
                effort.spend((rule.body.len() + 1) * (other.body.len() + 1))?;
                if !self.exclude(rule, other) {
                    return Ok(false);
                }
            }
        }
        Ok(!index.looped[term])
    }

    /// Whether two literals cannot hold together.
    pub fn contradict(&self, one: GroundLiteral, other: GroundLiteral) -> bool {
        let (a, b) = (self.atoms[one.atom()], self.atoms[other.atom()]);
        match [one, other].map(|literal| literal.sign() == Sign::Not) {
            [first, second] if one.atom() == other.atom() => first != second,
            negated => negated == [false, false] && a.term == b.term && a.is_value && b.is_value,
        }
    }

    /// Whether two rules never fire together.
    fn exclude(&self, one: &Instance, other: &Instance) -> bool {
        let yields = |rule: &Instance, to: &Instance| {
            matches!((&rule.head, &to.head), (Conclusion::Atom(_), &Conclusion::Atom(atom))
                if rule.body.contains(&GroundLiteral::new(Sign::Not, atom)))
        };
        yields(one, other)
            || yields(other, one)
            || one.body.iter().any(|&a| other.body.iter().any(|&b| self.contradict(a, b)))
    }

    /// Some terms and all that they depend on, with the rules for them that `admits` lets in.
    pub fn cone(
        &self,
        index: &Index,
        mut pending: Vec<TermId>,
        admits: impl Fn(&Instance) -> bool,
        effort: &Effort<'_>,
    ) -> Bounded<(Vec<TermId>, Vec<&Instance>)> {
        let (mut seen, mut terms, mut rules) =
            (rustc_hash::FxHashSet::default(), Vec::new(), Vec::new());
        while let Some(term) = pending.pop() {
            effort.spend(super::effort::LOOK_UP / 2)?;
            if seen.insert(term) {
                terms.push(term);
                let own = index.rules[term].iter().map(|&number| &self.rules[number as usize]);
                for rule in
                    own.filter(|rule| !matches!(rule.head, Conclusion::Weight(..)) && admits(rule))
                {
                    pending.extend(rule.literals().map(|literal| self.term_of(literal)));
                    rules.push(rule);
                }
            }
        }
        Ok((terms, rules))
    }
}
