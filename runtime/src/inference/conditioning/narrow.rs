//! Plans a component again, as a network of its own, and eliminates it if it has become narrow.

use cranelift_entity::EntityRef;

use super::Conditioning;
use super::cache::{Count, Marginal};
use super::formula::{Kind, Table};
use crate::inference::network::{Body, Clause, Definition, Network, Node, Test, Var, VarData};
use crate::inference::plan::{Elimination, Scope};
use crate::inference::table::{Stop, stride};
use crate::inference::weight::Semiring;

/// A component as a network. Its variables have only the values that are still open.
struct Remainder<'f, W> {
    network: Network,
    /// What each of its variables is in the whole, sorted.
    vars: Vec<Var>,
    tables: Vec<&'f Table<W>>,
    /// The numbers of its marks in the whole.
    marks: Vec<u32>,
}

impl<W> Remainder<'_, W> {
    fn local(&self, var: Var) -> Var {
        Var::new(self.vars.partition_point(|&other| other < var))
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
        let (formula, remainder) = (&self.formula, self.remainder(items));
        let marks: Vec<Var> = remainder
            .marks
            .iter()
            .map(|&mark| remainder.local(formula.marks[mark as usize]))
            .collect();
        let scopes = remainder.tables.iter().map(|table| {
            let open =
                table.scope.iter().filter(|&&var| formula.settled(var, &self.propagator).is_none());
            open.map(|&var| remainder.local(var)).collect()
        });
        let plan = Elimination::of_tables(&remainder.network, &marks, scopes.collect())
            .and_then(|tables| tables.ordered(self.requirements, limit));
        let Some(plan) = plan.filter(|plan| plan.cutset.is_empty()) else { return Ok(None) };

        let given = |table: usize, scope: &Scope| {
            let open: Scope = scope.iter().map(|var| remainder.vars[var.index()]).collect();
            self.restricted(remainder.tables[table], &open)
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

    fn remainder(&self, items: &[u32]) -> Remainder<'_, S::Weight> {
        let (formula, propagator) = (&self.formula, &self.propagator);
        let items = items.iter().rev().map(|&item| &formula.items[item as usize]);
        let mut vars = Vec::new();
        for item in items.clone() {
            formula.each_open(item, propagator, |var| vars.push(var));
            if let Kind::Rule(rule) = item.kind {
                vars.extend(propagator.holds(rule.head).then_some(rule.var));
            }
        }
        vars.sort_unstable();
        vars.dedup();
        let mut network = Network { lists: formula.network.lists.clone(), ..Network::default() };
        network.vars.extend(vars.iter().map(|&var| {
            let data = &formula.network.vars[var];
            let domain = formula.open_places(var, propagator).map(|place| data.domain[place]);
            VarData { domain: domain.collect(), ..data.clone() }
        }));

        let mut remainder = Remainder { network, vars, tables: Vec::new(), marks: Vec::new() };
        let (mut definitions, mut constraints) = (Vec::<Definition>::new(), Vec::new());
        for item in items {
            let tests = formula.tests(item).iter().zip(formula.conditions(item));
            let body: Body = (tests.filter(|(_, condition)| !propagator.holds(condition.literal)))
                .map(|(test, _)| Test { var: remainder.local(test.var), ..*test })
                .collect();
            match item.kind {
                Kind::Table(table) => remainder.tables.push(&formula.tables[table as usize]),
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
    fn restricted(&self, table: &Table<S::Weight>, open: &[Var]) -> Vec<S::Weight> {
        let (formula, propagator) = (&self.formula, &self.propagator);
        let offsets = open.iter().fold(vec![formula.offset(table, propagator)], |offsets, &var| {
            let step = stride(formula.network, &table.scope, var);
            let along =
                |offset| formula.open_places(var, propagator).map(move |at| offset + at * step);
            offsets.into_iter().flat_map(along).collect()
        });
        offsets.into_iter().map(|offset| table.weights[offset].clone()).collect()
    }
}
