//! Splits the ground step into groups that share nothing but inputs. Each is a chain of its own,
//! so two hundred fluents in pairs cost a hundred small chains and not one of 2²⁰⁰ states.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundProgram, GroundRule};
use worldsum_ir::{Purpose, Sign, Symbol};

use super::obstacle::Reason;
use super::template::{Role, Slicing, StepAtom, Template};

/// Where the truth of an atom of the step comes from.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Rules,
    /// It is the input with this number, or holds where that one's chance fails.
    Input(u32),
    /// It is this bit of the state before.
    State(u32),
}

/// A bit of the state of a group.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: usize,
    pub bit: u32,
}

#[derive(Clone, Copy)]
pub struct StateAtom {
    pub now: GroundAtom,
    /// What stands for it in the next slice, if a rule reads that.
    pub before: Option<GroundAtom>,
    /// Whether it has a time, and a later slice may build on it.
    pub goes_on: bool,
}

#[derive(Default)]
pub struct Group {
    /// The numbers of its ground rules, each under the atom with the fewest readers that it needs.
    pub triggered: FxHashMap<Option<GroundAtom>, Vec<u32>>,
    /// The numbers of the inputs that it reads, sorted.
    pub inputs: Vec<u32>,
    pub state: Vec<StateAtom>,
    pub has_alerts: bool,
    pub has_givens: bool,
}

/// What an atom of the step is to the groups.
#[derive(Clone, Copy, Default)]
pub struct Membership {
    pub source: Source,
    /// The first atom of its functional term.
    pub term: Option<GroundAtom>,
    pub bit: Option<u32>,
    pub is_alert: bool,
    group: Option<u32>,
}

pub struct Groups {
    pub all: Vec<Group>,
    pub atoms: SecondaryMap<GroundAtom, Membership>,
    /// The atom of each input, and the one that holds where its chance fails.
    pub inputs: Vec<(GroundAtom, Option<GroundAtom>)>,
}

/// The atoms that a rule says something about.
pub fn subjects(rule: GroundRule<'_>) -> impl Iterator<Item = GroundAtom> {
    let (single, outcomes) = match rule.head {
        GroundHead::Atom(atom) | GroundHead::Force(atom) | GroundHead::Weight { atom, .. } => {
            (Some(atom), &[][..])
        }
        GroundHead::Select(outcomes) => (None, outcomes),
        _ => (None, &[][..]),
    };
    single.into_iter().chain(outcomes.iter().map(|outcome| outcome.atom))
}

/// The atoms that a rule reads.
pub fn reads(rule: GroundRule<'_>) -> impl Iterator<Item = GroundAtom> {
    let outcomes = if let GroundHead::Select(outcomes) = rule.head { outcomes } else { &[] };
    let conditions = outcomes.iter().filter_map(|outcome| outcome.condition);
    rule.body.iter().copied().chain(conditions).map(|literal| literal.atom())
}

impl Groups {
    /// With `asked`, only the rules count that those atoms and the constraints depend on.
    pub fn new(
        template: &Template,
        ground: &GroundProgram,
        slicing: &Slicing,
        asked: Option<Vec<GroundAtom>>,
    ) -> Result<Self, Reason> {
        let mut groups = Self { all: Vec::new(), atoms: SecondaryMap::new(), inputs: Vec::new() };
        groups.find_terms(template, ground)?;
        for (input, number) in template.inputs.iter().zip(0..) {
            let mut find = |(predicate, row): &StepAtom| {
                let atom = ground.find(*predicate, row).ok_or(Reason::Fault)?;
                groups.atoms[atom].source = Source::Input(number);
                Ok::<_, Reason>(atom)
            };
            let otherwise = input.chance.as_ref().map(|it| find(&it.otherwise)).transpose()?;
            let atom = find(&input.atom)?;
            groups.inputs.push((atom, otherwise));
        }
        // A constant that is no fact would be decided anew in each slice.
        let constants = slicing.roles.iter().filter(|it| *it.1 == Role::Constant);
        if constants.flat_map(|it| ground.atoms_of(it.0)).any(|atom| !ground.is_fact(atom)) {
            return Err(Reason::Unstratified);
        }
        let is_needed = match asked {
            Some(asked) => groups.demand(template, ground, asked),
            None => vec![true; ground.rule_count()],
        };
        groups.divide(template, ground, slicing, &is_needed);
        Ok(groups)
    }

    /// For each rule, whether a constraint or one of some atoms depends on it, in any slice.
    fn demand(
        &self,
        template: &Template,
        ground: &GroundProgram,
        mut pending: Vec<GroundAtom>,
    ) -> Vec<bool> {
        let term = |atom: GroundAtom| self.atoms[atom].term.unwrap_or(atom);
        let (mut definitions, mut is_needed) = (FxHashMap::<_, Vec<usize>>::default(), Vec::new());
        for (number, rule) in ground.rules().enumerate() {
            let subject = subjects(rule).next();
            is_needed.push(subject.is_none());
            match subject {
                Some(subject) => definitions.entry(term(subject)).or_default().push(number),
                None if matches!(rule.head, GroundHead::Choice(_)) => {}
                None => pending.extend(reads(rule)),
            }
        }
        let mut present = SecondaryMap::new();
        for (now, before) in template.before.iter() {
            before.iter().for_each(|&before| present[before] = Some(now));
        }
        while let Some(atom) = pending.pop() {
            let now = present[ground.predicate(atom)];
            pending.extend(now.and_then(|now| ground.find(now, ground.arguments(atom))));
            for number in definitions.remove(&term(atom)).unwrap_or_default() {
                is_needed[number] = true;
                pending.extend(reads(ground.rule(number)));
            }
        }
        is_needed
    }

    /// Fails if a term that is the same in every world has a second value.
    fn find_terms(&mut self, template: &Template, ground: &GroundProgram) -> Result<(), Reason> {
        let mut firsts = FxHashMap::<(_, &[Symbol]), _>::default();
        for atom in (0..ground.atom_count()).map(GroundAtom::new) {
            let predicate = ground.predicate(atom);
            if let Some((_, term)) = ground.arguments(atom).split_last()
                && template.step.predicates[predicate].functional
            {
                let (first, values, certain) =
                    firsts.entry((predicate, term)).or_insert((atom, 0, false));
                *values += u32::from(ground.is_possible(atom));
                *certain |= ground.is_fact(atom);
                if *certain && *values > 1 {
                    return Err(Reason::Fault);
                }
                self.atoms[atom].term = Some(*first);
            }
        }
        Ok(())
    }

    fn divide(
        &mut self,
        template: &Template,
        ground: &GroundProgram,
        slicing: &Slicing,
        is_needed: &[bool],
    ) {
        let count = ground.atom_count();
        let varies: Vec<bool> = (0..count)
            .map(GroundAtom::new)
            .map(|atom| self.atoms[atom].source == Source::Rules && !ground.is_fact(atom))
            .collect();
        let rules = ground.rules().zip(0u32..).filter(|it| is_needed[it.1 as usize]);
        let rules = rules.filter(|(rule, _)| match rule.head {
            GroundHead::Atom(atom) => !ground.is_fact(atom),
            head => !matches!(head, GroundHead::Choice(_)),
        });
        let members = |rule| subjects(rule).chain(reads(rule)).filter(|it| varies[it.index()]);
        // The last element stands for the constraints on inputs alone.
        let anchor = |rule| members(rule).next().map_or(count, GroundAtom::index);
        let mut sets = UnionFind::new(count + 1);
        let (mut readers, mut used) = (vec![0u32; count], vec![false; count]);
        for (rule, _) in rules.clone() {
            reads(rule).for_each(|atom| readers[atom.index()] += 1);
            for atom in members(rule) {
                sets.union(anchor(rule), atom.index());
                used[atom.index()] = true;
            }
        }
        let mut remembered = Vec::new();
        for atom in (0..count).filter(|&atom| used[atom]).map(GroundAtom::new) {
            sets.union(atom.index(), self.atoms[atom].term.unwrap_or(atom).index());
            let before = template.before[ground.predicate(atom)];
            let before = before.and_then(|before| ground.find(before, ground.arguments(atom)));
            if let Some(before) = before.filter(|before| used[before.index()]) {
                sets.union(atom.index(), before.index());
                remembered.push((atom, before));
            }
        }

        let mut numbers = vec![None; count + 1];
        for (rule, number) in rules {
            let group = *numbers[sets.find_mut(anchor(rule))].get_or_insert(self.all.len() as u32);
            self.all.resize_with(self.all.len().max(group as usize + 1), Group::default);
            members(rule).for_each(|atom| self.atoms[atom].group = Some(group));
            let group = &mut self.all[group as usize];
            let needed = rule.body.iter().filter(|it| it.sign() == Sign::Positive);
            let needed = needed.map(|it| it.atom()).filter(|&atom| !ground.is_fact(atom));
            let trigger = needed.min_by_key(|atom| readers[atom.index()]);
            group.triggered.entry(trigger).or_default().push(number);
            group.has_givens |= rule.head == GroundHead::Constraint(Purpose::Given);
            group.inputs.extend(reads(rule).filter_map(|atom| match self.atoms[atom].source {
                Source::Input(input) => Some(input),
                _ => None,
            }));
        }
        for group in &mut self.all {
            group.inputs.sort_unstable();
            group.inputs.dedup();
        }
        let mut is_late = SecondaryMap::<_, bool>::new();
        template.late.values().flatten().for_each(|&late| is_late[late] = true);
        for (now, before) in remembered {
            let Some(Place { group, bit }) = self.watch(now) else { continue };
            let predicate = ground.predicate(now);
            let goes_on = is_late[predicate] || slicing.columns[predicate].is_some();
            self.all[group].state[bit as usize] = StateAtom { now, before: Some(before), goes_on };
            self.atoms[before].source = Source::State(bit);
        }
    }

    /// Makes an atom part of the state, unless no rule concerns it.
    pub fn watch(&mut self, atom: GroundAtom) -> Option<Place> {
        let group = self.atoms[atom].group? as usize;
        let state = &mut self.all[group].state;
        let bit = *self.atoms[atom].bit.get_or_insert_with(|| {
            state.push(StateAtom { now: atom, before: None, goes_on: false });
            state.len() as u32 - 1
        });
        Some(Place { group, bit })
    }

    pub fn add_alert(&mut self, atom: GroundAtom) {
        if let Some(group) = self.atoms[atom].group {
            (self.atoms[atom].is_alert, self.all[group as usize].has_alerts) = (true, true);
        }
    }
}
