//! A stand-in for a program in which many values persist for a long time, and few of them are read.
//!
//! The rules that make values persist keep their variables in P-log, so their instances are not
//! needed. The outline has none of them, and leaves open each value that another rule reads. Its
//! grounding then has every instance of the other rules, and grows with the narrative alone.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::Variables;
use worldsum_ir::{
    Atom, BinaryOperator, Element, Head, Literal, Predicate, Program, Range, Rule, Sign, Symbol,
    Term,
};

/// The whole grounding gives narrower sorts, and is worth so many instances for each statement.
const INSTANCES_FOR_A_STATEMENT: usize = 8;

/// For each predicate whose values persist, how many instants it has, from 0. Others have 0.
pub type Lifetimes = SecondaryMap<Predicate, i32>;

/// The predicate and its instants, for `f(T + 1) = V :- f(T) = V, not set(T), T = 0..n`.
pub(super) fn persistence(rule: &Rule) -> Option<(Predicate, i32)> {
    let (
        Head::Atom(next),
        [Literal::Atom(Sign::Positive, now), unless @ .., Literal::Range(times)],
    ) = (&rule.head, &rule.body[..])
    else {
        return None;
    };
    let [time @ Term::Variable(_), value @ Term::Variable(_)] = &now.arguments[..] else {
        return None;
    };
    let later = Term::binary(BinaryOperator::Add, time.clone(), Symbol::small(1)?.into());
    let is_exception = |it: &Literal| matches!(it, Literal::Atom(Sign::Not, it) if it.arguments[..] == now.arguments[..1]);
    let fits = *next == Atom::new(now.predicate, [later, value.clone()])
        && unless.iter().all(is_exception)
        && times.term == *time
        && times.low.as_symbol() == Symbol::small(0);
    fits.then_some((now.predicate, times.high.as_symbol()?.as_small()?.checked_add(2)?))
}

/// `None` unless it saves much. Each rule keeps its number.
pub fn outline(program: &Program) -> Option<(Program, Lifetimes)> {
    let mut lifetimes = Lifetimes::new();
    program.rules.values().filter_map(persistence).for_each(|(it, count)| lifetimes[it] = count);
    let facts: usize = program.facts.values().map(|facts| facts.spans.len()).sum();
    let instances: usize = lifetimes.values().map(|&count| count.max(0) as usize).sum();
    if instances <= INSTANCES_FOR_A_STATEMENT * (program.rules.len() + facts) {
        return None;
    }
    let (mut outline, mut stated) = (program.clone(), FxHashSet::default());
    let persisting = |literal: &'_ Literal| match literal {
        Literal::Atom(_, atom) if lifetimes[atom.predicate] > 0 => Some(atom.clone()),
        _ => None,
    };
    let range = |term: &Term, count: i32| {
        let (low, high) = (Symbol::small(0)?.into(), Symbol::small((count - 1).into())?.into());
        Some(Literal::Range(Box::new(Range { term: term.clone(), low, high })))
    };
    for (id, rule) in &program.rules {
        if persistence(rule).is_some() {
            outline.rules[id].body.push(range(&Symbol::small(0)?.into(), 0)?);
            continue;
        }
        for atom in rule.body.iter().filter_map(persisting) {
            let binds = |it: &&Literal| {
                matches!(it, Literal::Atom(Sign::Positive, _)) && persisting(it).is_none()
            };
            let mut body: Vec<_> = rule.body.iter().filter(binds).cloned().collect();
            body.push(range(&atom.arguments[0], lifetimes[atom.predicate])?);
            let mut bound = Variables::none_of(rule);
            bound.bind(&body);
            atom.arguments.iter().all(|term| bound.covers(term)).then_some(())?;
            if !rule.variables.is_empty() || stated.insert(atom.clone()) {
                let head = Head::Choice(vec![Element { atom, condition: Vec::new() }]);
                outline.rules.push(Rule { head, body, ..rule.clone() });
            }
        }
    }
    Some((outline, lifetimes))
}
