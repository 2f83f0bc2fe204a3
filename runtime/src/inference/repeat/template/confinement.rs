//! Gives a first and a last instant to a program that is written to be run top-down.
//!
//! Its rules hold at every integer, and leave it to the questions to say which matter. Magic sets
//! would find those times one by one. Here they are one interval, outside which nothing is demanded.

use std::ops::Range;

use cranelift_entity::{EntityRef, SecondaryMap};
use worldsum_ir::ground::{GroundProgram, instantiate_queries};
use worldsum_ir::{
    Atom, Head, Literal, Predicate, Program, Query, Rule, Sign, Term, Variable, cycles,
};

use super::rules::is_bounded;
use super::scope::atoms;
use super::slicing::{FOREVER, interval};
use super::terms::within;
use super::time::{Columns, Offsets, integer, subject};
use super::unfolding::{atom_of, keep_needed};
use crate::inference::repeat::obstacle::{Obstacle, Reason};

/// What is known of the times at which each predicate can hold.
struct Times<'a> {
    columns: &'a Columns,
    is_derived: SecondaryMap<Predicate, bool>,
    extents: SecondaryMap<Predicate, Range<i64>>,
}

impl<'a> Times<'a> {
    fn new(program: &Program, columns: &'a Columns) -> Self {
        let extents = SecondaryMap::with_default(-FOREVER..FOREVER);
        let mut times = Self { columns, is_derived: SecondaryMap::new(), extents };
        program
            .rules
            .values()
            .filter_map(subject)
            .for_each(|it| times.is_derived[it.predicate] = true);
        let mut first = FOREVER;
        for (predicate, column) in columns.iter() {
            let rows = program.facts[predicate].iter();
            let listed = rows.filter_map(|(row, _)| row[(*column)?].as_small().map(i64::from));
            let (low, high) =
                listed.fold((FOREVER, -FOREVER), |(low, high), it| (low.min(it), high.max(it)));
            match times.is_derived[predicate] {
                true => first = first.min(low),
                false if low <= high => times.extents[predicate] = low..high + 1,
                false => {}
            }
        }
        times.find_beginnings(program, first);
        times
    }

    /// A predicate does not hold before the `first` time that a fact or a rule names, if each of its
    /// rules has such a time, or needs an atom of such a predicate that is no later than its head.
    fn find_beginnings(&mut self, program: &Program, mut first: i64) {
        let mut unbounded = Vec::new();
        for rule in program.rules.values() {
            let Some((head, now)) = subject(rule).and_then(|it| Some((it, self.of(it)?))) else {
                continue;
            };
            let offsets = Offsets::of(rule);
            let moving = offsets.solve(now);
            let earliest = moving.map(|(time, lag)| self.bounds(rule, &offsets, time).start + lag);
            if let Some(earliest) = integer(now).or(earliest.filter(|&it| it > -FOREVER / 2)) {
                first = first.min(earliest);
                continue;
            }
            let supports = rule.body.iter().filter_map(|literal| {
                let Literal::Atom(Sign::Positive, atom) = literal else { return None };
                let (now, then) = moving.zip(offsets.solve(self.of(atom)?))?;
                (now.0 == then.0 && now.1 >= then.1).then_some(atom.predicate)
            });
            unbounded.push((head.predicate, supports.collect::<Vec<_>>()));
        }
        let (mut begins, mut changed) = (self.is_derived.clone(), true);
        while std::mem::take(&mut changed) {
            for (head, supports) in &unbounded {
                if begins[*head] && !supports.iter().any(|&it| begins[it]) {
                    (begins[*head], changed) = (false, true);
                }
            }
        }
        for (predicate, _) in begins.iter().filter(|it| *it.1 && first < FOREVER) {
            self.extents[predicate].start = first;
        }
    }

    fn of<'t>(&self, atom: &'t Atom) -> Option<&'t Term> {
        self.columns[atom.predicate].map(|column| &atom.arguments[column])
    }

    /// The values that the body of a rule allows a variable.
    fn bounds(&self, rule: &Rule, offsets: &Offsets, variable: Variable) -> Range<i64> {
        let each = rule.body.iter().filter_map(|literal| match literal {
            Literal::Atom(Sign::Positive, atom) => {
                let (_, offset) = offsets.solve(self.of(atom)?).filter(|it| it.0 == variable)?;
                let extent = &self.extents[atom.predicate];
                Some(extent.start - offset..extent.end - offset)
            }
            _ => interval(literal, variable, offsets),
        });
        each.fold(-FOREVER..FOREVER, |all, one| all.start.max(one.start)..all.end.min(one.end))
    }
}

/// The predicates that list the instances of queries, which are needed at all times.
fn listings(program: &Program) -> SecondaryMap<Predicate, bool> {
    let mut listings = SecondaryMap::new();
    for literal in program.queries.iter().flat_map(|query| &query.goal) {
        if let Literal::Conditional(each) = literal {
            each.condition.iter().filter_map(atom_of).for_each(|it| listings[it.predicate] = true);
        }
    }
    listings
}

/// The times at which the questions can demand a derived atom. It fails unless arguments stay finite,
/// no atom can depend on its own negation, and no observation on chance.
fn demanded_times(program: &Program, columns: &Columns) -> Result<Range<i64>, Obstacle> {
    let (times, listings) = (Times::new(program, columns), listings(program));
    let (mut first, mut last, mut edges) = (FOREVER, -FOREVER, Vec::new());
    let mut demand = |time: i64| (first, last) = (first.min(time), last.max(time));
    let asked = program.queries.iter().flat_map(atoms);
    asked.filter_map(|it| integer(times.of(it)?)).for_each(&mut demand);
    for rule in program.rules.values() {
        let (offsets, head) = (Offsets::of(rule), subject(rule));
        let now = head.filter(|it| !listings[it.predicate]).and_then(|it| times.of(it));
        let is_finite =
            |term: &Term| Some(term) == now || is_bounded(term, rule, |it| !times.is_derived[it]);
        if matches!(&rule.head, Head::Atom(head) if !head.arguments.iter().all(is_finite)) {
            return Err(Obstacle::at(rule, Reason::Unending));
        }
        let is_derived = |atom: &&Atom| times.is_derived[atom.predicate];
        let mut conditions = rule.body.iter().rev().skip(1).filter_map(atom_of);
        if head.is_none() && conditions.any(|it| is_derived(&it)) {
            return Err(Obstacle::at(rule, Reason::Question));
        }
        for (literal, atom) in
            rule.body.iter().filter_map(|it| Some((it, atom_of(it).filter(is_derived)?)))
        {
            let lag = match times.of(atom).map(|then| (integer(then), offsets.solve(then))) {
                None => 0,
                Some((Some(then), _)) => {
                    demand(then);
                    now.and_then(integer).map_or(0, |now| now - then)
                }
                Some((_, Some((time, offset)))) => {
                    let bounds = times.bounds(rule, &offsets, time);
                    let later = now.and_then(|it| offsets.solve(it)).filter(|it| it.0 == time);
                    let lag = later.map(|(_, later)| later - offset);
                    if lag != Some(0) {
                        demand(bounds.start + offset);
                    }
                    if lag.is_none() {
                        demand(bounds.end - 1 + offset);
                    }
                    lag.unwrap_or(0)
                }
                Some(_) => return Err(Obstacle::at(rule, Reason::Irregular)),
            };
            if lag < 0 {
                return Err(Obstacle::at(rule, Reason::Future));
            }
            let negation = (!matches!(literal, Literal::Atom(Sign::Positive, _))).then_some(rule);
            let ends = head.map(|head| (head.predicate.index(), atom.predicate.index()));
            edges.extend(ends.filter(|_| lag == 0).map(|ends| (ends, negation)));
        }
    }
    let component = cycles::components(program.predicates.len(), edges.iter().map(|edge| edge.0));
    let mut closing = edges.iter().filter(|((head, read), _)| component[*head] == component[*read]);
    match closing.find_map(|edge| edge.1) {
        Some(rule) => Err(Obstacle::at(rule, Reason::Unstratified)),
        None => Ok(first..last + 1),
    }
}

fn restrict(program: &mut Program, columns: &Columns, times: &Range<i64>) -> Result<(), Reason> {
    let (listings, times) = (listings(program), if times.is_empty() { &(0..0) } else { times });
    for Rule { head, body, .. } in program.rules.values_mut() {
        if let Head::Atom(head) = head
            && let Some(column) = columns[head.predicate].filter(|_| !listings[head.predicate])
            && head.arguments[column].as_symbol().is_none()
        {
            body.push(within(head.arguments[column].clone(), times).ok_or(Reason::Time)?);
        }
    }
    Ok(())
}

/// Replaces the queries with variables by their instances, which a grounding of what they list finds.
fn instantiate(
    program: &mut Program,
    columns: &Columns,
    fewest: usize,
    ground: &impl Fn(&mut Program) -> Result<GroundProgram, Reason>,
) -> Result<(), Obstacle> {
    let (times, mut listing) = (demanded_times(program, columns)?, program.clone());
    restrict(&mut listing, columns, &times)?;
    listing.queries.clear();
    for query in &program.queries {
        if let [Literal::Conditional(each)] = &query.goal[..] {
            listing.queries.push(Query::new(String::new(), each.condition.clone(), query.span));
        }
    }
    let rules = std::mem::take(&mut listing.rules).into_iter().map(|(_, rule)| rule);
    listing.rules.extend(rules.filter(|rule| subject(rule).is_some()));
    keep_needed(&mut listing);
    let selects = listing.rules.values().any(|rule| matches!(rule.head, Head::Select(_)));
    if selects && times.end - times.start < fewest as i64 {
        return Err(Reason::Short.into());
    }
    let instances = ground(&mut listing)?;
    program.symbols = listing.symbols;
    instantiate_queries(program, &instances);
    keep_needed(program);
    Ok(())
}

/// Confines each rule to the times that the questions can demand, of which there must be `fewest`.
/// They include those of the atoms that are `listed`.
pub fn confine(
    program: &mut Program,
    columns: &Columns,
    (fewest, listed): (usize, Option<&GroundProgram>),
    ground: &impl Fn(&mut Program) -> Result<GroundProgram, Reason>,
) -> Result<(), Obstacle> {
    if listings(program).values().any(|&it| it) {
        instantiate(program, columns, fewest, ground)?;
    }
    let mut times = demanded_times(program, columns)?;
    for (predicate, column) in columns.iter().filter(|it| program.predicates[it.0].shown) {
        let Some((listed, column)) = listed.zip(*column) else { continue };
        for time in listed.atoms_of(predicate).map(|atom| listed.arguments(atom)[column]) {
            let time = i64::from(time.as_small().ok_or(Reason::Time)?);
            times = times.start.min(time)..times.end.max(time + 1);
        }
    }
    if times.end - times.start < fewest as i64 {
        return Err(Reason::Short.into());
    }
    Ok(restrict(program, columns, &times)?)
}
