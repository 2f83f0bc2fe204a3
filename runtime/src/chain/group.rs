//! Splits the ground step into groups that share nothing but inputs. Each is a chain of its own,
//! so two hundred fluents in pairs cost a hundred small chains and not one of 2²⁰⁰ states.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Fraction, Purpose, Sign, Symbol};

use super::partition::Partition;
use super::schedule::Schedule;
use super::template::Template;

/// An atom of a group, or an input, with the truth that a rule needs of it.
pub type Test = (u32, bool);

/// What a rule does once its body holds. Atoms and terms have their numbers in the group.
#[derive(Clone, Debug)]
pub enum Effect {
    Derive(u32),
    /// There is no such world.
    Forbid,
    /// The evidence rules the world out.
    Exclude,
    Select {
        term: u32,
    },
    /// A selection may pick this value.
    Offer(u32),
    Weigh(u32, Fraction),
    Force(u32),
}

#[derive(Clone, Debug)]
pub struct StepRule {
    pub effect: Effect,
    pub body: SmallVec<[Test; 4]>,
    pub inputs: SmallVec<[Test; 2]>,
}

#[derive(Default)]
pub struct Group {
    pub atoms: Vec<GroundAtom>,
    /// The functional term of each atom that has one, and the atoms of each term.
    pub term_of: Vec<Option<u32>>,
    pub terms: Vec<Vec<u32>>,
    pub rules: Vec<StepRule>,
    /// The atoms that make up the state, each with the atom that stands for it in the next slice.
    pub state: Vec<(u32, Option<u32>)>,
    pub alerts: Vec<u32>,
}

/// The groups, and the group and number of each atom that is in one.
pub struct Groups {
    pub groups: Vec<Group>,
    places: SecondaryMap<GroundAtom, Option<(u32, u32)>>,
    /// The place in the state of its group, of each atom that has one.
    bits: FxHashMap<GroundAtom, usize>,
}

fn head_atoms(rule: GroundRule<'_>) -> SmallVec<[GroundAtom; 4]> {
    match rule.head {
        GroundHead::Atom(atom) | GroundHead::Force(atom) | GroundHead::Weight { atom, .. } => {
            [atom].into_iter().collect()
        }
        GroundHead::Select(outcomes) => outcomes
            .iter()
            .flat_map(|it| [Some(it.atom), it.condition.map(GroundLiteral::atom)])
            .flatten()
            .collect(),
        _ => SmallVec::new(),
    }
}

impl Groups {
    /// `None` if the step has something that only the general inference handles.
    pub fn new(template: &Template, ground: &GroundProgram) -> Option<Self> {
        let atoms = || (0..ground.atom_count()).map(GroundAtom::new);
        let mut input_of = SecondaryMap::<_, Option<u32>>::new();
        for (((predicate, row), _), number) in template.inputs.iter().zip(0..) {
            input_of[ground.find(*predicate, row)?] = Some(number);
        }
        let varies = |atom: &GroundAtom| input_of[*atom].is_none() && !ground.is_fact(*atom);
        let rules = || ground.rules().filter(|rule| !matches!(rule.head, GroundHead::Choice(_)));
        let members = |rule| {
            head_atoms(rule).into_iter().chain(rule.body.iter().map(|it| it.atom())).filter(varies)
        };

        // The last element stands for the constraints on inputs alone.
        let mut partition = Partition::new(ground.atom_count() + 1);
        let mut used = SecondaryMap::<_, bool>::new();
        for rule in rules() {
            let first = members(rule).next();
            for atom in members(rule) {
                partition.unite(first?.index(), atom.index());
                used[atom] = true;
            }
        }
        let terms = first_values(template, ground)?;
        let mut remembered = Vec::new();
        for atom in atoms().filter(varies) {
            partition.unite(atom.index(), terms[atom].unwrap_or(atom).index());
            let before = template.before[ground.predicate(atom)];
            let before = before.and_then(|before| ground.find(before, ground.arguments(atom)));
            if let Some(before) = before.filter(|&before| used[before]) {
                partition.unite(atom.index(), before.index());
                remembered.push((atom, before));
            }
        }
        remembered.iter().for_each(|&(atom, _)| used[atom] = true);

        let mut split =
            Self { groups: Vec::new(), places: SecondaryMap::new(), bits: FxHashMap::default() };
        let mut numbers = FxHashMap::default();
        let mut group_of = |groups: &mut Vec<Group>, member: usize| {
            *numbers.entry(partition.find(member)).or_insert_with(|| {
                groups.push(Group::default());
                groups.len() - 1
            })
        };
        let mut term_numbers = FxHashMap::default();
        for atom in atoms().filter(|&atom| used[atom]) {
            let number = group_of(&mut split.groups, atom.index());
            let group = &mut split.groups[number];
            let local = group.atoms.len() as u32;
            split.places[atom] = Some((number as u32, local));
            group.atoms.push(atom);
            group.term_of.push(terms[atom].map(|first| {
                let term = *term_numbers.entry(first).or_insert(group.terms.len());
                group.terms.resize(group.terms.len().max(term + 1), Vec::new());
                group.terms[term].push(local);
                term as u32
            }));
        }
        for (atom, before) in remembered {
            let (group, bit) = split.watch(atom)?;
            split.groups[group].state[bit].1 = Some(split.places[before]?.1);
        }
        for rule in rules() {
            let member = members(rule).next().map_or(ground.atom_count(), GroundAtom::index);
            let group = group_of(&mut split.groups, member);
            split.add_rule(group, rule, (template, ground), &input_of)?;
        }
        Some(split)
    }

    fn add_rule(
        &mut self,
        group: usize,
        rule: GroundRule<'_>,
        (template, ground): (&Template, &GroundProgram),
        input_of: &SecondaryMap<GroundAtom, Option<u32>>,
    ) -> Option<()> {
        let (group, places) = (&mut self.groups[group], &self.places);
        let local = |atom: GroundAtom| places[atom].map(|(_, local)| local);
        let mut add = |effect, condition: Option<GroundLiteral>| {
            let mut step_rule = StepRule { effect, body: SmallVec::new(), inputs: SmallVec::new() };
            for literal in rule.body.iter().copied().chain(condition) {
                let (atom, truth) = (literal.atom(), literal.sign() != Sign::Not);
                match (input_of[atom], local(atom)) {
                    (Some(input), _) => step_rule.inputs.push((input, truth)),
                    (None, Some(atom)) => step_rule.body.push((atom, truth)),
                    (None, None) if truth => {}
                    (None, None) => return,
                }
            }
            group.rules.push(step_rule);
        };
        match rule.head {
            GroundHead::Atom(atom) if ground.is_fact(atom) => {}
            GroundHead::Atom(atom) => add(Effect::Derive(local(atom)?), None),
            GroundHead::Constraint(Purpose::Given) => add(Effect::Exclude, None),
            GroundHead::Constraint(_) | GroundHead::Select([]) => add(Effect::Forbid, None),
            GroundHead::Force(atom) => add(Effect::Force(local(atom)?), None),
            GroundHead::Weight { atom, probability } => {
                let probability = template
                    .step
                    .symbols
                    .as_number(probability)
                    .filter(Fraction::is_probability)?;
                add(Effect::Weigh(local(atom)?, probability), None);
            }
            GroundHead::Select(outcomes) => {
                add(
                    Effect::Select { term: group.term_of[local(outcomes[0].atom)? as usize]? },
                    None,
                );
                for outcome in outcomes {
                    add(Effect::Offer(local(outcome.atom)?), outcome.condition);
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Makes an atom part of the state. Returns its group and its place in the state, unless no
    /// rule can make it true.
    pub fn watch(&mut self, atom: GroundAtom) -> Option<(usize, usize)> {
        let (group, local) = self.places[atom]?;
        let state = &mut self.groups[group as usize].state;
        let bit = *self.bits.entry(atom).or_insert_with(|| {
            state.push((local, None));
            state.len() - 1
        });
        Some((group as usize, bit))
    }

    pub fn add_alert(&mut self, atom: GroundAtom) {
        if let Some((group, local)) = self.places[atom] {
            self.groups[group as usize].alerts.push(local);
        }
    }
}

/// For each atom of a functional predicate, the first atom of its term. `None` if a term that is
/// the same in every world has a second value.
fn first_values(
    template: &Template,
    ground: &GroundProgram,
) -> Option<SecondaryMap<GroundAtom, Option<GroundAtom>>> {
    let mut firsts = FxHashMap::<(_, &[Symbol]), _>::default();
    let mut terms = SecondaryMap::new();
    for atom in (0..ground.atom_count()).map(GroundAtom::new) {
        let predicate = ground.predicate(atom);
        if template.step.predicates.get(predicate).is_some_and(|data| data.functional) {
            let term = (predicate, ground.arguments(atom).split_last()?.1);
            let (first, values, certain) = firsts.entry(term).or_insert((atom, 0, false));
            *values += u32::from(ground.is_possible(atom));
            *certain |= ground.is_fact(atom);
            (!*certain || *values == 1).then_some(())?;
            terms[atom] = Some(*first);
        }
    }
    Some(terms)
}

/// What tells the slices of a group apart: the inputs that it reads and that hold.
pub struct Signatures {
    /// The inputs of each signature, in ascending order.
    pub inputs: Vec<Vec<u32>>,
    pub of_slice: Vec<u32>,
}

impl Group {
    pub fn signatures<T>(&self, inputs: &[(T, Schedule)], slices: usize) -> Signatures {
        let mut read: Vec<_> =
            self.rules.iter().flat_map(|rule| &rule.inputs).map(|test| test.0).collect();
        read.sort_unstable();
        read.dedup();
        let mut changes = Vec::new();
        for input in read {
            let runs = inputs[input as usize].1.runs().iter();
            changes.extend(runs.flat_map(|run| [(run.start, input), (run.end, input)]));
        }
        changes.sort_by_key(|&(slice, _)| slice);
        let mut signatures =
            Signatures { inputs: Vec::new(), of_slice: Vec::with_capacity(slices) };
        let (mut numbers, mut holding) = (FxHashMap::default(), Vec::new());
        for (slice, input) in changes.into_iter().chain([(slices as u32, 0)]) {
            if signatures.of_slice.len() < slice as usize {
                let number = numbers.get(&holding).copied().unwrap_or_else(|| {
                    numbers.insert(holding.clone(), signatures.inputs.len() as u32);
                    signatures.inputs.push(holding.clone());
                    signatures.inputs.len() as u32 - 1
                });
                signatures.of_slice.resize(slice as usize, number);
            }
            match holding.binary_search(&input) {
                Ok(place) => drop(holding.remove(place)),
                Err(place) => holding.insert(place, input),
            }
        }
        signatures
    }
}
