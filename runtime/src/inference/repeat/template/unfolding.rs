//! Gives the clauses of a program that is written to be run top-down the form of a chain's rules.
//!
//! Successor relations become arithmetic. A choice that is always made is made only where a rule
//! reads it, which changes no marginal, and keeps one time among its arguments.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::each_dependency;
use worldsum_ir::demand::compare_directly;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{
    Atom, BinaryOperator, Facts, Head, Literal, Predicate, Program, Relation, Rule, Sign, Span,
    Symbol, Term, Variable,
};

use super::rules::{Piece, pieces};
use super::terms::{terms_mut, within};
use super::time::Offsets;
use crate::inference::repeat::obstacle::{Obstacle, Reason};

/// How deeply one definition of arithmetic may rest on others.
const MOST_INLINED: usize = 3;

/// A copy of the program with the rules that its questions need, in that form.
pub fn unfold(program: &Program) -> Result<Program, Obstacle> {
    let counts = |rule: &Rule| !rule.variables.is_empty() && Offsets::of(rule).any();
    let tables = program.facts.iter().filter_map(|(it, facts)| Some((it, successor(it, facts)?)));
    let tables: Vec<_> = tables.collect();
    if tables.is_empty() && !program.rules.values().any(counts) || program.queries.is_empty() {
        return Err(Reason::Timeless.into());
    }
    let mut unfolded = program.clone();
    inline_comparisons(&mut unfolded);
    inline_arithmetic(&mut unfolded, tables);
    keep_needed(&mut unfolded);
    guard_choices(&mut unfolded)?;
    Ok(unfolded)
}

/// Turns each call of a built-in comparison of terms into the IR's own.
fn inline_comparisons(program: &mut Program) {
    let mut orders = SecondaryMap::new();
    for (predicate, data) in &program.predicates {
        if let Some(BuiltIn::Order(relation)) =
            BuiltIn::named(program.symbols.text(data.name), data.arity)
        {
            orders[predicate] = program.facts[predicate].spans.is_empty().then_some(relation);
        }
    }
    program
        .rules
        .values()
        .filter_map(|it| it.head.subject())
        .for_each(|it| orders[it.predicate] = None);
    let goals = program.queries.iter_mut().flat_map(|query| &mut query.goal);
    for literal in program.rules.values_mut().flat_map(|rule| &mut rule.body).chain(goals) {
        compare_directly(literal, |predicate| orders[predicate]);
    }
}

/// Drops the rules and facts that no query and no constraint depends on.
pub fn keep_needed(program: &mut Program) {
    let mut definitions = SecondaryMap::<Predicate, Vec<&Rule>>::new();
    let mut pending = Vec::new();
    for literal in program.queries.iter().flat_map(|query| &query.goal) {
        let parts = match literal {
            Literal::Conditional(each) => each.condition.iter().chain([&each.literal]),
            _ => [].iter().chain([literal]),
        };
        pending.extend(parts.filter_map(|it| Some(atom_of(it)?.predicate)));
    }
    for rule in program.rules.values() {
        match rule.head.subject() {
            Some(head) => definitions[head.predicate].push(rule),
            None => each_dependency(rule, |atom, _| pending.push(atom.predicate)),
        }
    }
    let mut needed = SecondaryMap::<_, bool>::new();
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut needed[predicate], true) {
            for rule in &definitions[predicate] {
                each_dependency(rule, |atom, _| pending.push(atom.predicate));
            }
        }
    }
    let rules = std::mem::take(&mut program.rules).into_iter().map(|(_, rule)| rule);
    program
        .rules
        .extend(rules.filter(|it| it.head.subject().is_none_or(|it| needed[it.predicate])));
    program.facts.iter_mut().filter(|it| !needed[it.0]).for_each(|it| *it.1 = Facts::default());
}

pub fn atom_of(literal: &Literal) -> Option<&Atom> {
    if let Literal::Atom(_, atom) = literal { Some(atom) } else { None }
}

/// `later = earlier + lag`.
fn equation(later: &Term, earlier: &Term, lag: i64) -> Option<Literal> {
    let sum = Term::binary(BinaryOperator::Add, earlier.clone(), Symbol::small(lag)?.into());
    Some(Literal::Compare(later.clone(), Relation::Equal, sum))
}

/// The rule that says what a table such as `next(0, 1). next(1, 2).` does. Its variables lack names.
fn successor(predicate: Predicate, facts: &Facts) -> Option<Rule> {
    let pairs = facts.iter().map(|(row, _)| match *row {
        [from, to] => Some((i64::from(from.as_small()?), i64::from(to.as_small()?))),
        _ => None,
    });
    let pairs = pairs.map(|pair| pair.filter(|(from, to)| from.abs_diff(*to) == 1));
    let mut pairs = pairs.collect::<Option<Vec<_>>>()?;
    pairs.sort_unstable();
    pairs.dedup();
    let &(first, next) = pairs.first()?;
    pairs.iter().zip(0..).all(|(&pair, step)| pair == (first + step, next + step)).then_some(())?;
    let [from, to] = [0, 1].map(|it| Term::from(Variable::new(it)));
    let times = within(from.clone(), &(first..first + pairs.len() as i64))?;
    let body = vec![times, equation(&to, &from, next - first)?];
    Some(Rule::ground(Head::Atom(Atom::new(predicate, [from, to])), body, Span::default()))
}

/// Writes out, where it is called, each predicate whose one clause only computes and reads facts.
fn inline_arithmetic(program: &mut Program, tables: Vec<(Predicate, Rule)>) {
    let mut clauses = SecondaryMap::<Predicate, usize>::new();
    let heads = program.rules.values().filter_map(|rule| rule.head.subject());
    heads.for_each(|head| clauses[head.predicate] += 1);
    let mut definitions = SecondaryMap::<Predicate, Option<Box<Rule>>>::new();
    for (predicate, mut rule) in tables.into_iter().filter(|it| clauses[it.0] == 0) {
        rule.variables.extend([(program.symbols.name("T"), rule.span); 2]);
        definitions[predicate] = Some(Box::new(rule));
    }
    for _ in 0..MOST_INLINED {
        for rule in program.rules.values() {
            let Head::Atom(Atom { predicate, ref arguments }) = rule.head else { continue };
            let is_plain = |literal: &Literal| match literal {
                Literal::Atom(_, atom) => clauses[atom.predicate] == 0,
                other => matches!(other, Literal::Compare(..) | Literal::Range(_)),
            };
            let is_parameter = |(term, place): (&Term, usize)| {
                matches!(term, Term::Variable(_)) && !arguments[..place].contains(term)
            };
            if clauses[predicate] == 1
                && program.facts[predicate].spans.is_empty()
                && rule.body.iter().all(is_plain)
                && arguments.iter().zip(0..).all(is_parameter)
            {
                definitions[predicate] = Some(Box::new(rule.clone()));
            }
        }
        let mut any = false;
        program.rules.values_mut().for_each(|rule| any |= inline(rule, &definitions));
        if !any {
            break;
        }
    }
}

/// Says whether the rule had a call to write out. A constraint on one atom stays as it is written.
fn inline(rule: &mut Rule, definitions: &SecondaryMap<Predicate, Option<Box<Rule>>>) -> bool {
    let (written, mut any) = (rule.body.len(), false);
    for place in
        (0..written).rev().filter(|_| written > 1 || !matches!(rule.head, Head::Constraint(_)))
    {
        let Literal::Atom(Sign::Positive, call) = &rule.body[place] else { continue };
        let Some(definition) = &definitions[call.predicate] else { continue };
        let parameters = definition.head.subject().map_or(&[][..], |head| &head.arguments);
        let actual = definition.variables.iter().map(|(variable, &name)| {
            match parameters.iter().position(|it| *it == variable.into()) {
                Some(place) => call.arguments[place].clone(),
                None => rule.variables.push(name).into(),
            }
        });
        let actual: Vec<Term> = actual.collect();
        let mut body = definition.body.clone();
        for term in body.iter_mut().flat_map(terms_mut) {
            *term = term.replaced(&|it| match it {
                Term::Variable(variable) => Some(&actual[variable.index()]),
                _ => None,
            });
        }
        rule.body.splice(place..=place, body);
        any = true;
    }
    any
}

/// For each argument of a term, the other one that it follows from, and by how much it is larger.
type Redundancy = Vec<Option<(usize, i64)>>;

fn redundancy(term: &[Term], rule: &Rule) -> Redundancy {
    let offsets = Offsets::of(rule);
    let solved: Vec<_> = term.iter().map(|argument| offsets.solve(argument)).collect();
    let source = |(own, solution): (usize, &Option<(Variable, i64)>)| {
        let (variable, offset) = (*solution)?;
        let related = solved.iter().zip(0..).filter_map(|(other, place)| {
            other.filter(|it| it.0 == variable).map(|(_, offset)| (offset, place))
        });
        let (latest, place) = related.max()?;
        (place != own).then_some((place, offset - latest))
    };
    solved.iter().enumerate().map(source).collect()
}

fn shortened(atom: &Atom, redundancy: &Redundancy) -> Atom {
    let is_kept = |&(_, place): &(&Term, usize)| redundancy.get(place).is_none_or(Option::is_none);
    Atom::new(atom.predicate, atom.arguments.iter().zip(0..).filter(is_kept).map(|it| it.0.clone()))
}

/// The arguments of a functional atom without its value.
fn term_of(atom: &Atom) -> &[Term] {
    &atom.arguments[..atom.arguments.len() - 1]
}

/// Gives each selection without a body the bodies of the rules that read it, and takes from its term
/// the arguments that follow from others there.
fn guard_choices(program: &mut Program) -> Result<(), Obstacle> {
    let mut is_open = SecondaryMap::<Predicate, bool>::new();
    for rule in program.rules.values().filter(|rule| rule.body.is_empty()) {
        if let Head::Select(element) = &rule.head {
            is_open[element.atom.predicate] |=
                term_of(&element.atom).iter().any(|it| it.as_symbol().is_none());
        }
    }
    let is_choice = |it: &Literal| atom_of(it).is_some_and(|atom| is_open[atom.predicate]);
    let mut guards = SecondaryMap::<Predicate, Option<(Predicate, Redundancy)>>::new();
    let mut demands = FxHashSet::<Vec<Piece>>::default();
    for id in program.rules.keys() {
        let rule = &program.rules[id];
        let Some(place) = rule.body.iter().position(is_choice) else { continue };
        let mut demand = rule.clone();
        let Literal::Atom(Sign::Positive, choice) = demand.body.remove(place) else {
            return Err(Obstacle::at(rule, Reason::Irregular));
        };
        let own = redundancy(term_of(&choice), rule);
        let choice = shortened(&choice, &own);
        let (guard, known) = guards[choice.predicate].get_or_insert_with(|| {
            program.predicates[choice.predicate].arity = choice.arguments.len();
            (program.auxiliary("chooses", choice.arguments.len() - 1), own.clone())
        });
        if *known != own || demand.body.iter().any(is_choice) {
            return Err(Obstacle::at(&demand, Reason::Irregular));
        }
        demand.head = Head::Atom(Atom::new(*guard, term_of(&choice).iter().cloned()));
        program.rules[id].body[place] = Literal::positive(choice);
        program.rules.extend(demands.insert(pieces(&demand)).then_some(demand));
    }
    for Rule { head, body, .. } in program.rules.values_mut() {
        let atom = match head {
            Head::Select(element) => &mut element.atom,
            Head::Weight { atom, .. } => atom,
            _ => continue,
        };
        let Some((guard, redundancy)) = &guards[atom.predicate] else { continue };
        for (argument, source) in atom.arguments.iter().zip(redundancy) {
            body.extend(
                source.and_then(|(from, lag)| equation(argument, &atom.arguments[from], lag)),
            );
        }
        *atom = shortened(atom, redundancy);
        body.push(Literal::positive(Atom::new(*guard, term_of(atom).iter().cloned())));
    }
    Ok(())
}
