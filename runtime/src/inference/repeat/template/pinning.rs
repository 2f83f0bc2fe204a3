//! Keeps an odd rule in the chain, if what it derives is asked about only at some times.
//!
//! The rule is written out for those times, and so is all that reads it. Each instance has no time of
//! its own, and reads atoms at given instants, as a query does.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::analysis::{Dependency, each_dependency};
use worldsum_ir::{
    Atom, Head, Literal, Predicate, Program, Relation, Rule, Symbol, Symbols, Term,
    UndefinedArithmetic, Variable, cycles,
};

use super::rules::holds;
use super::scope::definitions;
use super::terms::{is_plain, terms, terms_mut};
use super::time::{Columns, Offsets, integer, subject};

/// More instances than this make the state too wide, or the kinds of slice too many.
const MOST_INSTANCES: usize = 256;

/// The program in which `odd` is written out, if that leaves the same worlds and diagnostics.
pub fn pin(program: &Program, columns: &Columns, odd: Predicate) -> Option<Program> {
    // Elsewhere, grounding the other instances may have something to report.
    (program.semantics.undefined_arithmetic == UndefinedArithmetic::Skip).then_some(())?;
    let is_pinned = with_readers(program, columns, odd)?;
    let (mut pinned, mut definitions) = (program.clone(), FxHashMap::<_, Vec<Rule>>::default());
    let (mut queries, mut rules) = (std::mem::take(&mut pinned.queries), Vec::new());
    for (_, rule) in std::mem::take(&mut pinned.rules) {
        match subject(&rule).map(|it| it.predicate).filter(|&it| is_pinned[it]) {
            Some(predicate) => definitions.entry(predicate).or_default().push(rule),
            None => rules.push(rule),
        }
    }
    let (names, unwritten) = Default::default();
    let mut instances = Instances { program: pinned, columns, is_pinned, names, unwritten };
    queries.iter_mut().try_for_each(|query| instances.rename(&mut query.goal))?;
    for rule in &mut rules {
        if let Head::Select(element) = &mut rule.head {
            instances.rename(&mut element.condition)?;
        }
        instances.rename(&mut rule.body)?;
    }
    while let Some((predicate, time)) = instances.unwritten.pop() {
        for rule in definitions.get(&predicate).into_iter().flatten() {
            let Head::Atom(head) = &rule.head else { return None };
            let now = &head.arguments[columns[predicate]?];
            if integer(now).is_some_and(|it| it != time) {
                continue;
            }
            let head = Atom { predicate: instances.names[&(predicate, time)], ..head.clone() };
            let mut rule = instance(rule, head, (now, time), &mut instances.program.symbols)?;
            let fails = |it: &Literal| {
                let is_test = matches!(it, Literal::Compare(..) | Literal::Range(_));
                is_test
                    && terms(it).iter().all(|term| term.as_symbol().is_some())
                    && !holds(it, &|_| None, &mut instances.program.symbols)
            };
            if !rule.body.iter().any(fails) {
                instances.rename(&mut rule.body)?;
                rules.push(rule);
            }
        }
    }
    let mut pinned = instances.program;
    (pinned.queries, pinned.rules) = (queries, rules.into_iter().collect());
    Some(pinned)
}

/// The predicate and those with a time that depend on it, if they do nothing but derive.
fn with_readers(
    program: &Program,
    columns: &Columns,
    odd: Predicate,
) -> Option<SecondaryMap<Predicate, bool>> {
    let (definitions, mut readers) = (definitions(program), SecondaryMap::<_, Vec<_>>::new());
    for (head, definition) in definitions.iter().filter(|it| columns[it.0].is_some()) {
        definition.reads.iter().for_each(|&read| readers[read].push(head));
    }
    let (mut is_pinned, mut pending) = (SecondaryMap::<_, bool>::new(), vec![odd]);
    while let Some(predicate) = pending.pop() {
        let is_watched = program.alerts.iter().any(|alert| alert.predicate == predicate);
        let has_facts = !program.facts[predicate].spans.is_empty();
        if definitions[predicate].weighs || has_facts || is_watched {
            return None;
        }
        if !std::mem::replace(&mut is_pinned[predicate], true) {
            pending.extend(&readers[predicate]);
        }
    }
    let mut edges = Vec::new();
    for rule in program.rules.values() {
        let Some(head) = subject(rule).filter(|it| is_pinned[it.predicate]) else { continue };
        each_dependency(rule, |read, how| {
            edges.push(((head.predicate.index(), read.predicate.index()), how));
        });
    }
    let component = cycles::components(program.predicates.len(), edges.iter().map(|edge| edge.0));
    let mut closing = edges.iter().filter(|((head, read), _)| component[*head] == component[*read]);
    (columns[odd].is_some() && closing.all(|edge| edge.1 == Dependency::Positive))
        .then_some(is_pinned)
}

struct Instances<'a> {
    program: Program,
    columns: &'a Columns,
    is_pinned: SecondaryMap<Predicate, bool>,
    /// The predicate that stands for each at one time, and those of them that have no rules yet.
    names: FxHashMap<(Predicate, i64), Predicate>,
    unwritten: Vec<(Predicate, i64)>,
}

impl Instances<'_> {
    /// Fails unless the literals read the pinned predicates at given times.
    fn rename(&mut self, literals: &mut [Literal]) -> Option<()> {
        for literal in literals {
            is_plain(literal).then_some(())?;
            let Literal::Atom(_, atom) = literal else { continue };
            if self.is_pinned[atom.predicate] {
                let key =
                    (atom.predicate, integer(&atom.arguments[self.columns[atom.predicate]?])?);
                atom.predicate = *self.names.entry(key).or_insert_with(|| {
                    self.unwritten.push(key);
                    self.program.predicates.push(self.program.predicates[key.0].clone())
                });
            }
        }
        (self.names.len() <= MOST_INSTANCES).then_some(())
    }
}

/// The rule with another head, where the term `now` is `time`, and all that follows is worked out.
fn instance(
    rule: &Rule,
    head: Atom,
    (now, time): (&Term, i64),
    symbols: &mut Symbols,
) -> Option<Rule> {
    let (offsets, mut values) =
        (Offsets::of(rule), SecondaryMap::<Variable, Option<Symbol>>::new());
    if integer(now).is_none() {
        let (clock, lead) = offsets.solve(now)?;
        for variable in rule.variables.keys() {
            let (root, offset) = offsets.variable(variable);
            values[variable] = Symbol::small(time - lead + offset).filter(|_| root == clock);
        }
    }
    for _ in 0..rule.variables.len() {
        for literal in &rule.body {
            let Literal::Compare(left, Relation::Equal, right) = literal else { continue };
            if let (&Term::Variable(variable), term) | (term, &Term::Variable(variable)) =
                (left, right)
            {
                values[variable] =
                    values[variable].or_else(|| term.evaluate(&|it| values[it], symbols));
            }
        }
    }
    let mut literals: Vec<_> = rule.body.iter().cloned().chain([Literal::positive(head)]).collect();
    for term in literals.iter_mut().flat_map(terms_mut) {
        if let Some(value) = term.evaluate(&|it| values[it], symbols) {
            *term = value.into();
        }
    }
    let Some(Literal::Atom(_, head)) = literals.pop() else { return None };
    // A variable may be left in a term that has others.
    let known = values.iter().filter_map(|(variable, value)| Some((variable, (*value)?)));
    literals.extend(known.map(|it| Literal::Compare(it.0.into(), Relation::Equal, it.1.into())));
    Some(Rule { head: Head::Atom(head), body: literals, ..rule.clone() })
}
