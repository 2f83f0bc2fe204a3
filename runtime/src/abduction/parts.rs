//! Cuts a ground open theory into the parts that share no atom but facts.
//!
//! If the whole has a model, then what must be assumed for a goal depends on the goal's part alone.
//! So many queries about unrelated things do not each pay for the whole.

use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Budget, Diagnostic};

use super::assumptions::Task;

pub struct Parts<'g> {
    ground: &'g GroundProgram,
    /// For each atom, the one that stands for its part.
    leaders: Vec<usize>,
    parts: FxHashMap<usize, Part<'g>>,
}

pub struct Part<'g> {
    ground: &'g GroundProgram,
    rules: Vec<GroundRule<'g>>,
    assumable: Vec<GroundAtom>,
}

fn atoms_of<'r>(rule: &'r GroundRule<'_>) -> impl Iterator<Item = GroundAtom> + 'r {
    let head = match &rule.head {
        GroundHead::Atom(atom) => std::slice::from_ref(atom),
        GroundHead::Choice(atoms) => atoms,
        GroundHead::Constraint(_) => &[],
        _ => unreachable!("an open theory has only rules, choices and constraints"),
    };
    head.iter().copied().chain(rule.body.iter().map(|literal| literal.atom()))
}

impl<'g> Parts<'g> {
    pub fn new(ground: &'g GroundProgram, assumable: &[GroundAtom]) -> Self {
        let is_open = |&atom: &GroundAtom| !ground.is_fact(atom);
        let mut sets = UnionFind::<usize>::new(ground.atom_count());
        for rule in ground.rules() {
            let mut open = atoms_of(&rule).filter(is_open).map(GroundAtom::index);
            if let Some(first) = open.next() {
                open.for_each(|other| _ = sets.union(first, other));
            }
        }
        let mut all = Self { ground, leaders: sets.into_labeling(), parts: FxHashMap::default() };
        for rule in ground.rules() {
            let open = atoms_of(&rule).find(is_open);
            open.into_iter().for_each(|atom| all.entry(atom).rules.push(rule));
        }
        assumable.iter().for_each(|&atom| all.entry(atom).assumable.push(atom));
        all
    }

    fn entry(&mut self, atom: GroundAtom) -> &mut Part<'g> {
        let empty = || Part { ground: self.ground, rules: Vec::new(), assumable: Vec::new() };
        self.parts.entry(self.leaders[atom.index()]).or_insert_with(empty)
    }

    /// The part of an atom that is true in some models only.
    pub fn around(&self, atom: GroundAtom) -> &Part<'g> {
        &self.parts[&self.leaders[atom.index()]]
    }
}

impl Part<'_> {
    /// Solves the [`Task`] for a goal, on a copy whose atoms are numbered without gaps.
    pub fn minimal_sets(
        &self,
        goal: GroundAtom,
        most: usize,
        budget: &Budget,
    ) -> Result<Vec<Vec<GroundLiteral>>, Diagnostic> {
        let mut atoms: Vec<_> = self.rules.iter().flat_map(atoms_of).collect();
        atoms.extend(&self.assumable);
        atoms.sort_unstable();
        atoms.dedup();
        let inner = |atom: GroundAtom| GroundAtom::new(atoms.partition_point(|&it| it < atom));
        let copy = |rule: &GroundRule<'_>| {
            let heads = atoms_of(rule).count() - rule.body.len();
            let body = rule.body.iter().map(|it| GroundLiteral::new(it.sign(), inner(it.atom())));
            (atoms_of(rule).take(heads).map(inner).collect(), body.collect())
        };
        let copies: Vec<(Vec<_>, Vec<_>)> = self.rules.iter().map(copy).collect();
        let rules = self.rules.iter().zip(&copies).map(|(rule, (heads, body))| {
            let head = match rule.head {
                GroundHead::Atom(_) => GroundHead::Atom(heads[0]),
                GroundHead::Choice(_) => GroundHead::Choice(heads),
                constraint => constraint,
            };
            GroundRule { head, body, origin: rule.origin }
        });
        let task = Task {
            is_fact: &atoms.iter().map(|&atom| self.ground.is_fact(atom)).collect::<Vec<_>>(),
            rules: &rules.collect::<Vec<_>>(),
            assumable: &self.assumable.iter().copied().map(inner).collect::<Vec<_>>(),
            goal: inner(goal),
            budget,
        };
        let outer = |it: GroundLiteral| GroundLiteral::new(it.sign(), atoms[it.atom().index()]);
        let sets = task.minimal_sets(most)?.into_iter();
        Ok(sets.map(|set| set.into_iter().map(outer).collect()).collect())
    }
}
