//! Tabled resolution (Tamaki and Sato) that takes every undefined atom and every negative literal
//! to be true.
//!
//! The answers to a call then include every instance that is true in some model, and are exactly the
//! true ones for a definite predicate. The clause instances met on the way are all that the call
//! depends on. A call is solved once, so recursion over finitely many terms ends.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Budget, Diagnostic, Predicate, Symbol};

use super::goal::{Goal, Literal};
use super::terms::{Scope, Terms};
use super::theory::{Kind, Theory};
use super::unification::Unifier;

/// The effort that a call may take, beside a share for each term of the program, if it keeps
/// building new terms and so may never end.
const GROWING_EFFORT: u64 = 4_000_000;
/// The effort that any call may take, beside that share.
const MOST_EFFORT: u64 = 100_000_000;
const EFFORT_PER_TERM: u64 = 1_000;
/// So many new terms, beside one for each of the program's, are no sign of growth.
const FEW_TERMS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TableId(u32);
entity_impl!(TableId, "table");

struct Table {
    predicate: Predicate,
    answers: Vec<Goal>,
    /// Each waits for answers to the last of its solved literals.
    consumers: Vec<Item>,
}

/// A clause on its way to an answer. The literals before `solved` have been selected.
#[derive(Clone)]
struct Item {
    table: TableId,
    clause: Goal,
    solved: usize,
}

/// A ground instance of a clause, or with no body an undefined atom that may be true.
pub struct Instance {
    pub head: Literal,
    pub body: Vec<Literal>,
}

pub struct Tables<'a> {
    theory: &'a Theory<'a>,
    budget: &'a Budget,
    ranges: PrimaryMap<Predicate, Goal>,
    program_terms: usize,
    tables: PrimaryMap<TableId, Table>,
    by_call: FxHashMap<Symbol, TableId>,
    known_answers: FxHashSet<(TableId, Symbol)>,
    agenda: VecDeque<Item>,
    /// If they are kept, every instance must be ground.
    instances: Option<Vec<Instance>>,
}

impl<'a> Tables<'a> {
    pub fn new(theory: &'a Theory<'a>, terms: &mut Terms, budget: &'a Budget) -> Self {
        Self {
            theory,
            budget,
            ranges: theory.ranges(terms),
            program_terms: terms.symbols.entry_count(),
            tables: PrimaryMap::new(),
            by_call: FxHashMap::default(),
            known_answers: FxHashSet::default(),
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
    ) -> Result<Option<&[Goal]>, Diagnostic> {
        let table = self.table(terms, call);
        if self.complete(terms)? {
            return Ok(Some(&self.tables[table].answers));
        }
        self.tables.clear();
        self.by_call.clear();
        self.known_answers.clear();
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
        let variant = Goal::variant(terms, atom);
        if let Some(&table) = self.by_call.get(&variant.head()) {
            return table;
        }
        let predicate = call.predicate;
        let table = self.tables.push(Table { predicate, answers: vec![], consumers: vec![] });
        self.by_call.insert(variant.head(), table);

        let goal = Goal { literals: vec![Literal::new(predicate, variant.head())], ..variant };
        let clauses = &self.theory.definitions[predicate].clauses;
        let candidates = clauses.candidates(terms, goal.head(), usize::MAX);
        let range = Some(&self.ranges[predicate]).filter(|range| range.head.is_some());
        for clause in candidates.iter().map(|&number| &clauses.all[number as usize]).chain(range) {
            let resolvent = goal.resolve(terms, self.theory.equality, 0, clause);
            self.agenda.extend(resolvent.map(|clause| Item { table, clause, solved: 0 }));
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
        let locals = terms.variables_of(call.atom, Scope::Local);
        let unused = locals.into_iter().max().map_or(0, |last| last + 1)..;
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
        self.add_answer(terms, item.table, item.clause.head());
        if self.instances.is_none() {
            return true;
        }
        let head = Literal::new(self.tables[item.table].predicate, item.clause.head());
        let mut body = item.clause.literals;
        body.retain(|literal| !is_equation(literal));
        if self.ranges[head.predicate].head.is_some() {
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
                _ if !self.ranges[literal.predicate].literals.is_empty() => 2,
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
        let answers = self.tables[table].answers.iter();
        self.agenda.extend(answers.filter_map(|answer| item.resumed(terms, answer)));
        self.tables[table].consumers.push(item);
    }

    fn add_answer(&mut self, terms: &mut Terms, table: TableId, atom: Symbol) {
        let answer = Goal::variant(terms, atom);
        if self.known_answers.insert((table, answer.head())) {
            let consumers = self.tables[table].consumers.iter();
            self.agenda.extend(consumers.filter_map(|item| item.resumed(terms, &answer)));
            self.tables[table].answers.push(answer);
        }
    }
}

impl Item {
    fn resumed(&self, terms: &mut Terms, answer: &Goal) -> Option<Self> {
        let answer = answer.renamed(terms, self.clause.locals).head();
        let unifier = Unifier::of(terms, self.clause.literals[self.solved - 1].atom, answer)?;
        let mut item = self.clone();
        item.clause.apply(terms, &unifier);
        Some(item)
    }
}
