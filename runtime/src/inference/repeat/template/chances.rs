//! Finds facts that bring a probability of their own, such as a confidence for each event.
//!
//! If one weight alone reads that probability `p`, a slice is affine in it: it is the slice with the
//! weight 1, times `p`, plus that with the weight 0, times `1 - p`. So the fact becomes an input that
//! holds with probability `p`, and any number of probabilities share one matrix.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::each_variable;
use worldsum_ir::{Atom, Fraction, Head, Literal, Predicate, Program, Rule, Sign, Term};

use super::Row;
use super::scope::Scope;
use super::slicing::{Role, Slicing};
use super::time::{literals, reads, subject};

/// The place of the probability among the arguments of each such predicate.
pub type ChanceColumns = SecondaryMap<Predicate, Option<usize>>;

/// Leaves out the predicates that are `asked`, and those with fewer than `fewest` probabilities.
pub fn find_chances<'a>(
    scope: &Scope<'_>,
    slicing: &Slicing,
    asked: impl Iterator<Item = &'a Atom>,
    fewest: usize,
) -> ChanceColumns {
    let (mut columns, mut candidates) = (ChanceColumns::new(), Vec::new());
    let mut weights = SecondaryMap::<Predicate, usize>::new();
    for (id, rule) in scope.varying_rules() {
        let Head::Weight { atom, probability } = &rule.head else { continue };
        weights[atom.predicate] += 1;
        candidates.extend(source(rule, atom, probability).map(|it| (id, atom.predicate, it)));
    }
    let mut readers = SecondaryMap::new();
    for (id, weighed, (predicate, column)) in candidates {
        if weights[weighed] == 1
            && slicing.roles[predicate] == Role::Input
            && has_probabilities(scope.program, predicate, column, fewest)
        {
            (columns[predicate], readers[predicate]) = (Some(column), Some(id));
        }
    }
    if columns.values().all(Option::is_none) {
        return columns;
    }
    for (id, rule) in scope.varying_rules() {
        for atom in reads(rule) {
            let Some(column) = columns[atom.predicate] else { continue };
            let uses = if readers[atom.predicate] == Some(id) { 2 } else { 1 };
            if occurrences(rule, &atom.arguments[column]) != uses {
                columns[atom.predicate] = None;
            }
        }
    }
    asked.for_each(|atom| columns[atom.predicate] = None);
    columns
}

/// The predicate and the argument that give a weight its probability, if each of its facts is about
/// one value of one term.
fn source(rule: &Rule, weighed: &Atom, probability: &Term) -> Option<(Predicate, usize)> {
    let (value, term) = weighed.arguments.split_last()?;
    let varying = |terms: &[Term]| -> FxHashSet<Term> {
        terms.iter().filter(|&it| it.as_symbol().is_none() && it != probability).cloned().collect()
    };
    rule.body.iter().find_map(|literal| {
        let Literal::Atom(Sign::Positive, fact) = literal else { return None };
        let column = fact.arguments.iter().position(|it| it == probability)?;
        (value.as_symbol().is_some() && varying(&fact.arguments) == varying(term))
            .then_some((fact.predicate, column))
    })
}

/// How often a term stands in a rule, if it is a variable.
fn occurrences(rule: &Rule, term: &Term) -> usize {
    let mut count = 0;
    let mut tally = |variable| count += usize::from(*term == Term::Variable(variable));
    literals(rule).for_each(|literal| each_variable(literal, &mut tally));
    let weight =
        if let Head::Weight { probability, .. } = &rule.head { Some(probability) } else { None };
    let head = subject(rule).into_iter().flat_map(|atom| &atom.arguments).chain(weight);
    head.for_each(|it| it.each_variable(&mut tally));
    count
}

/// Whether the facts differ in their other arguments, and have enough probabilities, none 0 or 1.
fn has_probabilities(
    program: &Program,
    predicate: Predicate,
    column: usize,
    fewest: usize,
) -> bool {
    let rows = || program.facts[predicate].iter().map(|(row, _)| row);
    let probabilities: FxHashSet<_> = rows().map(|row| row[column]).collect();
    let is_uncertain = |number: Fraction| number > Fraction::ZERO && number < Fraction::ONE;
    let mut others = FxHashSet::<Row>::default();
    probabilities.len() >= fewest
        && probabilities.iter().all(|&it| program.symbols.as_number(it).is_some_and(is_uncertain))
        && rows().all(|row| others.insert([&row[..column], &row[column + 1..]].concat().into()))
}
