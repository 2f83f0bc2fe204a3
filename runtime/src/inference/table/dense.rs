//! Runs a variable elimination on dense tables: a weight for every case of their variables.
//!
//! The total is linear in each table, so passing its derivative back down the tree of joins gives
//! the marginal of every mark for about twice the work of the total. A lone mark takes no more than
//! the total: the joins above it are made only on the way down.

use cranelift_entity::EntityRef;

use super::contraction::{contract, stride};
use super::spares::Spares;
use super::sparse::Run;
use super::{Executor, Stop, Totals};
use crate::inference::network::{Cases, Choice, Contexts, Network, Var};
use crate::inference::plan::{Elimination, Leaf, Schedule, Scope, Sweep};
use crate::inference::weight::{Factor, Scale, Semiring};

/// Makes the given table with this number, over a scope.
type Given<'a, W> = &'a dyn Fn(usize, &Scope) -> Vec<W>;

impl<S: Semiring> Executor<'_, '_, S> {
    pub fn eliminate(&self, plan: &Elimination, marks: &[Var]) -> Result<Totals<S::Weight>, Stop> {
        self.both_ways(plan, marks, &|_, _| unreachable!("a whole part has no given tables"), true)
    }

    /// The same where some tables are given. The results have the scale of their product.
    pub fn eliminate_unscaled(
        &self,
        plan: &Elimination,
        marks: &[Var],
        given: Given<'_, S::Weight>,
    ) -> Result<Totals<S::Weight>, Stop> {
        self.both_ways(plan, marks, given, false)
    }

    fn both_ways(
        &self,
        plan: &Elimination,
        marks: &[Var],
        given: Given<'_, S::Weight>,
        may_scale: bool,
    ) -> Result<Totals<S::Weight>, Stop> {
        let (semiring, network, scopes) = (self.semiring, &plan.network, &plan.scopes);
        semiring.foresee(plan.cost / S::COST, [&[], &[]])?;
        let mut scale = Scale::default();
        let leaves = plan.leaves.iter().zip(scopes).map(|(leaf, scope)| {
            self.budget.check(|| "filling the tables of the selections".into())?;
            let mut weights = match leaf {
                Leaf::Nodes(nodes) => self.node_table(network, nodes, scope, &mut scale)?,
                Leaf::Given(table) => given(*table, scope),
                Leaf::Mark(_) | Leaf::Unit => vec![semiring.one(); network.size(scope) as usize],
            };
            self.settle(&mut weights, may_scale.then_some(&mut scale))?;
            Ok(weights)
        });
        let mut tables: Vec<Vec<S::Weight>> = leaves.collect::<Result<_, Stop>>()?;

        let mut spares = Spares::new();
        let join = |numbers: [usize; 3],
                    operands: [&[S::Weight]; 2],
                    spares: &mut Spares<_>,
                    scale: &mut Scale| {
            let scopes = numbers.map(|table| &scopes[table][..]);
            let products = scopes.iter().map(|scope| network.size(scope)).fold(0.0, f64::max);
            semiring.foresee(products, operands)?;
            let memory = spares.take(network.size(scopes[0]) as usize);
            let mut weights = contract(semiring, network, scopes, operands, memory, self.budget);
            self.budget
                .check(|| format!("joining tables into one of {} entries", weights.len()))?;
            self.settle(&mut weights, may_scale.then_some(scale))?;
            Ok::<_, Stop>(weights)
        };
        self.budget.begin("joining tables", plan.joins.len() as u64);
        let has_lone_mark = marks.len() == 1;
        let mut marked: Vec<bool> =
            plan.leaves.iter().map(|leaf| matches!(leaf, Leaf::Mark(_))).collect();
        for (done, &[left, right]) in plan.joins.iter().enumerate() {
            self.budget.reach(done as u64);
            let (operands, is_marked) =
                ([&tables[left][..], &tables[right]], marked[left] || marked[right]);
            let joined = match is_marked && has_lone_mark {
                true => Vec::new(),
                false => join([tables.len(), left, right], operands, &mut spares, &mut scale)?,
            };
            tables.push(joined);
            marked.push(is_marked);
            for (table, sibling) in [(left, right), (right, left)] {
                if !marked[sibling] && table >= plan.leaves.len() {
                    spares.keep(std::mem::take(&mut tables[table]));
                }
            }
        }

        let (last, mut marginals) = (tables.len() - 1, self.no_marginals(network, marks));
        let mut pending = vec![(last, vec![semiring.one()])];
        while let Some((table, derivative)) = pending.pop() {
            if let Some(&Leaf::Mark(mark)) = plan.leaves.get(table) {
                marginals[mark] = derivative;
                continue;
            }
            let [left, right] = plan.joins[table - plan.leaves.len()];
            for (own, sibling) in [(left, right), (right, left)] {
                if marked[own] {
                    let operands = [&derivative[..], &tables[sibling]];
                    let numbers = [own, table, sibling];
                    let scale = if has_lone_mark { &mut scale } else { &mut Scale::default() };
                    pending.push((own, join(numbers, operands, &mut spares, scale)?));
                    if sibling >= plan.leaves.len() {
                        spares.keep(std::mem::take(&mut tables[sibling]));
                    }
                }
            }
            spares.keep(derivative);
        }
        let total = match &marginals[..] {
            [lone] => lone.iter().fold(semiring.zero(), |mut total, weight| {
                semiring.add(&mut total, weight);
                total
            }),
            _ => tables[last].swap_remove(0),
        };
        Ok(Totals { total, scale, marginals })
    }

    /// The product of some nodes, as a table over the scope.
    pub fn node_table(
        &self,
        network: &Network,
        nodes: &[usize],
        scope: &[Var],
        scale: &mut Scale,
    ) -> Result<Vec<S::Weight>, Stop> {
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
        for (entry, weight) in entries(network, choice, cases, scope).into_iter().zip(&lifted) {
            entry.into_iter().for_each(|at| self.semiring.add(&mut weights[at as usize], weight));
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
        let (alone, kept) = isolated(network, nodes, scope);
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

/// Some nodes as a network of their own, and what the scope is there.
fn isolated(network: &Network, nodes: &[usize], scope: &[Var]) -> (Network, Scope) {
    let mut vars = [scope, network.nodes[nodes[0]].outputs()].concat();
    vars.sort_unstable();
    vars.dedup();
    let kept = scope.iter().map(|var| Var::new(vars.partition_point(|other| other < var)));
    (network.isolate(nodes, &vars), kept.collect())
}

/// The entry of a table that each outcome of a choice adds to, if any.
fn entries(network: &Network, choice: &Choice, cases: &Cases, scope: &[Var]) -> Vec<Option<u32>> {
    let own_stride = stride(network, scope, choice.var);
    let mut entries = Vec::with_capacity(cases.outcomes.len());
    for (case, (offset, own)) in case_offsets(network, choice, scope).into_iter().enumerate() {
        entries.extend(cases.outcomes[cases.range(case)].iter().map(|outcome| {
            let place = network.place(choice.var, outcome.value)?;
            match own {
                None => Some((offset + place * own_stride) as u32),
                Some(own) => (place == own).then_some(offset as u32),
            }
        }));
    }
    entries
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
