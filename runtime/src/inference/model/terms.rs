//! Groups the atoms and rules of a ground program by the term that they are about.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::Program;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundProgram, GroundRule};

use crate::inference::groups::{Groups, strong_components};

/// The terms of a program. An undecided atom that is not functional is a term with one value.
pub struct Terms<'a> {
    /// The term of each atom, and which of its values the atom is, from 1.
    places: Vec<Option<(u32, u32)>>,
    pub atoms: Groups<GroundAtom>,
    pub rules: Vec<GroundRule<'a>>,
    /// The numbers of each term's rules. The last group has those about no term.
    pub numbers: Groups<u32>,
}

impl<'a> Terms<'a> {
    pub fn new(program: &Program, ground: &'a GroundProgram) -> Self {
        let mut places = vec![None; ground.atom_count()];
        let (mut sizes, mut members) = (Vec::<u32>::new(), Vec::new());
        let mut known = FxHashMap::default();
        for atom in (0..ground.atom_count()).map(GroundAtom::new) {
            let predicate = ground.predicate(atom);
            let term = match ground.arguments(atom).split_last() {
                Some((_, term)) if program.predicates[predicate].functional => {
                    *known.entry((predicate, term)).or_insert(sizes.len())
                }
                _ if ground.is_fact(atom) || !ground.is_possible(atom) => continue,
                _ => sizes.len(),
            };
            sizes.resize(sizes.len().max(term + 1), 0);
            sizes[term] += 1;
            places[atom.index()] = Some((term as u32, sizes[term]));
            members.push((term, atom));
        }

        let rules: Vec<GroundRule<'a>> = ground.rules().collect();
        let subject = |rule: &GroundRule<'_>| match rule.head {
            GroundHead::Atom(atom)
            | GroundHead::Weight { atom, .. }
            | GroundHead::Force(atom)
            | GroundHead::Restore(atom) => places[atom.index()],
            GroundHead::Select([first, ..]) => places[first.atom.index()],
            _ => None,
        };
        let subjects =
            rules.iter().map(|rule| subject(rule).map_or(sizes.len(), |place| place.0 as usize));
        let numbers = Groups::new(sizes.len() + 1, &subjects.zip(0..).collect::<Vec<_>>());
        let atoms = Groups::new(sizes.len(), &members);
        Self { places, atoms, rules, numbers }
    }

    pub fn place(&self, atom: GroundAtom) -> Option<(usize, u32)> {
        self.places[atom.index()].map(|(term, value)| (term as usize, value))
    }

    /// Which of its term's values an atom is.
    pub fn value(&self, atom: GroundAtom) -> u32 {
        self.place(atom).map_or(0, |(_, value)| value)
    }

    pub fn rules_of(&self, term: usize) -> impl Iterator<Item = (usize, &GroundRule<'a>)> + Clone {
        self.numbers.of(term).iter().map(|&number| (number as usize, &self.rules[number as usize]))
    }

    /// Whether a selection or an action is about the term.
    pub fn is_selected(&self, term: usize) -> bool {
        self.rules_of(term)
            .any(|(_, rule)| matches!(rule.head, GroundHead::Select(_) | GroundHead::Force(_)))
    }

    /// The terms that the rules of a term read, perhaps several times.
    fn reads(&self, term: usize) -> impl Iterator<Item = usize> {
        let literals = self.rules_of(term).flat_map(|(_, rule)| {
            let outcomes =
                if let GroundHead::Select(outcomes) = rule.head { outcomes } else { &[] };
            rule.body.iter().chain(outcomes.iter().filter_map(|outcome| outcome.condition.as_ref()))
        });
        literals.filter_map(|literal| self.place(literal.atom())).map(|(read, _)| read)
    }

    /// The terms that depend on one another, in causal order, and whether each set has a cycle.
    pub fn components(&self) -> impl Iterator<Item = (Vec<usize>, bool)> {
        strong_components(self.atoms.count(), |term| self.reads(term)).into_iter().map(|members| {
            let cyclic = members.len() > 1 || self.reads(members[0]).any(|read| read == members[0]);
            (members, cyclic)
        })
    }
}
