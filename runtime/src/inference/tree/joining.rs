//! Runs a tree, by turns with the plan that rivals it.
//!
//! The total is linear in each table, so passing its derivative back down the joins gives the
//! marginal of every mark.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::leaves::{Leaf, Rule};
use super::order::PAIR_COST;
use super::pairing::Pairing;
use super::rows::Row;
use super::support::Support;
use super::{Candidate, Standing, Tree};
use crate::inference::network::{Cases, Contexts, Node, Var};
use crate::inference::table::{Executor, Stop, Totals};
use crate::inference::weight::{Factor, Scale, Semiring};

/// The nanoseconds of the favourite's first turn, how much longer each of its turns is than the
/// last, and the share of that which the other plan gets.
const FIRST_TURN: f64 = 2e8;
const TURN_GROWTH: f64 = 4.0;
const OUTSIDER_SHARE: f64 = 0.125;
/// What a row needs beside its weight: itself, and its place in an index with room to grow.
const ROW_BYTES: usize = 64;

struct Table<W> {
    rows: Vec<Row>,
    weights: Vec<W>,
    /// Whether a mark is among its leaves.
    marked: bool,
}

/// A run that can be suspended between two joins.
struct Run<'a, 'k, S: Semiring> {
    executor: &'a Executor<'a, 'k, S>,
    tree: &'a Tree,
    tables: Vec<Table<S::Weight>>,
    scale: Scale,
    support: Support,
    /// The weights of the outcomes of the split choice that was last met.
    lifted: Option<(usize, Vec<S::Weight>)>,
    /// In nanoseconds.
    spent: f64,
}

impl Candidate {
    /// Neither plan's estimate is tight, so each gets ever longer turns until one ends. The `rival`
    /// is given the nanoseconds that it may take, and starts afresh each time.
    pub fn race<S: Semiring>(
        &self,
        executor: &Executor<'_, '_, S>,
        rival: impl Fn(f64) -> Result<Totals<S::Weight>, Stop>,
    ) -> Result<Totals<S::Weight>, Stop> {
        let limit = executor.allowance;
        let Ok(tree) = &self.tree else { return rival(limit) };
        let (tables, scale) = Default::default();
        let support = Support::new(tree.layout.slots, tree.leaves.linear);
        let mut run = Run { executor, tree, tables, scale, support, lifted: None, spent: 0.0 };
        let (mut own, mut other) = match self.standing {
            Standing::Unrivalled => (f64::INFINITY, 0.0),
            Standing::Favourite => (FIRST_TURN, FIRST_TURN * OUTSIDER_SHARE),
            Standing::Outsider => (FIRST_TURN * OUTSIDER_SHARE / TURN_GROWTH, FIRST_TURN),
        };
        let mut waits = self.standing == Standing::Outsider;
        loop {
            if !std::mem::take(&mut waits) {
                match run.go_on(own.min(limit)) {
                    Err(Stop::Overrun) if own < limit => {}
                    Err(Stop::Outgrown(_)) => break,
                    result => return result,
                }
            }
            match rival(other.min(limit)) {
                Err(Stop::Overrun) => (own, other) = (own * TURN_GROWTH, other * TURN_GROWTH),
                Err(Stop::Outgrown(_) | Stop::Imprecise) => own = f64::INFINITY,
                result => return result,
            }
        }
        drop(run);
        rival(limit)
    }
}

impl<S: Semiring> Run<'_, '_, S> {
    /// Goes on until the end, or until the next join would take the run past its `allowance`.
    fn go_on(&mut self, allowance: f64) -> Result<Totals<S::Weight>, Stop> {
        let (Executor { semiring, budget, .. }, tree) = (self.executor, self.tree);
        let (leaves, all) = (tree.leaves.tables.len(), tree.joins.shapes.len());
        budget.begin("joining tables", all as u64);
        for number in self.tables.len()..all {
            budget.reach(number as u64);
            let mut table = match number.checked_sub(leaves) {
                None => self.leaf(number)?,
                Some(join) => self.join(join, allowance)?,
            };
            semiring.settle(&mut table.weights, &mut self.scale)?;
            self.tables.push(table);
        }
        let total =
            self.tables[all - 1].weights.first().cloned().unwrap_or_else(|| semiring.zero());
        Ok(Totals { total, scale: self.scale.clone(), marginals: self.marginals()? })
    }

    fn pairing(&self, join: usize) -> Pairing<'_> {
        let rows = self.tree.joins.joins[join].tables.map(|table| &self.tables[table].rows[..]);
        Pairing::new(self.tree, join, rows, &self.support)
    }

    fn join(&mut self, join: usize, allowance: f64) -> Result<Table<S::Weight>, Stop> {
        let Executor { semiring, budget, table_bytes, .. } = *self.executor;
        let (operands, pairing) = (self.tree.joins.joins[join].tables, self.pairing(join));
        let pairs: usize = pairing.left.iter().map(|&row| pairing.partners_of(row).len()).sum();
        let spent = self.spent + pairs as f64 * (PAIR_COST + S::COST);
        if spent > allowance {
            return Err(Stop::Overrun);
        }
        let [left, right] = operands.map(|table| &self.tables[table]);
        semiring.foresee(pairs as f64, [&left.weights, &right.weights])?;
        let row_bytes = ROW_BYTES + left.weights.last().map_or(0, |weight| semiring.bytes(weight));
        let (mut rows, mut weights) = (Vec::new(), Vec::new());
        let mut index = FxHashMap::<Row, u32>::default();
        index.reserve(pairs.min(left.rows.len().max(right.rows.len())));
        let mut unchecked = usize::MAX / 2;
        for (&row, weight) in left.rows.iter().zip(&left.weights) {
            pairing.each(row, |made, partner| {
                let number = match index.entry(made) {
                    Entry::Occupied(known) => *known.get() as usize,
                    Entry::Vacant(new) => {
                        rows.push(made);
                        weights.push(semiring.zero());
                        *new.insert(rows.len() as u32 - 1) as usize
                    }
                };
                semiring.add_product(&mut weights[number], weight, &right.weights[partner]);
                unchecked += 1;
            });
            if rows.len() * row_bytes > table_bytes {
                return Err(Stop::Outgrown(rows.len()));
            }
            if unchecked > 1 << 16 {
                unchecked = 0;
                budget.check(|| format!("joining tables into one of {} rows", rows.len()))?;
            }
        }

        // The backward pass needs the rows of both if either has a mark, and the weights of the other.
        let marked = [left.marked, right.marked];
        for (table, sibling) in operands.into_iter().zip([marked[1], marked[0]]) {
            if table > 0 && !sibling {
                let table = &mut self.tables[table];
                table.weights = Vec::new();
                if !table.marked {
                    table.rows = Vec::new();
                }
            }
        }
        self.spent = spent;
        Ok(Table { rows, weights, marked: marked[0] || marked[1] })
    }

    fn marginals(&self) -> Result<Vec<Vec<S::Weight>>, Stop> {
        let (Executor { semiring, budget, .. }, leaves) = (self.executor, &self.tree.leaves.tables);
        let last = self.tables.len() - 1;
        let mut pending = vec![(last, vec![semiring.one(); self.tables[last].rows.len()])];
        pending.retain(|_| self.tables[last].marked);
        let mut marginals = Vec::new();
        while let Some((table, derivative)) = pending.pop() {
            if let Some(&Leaf::Mark(mark)) = leaves.get(table) {
                marginals.push((mark, derivative));
                continue;
            }
            budget.check(|| "passing backwards for the marginals".into())?;
            let index: FxHashMap<Row, usize> =
                self.tables[table].rows.iter().copied().zip(0..).collect();
            let join = table - leaves.len();
            let (operands, pairing) = (self.tree.joins.joins[join].tables, self.pairing(join));
            for side in (0..2).filter(|&side| self.tables[operands[side]].marked) {
                let sibling = &self.tables[operands[1 - side]].weights;
                let mut own = vec![semiring.zero(); self.tables[operands[side]].rows.len()];
                for (number, &row) in pairing.left.iter().enumerate() {
                    pairing.each(row, |made, partner| {
                        let pair = [number, partner];
                        let onward = &derivative[index[&made]];
                        semiring.add_product(
                            &mut own[pair[side]],
                            onward,
                            &sibling[pair[1 - side]],
                        );
                    });
                }
                semiring.settle(&mut own, &mut Scale::default())?;
                pending.push((operands[side], own));
            }
        }
        marginals.sort_by_key(|&(mark, _)| mark);
        Ok(marginals.into_iter().map(|(_, weights)| weights).collect())
    }

    fn leaf(&mut self, number: usize) -> Result<Table<S::Weight>, Stop> {
        let (semiring, Tree { leaves, layout, .. }) = (self.executor.semiring, self.tree);
        let (leaf, scope) = (&leaves.tables[number], &leaves.scopes[number]);
        let ones = |rows: Vec<Row>| rows.into_iter().map(|row| (row, semiring.one())).collect();
        let mut entries: Vec<(Row, S::Weight)> = match leaf {
            Leaf::Rules(rules) => ones(self.tree.rows_of(rules, scope, &self.support)),
            Leaf::Mark(_) => ones(self.tree.rows_of(&[], scope, &self.support)),
            &Leaf::Weights(node) => {
                let node = &leaves.network.nodes[node];
                let (var, cases) = self.tree.cases_of(node);
                let lifted = self.lift(node, &cases)?;
                let rows = self.tree.outcome_rows(node, var, &cases).ok_or(Stop::Overrun)?;
                rows.into_iter().map(|(row, outcome)| (row, lifted[outcome].clone())).collect()
            }
            Leaf::Outcomes { node: number, values, flag } => {
                let node = &leaves.network.nodes[*number];
                let (var, cases) = self.tree.cases_of(node);
                let lifted = match self.lifted.take() {
                    Some((known, lifted)) if known == *number => lifted,
                    _ => self.lift(node, &cases)?,
                };
                let mut sum = semiring.zero();
                let places = values
                    .iter()
                    .map(|value| cases.outcomes.binary_search_by_key(value, |it| it.value));
                places.flatten().for_each(|place| semiring.add(&mut sum, &lifted[place]));
                self.lifted = Some((*number, lifted));
                let bits =
                    layout.columns[var].support | flag.map_or(0, |flag| layout.columns[flag].value);
                vec![(Row::default(), semiring.one()), (Row { bits, arcs: 0 }, sum)]
            }
        };
        entries.retain(|(_, weight)| !semiring.is_zero(weight));
        let (rows, weights) = entries.into_iter().unzip();
        Ok(Table { rows, weights, marked: matches!(leaf, Leaf::Mark(_)) })
    }

    fn lift(&mut self, node: &Node, cases: &Cases) -> Result<Vec<S::Weight>, Stop> {
        let factor = Factor { network: &self.tree.leaves.network, node, cases, denominator: None };
        Ok(self.executor.semiring.lift(factor, &mut self.scale)?)
    }
}

impl Tree {
    /// A row for each outcome in each case, with the place of that outcome.
    fn outcome_rows(&self, node: &Node, var: Var, cases: &Cases) -> Option<Vec<(Row, usize)>> {
        let (network, mut entries) = (&self.leaves.network, Vec::new());
        let inputs = node.choice().map_or(&[][..], |choice| &choice.inputs);
        let contexts = Contexts::new(network, inputs, usize::MAX)?;
        for case in 0..cases.count() {
            let values =
                inputs.iter().zip(0..).map(|(&input, at)| (input, contexts.value(case, at)));
            let own = values.clone().find(|&(input, _)| input == var).map(|(_, value)| value);
            let given = values.fold(0, |bits, (input, value)| bits | self.encode(input, value));
            for place in cases.range(case) {
                let value = cases.outcomes[place].value;
                if own.is_none_or(|own| own == value) && network.place(var, value).is_some() {
                    let row = Row { bits: given | self.encode(var, value), arcs: 0 };
                    entries.push((row, place));
                }
            }
        }
        Some(entries)
    }

    fn encode(&self, var: Var, value: u32) -> u64 {
        self.layout.columns[var].encode(self.leaves.network.place(var, value).unwrap_or(0))
    }

    /// The variable that a node weighs, and its outcomes.
    fn cases_of<'n>(&self, node: &'n Node) -> (Var, Cow<'n, Cases>) {
        match (node, node.choice().and_then(|choice| Some((choice.var, choice.selection.table()?))))
        {
            (_, Some((var, cases))) => (var, Cow::Borrowed(cases)),
            (&(Node::Assume(var) | Node::Indicate(var, _)), _) => {
                (var, Cow::Owned(Cases::free(self.leaves.network.domain(var))))
            }
            _ => unreachable!("no other node that branches has a leaf"),
        }
    }

    /// The assignments that satisfy some rules, each with the support that they give.
    fn rows_of(&self, rules: &[Rule], scope: &[Var], support: &Support) -> Vec<Row> {
        let (network, columns) = (&self.leaves.network, &self.layout.columns);
        let Some(contexts) = Contexts::new(network, scope, usize::MAX) else { return Vec::new() };
        let row_of = |case: usize| {
            let value =
                |var: Var| contexts.value(case, scope.partition_point(|&other| other < var));
            let bits = scope.iter().fold(0, |bits, &var| bits | self.encode(var, value(var)));
            let mut row = Row { bits, arcs: 0 };
            for rule in rules {
                if rule.body.iter().all(|test| network.lists.contains(test.values, value(test.var)))
                {
                    let (head, _) = rule.head.filter(|&(head, derived)| value(head) == derived)?;
                    row.bits |= columns[head].support;
                    if let Some(slot) = columns[head].slot {
                        let through = rule.through.iter().filter_map(|&atom| columns[atom].slot);
                        row.arcs = support.join(row.arcs, support.of_rule(slot, through));
                    }
                }
            }
            Some(row)
        };
        (0..contexts.count()).filter_map(row_of).collect()
    }
}
