//! Recognises conditional probability tables.
//!
//! A Bayesian network in ProbLog has one clause a row, and each would get a selection of its own.
//! But where the clauses for some atoms have bodies that exclude one another, at most one of those
//! selections ever matters, and one selection with conditional weights does for all of them.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Atom, Fraction, Head, Literal, Predicate, Rule, Sign, Symbol, Term, cycles};

use super::choices::{Outcomes, valued};
use super::reader::{Annotated, Bridge, Clause, Reader};

/// The steps that the test for exclusion may take, for each literal of the table.
const EFFORT: usize = 64;

/// Ground atoms of one predicate that differ only in their last argument, and their clauses.
#[derive(Default)]
struct Family {
    atoms: Vec<Atom>,
    clauses: Vec<usize>,
    /// The term whose value says which atom holds, once the clauses are known to be a table.
    table: Option<(Atom, Outcomes)>,
}

/// What the rows of a table tell apart: the values of a family, or an atom and its absence.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Parent<'c> {
    Family(usize),
    Atom(&'c Atom),
}

/// That a parent has a value, or does not.
#[derive(Clone, Copy)]
struct Test<'c> {
    parent: Parent<'c>,
    value: usize,
    equal: bool,
}

#[derive(Default)]
struct Families {
    all: Vec<Family>,
    /// The family of each atom, and its number there from 1.
    members: FxHashMap<Atom, (usize, usize)>,
    /// The predicates that have clauses, and whether all of those are in families.
    tabular: SecondaryMap<Predicate, Option<bool>>,
    /// The facts of the predicates that have no clauses and that tables read.
    facts: FxHashMap<Predicate, FxHashSet<Vec<Symbol>>>,
}

fn stem(atom: &Atom) -> (Predicate, &[Term]) {
    (atom.predicate, &atom.arguments[..atom.arguments.len().saturating_sub(1)])
}

fn is_ground(atom: &Atom) -> bool {
    atom.arguments.iter().all(|term| term.as_symbol().is_some())
}

fn atoms_in(clause: &Clause) -> impl Iterator<Item = (Sign, &Atom)> {
    clause.bodies.iter().flatten().filter_map(|literal| match literal {
        Literal::Atom(sign, atom) => Some((*sign, atom)),
        _ => None,
    })
}

impl Families {
    fn gather(clauses: &[Clause], reader: &Reader<'_>) -> Self {
        let mut families = Self::default();
        for clause in clauses.iter().filter(|clause| !clause.bodies.is_empty()) {
            let first = stem(&clause.heads[0].atom);
            let is_row = clause.variables.is_empty()
                && matches!(&clause.bodies[..], [body] if body.len() == atoms_in(clause).count())
                && clause.heads.iter().all(|head| stem(&head.atom) == first)
                && !reader.is_forced(first.0)
                && reader.program.facts[first.0].spans.is_empty();
            for Annotated { atom, .. } in &clause.heads {
                *families.tabular[atom.predicate].get_or_insert(true) &= is_row;
            }
        }
        let mut stems = FxHashMap::default();
        for (place, clause) in clauses.iter().enumerate() {
            let first = stem(&clause.heads[0].atom);
            if clause.bodies.is_empty() || families.tabular[first.0] != Some(true) {
                continue;
            }
            let family = *stems.entry(first).or_insert(families.all.len());
            families.all.resize_with(stems.len(), Family::default);
            families.all[family].clauses.push(place);
            for Annotated { atom, .. } in &clause.heads {
                let atoms = &mut families.all[family].atoms;
                if !families.members.contains_key(atom) {
                    atoms.push(atom.clone());
                    families.members.insert(atom.clone(), (family, atoms.len()));
                }
            }
            for (_, atom) in
                atoms_in(clause).filter(|(_, atom)| families.tabular[atom.predicate].is_none())
            {
                let rows = || {
                    reader.program.facts[atom.predicate]
                        .iter()
                        .map(|(row, _)| row.to_vec())
                        .collect()
                };
                families.facts.entry(atom.predicate).or_insert_with(rows);
            }
        }
        families
    }

    /// The families that do not depend on themselves, each after those that it depends on.
    fn acyclic(&self, clauses: &[Clause], predicates: usize) -> Vec<usize> {
        let whole = |predicate: Predicate| self.all.len() + predicate.index();
        let node = |atom: &Atom| match self.members.get(atom) {
            Some(&(family, _)) => Some(family),
            None if self.tabular[atom.predicate] == Some(true) && is_ground(atom) => None,
            None => Some(whole(atom.predicate)),
        };
        let mut edges: FxHashSet<(usize, usize)> = FxHashSet::default();
        edges.extend(
            self.all
                .iter()
                .enumerate()
                .map(|(number, family)| (whole(family.atoms[0].predicate), number)),
        );
        for clause in clauses {
            // The heads of a row are of one family.
            let is_row = self.members.contains_key(&clause.heads[0].atom);
            let heads = clause.heads.iter().take(if is_row { 1 } else { usize::MAX });
            let mut heads: Vec<usize> = heads.filter_map(|head| node(&head.atom)).collect();
            heads.dedup();
            let read = atoms_in(clause).filter_map(|(_, atom)| node(atom));
            edges.extend(read.flat_map(|read| heads.iter().map(move |&head| (head, read))));
        }
        let component = cycles::components(self.all.len() + predicates, edges.iter().copied());
        let cyclic: FxHashSet<usize> = edges
            .iter()
            .filter(|&&(from, to)| component[from] == component[to])
            .map(|edge| edge.0)
            .collect();
        let mut order: Vec<usize> =
            (0..self.all.len()).filter(|family| !cyclic.contains(family)).collect();
        order.sort_by_key(|&family| component[family]);
        order
    }

    /// The tests of a row. `None` if it never applies.
    fn tests<'c>(&self, clause: &'c Clause) -> Option<Vec<Test<'c>>> {
        let mut tests = Vec::new();
        for (sign, atom) in atoms_in(clause) {
            let equal = sign == Sign::Positive;
            match (self.members.get(atom), self.tabular[atom.predicate]) {
                (Some(&(family, value)), _) if self.all[family].table.is_some() => {
                    tests.push(Test { parent: Parent::Family(family), value, equal });
                }
                (Some(_), _) | (_, Some(false)) => {
                    tests.push(Test { parent: Parent::Atom(atom), value: 1, equal })
                }
                (None, _) => {
                    let row: Vec<Symbol> =
                        atom.arguments.iter().filter_map(Term::as_symbol).collect();
                    let holds =
                        self.facts.get(&atom.predicate).is_some_and(|facts| facts.contains(&row));
                    (holds == equal).then_some(())?;
                }
            }
        }
        Some(tests)
    }

    fn values(&self, parent: Parent<'_>) -> std::ops::RangeInclusive<usize> {
        match parent {
            Parent::Family(family) if let Some((_, outcomes)) = self.all[family].table => {
                usize::from(!outcomes.may_be_none)..=outcomes.atoms
            }
            _ => 0..=1,
        }
    }

    fn literal(&self, Test { parent, value, equal }: Test<'_>) -> Literal {
        let sign = |holds| if holds { Sign::Positive } else { Sign::Not };
        match parent {
            Parent::Atom(atom) => Literal::Atom(sign(equal == (value == 1)), atom.clone()),
            Parent::Family(family) => {
                let (term, outcomes) =
                    self.all[family].table.as_ref().expect("only a table is a parent");
                match outcomes.atoms {
                    1 => Literal::positive(valued(
                        term,
                        outcomes.value(usize::from(equal == (value == 1))),
                    )),
                    _ => Literal::Atom(sign(equal), valued(term, outcomes.value(value))),
                }
            }
        }
    }

    /// The cases in which no row applies. `None` if two rows may apply together.
    fn uncovered<'c>(&self, rows: &[Vec<Test<'c>>]) -> Option<Vec<Vec<Test<'c>>>> {
        let mut effort = EFFORT * rows.iter().map(|row| row.len() + 1).sum::<usize>().max(1);
        let mut uncovered = Vec::new();
        let mut pending: Vec<(Vec<Test<'c>>, Vec<&Vec<Test<'c>>>)> =
            vec![(Vec::new(), rows.iter().collect())];
        while let Some((path, rows)) = pending.pop() {
            let is_open = |test: &&Test<'c>| path.iter().all(|taken| taken.parent != test.parent);
            let Some(&Test { parent, .. }) = rows.iter().find_map(|row| row.iter().find(is_open))
            else {
                match rows.len() {
                    0 => uncovered.push(path),
                    1 => {}
                    _ => return None,
                }
                continue;
            };
            for value in self.values(parent) {
                effort = effort.checked_sub(rows.len() + path.len())?;
                let passes =
                    |test: &Test<'_>| test.parent != parent || (test.value == value) == test.equal;
                let rows = rows.iter().copied().filter(|row| row.iter().all(passes)).collect();
                pending.push(([&path[..], &[Test { parent, value, equal: true }]].concat(), rows));
            }
        }
        Some(uncovered)
    }

    /// Lets a ground literal read the value of a table directly.
    fn shorten(&self, literal: &mut Literal) {
        if let Literal::Atom(sign, atom) = literal
            && let Some(&(family, value)) = self.members.get(atom)
            && self.all[family].table.is_some()
        {
            *literal = self.literal(Test {
                parent: Parent::Family(family),
                value,
                equal: *sign == Sign::Positive,
            });
        }
    }
}

impl Reader<'_> {
    /// Lowers the clauses that are tables, and returns the others.
    pub fn tabulate(&mut self, clauses: Vec<Clause>) -> Vec<Clause> {
        let mut families = Families::gather(&clauses, self);
        let mut tabulated = vec![false; clauses.len()];
        let mut terms = FxHashMap::default();
        let first = self.program.rules.len();
        for family in families.acyclic(&clauses, self.program.predicates.len()) {
            families.all[family].table = self.table(&families, family, &clauses, &mut terms);
            let Family { clauses, table, .. } = &families.all[family];
            clauses.iter().for_each(|&clause| tabulated[clause] = table.is_some());
        }
        let mut rest: Vec<Clause> = clauses
            .into_iter()
            .zip(tabulated)
            .filter_map(|(clause, done)| (!done).then_some(clause))
            .collect();
        let constraints = self.program.rules.values_mut().take(first).map(|rule| &mut rule.body);
        let goals = self.program.queries.iter_mut().map(|query| &mut query.goal);
        let bodies = rest.iter_mut().flat_map(|clause| &mut clause.bodies);
        constraints
            .chain(goals)
            .chain(bodies)
            .flatten()
            .for_each(|literal| families.shorten(literal));
        rest
    }

    /// A listed world shows the atoms of each table that it involves, even if nothing reads them.
    pub fn restore_bridges(&mut self, reached: &SecondaryMap<Predicate, bool>) {
        for Bridge { table, shown, rule } in self.bridges.drain(..) {
            if reached[table] && !reached[shown] {
                self.program.rules.push(rule);
            }
        }
    }

    /// The probability of each outcome in a row, that of no atom first.
    fn distribution(
        &self,
        families: &Families,
        atoms: usize,
        clause: &Clause,
    ) -> Option<Vec<Fraction>> {
        let mut shares = vec![Fraction::ZERO; atoms + 1];
        for Annotated { atom, probability } in &clause.heads {
            let share = probability.as_ref().map_or(Some(Fraction::ONE), |term| {
                self.program.symbols.as_number(term.as_symbol()?)
            })?;
            let place = families.members[atom].1;
            shares[place] = &shares[place] + &share;
        }
        shares[0] = &Fraction::ONE - &shares.iter().sum();
        Some(shares)
    }

    fn table(
        &mut self,
        families: &Families,
        family: usize,
        clauses: &[Clause],
        terms: &mut FxHashMap<Predicate, Predicate>,
    ) -> Option<(Atom, Outcomes)> {
        let Family { atoms, clauses: members, .. } = &families.all[family];
        let members = members.iter().map(|&place| &clauses[place]);
        let (members, mut rows): (Vec<&Clause>, Vec<_>) =
            members.filter_map(|clause| Some((clause, families.tests(clause)?))).unzip();
        let is_random = members.iter().any(|clause| clause.heads[0].probability.is_some());
        let reads_tables =
            rows.iter().flatten().all(|test| matches!(test.parent, Parent::Family(_)));
        // A single conditional clause gains nothing. Rules gain where they tell values apart.
        let several = families.all[family].clauses.len() > 1;
        let gains = if is_random {
            several || reads_tables
        } else {
            several && (reads_tables || atoms.len() > 1)
        };
        let uncovered = gains.then(|| families.uncovered(&rows))??;
        let shares = members
            .iter()
            .map(|clause| Some((self.distribution(families, atoms.len(), clause)?, clause.span)));
        let mut shares: Vec<_> = shares.collect::<Option<_>>()?;
        let span = clauses[families.all[family].clauses[0]].span;
        let nothing =
            (0..=atoms.len()).map(|number| Fraction::from(i64::from(number == 0))).collect();
        rows.extend(uncovered);
        shares.resize(rows.len(), (nothing, span));

        let (predicate, arguments) = stem(&atoms[0]);
        let predicate = *terms.entry(predicate).or_insert_with(|| {
            let name = self
                .program
                .symbols
                .text(self.program.predicates[predicate].name)
                .trim_matches('\'');
            self.program.auxiliary(&format!("{name}_outcome"), arguments.len() + 1)
        });
        self.program.predicates[predicate].functional = true;
        let term = Atom::new(predicate, arguments.iter().cloned());
        let may_be_none = atoms.len() == 1 || shares.iter().any(|(row, _)| !row[0].is_zero());
        let outcomes = Outcomes { atoms: atoms.len(), may_be_none };
        self.select(&term, outcomes, PrimaryMap::new(), span);
        for (tests, (shares, span)) in rows.into_iter().zip(shares) {
            let body: Vec<Literal> = tests.into_iter().map(|test| families.literal(test)).collect();
            for (number, share) in shares.into_iter().enumerate().skip(usize::from(!may_be_none)) {
                let (atom, probability) = (
                    valued(&term, outcomes.value(number)),
                    self.program.symbols.number(share).into(),
                );
                self.program.rules.push(Rule::ground(
                    Head::Weight { atom, probability },
                    body.clone(),
                    span,
                ));
            }
        }
        for (atom, number) in atoms.iter().zip(1..) {
            let chosen = Literal::positive(valued(&term, outcomes.value(number)));
            let rule = Rule::ground(Head::Atom(atom.clone()), vec![chosen], span);
            self.bridges.push(Bridge {
                table: predicate,
                shown: atom.predicate,
                rule: rule.clone(),
            });
            self.program.rules.push(rule);
        }
        Some((term, outcomes))
    }
}
