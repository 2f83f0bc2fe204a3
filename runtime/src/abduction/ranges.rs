//! Finds what confines the undefined predicates, so that their atoms can be listed.
//!
//! An axiom `p(X) -> g(X)`, or the denial for it, makes `g(X)` a *guard* of `p`, and an order has its
//! sort as one. A disjunction, as in the `p(X) -> X = a | X = b` that closes a sort, becomes a new
//! predicate and so a guard too. The *range* of `p` is those of its guards that can be listed first.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use worldsum_ir::Predicate;

use super::generation::normal_form::{self, Normal, Variables};
use super::goal::{Goal, Literal};
use super::theory::{Definition, Kind, Theory};
use crate::resolution::{Scope, Terms, Unifier};

/// An axiom with more nodes than this, its equivalences written out, counts only by its denials.
const LARGEST_AXIOM: usize = 100_000;

/// For each undefined predicate, its most general atom and literals that are true wherever that is.
pub type Guards = SecondaryMap<Predicate, Goal>;

/// All guards. The predicates that they need are added to the theory.
pub fn guards(theory: &mut Theory<'_>, terms: &mut Terms) -> Guards {
    let (program, mut guards) = (theory.program, Guards::new());
    for &predicate in &program.open.undefined {
        let locals = program.predicates[predicate].arity as u32;
        let row: Vec<_> = (0..locals).map(|number| terms.variable(Scope::Local, number)).collect();
        let head = theory.literal(terms, predicate, &row);
        let literals = theory.sorts(terms, head).into_iter().flatten().collect();
        guards[predicate] = Goal { head: Some(head.atom), literals, locals };
    }
    let denials = theory.definitions[theory.violation].clauses.all.iter();
    let mut pending: Vec<_> = denials.map(|it| Normal::of_clause(None, &it.literals)).collect();
    let axioms = program.open.axioms.iter().map(|axiom| &axiom.formula);
    let axioms = axioms.filter(|formula| normal_form::size(formula) <= LARGEST_AXIOM);
    pending.extend(axioms.map(|formula| Normal::of(theory, terms, formula, true)));
    pending.reverse();
    let mut finder = Finder { theory, terms, guards };
    while let Some(formula) = pending.pop() {
        let mut disjuncts = Vec::new();
        formula.into_disjuncts(&mut disjuncts);
        match &mut disjuncts[..] {
            [Normal::All(parts)] => pending.append(parts),
            _ => finder.read_clause(&disjuncts),
        }
    }
    finder.guards
}

struct Finder<'a, 'p> {
    theory: &'a mut Theory<'p>,
    terms: &'a mut Terms,
    guards: Guards,
}

fn variables_of(terms: &mut Terms, literals: &[Literal]) -> Variables {
    literals.iter().flat_map(|literal| terms.variables_of(literal.atom, Scope::Local)).collect()
}

impl Finder<'_, '_> {
    /// An atom that falsifies one disjunct has the others as its guard.
    fn read_clause(&mut self, disjuncts: &[Normal]) {
        for (place, disjunct) in disjuncts.iter().enumerate() {
            let conjuncts = match disjunct {
                Normal::All(parts) => &parts[..],
                other => std::slice::from_ref(other),
            };
            for open in conjuncts.iter().filter_map(|part| part.as_literal(false)) {
                if matches!(
                    self.theory.definitions[open.predicate].kind,
                    Kind::Defined | Kind::Equality
                ) {
                    continue;
                }
                let others = disjuncts[..place].iter().chain(&disjuncts[place + 1..]);
                let variables = variables_of(self.terms, &[open]);
                if variables.len() < self.terms.arguments(open.atom).len() {
                    continue;
                }
                let literals = self.of_disjunction(others, &variables);
                let mut guard = Goal { head: Some(open.atom), ..Goal::of(literals) };
                guard.apply(self.terms, &Unifier::default());
                let known = &mut self.guards[open.predicate];
                guard.literals.retain(|new| known.literals.iter().all(|old| old.atom != new.atom));
                if guard.head == known.head {
                    known.literals.extend(guard.literals);
                }
            }
        }
    }

    /// Atoms and equations over these variables that follow from a formula.
    fn consequences(&mut self, formula: &Normal, variables: &Variables) -> Vec<Literal> {
        match formula {
            &Normal::Literal(literal) => {
                let has_value = literal.predicate != self.theory.equality.predicate
                    || self.terms.sides(literal.atom).iter().any(|&it| self.terms.is_ground(it));
                let fits = variables_of(self.terms, &[literal]).is_subset(variables);
                Vec::from_iter((literal.positive && has_value && fits).then_some(literal))
            }
            Normal::All(parts) => {
                parts.iter().flat_map(|part| self.consequences(part, variables)).collect()
            }
            Normal::Any(parts) => self.of_disjunction(parts.iter(), variables),
            Normal::Exists(_, part) => self.consequences(part, variables),
            Normal::ForAll(..) => Vec::new(),
        }
    }

    /// As [`Finder::consequences`]. Several cases get a predicate over the variables that all bind.
    fn of_disjunction<'n>(
        &mut self,
        parts: impl Iterator<Item = &'n Normal>,
        variables: &Variables,
    ) -> Vec<Literal> {
        let (mut cases, mut shared) = (Vec::new(), variables.clone());
        for part in parts {
            let case = self.consequences(part, variables);
            shared = &shared & &variables_of(self.terms, &case);
            cases.push(case);
            if shared.is_empty() && cases.len() > 1 {
                return Vec::new();
            }
        }
        if cases.len() < 2 {
            return cases.concat();
        }
        let row: Vec<_> = shared.iter().map(|&n| self.terms.variable(Scope::Local, n)).collect();
        let mut definition = Definition::new(self.terms.new_predicate());
        let head = self.terms.build(definition.functor, &row);
        for case in cases {
            if let Some(clause) = self.solved(Goal { head: Some(head), ..Goal::of(case) }) {
                definition.has_rules |= !clause.literals.is_empty();
                definition.clauses.push(self.terms, clause);
            }
        }
        vec![Literal::new(self.theory.definitions.push(definition), head)]
    }

    /// The clause without its equations, if they can hold. So a list of members becomes facts.
    fn solved(&mut self, mut clause: Goal) -> Option<Goal> {
        let equality = self.theory.equality.predicate;
        clause.apply(self.terms, &Unifier::default());
        while let Some(place) = clause.literals.iter().position(|it| it.predicate == equality) {
            let [left, right] = self.terms.sides(clause.literals.remove(place).atom);
            let unifier = Unifier::of(self.terms, left, right)?;
            clause.apply(self.terms, &unifier);
        }
        Some(clause)
    }
}

/// Keeps the guards that can be listed without a circle. An undefined predicate can be listed once
/// such guards bind all its arguments, and a defined one once all that it calls can.
pub fn ranges(theory: &Theory<'_>, terms: &mut Terms, mut guards: Guards) -> Guards {
    let mut is_listed: SecondaryMap<Predicate, bool> = SecondaryMap::new();
    let mut users: SecondaryMap<Predicate, Vec<Predicate>> = SecondaryMap::new();
    let mut pending = VecDeque::new();
    for (predicate, definition) in &theory.definitions {
        is_listed[predicate] = definition.is_closed;
        if !definition.is_closed {
            for literal in theory.calls(predicate).chain(&guards[predicate].literals) {
                let users = &mut users[literal.predicate];
                users.extend((users.last() != Some(&predicate)).then_some(predicate));
            }
            pending.push_back(predicate);
        }
    }
    while let Some(predicate) = pending.pop_front() {
        if is_listed[predicate] {
            continue;
        }
        let Goal { head, literals, locals } = &mut guards[predicate];
        let mut range = literals.clone();
        range.retain(|guard| is_listed[guard.predicate]);
        let is_ready = match head {
            Some(_) => variables_of(terms, &range).len() == *locals as usize,
            None => theory.calls(predicate).all(|call| !call.positive || is_listed[call.predicate]),
        };
        if is_ready {
            (*literals, is_listed[predicate]) = (range, true);
            pending.extend(&users[predicate]);
        }
    }
    for &predicate in theory.program.open.undefined.iter().filter(|&&it| !is_listed[it]) {
        guards[predicate].literals.retain(|guard| is_listed[guard.predicate]);
    }
    guards
}
