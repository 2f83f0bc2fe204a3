//! Finds which argument of which predicate is the time.
//!
//! Arguments that share a variable belong together. Such a class is time if rules lead from one of
//! its values to a later one. A wrong guess costs nothing but speed: slicing checks it.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use worldsum_ir::{
    Atom, BinaryOperator, Head, Literal, Predicate, Program, Relation, Rule, Term, Variable,
};

/// The place of the time among the arguments of each predicate that has one.
pub type Columns = SecondaryMap<Predicate, Option<usize>>;

/// The atom that a rule says something about.
pub fn subject(rule: &Rule) -> Option<&Atom> {
    match &rule.head {
        Head::Atom(atom) | Head::Force(atom) | Head::Weight { atom, .. } => Some(atom),
        Head::Select(element) => Some(&element.atom),
        _ => None,
    }
}

/// The body of a rule, and the condition of its selection.
pub fn literals(rule: &Rule) -> impl Iterator<Item = &Literal> {
    let condition = match &rule.head {
        Head::Select(element) => &element.condition[..],
        _ => &[],
    };
    rule.body.iter().chain(condition)
}

/// The atoms that a rule reads.
pub fn reads(rule: &Rule) -> impl Iterator<Item = &Atom> {
    literals(rule).filter_map(|literal| match literal {
        Literal::Atom(_, atom) => Some(atom),
        _ => None,
    })
}

/// The value of a term that is a small integer.
pub fn integer(term: &Term) -> Option<i64> {
    term.as_symbol()?.as_small().map(i64::from)
}

/// What the equations of a rule, such as `T = S + 1`, make of each variable: another plus an offset.
pub struct Offsets(Vec<(Variable, i64)>);

impl Offsets {
    pub fn of(rule: &Rule) -> Self {
        let mut offsets = Self(rule.variables.keys().map(|variable| (variable, 0)).collect());
        for literal in &rule.body {
            if let Literal::Compare(left, Relation::Equal, right) = literal
                && let Some(((kept, a), (replaced, b))) =
                    offsets.solve(left).zip(offsets.solve(right))
                && kept != replaced
            {
                for entry in offsets.0.iter_mut().filter(|entry| entry.0 == replaced) {
                    *entry = (kept, entry.1 + a - b);
                }
            }
        }
        offsets
    }

    /// Whether some variable is another plus a number that is not 0.
    pub fn any(&self) -> bool {
        self.0.iter().any(|&(_, offset)| offset != 0)
    }

    pub fn variable(&self, variable: Variable) -> (Variable, i64) {
        self.0[variable.index()]
    }

    /// The term as a variable plus an offset, if it is one.
    pub fn solve(&self, term: &Term) -> Option<(Variable, i64)> {
        let (moving, by) = match term {
            &Term::Variable(variable) => return Some(self.variable(variable)),
            Term::Binary(BinaryOperator::Add, sides) => match integer(&sides[0]) {
                Some(by) => (&sides[1], by),
                None => (&sides[0], integer(&sides[1])?),
            },
            Term::Binary(BinaryOperator::Subtract, sides) => (&sides[0], -integer(&sides[1])?),
            _ => return None,
        };
        self.solve(moving).map(|(variable, offset)| (variable, offset + by))
    }
}

/// What speaks for and against a class of arguments being the time.
#[derive(Clone, Default)]
struct TimeCandidate {
    places: Vec<(Predicate, usize)>,
    /// Twice how often a head is later than an atom that it reads, less how often it is earlier.
    advance: i64,
    /// The most values that a range or a table of facts gives it.
    extent: usize,
}

/// Which rules show the passing of time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clue {
    Variables,
    /// Also those that are written out for each instant.
    Numbers,
}

/// `None` if no rule leads from one time to the next. A class in which none does is still taken
/// for time if it has `long` values, so that a series of independent events is not one wide step.
pub fn find_columns(program: &Program, clue: Clue, long: usize) -> Option<Columns> {
    let mut classes = classes(program, clue, long);
    classes.sort_by_key(|class| std::cmp::Reverse(class.advance));
    let mut columns = Columns::new();
    let mut advances = false;
    for class in classes.iter().filter(|class| class.advance > 0 || class.extent >= long) {
        let is_free = |&(predicate, column): &(Predicate, usize)| {
            let data = &program.predicates[predicate];
            columns[predicate].is_none() && !(data.functional && column + 1 == data.arity)
        };
        if class.places.iter().all(is_free) && class.places.is_sorted_by(|a, b| a.0 < b.0) {
            class.places.iter().for_each(|&(predicate, column)| columns[predicate] = Some(column));
            advances |= class.advance > 0;
        }
    }
    advances.then_some(columns)
}

fn classes(program: &Program, clue: Clue, long: usize) -> Vec<TimeCandidate> {
    let mut first_place = SecondaryMap::new();
    let mut places = Vec::new();
    for (predicate, data) in &program.predicates {
        first_place[predicate] = places.len();
        places.extend((0..data.arity).map(|column| (predicate, column)));
    }
    let mut partition = UnionFind::new(places.len());
    let mut scores = vec![(0, 0); places.len()];
    for rule in program.rules.values().filter(|rule| !rule.variables.is_empty()) {
        let offsets = Offsets::of(rule);
        // Where each variable first stands, and its offset if that is in the head.
        let mut seen = FxHashMap::default();
        let head = subject(rule).map(|atom| (atom, true));
        for (atom, in_head) in head.into_iter().chain(reads(rule).map(|atom| (atom, false))) {
            for (term, place) in atom.arguments.iter().zip(first_place[atom.predicate]..) {
                let Some((variable, offset)) = offsets.solve(term) else { continue };
                let (first, head) =
                    *seen.entry(variable).or_insert((place, in_head.then_some(offset)));
                partition.union(first, place);
                scores[place].0 += match head.map(|head: i64| head - offset) {
                    Some(1..) => 2,
                    Some(..=-1) => -1,
                    _ => 0,
                };
            }
        }
        for literal in &rule.body {
            if let Literal::Range(range) = literal
                && let Some(&(place, _)) = offsets.solve(&range.term).and_then(|it| seen.get(&it.0))
                && let Some((low, high)) = integer(&range.low).zip(integer(&range.high))
            {
                scores[place].1 = scores[place].1.max((high - low + 1).max(0) as usize);
            }
        }
    }
    if clue == Clue::Numbers {
        each_lag(program, &first_place, (places.len(), long), |head, read, lag| {
            partition.union(head, read);
            scores[read].0 += if (0..=1).contains(&lag) { lag } else { i64::from(i32::MIN) };
        });
    }
    let mut classes = vec![TimeCandidate::default(); places.len()];
    for (place, &(predicate, column)) in places.iter().enumerate() {
        let (class, facts) = (&mut classes[partition.find_mut(place)], &program.facts[predicate]);
        let listed =
            facts.rows.get(column).and_then(|it| it.as_small()).map_or(0, |_| facts.spans.len());
        class.places.push((predicate, column));
        class.advance += scores[place].0;
        class.extent = class.extent.max(scores[place].1).max(listed);
    }
    classes.retain(|class| {
        class.places.len() > 1 || class.advance > 0 || {
            class.places.iter().any(|&(predicate, _)| program.facts[predicate].spans.is_empty())
        }
    });
    classes
}

/// Calls `visit` with the places of the time in the head of each ground rule and in an atom that it
/// reads, and by how much the head is later. The time is the first argument with `long` values.
fn each_lag(
    program: &Program,
    first_place: &SecondaryMap<Predicate, usize>,
    (places, long): (usize, usize),
    mut visit: impl FnMut(usize, usize, i64),
) {
    fn numbers(atom: &Atom, first: usize) -> impl Iterator<Item = (usize, i64)> {
        (first..).zip(&atom.arguments).filter_map(|(place, term)| Some((place, integer(term)?)))
    }
    let ground = program.rules.values().filter(|rule| rule.variables.is_empty());
    let ground = ground.filter_map(|rule| Some((subject(rule)?, rule)));
    let mut spreads = vec![(i64::MAX, i64::MIN); places];
    for atom in ground.clone().flat_map(|(head, rule)| reads(rule).chain([head])) {
        for (place, number) in numbers(atom, first_place[atom.predicate]) {
            spreads[place] = (spreads[place].0.min(number), spreads[place].1.max(number));
        }
    }
    let is_long = |&(place, _): &(usize, i64)| spreads[place].1 - spreads[place].0 >= long as i64;
    let time = |atom: &Atom| numbers(atom, first_place[atom.predicate]).find(is_long);
    for (head, rule) in ground {
        let Some((head, later)) = time(head) else { continue };
        reads(rule).filter_map(time).for_each(|(read, then)| visit(head, read, later - then));
    }
}
