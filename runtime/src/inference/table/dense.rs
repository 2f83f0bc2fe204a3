//! Runs a variable elimination on dense tables: a weight for every case of their variables.
//!
//! The total is linear in each table, so passing its derivative back down the tree of joins gives
//! the marginal of every mark for about twice the work of the total.

use std::borrow::Cow;

use cranelift_entity::EntityRef;

use super::contraction::{contract, stride};
use super::sparse::Run;
use super::{Executor, Stop, Totals};
use crate::inference::network::{Choice, Contexts, Network, Var};
use crate::inference::plan::{Elimination, Leaf, Schedule, Scope, Sweep};
use crate::inference::weight::{Factor, Scale, Semiring};

/// Some marginals, each with the number of its mark.
type Marginals<W> = Vec<(usize, Vec<W>)>;

impl<S: Semiring> Executor<'_, '_, S> {
    pub(super) fn eliminate(
        &self,
        plan: &Elimination,
        marks: &[Var],
    ) -> Result<Totals<S::Weight>, Stop> {
        let (semiring, network) = (self.semiring, &plan.network);
        semiring.foresee(plan.cost / S::COST, [&[], &[]])?;
        let mut totals = Totals {
            total: semiring.zero(),
            scale: Scale::default(),
            marginals: self.no_marginals(network, marks),
        };
        let leaves = plan.leaves.iter().zip(&plan.scopes).map(|(leaf, scope)| {
            self.budget.check(|| "filling the tables of the selections".into())?;
            let mut weights = self.leaf(network, leaf, scope, &mut totals.scale)?;
            semiring.settle(&mut weights, &mut totals.scale)?;
            Ok(weights)
        });
        let leaves: Vec<Vec<S::Weight>> = leaves.collect::<Result<_, Stop>>()?;

        let free =
            |scope: &Scope| scope.iter().copied().filter(|var| !plan.fixed.contains(var)).collect();
        let scopes: Vec<Scope> = plan.scopes.iter().map(free).collect();
        let cases = Contexts::new(network, &plan.fixed, usize::MAX).ok_or(Stop::Overrun)?;
        self.budget.begin("joining tables", (cases.count() * plan.joins.len()) as u64);
        for case in 0..cases.count() {
            let fixed: Vec<(Var, u32)> =
                plan.fixed.iter().zip(0..).map(|(&var, at)| (var, cases.value(case, at))).collect();
            let tables = leaves
                .iter()
                .zip(&plan.scopes)
                .map(|(weights, scope)| restrict(network, weights, scope, &fixed));
            for (mark, weights) in
                self.both_ways(plan, &scopes, tables.collect(), case, &mut totals)?
            {
                let value =
                    fixed.iter().find(|&&(var, _)| var == marks[mark]).map(|&(_, value)| value);
                let first = value.and_then(|value| network.place(marks[mark], value)).unwrap_or(0);
                totals.marginals[mark][first..]
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(sum, weight)| semiring.add(sum, weight));
            }
        }
        Ok(totals)
    }

    /// Adds the total of one case, and returns its marginals.
    fn both_ways(
        &self,
        plan: &Elimination,
        scopes: &[Scope],
        mut tables: Vec<Cow<'_, [S::Weight]>>,
        case: usize,
        totals: &mut Totals<S::Weight>,
    ) -> Result<Marginals<S::Weight>, Stop> {
        let join = |numbers: [usize; 3], operands: [&[S::Weight]; 2], scale: &mut Scale| {
            let products = numbers.map(|table| plan.entries(&scopes[table]));
            self.semiring.foresee(products.into_iter().fold(0.0, f64::max), operands)?;
            let mut weights = contract(
                self.semiring,
                &plan.network,
                numbers.map(|table| &scopes[table][..]),
                operands,
                self.budget,
            );
            self.budget
                .check(|| format!("joining tables into one of {} entries", weights.len()))?;
            self.settle(&mut weights, plan.fixed.is_empty().then_some(scale))?;
            Ok::<_, Stop>(weights)
        };
        let mut marked: Vec<bool> =
            plan.leaves.iter().map(|leaf| matches!(leaf, Leaf::Mark(_))).collect();
        for (done, &[left, right]) in plan.joins.iter().enumerate() {
            self.budget.reach((case * plan.joins.len() + done) as u64);
            let joined = join(
                [tables.len(), left, right],
                [&tables[left], &tables[right]],
                &mut totals.scale,
            )?;
            tables.push(Cow::Owned(joined));
            marked.push(marked[left] || marked[right]);
            for (table, sibling) in [(left, right), (right, left)] {
                if !marked[sibling] && table >= plan.leaves.len() {
                    tables[table] = Cow::Borrowed(&[]);
                }
            }
        }
        let last = tables.len() - 1;
        self.semiring.add(&mut totals.total, &tables[last][0]);

        let (mut pending, mut marginals) = (vec![(last, vec![self.semiring.one()])], Vec::new());
        while let Some((table, derivative)) = pending.pop() {
            if let Some(&Leaf::Mark(mark)) = plan.leaves.get(table) {
                marginals.push((mark, derivative));
                continue;
            }
            let [left, right] = plan.joins[table - plan.leaves.len()];
            for (own, sibling) in
                [(left, right), (right, left)].into_iter().filter(|&(own, _)| marked[own])
            {
                pending.push((
                    own,
                    join(
                        [own, table, sibling],
                        [&derivative, &tables[sibling]],
                        &mut Scale::default(),
                    )?,
                ));
            }
        }
        Ok(marginals)
    }

    fn leaf(
        &self,
        network: &Network,
        leaf: &Leaf,
        scope: &[Var],
        scale: &mut Scale,
    ) -> Result<Vec<S::Weight>, Stop> {
        let Leaf::Nodes(nodes) = leaf else {
            return Ok(vec![self.semiring.one(); network.size(scope) as usize]);
        };
        let mut weights = vec![self.semiring.zero(); network.size(scope) as usize];
        let node = &network.nodes[nodes[0]];
        let Some((choice, cases)) =
            node.choice().and_then(|choice| Some((choice, choice.selection.table()?)))
        else {
            self.fill_by_sweep(network, nodes, scope, &mut weights, scale)?;
            return Ok(weights);
        };
        let lifted =
            self.semiring.lift(Factor { network, node, cases, denominator: None }, scale)?;
        let own_stride = stride(network, scope, choice.var);
        for (case, (offset, own)) in case_offsets(network, choice, scope).into_iter().enumerate() {
            for (outcome, weight) in
                cases.outcomes[cases.range(case)].iter().zip(&lifted[cases.range(case)])
            {
                match (network.place(choice.var, outcome.value), own) {
                    (Some(place), None) => {
                        self.semiring.add(&mut weights[offset + place * own_stride], weight)
                    }
                    (Some(place), Some(own)) if place == own => {
                        self.semiring.add(&mut weights[offset], weight)
                    }
                    _ => {}
                }
            }
        }
        Ok(weights)
    }

    /// Assumes every case of what the nodes read, and runs them on those rows.
    fn fill_by_sweep(
        &self,
        network: &Network,
        nodes: &[usize],
        scope: &[Var],
        weights: &mut [S::Weight],
        scale: &mut Scale,
    ) -> Result<(), Stop> {
        let mut vars: Vec<Var> =
            scope.iter().chain(network.nodes[nodes[0]].outputs()).copied().collect();
        vars.sort_unstable();
        vars.dedup();
        let alone = network.isolate(nodes, &vars);
        let kept: Scope =
            scope.iter().map(|var| Var::new(vars.partition_point(|other| other < var))).collect();
        let sweep = Sweep::new(&alone, &Schedule::keeping(&alone, &kept), &[], self.kernels);
        let unlimited =
            Executor { table_bytes: self.budget.memory(), allowance: f64::INFINITY, ..*self };
        let mut run = Run::new(unlimited, &alone, &sweep, &[]);
        let table = run.last_table()?;
        scale.include(run.totals.scale);
        let entries = Contexts::new(&alone, &kept, usize::MAX).ok_or(Stop::Overrun)?;
        for (row, weight) in table.rows.chunks_exact(sweep.words).zip(&table.weights) {
            if let Some(entry) = entries.index(kept.iter().map(|&var| sweep.fields[var].read(row)))
            {
                self.semiring.add(&mut weights[entry], weight);
            }
        }
        Ok(())
    }
}

/// For each case of a choice's inputs, where it starts in a table, and the place of the chosen
/// variable's own value if that is among the inputs.
fn case_offsets(network: &Network, choice: &Choice, scope: &[Var]) -> Vec<(usize, Option<usize>)> {
    choice.inputs.iter().fold(vec![(0, None)], |cases, &var| {
        let (step, places) = (stride(network, scope, var), 0..network.domain(var).len());
        let extended = cases.into_iter().flat_map(|(offset, own)| {
            places.clone().map(move |place| {
                (offset + place * step, if var == choice.var { Some(place) } else { own })
            })
        });
        extended.collect()
    })
}

/// The part of a table in which the fixed variables have these values.
fn restrict<'a, W: Clone>(
    network: &Network,
    weights: &'a [W],
    scope: &[Var],
    fixed: &[(Var, u32)],
) -> Cow<'a, [W]> {
    let own: Vec<_> = fixed
        .iter()
        .filter_map(|&(var, value)| Some((scope.iter().position(|&other| other == var)?, value)))
        .collect();
    match Contexts::new(network, scope, usize::MAX).filter(|_| !own.is_empty()) {
        None => Cow::Borrowed(weights),
        Some(entries) => {
            let chosen = (0..weights.len())
                .filter(|&entry| own.iter().all(|&(at, value)| entries.value(entry, at) == value));
            chosen.map(|entry| weights[entry].clone()).collect()
        }
    }
}
