//! The minimal consistent sets of assumptions under which a ground theory entails an atom.
//!
//! One search proposes a set, together with a model of it in which the goal holds. Another looks for
//! a model of the set in which the goal fails. If there is none, the set is shrunk to a minimal one.
//! If there is, it differs from the proposed model by a small *patch*, and the first search learns
//! that wherever this patch would work again, the set has to contradict it. The lesson is about the
//! part of the program that the patch reaches, so the choices that do not matter are never
//! enumerated. This is counterexample-guided refinement, as for quantified Boolean formulas (Janota).

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Budget, Diagnostic, Purpose};

use super::finite::{fails, holds};
use crate::search::{Model, Search};

pub struct Task<'a> {
    /// An entry for each atom.
    pub is_fact: &'a [bool],
    pub rules: &'a [GroundRule<'a>],
    pub assumable: &'a [GroundAtom],
    pub goal: GroundAtom,
    pub budget: &'a Budget,
}

fn value_in(model: &Model, atom: GroundAtom) -> GroundLiteral {
    if model.contains(atom) { holds(atom) } else { fails(atom) }
}

impl Task<'_> {
    fn search(&self) -> Result<Search, Diagnostic> {
        let facts = (0..self.is_fact.len()).filter(|&atom| self.is_fact[atom]).map(GroundAtom::new);
        Search::new(self.is_fact.len(), facts, self.rules.iter().copied(), self.budget)
    }

    pub fn minimal_sets(&self, most: usize) -> Result<Vec<Vec<GroundLiteral>>, Diagnostic> {
        let circuit = Circuit::new(self.is_fact, self.rules);
        let (mut proposer, refuter) = (self.search()?, &mut self.search()?);
        let mut is_assumed = FxHashMap::default();
        for &atom in self.assumable {
            for (literal, opposite) in [(holds(atom), fails(atom)), (fails(atom), holds(atom))] {
                let selector = holds(proposer.free_atom());
                proposer.forbid(&[selector, opposite]);
                is_assumed.insert(literal, selector);
            }
        }
        let mut found: Vec<Vec<GroundLiteral>> = Vec::new();
        while found.len() < most {
            self.budget.check(|| "searching for explanations".to_owned())?;
            let Some(model) = proposer.solve(&[holds(self.goal)])? else { break };
            let set = self.widest(&model, &is_assumed, &found);
            if let Some(counter) = self.nearest_counter_model(refuter, &circuit, &model, &set)? {
                let differs = |&atom: &GroundAtom| model.contains(atom) != counter.contains(atom);
                let patch: Vec<_> = circuit.choices.iter().copied().filter(differs).collect();
                let mut lesson = circuit.conditions(&patch, &counter, self.goal);
                let contradictions = patch.iter().map(|&atom| value_in(&model, atom));
                let selectors = contradictions.filter_map(|literal| is_assumed.get(&literal));
                lesson.extend(selectors.map(|selector| fails(selector.atom())));
                proposer.forbid(&lesson);
            } else {
                let set = self.shrunk(refuter, set)?;
                proposer.forbid(&set.iter().map(|literal| is_assumed[literal]).collect::<Vec<_>>());
                found.push(set);
            }
        }
        Ok(found)
    }

    /// The proposed set, with all else of the model that does not make it contain a known set.
    fn widest(
        &self,
        model: &Model,
        is_assumed: &FxHashMap<GroundLiteral, GroundLiteral>,
        found: &[Vec<GroundLiteral>],
    ) -> Vec<GroundLiteral> {
        let mut left_out = FxHashSet::<GroundLiteral>::default();
        for known in found {
            if known.iter().all(|literal| model.satisfies(*literal) && !left_out.contains(literal))
            {
                left_out.extend(known.iter().find(|literal| !model.satisfies(is_assumed[literal])));
            }
        }
        let values = self.assumable.iter().map(|&atom| value_in(model, atom));
        values.filter(|literal| !left_out.contains(literal)).collect()
    }

    /// A model of `set` in which the goal fails, and few choices differ from `model`.
    fn nearest_counter_model(
        &self,
        refuter: &mut Search,
        circuit: &Circuit<'_>,
        model: &Model,
        set: &[GroundLiteral],
    ) -> Result<Option<Model>, Diagnostic> {
        let mut demands = [&[fails(self.goal)], set].concat();
        let (required, fixed) =
            (demands.len(), set.iter().map(|l| l.atom()).collect::<FxHashSet<_>>());
        let free = circuit.choices.iter().filter(|atom| !fixed.contains(atom));
        demands.extend(free.map(|&atom| value_in(model, atom)));
        loop {
            if let Some(counter) = refuter.solve(&demands)? {
                return Ok(Some(counter));
            }
            match demands[required..].iter().rposition(|&wish| refuter.is_blamed(wish)) {
                Some(place) => _ = demands.remove(required + place),
                None => return Ok(None),
            }
        }
    }

    /// A minimal subset that still entails the goal. The refuter has just failed on `set`.
    fn shrunk(
        &self,
        refuter: &mut Search,
        mut set: Vec<GroundLiteral>,
    ) -> Result<Vec<GroundLiteral>, Diagnostic> {
        let mut needed = vec![fails(self.goal)];
        set.retain(|&literal| refuter.is_blamed(literal));
        while let Some(literal) = set.pop() {
            if refuter.is_possible(&[&needed[..], &set].concat())? {
                needed.push(literal);
            } else {
                set.retain(|&other| refuter.is_blamed(other));
            }
        }
        needed.swap_remove(0);
        needed.sort_unstable();
        Ok(needed)
    }
}

/// The ground program as a circuit from its choices to its constraints. Rules go by their numbers.
struct Circuit<'g> {
    is_fact: &'g [bool],
    rules: &'g [GroundRule<'g>],
    choices: Vec<GroundAtom>,
    definitions: SecondaryMap<GroundAtom, Vec<usize>>,
    uses: SecondaryMap<GroundAtom, Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Justified,
    Patched,
    /// The patch can change its value.
    Downstream,
    Elsewhere,
}

impl<'g> Circuit<'g> {
    fn new(is_fact: &'g [bool], rules: &'g [GroundRule<'g>]) -> Self {
        let (choices, definitions, uses) = Default::default();
        let mut circuit = Self { is_fact, rules, choices, definitions, uses };
        for (number, rule) in rules.iter().enumerate() {
            match rule.head {
                GroundHead::Choice(atoms) => circuit.choices.extend(atoms),
                GroundHead::Atom(atom) => circuit.definitions[atom].push(number),
                _ => {}
            }
            rule.body.iter().for_each(|literal| circuit.uses[literal.atom()].push(number));
        }
        circuit.choices.sort_unstable();
        circuit.choices.dedup();
        circuit
    }

    /// Literals that make any model, once patched as `counter` is, a model in which `goal` fails.
    fn conditions(
        &self,
        patch: &[GroundAtom],
        counter: &Model,
        goal: GroundAtom,
    ) -> Vec<GroundLiteral> {
        let (mut reach, constraints) = self.reach_of(patch);
        let falsifier = |rule: usize, reach: &[Reach]| {
            let body = self.rules[rule].body.iter();
            let atoms = body.filter(|&&literal| !counter.satisfies(literal)).map(|l| l.atom());
            atoms.min_by_key(|atom| reach[atom.index()])
        };
        let mut pending = vec![goal];
        pending.extend(constraints.into_iter().filter_map(|rule| falsifier(rule, &reach)));
        let mut conditions = Vec::new();
        while let Some(atom) = pending.pop() {
            let mut rules = self.definitions[atom].iter().copied();
            match std::mem::replace(&mut reach[atom.index()], Reach::Justified) {
                Reach::Justified | Reach::Patched => {}
                _ if self.is_fact[atom.index()] => {}
                Reach::Elsewhere => conditions.push(value_in(counter, atom)),
                Reach::Downstream if counter.contains(atom) => {
                    let support = rules.find(|&rule| falsifier(rule, &reach).is_none());
                    let body = support.into_iter().flat_map(|rule| self.rules[rule].body);
                    pending.extend(body.map(|literal| literal.atom()));
                }
                Reach::Downstream => {
                    pending.extend(rules.filter_map(|rule| falsifier(rule, &reach)))
                }
            }
        }
        conditions
    }

    /// How the patch bears on each atom, and the constraints that it reaches.
    fn reach_of(&self, patch: &[GroundAtom]) -> (Vec<Reach>, Vec<usize>) {
        let (mut reach, mut constraints) = (vec![Reach::Elsewhere; self.is_fact.len()], vec![]);
        patch.iter().for_each(|atom| reach[atom.index()] = Reach::Patched);
        let mut pending = patch.to_vec();
        while let Some(atom) = pending.pop() {
            for &rule in &self.uses[atom] {
                match self.rules[rule].head {
                    GroundHead::Atom(head) if reach[head.index()] == Reach::Elsewhere => {
                        reach[head.index()] = Reach::Downstream;
                        pending.push(head);
                    }
                    GroundHead::Constraint(Purpose::Observation) => constraints.push(rule),
                    _ => {}
                }
            }
        }
        (reach, constraints)
    }
}
