//! Tabled resolution on a relaxation of the theory, in which every undefined atom and every
//! negative literal is true.
//!
//! The answers to a call then include every instance that is true in some model, and are exactly the
//! true ones for a definite predicate. The clause instances met on the way are all that the call
//! depends on. A call is solved once, so recursion over finitely many terms ends.

use std::collections::VecDeque;

use worldsum_ir::{Budget, Diagnostic, Predicate, Symbol};

use super::goal::{Goal, Literal};
use super::theory::{Kind, Theory};
use crate::resolution::{Scope, TableId, Tables, Terms, Unifier, Variant};

/// The effort that a call may take, beside a share for each term of the program, if it keeps
/// building new terms and so may never end.
const GROWING_EFFORT: u64 = 4_000_000;
/// The effort that any call may take, beside that share.
const MOST_EFFORT: u64 = 100_000_000;
const EFFORT_PER_TERM: u64 = 1_000;
/// So many new terms, beside one for each of the program's, are no sign of growth.
const FEW_TERMS: usize = 256;

/// A clause on its way to an answer. The literals before `solved` have been selected.
#[derive(Clone)]
struct Item {
    table: TableId,
    predicate: Predicate,
    clause: Goal,
    solved: usize,
}

/// A ground instance of a clause, or with no body an undefined atom that may be true.
pub struct Instance {
    pub head: Literal,
    pub body: Vec<Literal>,
}

pub struct Relaxation<'a> {
    theory: &'a Theory<'a>,
    budget: &'a Budget,
    program_terms: usize,
    /// Each consumer waits for answers to the last of its solved literals.
    tables: Tables<Item>,
    agenda: VecDeque<Item>,
    /// If they are kept, every instance must be ground.
    instances: Option<Vec<Instance>>,
}

impl<'a> Relaxation<'a> {
    pub fn new(theory: &'a Theory<'a>, terms: &Terms, budget: &'a Budget) -> Self {
        Self {
            theory,
            budget,
            program_terms: terms.symbols.entry_count(),
            tables: Tables::default(),
            agenda: VecDeque::new(),
            instances: None,
        }
    }

    /// The instances that the calls depend on, unless they are too many or not all ground.
    pub fn instances(
        mut self,
        terms: &mut Terms,
        calls: &[Literal],
    ) -> Result<Option<Vec<Instance>>, Diagnostic> {
        self.instances = Some(Vec::new());
        calls.iter().for_each(|&call| _ = self.table(terms, call));
        Ok(if self.complete(terms)? { self.instances } else { None })
    }

    /// Facts that cover the answers to a call without unknowns, unless they are too many to find.
    pub fn answers(
        &mut self,
        terms: &mut Terms,
        call: Literal,
    ) -> Result<Option<&[Variant]>, Diagnostic> {
        let table = self.table(terms, call);
        if self.complete(terms)? {
            return Ok(Some(self.tables.answers(table)));
        }
        self.tables = Tables::default();
        self.agenda.clear();
        Ok(None)
    }

    fn complete(&mut self, terms: &mut Terms) -> Result<bool, Diagnostic> {
        let share = terms.effort + EFFORT_PER_TERM * self.program_terms as u64;
        let many_terms = terms.built + FEW_TERMS + self.program_terms;
        while let Some(item) = self.agenda.pop_front() {
            self.budget.check(|| "finding the instances that the query depends on".to_owned())?;
            let allowed = if terms.built > many_terms { GROWING_EFFORT } else { MOST_EFFORT };
            if terms.effort > share + allowed || !self.advance(terms, item) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn table(&mut self, terms: &mut Terms, call: Literal) -> TableId {
        let atom = self.generalised(terms, call);
        let (predicate, variant) = (call.predicate, Variant::of(terms, atom));
        let (table, is_new) = self.tables.of(variant);
        if !is_new {
            return table;
        }
        let goal = Goal { literals: vec![Literal::new(predicate, variant.atom)], ..variant.into() };
        let clauses = &self.theory.definitions[predicate].clauses;
        let candidates = clauses.candidates(terms, goal.head(), usize::MAX);
        let range = Some(&self.theory.ranges[predicate]).filter(|range| range.head.is_some());
        for clause in candidates.iter().map(|&number| &clauses.all[number as usize]).chain(range) {
            let resolvent = goal.resolve(terms, self.theory.equality, 0, clause);
            self.agenda.extend(resolvent.map(|clause| Item {
                table,
                predicate,
                clause,
                solved: 0,
            }));
        }
        table
    }

    /// Where answers need only be covered, a call with variables forgets each argument that has
    /// outgrown the program's terms. So a regress through ever larger calls ends.
    fn generalised(&self, terms: &mut Terms, call: Literal) -> Symbol {
        let (definition, deepest) =
            (&self.theory.definitions[call.predicate], self.theory.term_depth);
        let is_exact = self.instances.is_some() || definition.is_definite;
        if is_exact || terms.is_ground(call.atom) || terms.symbols.depth(call.atom) <= deepest + 1 {
            return call.atom;
        }
        let unused = terms.unused_local(call.atom)..;
        let mut arguments = terms.arguments(call.atom).to_vec();
        for (argument, number) in arguments.iter_mut().zip(unused) {
            if terms.symbols.depth(*argument) > deepest {
                *argument = terms.variable(Scope::Local, number);
            }
        }
        terms.build(definition.functor, &arguments)
    }

    /// Takes one step. Gives `false` on meeting an instance that is to be kept and is not ground.
    fn advance(&mut self, terms: &mut Terms, mut item: Item) -> bool {
        if let Some(place) = self.select(terms, &item) {
            item.clause.literals[item.solved..=place].rotate_right(1);
            let literal = item.clause.literals[item.solved];
            item.solved += 1;
            self.solve(terms, item, literal);
            return true;
        }
        let is_equation = |literal: &Literal| literal.predicate == self.theory.equality.predicate;
        let is_false = |literal: &Literal| {
            is_equation(literal) && matches!(terms.sides(literal.atom), [a, b] if a == b)
        };
        if item.clause.literals[item.solved..].iter().any(is_false) {
            return true;
        }
        let answer = Variant::of(terms, item.clause.head());
        let consumers = self.tables.add_answer(item.table, answer).iter();
        self.agenda.extend(consumers.filter_map(|consumer| consumer.resumed(terms, answer)));
        if self.instances.is_none() {
            return true;
        }
        let head = Literal::new(item.predicate, item.clause.head());
        let mut body = item.clause.literals;
        body.retain(|literal| !is_equation(literal));
        if self.theory.ranges[head.predicate].head.is_some() {
            body.clear();
        }
        body.iter().filter(|literal| !literal.positive).for_each(|&no| _ = self.table(terms, no));
        if let Some(instances) = &mut self.instances {
            instances.push(Instance { head, body });
        }
        item.clause.locals == 0
    }

    /// Equations first, then look-ups among facts, and then the positive literals as written.
    fn select(&self, terms: &Terms, item: &Item) -> Option<usize> {
        let unsolved = item.clause.literals.iter().enumerate().skip(item.solved);
        let rank = |literal: &Literal| {
            let definition = &self.theory.definitions[literal.predicate];
            let has_key = || terms.arguments(literal.atom).iter().any(|&key| terms.is_ground(key));
            match definition.kind {
                Kind::Equality => 0,
                Kind::Defined if !definition.has_rules && has_key() => 1,
                Kind::Defined => 2,
                _ if !self.theory.ranges[literal.predicate].literals.is_empty() => 2,
                _ => 3,
            }
        };
        let positive = unsolved.filter(|(_, literal)| literal.positive);
        positive.min_by_key(|(_, literal)| rank(literal)).map(|(place, _)| place)
    }

    fn solve(&mut self, terms: &mut Terms, mut item: Item, literal: Literal) {
        if literal.predicate == self.theory.equality.predicate {
            let [left, right] = terms.sides(literal.atom);
            if let Some(unifier) = Unifier::of(terms, left, right) {
                item.clause.apply(terms, &unifier);
                self.agenda.push_back(item);
            }
            return;
        }
        let table = self.table(terms, literal);
        let answers = self.tables.answers(table).iter();
        self.agenda.extend(answers.filter_map(|&answer| item.resumed(terms, answer)));
        self.tables.suspend(table, item);
    }
}

impl Item {
    fn resumed(&self, terms: &mut Terms, mut answer: Variant) -> Option<Self> {
        if self.clause.locals > 0 && answer.locals > 0 {
            terms.rename([&mut answer.atom], self.clause.locals);
        }
        let unifier = Unifier::of(terms, self.clause.literals[self.solved - 1].atom, answer.atom)?;
        let mut item = self.clone();
        item.clause.apply(terms, &unifier);
        Some(item)
    }
}
