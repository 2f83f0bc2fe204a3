//! Extended clauses (Denecker, Definition 3.2.1), in range-restricted form (section 3.6).
//!
//! A conclusion may hold further clauses, which come into force when it is chosen. That gives every
//! first-order formula a form without new predicates: a negative literal is a clause without
//! conclusions, and a disjunction one without conditions.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashSet;
use worldsum_ir::{Diagnostic, Head, Name, Predicate, Span, Symbol, limits};

use super::normal_form::{self, Normal, Variables, free_in};
use crate::abduction::goal::Literal;
use crate::abduction::theory::Theory;
use crate::resolution::{Scope, Terms};

/// How many clauses a disjunction of conjunctions may be multiplied out to.
const MOST_COPIES: usize = 256;
/// The nodes of one axiom, with its equivalences written out.
const LARGEST_AXIOM: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClauseId(u32);
entity_impl!(ClauseId, "clause");

/// Atoms and equations in the order of matching: the left side of an equation is known by then.
pub type Plan = Vec<Literal>;

pub struct Clause {
    pub conditions: Plan,
    pub conclusions: Vec<Conclusion>,
    /// It is the only-if half of a definition.
    pub completes: bool,
    pub span: Span,
}

pub struct Conclusion {
    pub existentials: Vec<u32>,
    pub atoms: Plan,
    pub nested: Vec<ClauseId>,
}

/// A clause of a definition, for finding its least model.
pub struct Derivation {
    pub head: Literal,
    pub positive: Plan,
    pub negative: Vec<Literal>,
}

pub struct ExtendedProgram {
    pub clauses: PrimaryMap<ClauseId, Clause>,
    /// The clauses that are in force from the start.
    pub axioms: Vec<ClauseId>,
    pub facts: Vec<Literal>,
    /// Empty unless some definition is recursive.
    pub derivations: Vec<Derivation>,
    /// The predicate that holds of every individual, with its functor, if a clause needs it.
    pub universe: Option<(Predicate, Name)>,
}

impl ExtendedProgram {
    /// The axioms and the denials, with the completion of each predicate that has a clause.
    pub fn new(theory: &Theory<'_>, terms: &mut Terms) -> Result<Self, Diagnostic> {
        let (clauses, axioms, facts, derivations) = Default::default();
        let program = Self { clauses, axioms, facts, derivations, universe: None };
        let (span, unrestricted) = Default::default();
        let mut builder = Builder { theory, terms, program, span, completes: false, unrestricted };
        builder.add_definitions();
        for order in &theory.program.open.orders {
            let axioms = Normal::of_order(theory, builder.terms, order);
            builder.add(axioms, order.span);
        }
        for axiom in &theory.program.open.axioms {
            if normal_form::size(&axiom.formula) > LARGEST_AXIOM {
                return Err(too_large(axiom.span));
            }
            let normal = Normal::of(theory, builder.terms, &axiom.formula, true);
            builder.add(normal, axiom.span);
        }
        builder.add_universe();
        Ok(builder.program)
    }
}

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(limits::SIZE_LIMIT, "this axiom is too large with its equivalences written out")
        .label(span, "each `<->` doubles what is inside it")
        .hint("give the inner formulas names, each with an equivalence of its own")
}

struct Builder<'a> {
    theory: &'a Theory<'a>,
    terms: &'a mut Terms,
    program: ExtendedProgram,
    span: Span,
    completes: bool,
    /// The first statement with a universal variable that no condition binds.
    unrestricted: Option<Span>,
}

impl Builder<'_> {
    fn add_definitions(&mut self) {
        let (theory, source) = (self.theory, self.theory.program);
        let mut defined = BTreeMap::new();
        for (predicate, facts) in source.facts.iter() {
            for (row, span) in facts.iter() {
                self.program.facts.push(theory.literal(self.terms, predicate, row));
                defined.entry(predicate).or_insert(span);
            }
        }
        let is_recursive = theory.definitions.values().any(|definition| definition.is_tabled);
        for rule in source.rules.values().take(source.open.clause_count) {
            let head = match &rule.head {
                Head::Atom(atom) => Some(theory.atom(self.terms, atom)),
                _ => None,
            };
            let body: Vec<_> = rule.body.iter().map(|l| theory.import(self.terms, l)).collect();
            self.add(Normal::of_clause(head, &body), rule.span);
            let Some(head) = head else { continue };
            defined.entry(head.predicate).or_insert(rule.span);
            if is_recursive {
                let (positive, negative) = body.into_iter().partition(|literal| literal.positive);
                let all = (0..rule.variables.len() as u32).collect();
                let positive = self.plan(positive, &mut Variables::new(), &all, true);
                self.program.derivations.push(Derivation { head, positive, negative });
            }
        }
        self.completes = true;
        for (predicate, span) in defined {
            let only_if = Normal::only_if(theory, self.terms, predicate);
            self.add(only_if, span);
        }
        self.completes = false;
    }

    fn add(&mut self, formula: Normal, span: Span) {
        self.span = span;
        let clauses = self.clauses(vec![formula], &Variables::new(), 1);
        self.program.axioms.extend(clauses);
    }

    /// The clauses for a disjunction whose `bound` variables have values. It is one of `copies`.
    fn clauses(&mut self, parts: Vec<Normal>, bound: &Variables, copies: usize) -> Vec<ClauseId> {
        let mut disjuncts = Vec::new();
        parts.into_iter().for_each(|part| part.into_disjuncts(&mut disjuncts));
        if let Some(place) = self.conjunction_to_distribute(&disjuncts, bound, copies) {
            let Normal::All(parts) = disjuncts.remove(place) else {
                unreachable!("it is a conjunction")
            };
            let copies = copies.saturating_mul(parts.len());
            let with = |part| [&disjuncts[..place], &[part], &disjuncts[place..]].concat();
            return parts.into_iter().flat_map(|p| self.clauses(with(p), bound, copies)).collect();
        }
        let (mut bound, universal) = (bound.clone(), free_in(&disjuncts, self.terms));
        let conditions = disjuncts.iter().filter_map(|part| part.as_literal(false));
        let conditions = conditions.map(Literal::negated).collect();
        let conditions = self.plan(conditions, &mut bound, &universal, true);
        disjuncts.retain(|part| part.as_literal(false).is_none());
        let conclusions = disjuncts.into_iter().map(|part| self.conclusion(part, &bound)).collect();
        let clause = Clause { conditions, conclusions, completes: self.completes, span: self.span };
        vec![self.program.clauses.push(clause)]
    }

    /// A conjunction is multiplied out if it is the only conclusion, or can give conditions.
    fn conjunction_to_distribute(
        &mut self,
        disjuncts: &[Normal],
        bound: &Variables,
        copies: usize,
    ) -> Option<usize> {
        let is_condition = |part: &&Normal| part.as_literal(false).is_some();
        let is_only = disjuncts.iter().filter(|part| !is_condition(part)).count() == 1;
        let restricted = free_in(disjuncts.iter().filter(is_condition), self.terms);
        disjuncts.iter().position(|disjunct| {
            let Normal::All(parts) = disjunct else { return false };
            let is_loose = |number| !bound.contains(&number) && !restricted.contains(&number);
            let gives_conditions = parts.iter().all(|part| is_condition(&part))
                || disjunct.free_variables(self.terms).into_iter().any(is_loose);
            is_only || (gives_conditions && copies.saturating_mul(parts.len()) <= MOST_COPIES)
        })
    }

    fn conclusion(&mut self, formula: Normal, outer: &Variables) -> Conclusion {
        let mut conjuncts = Vec::new();
        formula.into_conjuncts(&mut conjuncts);
        let (mut bound, free) = (outer.clone(), free_in(&conjuncts, self.terms));
        let atoms = conjuncts.iter().filter_map(|part| part.as_literal(true)).collect();
        let atoms = self.plan(atoms, &mut bound, &free, false);
        conjuncts.retain(|part| part.as_literal(true).is_none());
        let completes = std::mem::take(&mut self.completes);
        let nested = conjuncts.into_iter().flat_map(|part| self.clauses(vec![part], &bound, 1));
        let nested = nested.collect();
        self.completes = completes;
        Conclusion { existentials: free.difference(outer).copied().collect(), atoms, nested }
    }

    /// Orders the literals, and lets the `needed` variables that they leave range over everything.
    fn plan(
        &mut self,
        literals: Vec<Literal>,
        bound: &mut Variables,
        needed: &Variables,
        is_universal: bool,
    ) -> Plan {
        let equality = self.theory.equality;
        let (mut equations, atoms): (Vec<_>, Vec<_>) =
            literals.into_iter().partition(|literal| literal.predicate == equality.predicate);
        let (mut plan, mut atoms) = (Vec::new(), atoms.into_iter());
        loop {
            let ready = equations.iter().enumerate().find_map(|(place, equation)| {
                let [left, right] = self.terms.sides(equation.atom);
                let mut is_known = |side| {
                    self.terms.variables_of(side, Scope::Local).iter().all(|n| bound.contains(n))
                };
                let sides =
                    [[left, right], [right, left]].into_iter().find(|sides| is_known(sides[0]));
                sides.map(|sides| (place, sides))
            });
            let next = if let Some((place, sides)) = ready {
                equations.remove(place);
                equality.literal(self.terms, sides)
            } else if let Some(atom) = atoms.next() {
                atom
            } else if let Some(&number) = needed.difference(bound).next() {
                self.unrestricted = self.unrestricted.or(is_universal.then_some(self.span));
                let variable = self.terms.variable(Scope::Local, number);
                self.individual(variable)
            } else {
                return plan;
            };
            bound.extend(self.terms.variables_of(next.atom, Scope::Local));
            plan.push(next);
        }
    }

    fn individual(&mut self, term: Symbol) -> Literal {
        let &mut (predicate, functor) = self.program.universe.get_or_insert_with(|| {
            (Predicate::new(self.theory.definitions.len()), self.terms.symbols.name(" universe"))
        });
        Literal::new(predicate, self.terms.build(functor, &[term]))
    }

    /// States that the universe has the constants, or some individual, and is closed under functors.
    fn add_universe(&mut self) {
        if self.program.universe.is_none() {
            return;
        }
        let (constants, functors) = self.signature();
        for &constant in &constants {
            let fact = self.individual(constant);
            self.program.facts.push(fact);
        }
        let Some(span) = self.unrestricted else { return };
        if constants.is_empty() {
            let variable = self.terms.variable(Scope::Local, 0);
            let some = Normal::Literal(self.individual(variable));
            self.add(Normal::Exists(vec![0], Box::new(some)), span);
        }
        for (name, arity) in functors {
            let row: Vec<_> = (0..arity).map(|n| self.terms.variable(Scope::Local, n)).collect();
            let body: Vec<_> = row.iter().map(|&variable| self.individual(variable)).collect();
            let term = self.terms.build(name, &row);
            let head = self.individual(term);
            self.add(Normal::of_clause(Some(head), &body), span);
        }
    }

    /// The constants of the program, and its other functors with their arities.
    fn signature(&self) -> (BTreeSet<Symbol>, BTreeSet<(Name, u32)>) {
        let literals = self.program.clauses.values().flat_map(|clause| {
            clause
                .conclusions
                .iter()
                .flat_map(|conclusion| &conclusion.atoms)
                .chain(&clause.conditions)
        });
        let atoms = literals.chain(&self.program.facts).map(|literal| literal.atom);
        let mut pending: Vec<_> = atoms.flat_map(|atom| self.terms.arguments(atom)).collect();
        let (mut constants, mut functors, mut seen) =
            (BTreeSet::new(), BTreeSet::new(), FxHashSet::default());
        while let Some(&term) = pending.pop() {
            match self.terms.function(term) {
                _ if self.terms.as_variable(term).is_some() || !seen.insert(term) => {}
                Some((name, arguments @ [_, ..])) => {
                    functors.insert((name, arguments.len() as u32));
                    pending.extend(arguments);
                }
                _ => _ = constants.insert(term),
            }
        }
        (constants, functors)
    }
}
