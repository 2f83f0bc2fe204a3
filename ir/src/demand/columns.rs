//! Finds the arithmetic that may meet other terms than numbers.
//!
//! Two arguments of predicates are in one class if some variable stands in both, so a value never
//! leaves its class. Arithmetic is safe in a class for which nothing but numbers is ever written.

use cranelift_entity::{EntityRef, PrimaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::division::Table;
use crate::{
    Atom, Head, Literal, Predicate, Program, Relation, Rule, Span, Symbol, SymbolData, Symbols,
    Term,
};

/// The class of all that may be something else than a number.
const MIXED: usize = 0;

pub(super) fn is_arithmetic(term: &Term) -> bool {
    matches!(term, Term::Unary(..) | Term::Binary(..))
}

/// Calls `visit` on each term of the rule that is evaluated.
fn each_expression<'r>(rule: &'r Rule, mut visit: impl FnMut(&'r Term)) {
    for literal in &rule.body {
        match literal {
            Literal::Compare(left, Relation::Equal | Relation::Unequal, right) => {
                [left, right].into_iter().filter(|side| is_arithmetic(side)).for_each(&mut visit)
            }
            Literal::Compare(left, _, right) => [left, right].into_iter().for_each(&mut visit),
            Literal::Range(range) => [&range.low, &range.high].into_iter().for_each(&mut visit),
            _ => {}
        }
    }
}

fn is_number(symbols: &Symbols, symbol: Symbol) -> bool {
    matches!(symbols.data(symbol), SymbolData::Integer(_) | SymbolData::Fraction(_))
}

struct Classes<'p> {
    symbols: &'p Symbols,
    sets: UnionFind<usize>,
    /// The member for the first argument of each predicate.
    columns: PrimaryMap<Predicate, usize>,
}

impl Classes<'_> {
    /// `None` for a number. The variables of the term's rule are the members from `first` on.
    fn member(&mut self, term: &Term, first: usize) -> Option<usize> {
        match term {
            Term::Variable(variable) => Some(first + variable.index()),
            Term::Symbol(symbol) => (!is_number(self.symbols, *symbol)).then_some(MIXED),
            Term::Function(_) => Some(MIXED),
            Term::Unary(..) | Term::Binary(..) => None,
        }
    }

    fn join_atom(&mut self, atom: &Atom, first: usize) {
        for (term, column) in atom.arguments.iter().zip(self.columns[atom.predicate]..) {
            self.member(term, first).into_iter().for_each(|it| _ = self.sets.union(column, it));
        }
    }

    fn join_row(&mut self, predicate: Predicate, row: &[Symbol]) {
        for (&symbol, column) in row.iter().zip(self.columns[predicate]..) {
            if !is_number(self.symbols, symbol) {
                self.sets.union(column, MIXED);
            }
        }
    }

    fn join_rule(&mut self, rule: &Rule, first: usize) {
        if let Head::Atom(head) = &rule.head {
            self.join_atom(head, first);
        }
        self.join_body(&rule.body, first);
    }

    fn join_body(&mut self, body: &[Literal], first: usize) {
        for literal in body {
            match literal {
                Literal::Atom(_, atom) => self.join_atom(atom, first),
                Literal::Compare(left, Relation::Equal, right) => {
                    if let Some((left, right)) =
                        self.member(left, first).zip(self.member(right, first))
                    {
                        self.sets.union(left, right);
                    }
                }
                Literal::Conditional(each) => {
                    self.join_body(std::slice::from_ref(&each.literal), first);
                    self.join_body(&each.condition, first);
                }
                _ => {}
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Columns {
    /// The places of the rules whose arithmetic may meet other terms than numbers, in order.
    miscalculating: Vec<Span>,
    /// The arguments whose values may reach arithmetic.
    calculated: FxHashSet<(Predicate, usize)>,
}

impl Columns {
    pub fn is_safe(&self, rule: &Rule) -> bool {
        self.miscalculating.binary_search(&rule.span).is_err()
    }

    /// Whether the safe rules stay so when a call has this value for an argument.
    pub fn admits(
        &self,
        predicate: Predicate,
        column: usize,
        value: Symbol,
        symbols: &Symbols,
    ) -> bool {
        is_number(symbols, value) || !self.calculated.contains(&(predicate, column))
    }

    pub fn new(program: &Program, symbols: &Symbols, tables: &[Table]) -> Self {
        let mut count = MIXED + 1;
        let mut allot = |members: usize| {
            count += members;
            count - members
        };
        let columns = program.predicates.values().map(|data| allot(data.arity)).collect();
        let firsts: Vec<_> =
            program.rules.values().map(|rule| allot(rule.variables.len())).collect();
        let mut operands = Vec::new();
        for (rule, first) in program.rules.values().zip(&firsts) {
            each_expression(rule, |term| {
                term.each_variable(&mut |variable| {
                    operands.push((first + variable.index(), rule.span))
                })
            });
        }
        if operands.is_empty() {
            return Self::default();
        }
        let asked: Vec<_> =
            program.queries.iter().map(|query| allot(query.variables.len())).collect();
        let mut classes = Classes { symbols, sets: UnionFind::new(count), columns };
        program.rules.values().zip(firsts).for_each(|(rule, first)| classes.join_rule(rule, first));
        program
            .queries
            .iter()
            .zip(asked)
            .for_each(|(query, first)| classes.join_body(&query.goal, first));
        let inputs = program.inputs.iter().flat_map(|input| &input.values);
        inputs.for_each(|(_, atom)| classes.join_atom(atom, MIXED));
        for (predicate, facts) in program.facts.iter() {
            facts.iter().for_each(|(row, _)| classes.join_row(predicate, row));
        }
        for Table { predicate, rows, .. } in tables {
            rows.iter().for_each(|row| classes.join_row(*predicate, row));
        }
        let Classes { sets, columns, .. } = classes;
        let (mixed, safe): (Vec<_>, Vec<_>) =
            operands.into_iter().partition(|&(member, _)| sets.equiv(member, MIXED));
        let safe: FxHashSet<usize> =
            safe.into_iter().map(|(member, _)| sets.find(member)).collect();
        let calculated = (program.predicates.iter())
            .flat_map(|(predicate, data)| (0..data.arity).map(move |column| (predicate, column)))
            .filter(|&(predicate, column)| safe.contains(&sets.find(columns[predicate] + column)));
        let mut miscalculating: Vec<Span> = mixed.into_iter().map(|(_, span)| span).collect();
        miscalculating.sort_unstable();
        Self { miscalculating, calculated: calculated.collect() }
    }
}
