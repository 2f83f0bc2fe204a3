//! Translates a ground program to its completion: every rule is satisfied, and every true atom has
//! a rule that supports it. The rules on positive loops are also handed to the checks for those.

use std::collections::BTreeMap;

use batsat::Lit;
use cranelift_entity::EntityRef;
use smallvec::SmallVec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule, Outcome};
use worldsum_ir::{Budget, Diagnostic, Sign};

use super::formula::Formula;
use super::loops::{Loops, Needs, Place, derived};
use super::minimality::{Derivation, HeadCycle};
use super::optimisation::Costs;
use super::unfounded::Sources;
use super::weights::Weighted;
use super::{AtomLiterals, Search, Tactics};

type Literals = SmallVec<[Lit; 8]>;

pub struct Completion {
    formula: Formula,
    atoms: AtomLiterals,
    /// How many rules can derive each atom, counted up to two.
    rule_counts: Vec<u8>,
    /// Each atom with each literal that supports it.
    supports: Vec<(Lit, Lit)>,
    guessed: Vec<Lit>,
    loops: Loops,
    sources: Sources,
    head_cycles: BTreeMap<u32, HeadCycle>,
    costs: Costs,
}

impl Completion {
    pub fn translate(
        atom_count: usize,
        facts: impl IntoIterator<Item = GroundAtom>,
        rules: &[GroundRule<'_>],
        budget: &Budget,
    ) -> Result<Search, Diagnostic> {
        let mut completion = Self::new(atom_count, facts, rules, Formula::new(budget));
        completion.find_head_cycles(rules);
        // Constraints fix most thresholds, which then need to be stated in one direction only.
        for thresholds in [false, true] {
            let is_due = |rule: &&GroundRule<'_>| {
                matches!(rule.head, GroundHead::Threshold { .. }) == thresholds
            };
            for rule in rules.iter().filter(is_due) {
                completion.formula.check()?;
                completion.add(rule);
            }
            completion.formula.simplify();
        }
        let mut search = completion.finish();
        search.formula.expect_supports()?;
        Ok(search)
    }

    fn new(
        atom_count: usize,
        facts: impl IntoIterator<Item = GroundAtom>,
        rules: &[GroundRule<'_>],
        mut formula: Formula,
    ) -> Self {
        let truth = formula.truth;
        let mut atoms = AtomLiterals(vec![!truth; atom_count]);
        facts.into_iter().for_each(|fact| atoms.0[fact.index()] = truth);
        let mut rule_counts = vec![0; atom_count];
        for atom in rules.iter().flat_map(|rule| derived(rule.head)) {
            if atoms.atom(atom) == !truth {
                atoms.0[atom.index()] = formula.variable();
            }
            rule_counts[atom.index()] = 2.min(rule_counts[atom.index()] + 1);
        }
        let loops = Loops::find(atom_count, rules, |atom| atoms.atom(atom).var() != truth.var());
        Self {
            sources: Sources::new(loops.atoms.iter().map(|&atom| atoms.atom(atom))),
            formula,
            atoms,
            rule_counts,
            supports: Vec::new(),
            guessed: Vec::new(),
            loops,
            head_cycles: BTreeMap::new(),
            costs: Costs::default(),
        }
    }

    /// The atoms that lie on loops, grouped by component, each once.
    fn places(&self, atoms: &[GroundAtom]) -> SmallVec<[Place; 2]> {
        let mut places: SmallVec<[Place; 2]> =
            atoms.iter().filter_map(|&atom| self.loops.place(atom)).collect();
        places.sort_unstable_by_key(|place| place.number);
        places.dedup();
        places
    }

    fn find_head_cycles(&mut self, rules: &[GroundRule<'_>]) {
        for rule in rules {
            let GroundHead::Disjunction(atoms) = rule.head else { continue };
            for pair in self.places(atoms).windows(2) {
                if pair[0].component == pair[1].component {
                    self.head_cycles.entry(pair[0].component).or_default();
                }
            }
        }
        for &atom in &self.loops.atoms {
            if let Some(place) = self.loops.place(atom)
                && let Some(cycle) = self.head_cycles.get_mut(&place.component)
            {
                cycle.atoms.push((place.number, self.atoms.atom(atom)));
            }
        }
    }

    fn add(&mut self, rule: &GroundRule<'_>) {
        let body: Literals = rule.body.iter().map(|&literal| self.atoms.literal(literal)).collect();
        let refuted = body.iter().map(|&literal| !literal);
        match rule.head {
            GroundHead::Constraint(_) => return self.formula.clause(refuted),
            GroundHead::Force(atom) => {
                return self.formula.clause(refuted.chain([self.atoms.atom(atom)]));
            }
            GroundHead::Minimize { weight, priority } => {
                return self.costs.add(self.formula.conjunction(&body), weight, priority);
            }
            GroundHead::Weight { .. } | GroundHead::Show(_) => return,
            GroundHead::Atom(atom) => self.add_normal(atom, &body, rule),
            GroundHead::Threshold { atom, bound, weights } => {
                let terms = body.iter().zip(weights).map(|(&term, &weight)| (term, weight.into()));
                self.add_threshold(atom, &terms.collect::<Vec<_>>(), bound.into(), rule);
            }
            GroundHead::Choice(atoms) => self.add_choice(atoms, &body, rule),
            GroundHead::Restore(atom) => self.add_choice(&[atom], &body, rule),
            GroundHead::Disjunction(atoms) => self.add_disjunction(atoms, &body, rule),
            GroundHead::Select(outcomes) => self.add_selection(outcomes, &body, rule),
        }
        let negated = rule.body.iter().filter(|literal| literal.sign() != Sign::Positive);
        self.guessed.extend(negated.map(|literal| self.atoms.atom(literal.atom())));
    }

    fn add_normal(&mut self, atom: GroundAtom, body: &[Lit], rule: &GroundRule<'_>) {
        let head = self.atoms.atom(atom);
        if head == self.formula.truth {
            return;
        }
        if self.is_its_body(atom) {
            return self.formula.define_conjunction(head, body);
        }
        let applies = self.formula.conjunction(body);
        self.formula.clause([!applies, head]);
        self.support(&[atom], applies, rule);
    }

    /// Whether the atom has one rule and no loop, so that its body needs no other variable.
    fn is_its_body(&self, atom: GroundAtom) -> bool {
        self.rule_counts[atom.index()] == 1 && self.loops.place(atom).is_none()
    }

    fn add_threshold(
        &mut self,
        atom: GroundAtom,
        terms: &[Weighted],
        bound: i128,
        rule: &GroundRule<'_>,
    ) {
        let head = self.atoms.atom(atom);
        if head == self.formula.truth {
            return;
        }
        if self.is_its_body(atom) && terms.iter().all(|&(term, _)| term.var() != head.var()) {
            return self.formula.define_threshold(head, terms, bound);
        }
        let applies = self.formula.threshold(terms, bound);
        self.formula.clause([!applies, head]);
        self.support(&[atom], applies, rule);
    }

    fn add_choice(&mut self, atoms: &[GroundAtom], body: &[Lit], rule: &GroundRule<'_>) {
        let applies = self.formula.conjunction(body);
        self.guessed.extend(atoms.iter().map(|&atom| self.atoms.atom(atom)));
        self.support(atoms, applies, rule);
    }

    fn add_selection(&mut self, outcomes: &[Outcome], body: &[Lit], rule: &GroundRule<'_>) {
        let applies = self.formula.conjunction(body);
        let mut picked = Vec::with_capacity(outcomes.len());
        for &Outcome { atom, condition } in outcomes {
            let possible = condition.map_or(self.formula.truth, |each| self.atoms.literal(each));
            self.add_choice(&[atom], &[applies, possible], rule);
            picked.push(self.formula.conjunction(&[self.atoms.atom(atom), possible]));
            self.guessed.push(possible);
        }
        let several = self.several(&picked);
        self.formula.clause([!applies, !several]);
        self.formula.clause(picked.into_iter().chain([!applies]));
    }

    /// A literal that holds exactly if two or more of these do.
    fn several(&mut self, literals: &[Lit]) -> Lit {
        let terms: Vec<Weighted> = literals.iter().map(|&literal| (literal, 1)).collect();
        self.formula.threshold(&terms, 2)
    }

    /// For each head, a literal that says of a true head that the body holds and no other head.
    fn sole_supports(&mut self, body: Lit, heads: &[Lit]) -> Vec<Lit> {
        // Naming the other heads for each one would be quadratic.
        if heads.len() > 2 {
            let several = self.several(heads);
            return vec![self.formula.conjunction(&[body, !several]); heads.len()];
        }
        let support = |head: &Lit| {
            let others = heads.iter().filter(|&other| other != head).map(|&other| !other);
            self.formula.conjunction(&others.chain([body]).collect::<Literals>())
        };
        heads.iter().map(support).collect()
    }

    /// A disjunction supports the one atom of its head that is true.
    fn add_disjunction(&mut self, atoms: &[GroundAtom], body: &[Lit], rule: &GroundRule<'_>) {
        let mut heads: Vec<_> = atoms.iter().map(|&atom| self.atoms.atom(atom)).collect();
        heads.sort_unstable();
        heads.dedup();
        let holds = self.formula.conjunction(body);
        self.formula.clause(heads.iter().copied().chain([!holds]));
        let alone = self.sole_supports(holds, &heads);
        self.supports.extend(heads.iter().copied().zip(alone.iter().copied()));
        self.guessed.extend(&heads);
        for group in self.places(atoms).chunk_by(|a, b| a.component == b.component) {
            let component = group[0].component;
            let applies = if group.len() == 1 && !self.head_cycles.contains_key(&component) {
                let head = self.atoms.atom(self.loops.atoms[group[0].number as usize]);
                alone[heads.partition_point(|&other| other < head)]
            } else {
                let outside = atoms.iter().filter(|&&a| self.loops.within(component, a).is_none());
                let unmet: Vec<_> = outside.map(|&a| !self.atoms.atom(a)).chain([holds]).collect();
                self.formula.conjunction(&unmet)
            };
            self.support_loop(group, applies, rule);
        }
    }

    fn support(&mut self, atoms: &[GroundAtom], applies: Lit, rule: &GroundRule<'_>) {
        self.supports.extend(atoms.iter().map(|&atom| (self.atoms.atom(atom), applies)));
        for group in self.places(atoms).chunk_by(|a, b| a.component == b.component) {
            self.support_loop(group, applies, rule);
        }
    }

    /// Records a rule as a way to derive some atoms of one component.
    fn support_loop(&mut self, heads: &[Place], applies: Lit, rule: &GroundRule<'_>) {
        let component = heads[0].component;
        let heads: SmallVec<[u32; 2]> = heads.iter().map(|place| place.number).collect();
        let needs = self.needs(component, rule);
        if let Some(cycle) = self.head_cycles.get_mut(&component) {
            let is_disjunction = matches!(rule.head, GroundHead::Disjunction(_));
            let (heads, needs) = (heads.to_vec(), needs.clone());
            cycle.derivations.push(Derivation { heads, is_disjunction, applies, needs });
        }
        self.sources.add_support(&heads, applies, needs);
    }

    fn needs(&self, component: u32, rule: &GroundRule<'_>) -> Needs {
        let inner = |literal: GroundLiteral| {
            self.loops
                .within(component, literal.atom())
                .filter(|_| literal.sign() == Sign::Positive)
        };
        let GroundHead::Threshold { bound, weights, .. } = rule.head else {
            let inner: Vec<_> =
                rule.body.iter().filter_map(|&each| Some((inner(each)?, 1))).collect();
            return Needs { bound: inner.len() as i128, inner, ..Needs::default() };
        };
        let mut needs = Needs { bound: bound.into(), is_threshold: true, ..Needs::default() };
        for (&literal, &weight) in rule.body.iter().zip(weights) {
            match inner(literal) {
                Some(number) => needs.inner.push((number, weight.into())),
                None => needs.outer.push((self.atoms.literal(literal), weight.into())),
            }
        }
        needs
    }

    fn finish(self) -> Search {
        let Self { mut formula, atoms, mut supports, mut guessed, costs, .. } = self;
        supports.sort_unstable();
        for group in supports.chunk_by(|a, b| a.0 == b.0) {
            if group[0].0 != formula.truth {
                formula.clause(group.iter().map(|&(_, support)| support).chain([!group[0].0]));
            }
        }
        formula.require_sources(self.sources);
        guessed.sort_unstable();
        guessed.dedup();
        let head_cycles = self.head_cycles.into_values().collect();
        let tactics = Tactics::default();
        Search { formula, atoms, guessed, head_cycles, costs, difference: None, tactics }
    }
}
