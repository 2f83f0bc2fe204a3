//! Plans a component again, as a network of its own, and eliminates it if it has become narrow.

use cranelift_entity::EntityRef;

use super::Conditioning;
use super::cache::{Count, Marginal};
use super::formula::{Formula, Kind, Table};
use super::propagation::Propagator;
use crate::inference::network::{Body, Clause, Definition, Network, Node, Test, Var, VarData};
use crate::inference::plan::{Elimination, Requirements, Scope};
use crate::inference::table::{Stop, stride};
use crate::inference::weight::Semiring;

/// A component as a network. Its variables have only the values that are still open.
struct Remainder {
    network: Network,
    /// What each of its variables is in the whole, sorted.
    vars: Vec<Var>,
    /// The numbers of its tables and of its marks in the whole.
    tables: Vec<usize>,
    marks: Vec<u32>,
}

impl Remainder {
    fn local(&self, var: Var) -> Var {
        Var::new(self.vars.partition_point(|&other| other < var))
    }

    fn plan(
        &self,
        formula: &Formula<'_>,
        propagator: &Propagator,
        marks: &[Var],
        requirements: Requirements,
        limit: f64,
    ) -> Option<Elimination> {
        let scopes = self.tables.iter().map(|&table| {
            let vars = formula.tables[table].scope.iter();
            let open = vars.filter(|&&var| formula.settled(var, propagator).is_none());
            open.map(|&var| self.local(var)).collect()
        });
        let tables = Elimination::of_tables(&self.network, marks, scopes.collect())?;
        tables.ordered(requirements, limit).filter(|plan| plan.cutset.is_empty())
    }
}

pub(super) struct Eliminated<W> {
    pub count: Count<W>,
    pub cost: f64,
}

impl<S: Semiring> Conditioning<'_, '_, S> {
    /// The count of some items and its cost, unless no elimination fits and costs less than `limit`.
    pub(super) fn eliminate(
        &self,
        items: &[u32],
        limit: f64,
    ) -> Result<Option<Eliminated<S::Weight>>, Stop> {
        let (formula, propagator) = (&self.formula, &self.propagator);
        let remainder = formula.remainder(items, propagator);
        let marks = remainder.marks.iter().map(|&mark| formula.marks[mark as usize]);
        let marks: Vec<Var> = marks.map(|var| remainder.local(var)).collect();
        let Some(plan) = remainder.plan(formula, propagator, &marks, self.requirements, limit)
        else {
            return Ok(None);
        };
        let given = |table: usize, scope: &Scope| {
            let table = remainder.tables[table];
            let open: Scope = scope.iter().map(|var| remainder.vars[var.index()]).collect();
            let entries = formula.restricted(&formula.tables[table], &open, propagator);
            entries.into_iter().map(|entry| self.weights[table][entry].clone()).collect()
        };
        let totals = self.executor.eliminate_unscaled(&plan, &marks, &given)?;
        let mut count = Count::of(totals.total);
        for (&mark, weights) in remainder.marks.iter().zip(totals.marginals) {
            let places = formula.open_places(formula.marks[mark as usize], &self.propagator);
            let marginal = |(place, weight)| Marginal { mark, place: place as u32, weight };
            count.marginals.extend(places.zip(weights).map(marginal));
        }
        Ok(Some(Eliminated { count, cost: plan.cost }))
    }
}

impl Formula<'_> {
    fn remainder(&self, items: &[u32], propagator: &Propagator) -> Remainder {
        let items = items.iter().rev().map(|&item| &self.items[item as usize]);
        let mut vars = Vec::new();
        for item in items.clone() {
            self.each_open(item, propagator, |var| vars.push(var));
            if let Kind::Rule(rule) = item.kind {
                vars.extend(propagator.holds(rule.head).then_some(rule.var));
            }
        }
        vars.sort_unstable();
        vars.dedup();
        let mut network = Network { lists: self.network.lists.clone(), ..Network::default() };
        network.vars.extend(vars.iter().map(|&var| {
            let data = &self.network.vars[var];
            let domain = self.open_places(var, propagator).map(|place| data.domain[place]);
            VarData { domain: domain.collect(), ..data.clone() }
        }));

        let mut remainder = Remainder { network, vars, tables: Vec::new(), marks: Vec::new() };
        let (mut definitions, mut constraints) = (Vec::<Definition>::new(), Vec::new());
        for item in items {
            let tests = self.tests(item).iter().zip(self.conditions(item));
            let body: Body = (tests.filter(|(_, condition)| !propagator.holds(condition.literal)))
                .map(|(test, _)| Test { var: remainder.local(test.var), ..*test })
                .collect();
            match item.kind {
                Kind::Table(table) => remainder.tables.push(table as usize),
                Kind::Mark(mark) => remainder.marks.push(mark),
                Kind::Rule(rule) if !propagator.holds(!rule.head) => {
                    let (var, clause) =
                        (remainder.local(rule.var), Clause { value: rule.value, body });
                    match definitions.last_mut().filter(|last| last.var == var) {
                        Some(last) => {
                            last.exclusive &= last.clauses[0].value == clause.value;
                            last.clauses.push(clause);
                        }
                        None => definitions.push(Definition {
                            var,
                            clauses: vec![clause],
                            exclusive: true,
                            required: remainder.network.place(var, 0).is_none(),
                        }),
                    }
                }
                Kind::Rule(_) | Kind::Constraint => constraints.push(Node::Forbid(body)),
            }
        }
        remainder
            .network
            .nodes
            .extend(definitions.into_iter().map(Node::Define).chain(constraints));
        remainder
    }

    /// The entries of a table at the settled values, over the open values of the other variables.
    fn restricted(&self, table: &Table, open: &[Var], propagator: &Propagator) -> Vec<usize> {
        open.iter().fold(vec![self.offset(table, propagator)], |offsets, &var| {
            let step = stride(self.network, &table.scope, var);
            let along =
                |offset| self.open_places(var, propagator).map(move |at| offset + at * step);
            offsets.into_iter().flat_map(along).collect()
        })
    }
}
