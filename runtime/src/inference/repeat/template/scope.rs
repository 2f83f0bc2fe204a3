//! Which rules belong to the chain.
//!
//! Predicates that vary fall into components, which share only facts and constants. One that has no
//! time, or an odd rule, goes to *the rest*, which is ground and planned as usual. A derivation that
//! nothing reads and that removes no world goes nowhere.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;
use worldsum_ir::analysis::{Dependency, each_dependency};
use worldsum_ir::{
    Atom, Head, Literal, Predicate, Program, Query, Rule, RuleId, UndefinedArithmetic,
};

use super::time::Columns;
use crate::inference::repeat::obstacle::{Obstacle, each_predicate};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Home {
    /// It has only facts, or is the same in all worlds and at all times.
    #[default]
    Shared,
    Chain,
    Rest,
    Nowhere,
}

pub struct Scope<'a> {
    pub program: &'a Program,
    columns: Columns,
    homes: SecondaryMap<Predicate, Home>,
    components: UnionFind<usize>,
    /// For each rule, a predicate whose home it shares. A constraint on facts has none.
    anchors: Vec<Option<Predicate>>,
}

/// What is known of the rules of one predicate.
#[derive(Clone, Default)]
pub struct Definition {
    exists: bool,
    /// Whether they may do more than derive: select, weigh, or remove a world.
    pub weighs: bool,
    /// The other predicates that they read.
    pub reads: SmallVec<[Predicate; 4]>,
}

impl<'a> Scope<'a> {
    /// Every rule is in the chain, or defines a constant.
    pub fn whole(program: &'a Program, columns: Columns) -> Self {
        let definitions = definitions(program);
        let mut readers = SecondaryMap::<Predicate, Vec<Predicate>>::new();
        for (head, definition) in definitions.iter() {
            definition.reads.iter().for_each(|&read| readers[read].push(head));
        }
        let mut homes = SecondaryMap::new();
        let mut pending: Vec<_> = columns.iter().filter_map(|(it, at)| at.map(|_| it)).collect();
        for rule in program.rules.values().filter(|rule| !matches!(rule.head, Head::Atom(_))) {
            pending.extend(heads(rule).map(|atom| atom.predicate));
        }
        let mut seen = SecondaryMap::<_, bool>::new();
        while let Some(varying) = pending.pop() {
            if !std::mem::replace(&mut seen[varying], true) {
                homes[varying] =
                    if definitions[varying].exists { Home::Chain } else { Home::Shared };
                pending.extend(&readers[varying]);
            }
        }
        let anchors = program.rules.values().map(|rule| {
            let mut anchor = heads(rule).next().map(|atom| atom.predicate);
            if anchor.is_none() {
                each_predicate(rule, |it| {
                    anchor = anchor.or((homes[it] == Home::Chain).then_some(it));
                });
            }
            anchor
        });
        let anchors = anchors.collect();
        Self { program, columns, homes, components: UnionFind::new(0), anchors }
    }

    /// Leaves out what neither the program's questions nor the `wanted` predicates depend on, and
    /// gives the rest what has nothing to do with time.
    pub fn narrow(&mut self, wanted: impl Iterator<Item = Predicate>) {
        let program = self.program;
        // Elsewhere, grounding a rule may have something to report.
        if program.semantics.undefined_arithmetic == UndefinedArithmetic::Skip {
            self.drop_unread(wanted);
        }
        let mut components = UnionFind::new(program.predicates.len());
        for (rule, anchor) in program.rules.values().zip(&self.anchors) {
            let Some(anchor) = anchor.filter(|&it| self.is_own(it)) else { continue };
            each_predicate(rule, |other| {
                if other != anchor && self.is_own(other) {
                    components.union(anchor.index(), other.index());
                }
            });
        }
        let mut timed = vec![false; program.predicates.len()];
        for (predicate, column) in self.columns.iter() {
            timed[components.find_mut(predicate.index())] |= column.is_some();
        }
        self.components = components;
        self.give_up(|component| !timed[component]);
    }

    fn drop_unread(&mut self, wanted: impl Iterator<Item = Predicate>) {
        let (program, definitions) = (self.program, definitions(self.program));
        let mut readers = SecondaryMap::<Predicate, usize>::new();
        let alerts = program.alerts.iter().map(|alert| alert.predicate);
        let asked = program.queries.iter().flat_map(atoms).map(|atom| atom.predicate);
        let read = definitions.values().flat_map(|it| it.reads.iter().copied());
        wanted.chain(alerts).chain(asked).chain(read).for_each(|it| readers[it] += 1);
        for rule in program.rules.values().filter(|rule| heads(rule).next().is_none()) {
            each_dependency(rule, |atom, _| readers[atom.predicate] += 1);
        }
        let mut unread: Vec<_> = program.predicates.keys().filter(|&it| readers[it] == 0).collect();
        while let Some(predicate) = unread.pop() {
            if self.is_own(predicate) && !definitions[predicate].weighs {
                self.homes[predicate] = Home::Nowhere;
                for &read in &definitions[predicate].reads {
                    readers[read] -= 1;
                    unread.extend((readers[read] == 0).then_some(read));
                }
            }
        }
    }

    /// Gives some components to the rest, and says whether there were any.
    fn give_up(&mut self, is_odd: impl Fn(usize) -> bool) -> bool {
        let mut any = false;
        for (predicate, home) in self.homes.iter_mut().filter(|it| *it.1 == Home::Chain) {
            if is_odd(self.components.find_mut(predicate.index())) {
                (*home, any) = (Home::Rest, true);
            }
        }
        any
    }

    /// Gives the component of an odd rule to the rest. Says whether a chain is left to try again.
    pub fn avoid(&mut self, obstacle: &Obstacle) -> bool {
        let Some(odd) = obstacle.predicates.iter().find(|&&it| self.is_own(it)) else {
            return false;
        };
        let odd = self.components.find_mut(odd.index());
        self.give_up(|component| component == odd)
            && self.homes.values().any(|&it| it == Home::Chain)
    }

    /// Whether the chain has the rules of a predicate that varies.
    pub fn is_own(&self, predicate: Predicate) -> bool {
        self.homes[predicate] == Home::Chain
    }

    pub fn is_in_rest(&self, predicate: Predicate) -> bool {
        self.homes[predicate] == Home::Rest
    }

    /// Those of the predicates that the chain has or reads.
    pub fn columns(&self) -> Columns {
        let mut columns = self.columns.clone();
        let is_out = |it: Predicate| matches!(self.homes[it], Home::Rest | Home::Nowhere);
        columns.iter_mut().filter(|it| is_out(it.0)).for_each(|(_, column)| *column = None);
        columns
    }

    fn rules_in(&self, wanted: impl Fn(Home) -> bool) -> impl Iterator<Item = (RuleId, &'a Rule)> {
        let homes = self.anchors.iter().map(|it| it.map_or(Home::Chain, |it| self.homes[it]));
        self.program.rules.iter().zip(homes).filter(move |it| wanted(it.1)).map(|it| it.0)
    }

    pub fn varying_rules(&self) -> impl Iterator<Item = (RuleId, &'a Rule)> {
        self.rules_in(|home| home == Home::Chain)
    }

    pub fn constant_rules(&self) -> impl Iterator<Item = &'a Rule> {
        self.rules_in(|home| home == Home::Shared).map(|(_, rule)| rule)
    }

    /// The rest as a program, if there is any. Each query keeps its literals about the rest.
    pub fn rest(&self) -> Option<Program> {
        self.homes.values().find(|&&home| home == Home::Rest)?;
        let (program, mut rest) = (self.program, Program::new(self.program.semantics));
        (rest.symbols, rest.predicates) = (program.symbols.clone(), program.predicates.clone());
        for (predicate, facts) in program.facts.iter().filter(|it| !self.is_own(it.0)) {
            rest.facts[predicate] = facts.clone();
        }
        let rules = self.rules_in(|home| matches!(home, Home::Shared | Home::Rest));
        rest.rules.extend(rules.map(|(_, rule)| rule.clone()));
        rest.alerts
            .extend(program.alerts.iter().filter(|it| self.is_in_rest(it.predicate)).cloned());
        let is_about_rest =
            |it: &&Literal| matches!(it, Literal::Atom(_, atom) if self.is_in_rest(atom.predicate));
        rest.queries.extend(program.queries.iter().map(|query| {
            let goal = query.goal.iter().filter(is_about_rest).cloned().collect();
            Query::new(String::new(), goal, query.span)
        }));
        Some(rest)
    }
}

/// The atoms that a query asks about.
pub fn atoms(query: &Query) -> impl Iterator<Item = &Atom> + Clone {
    query
        .goal
        .iter()
        .filter_map(|it| if let Literal::Atom(_, atom) = it { Some(atom) } else { None })
}

fn heads(rule: &Rule) -> impl Iterator<Item = &Atom> {
    let elements = rule.head.elements().iter().map(|element| &element.atom);
    rule.head.subject().into_iter().chain(elements)
}

pub fn definitions(program: &Program) -> SecondaryMap<Predicate, Definition> {
    let mut definitions = SecondaryMap::<Predicate, Definition>::new();
    let mut values = SecondaryMap::new();
    for rule in program.rules.values() {
        for &Atom { predicate, ref arguments } in heads(rule) {
            let (definition, value) = (&mut definitions[predicate], arguments.last());
            let may_conflict = program.predicates[predicate].functional
                && (value.is_some_and(|it| it.as_symbol().is_none())
                    || *Option::get_or_insert(&mut values[predicate], value) != value
                    || !program.facts[predicate].spans.is_empty());
            definition.exists = true;
            definition.weighs |= may_conflict || !matches!(rule.head, Head::Atom(_));
            each_dependency(rule, |atom, dependency| match atom.predicate {
                read if read == predicate => {
                    definition.weighs |= dependency != Dependency::Positive
                }
                read if definition.reads.iter().rev().take(8).any(|&it| it == read) => {}
                read => definition.reads.push(read),
            });
        }
    }
    definitions
}
