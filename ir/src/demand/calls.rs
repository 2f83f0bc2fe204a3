//! Finds the ways in which each predicate is called: which of its arguments are known, when bodies
//! are read from left to right and each test waits for its variables.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;

use super::division::Table;
use crate::analysis::{Variables, each_dependency, each_variable, global_variables};
use crate::{Atom, Budget, Diagnostic, Literal, Predicate, Program, Rule, RuleId, Sign, Term};

/// A predicate, and one bit for each of its first arguments that is known. With none, all of the
/// predicate is needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Call {
    pub predicate: Predicate,
    pub known: u64,
}

impl Call {
    pub fn known_arguments(self, atom: &Atom) -> impl Iterator<Item = &Term> {
        let places = atom.arguments.iter().zip(0..u64::BITS);
        places.filter(move |(_, place)| self.known >> place & 1 == 1).map(|(term, _)| term)
    }
}

/// A rule as one call runs it.
pub struct Variant {
    pub rule: RuleId,
    /// `None` where the rule needs no guard.
    pub guard: Option<Call>,
    /// The places of the body's literals in the order of evaluation, with the calls that need a
    /// guard. Empty if there is no such call.
    pub steps: Vec<(usize, Option<Call>)>,
}

#[derive(Default)]
pub struct Calls {
    pub variants: Vec<Variant>,
    /// The predicates that are evaluated in full, if at all.
    pub whole: SecondaryMap<Predicate, bool>,
    seen: FxHashSet<Call>,
    found: Vec<Call>,
}

impl Calls {
    pub fn find(
        program: &Program,
        rules: &PrimaryMap<RuleId, Rule>,
        roots: &[RuleId],
        wanted: &[Predicate],
        tables: &[Table],
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let mut definitions: SecondaryMap<Predicate, Vec<RuleId>> = SecondaryMap::new();
        let mut whole = SecondaryMap::with_default(true);
        for (id, rule) in rules {
            let Some(atom) = rule.head.subject() else { continue };
            definitions[atom.predicate].push(id);
            whole[atom.predicate] &=
                rule.variables.is_empty() || global_variables(rule).iter().next().is_none();
        }
        for &Table { predicate, .. } in tables {
            (definitions[predicate], whole[predicate]) = (Vec::new(), true);
        }
        wanted.iter().for_each(|&predicate| whole[predicate] = true);
        // Once a predicate is needed in full, its other calls, and what they called, are void.
        loop {
            let mut calls = Self { whole, ..Self::default() };
            wanted.iter().for_each(|&predicate| calls.note(Call { predicate, known: 0 }));
            roots.iter().for_each(|&root| calls.run(program, root, &rules[root], None));
            let mut done = 0;
            while let Some(&call) = calls.found.get(done) {
                budget.check(|| "finding what the queries need".into())?;
                let guard = Some(call).filter(|call| call.known != 0);
                definitions[call.predicate]
                    .iter()
                    .for_each(|&id| calls.run(program, id, &rules[id], guard));
                done += 1;
            }
            if calls.found.iter().all(|call| call.known == 0 || !calls.whole[call.predicate]) {
                calls.variants.sort_by_key(|variant| variant.rule);
                return Ok(calls);
            }
            whole = calls.whole;
        }
    }

    fn note(&mut self, call: Call) {
        self.whole[call.predicate] |= call.known == 0;
        if self.seen.insert(call) {
            self.found.push(call);
        }
    }

    fn run(&mut self, program: &Program, id: RuleId, rule: &Rule, guard: Option<Call>) {
        let mut plain = true;
        each_dependency(rule, |atom, _| match self.whole[atom.predicate] {
            true => self.note(Call { predicate: atom.predicate, known: 0 }),
            false => plain = false,
        });
        let steps = if plain { Vec::new() } else { self.order(program, rule, guard) };
        self.variants.push(Variant { rule: id, guard, steps });
    }

    fn order(
        &mut self,
        program: &Program,
        rule: &Rule,
        guard: Option<Call>,
    ) -> Vec<(usize, Option<Call>)> {
        let mut bound = Variables::none_of(rule);
        if let Some((call, atom)) = guard.zip(rule.head.subject()) {
            call.known_arguments(atom).for_each(|term| bound.solve(term));
        }
        let mut waiting: Vec<usize> = (0..rule.body.len()).rev().collect();
        let mut steps = Vec::new();
        while let Some(last) = waiting.len().checked_sub(1) {
            let ready = waiting.iter().rposition(|&place| is_ready(&rule.body[place], &bound));
            let place = waiting.remove(ready.unwrap_or(last));
            let call = match &rule.body[place] {
                Literal::Atom(_, atom) if !self.whole[atom.predicate] => {
                    let inputs = atom.arguments.len()
                        - usize::from(program.predicates[atom.predicate].functional);
                    let places = atom.arguments[..inputs].iter().zip(0..u64::BITS);
                    let known =
                        places.map(|(term, place)| u64::from(bound.covers(term)) << place).sum();
                    Some(Call { predicate: atom.predicate, known })
                }
                _ => None,
            };
            call.into_iter().for_each(|call| self.note(call));
            steps.push((place, call.filter(|call| call.known != 0)));
            bound.bind(std::slice::from_ref(&rule.body[place]));
        }
        steps
    }
}

fn is_ready(literal: &Literal, bound: &Variables) -> bool {
    if matches!(literal, Literal::Atom(Sign::Positive, _)) {
        return true;
    }
    let (mut after, mut ready) = (bound.clone(), true);
    after.bind(std::slice::from_ref(literal));
    each_variable(literal, &mut |variable| ready &= after.contains(variable));
    ready
}
