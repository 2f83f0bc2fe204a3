//! Which tables of a tree are joined, and when each variable is forgotten.

use cranelift_entity::SecondaryMap;

use super::leaves::{Leaves, Role, Scope};
use super::rows::Layout;
use crate::inference::network::{Network, Var};
use crate::inference::plan::Graph;

/// About how many nanoseconds it takes to join two rows, and to set up a join.
pub const PAIR_COST: f64 = 10.0;
const JOIN_COST: f64 = 500.0;
/// About how many nanoseconds one order takes for each variable.
const ORDER_COST: f64 = 5000.0;
const MOST_RESTARTS: u64 = 24;
/// How many rows so many atoms of one loop can have: each is false, supported, or in a preorder
/// with the others that wait for support.
const LOOP_ROWS: [f64; 9] = [1.0, 3.0, 12.0, 73.0, 731.0, 12.5e3, 3.6e5, 1.6e7, 1.0e9];

pub struct Join {
    /// Tables are numbered with the leaves first. The last is the total.
    pub tables: [usize; 2],
    pub forgotten: Option<Var>,
}

/// A table as the planner knows it.
#[derive(Clone)]
pub struct Shape {
    pub scope: Scope,
    /// An estimate, which is rarely too low.
    pub rows: f64,
}

pub struct Joins {
    pub joins: Vec<Join>,
    pub shapes: Vec<Shape>,
    /// In nanoseconds.
    pub cost: f64,
}

impl Joins {
    /// Restarts for as long as that takes a small share of what the best order would, or a `rival` plan.
    pub fn best(leaves: &Leaves, limit: f64, rival: f64) -> Option<(Self, Layout)> {
        let mut states = Network::default();
        for (var, data) in &leaves.network.vars {
            let arcs = usize::from(leaves.roles[var] == Role::Looped);
            states.add_var((leaves.states(var) + arcs) as u32 - 1, data.meaning);
        }
        let graph = Graph::new(&states, leaves.scopes.iter().map(|scope| &scope[..]));
        let mut best = None::<(Self, Layout)>;
        for restart in 0..MOST_RESTARTS {
            let least = best.as_ref().map_or(limit, |(joins, _)| joins.cost);
            let spent = restart as f64 * ORDER_COST * states.vars.len() as f64;
            if 200.0 * spent > least.min(rival) || (best.is_none() && restart > 1) {
                break;
            }
            let found = graph.clone().order(restart, least);
            let found = found.and_then(|(order, _)| Self::along(&order, leaves));
            best = found.filter(|(joins, _)| joins.cost < least).or(best);
        }
        best
    }

    /// Bucket elimination: a table waits at its first variable.
    fn along(order: &[Var], leaves: &Leaves) -> Option<(Self, Layout)> {
        let mut rank = SecondaryMap::<Var, usize>::new();
        order.iter().zip(0..).for_each(|(&var, place)| rank[var] = place);
        let bucket_of =
            |scope: &Scope| scope.iter().map(|&var| rank[var]).min().unwrap_or(order.len());
        let shapes = leaves.scopes.iter().map(|scope| Shape {
            scope: scope.clone(),
            rows: scope.iter().map(|&var| leaves.values(var) as f64).product::<f64>().max(2.0),
        });
        let mut plan = Self { joins: Vec::new(), shapes: shapes.collect(), cost: 0.0 };
        plan.shapes[0].rows = 1.0;
        let mut buckets = vec![Vec::new(); order.len() + 1];
        (1..plan.shapes.len())
            .for_each(|table| buckets[bucket_of(&plan.shapes[table].scope)].push(table));

        let mut results = Vec::new();
        for (bucket, &var) in order.iter().enumerate() {
            let table = plan.add_bucket(std::mem::take(&mut buckets[bucket]), Some(var), leaves);
            buckets[bucket_of(&plan.shapes[table].scope)].push(table);
            results.push((var, table));
        }
        plan.add_bucket(buckets.pop()?, None, leaves);

        let mut layout = Layout::default();
        for (var, table) in results.into_iter().rev() {
            layout.add(var, &plan.shapes[table].scope, leaves)?;
        }
        Some((plan, layout))
    }

    /// Joins some tables one by one, from the smallest or from the largest, whichever costs less.
    /// Those with equal variables go together first.
    fn add_bucket(
        &mut self,
        mut tables: Vec<usize>,
        forgotten: Option<Var>,
        leaves: &Leaves,
    ) -> usize {
        tables.sort_by(|&a, &b| self.shapes[a].scope.cmp(&self.shapes[b].scope));
        let same_scope = |&a: &usize, &b: &usize| self.shapes[a].scope == self.shapes[b].scope;
        let alike: Vec<&[usize]> = tables.chunk_by(same_scope).collect();
        if alike.len() > 1 {
            tables = alike.into_iter().map(|group| self.add_joins(group, None, leaves)).collect();
        }
        tables.sort_by(|&a, &b| self.shapes[a].rows.total_cmp(&self.shapes[b].rows));
        let pairs = |tables: &mut dyn Iterator<Item = &usize>| {
            let start = (self.shapes[0].clone(), 0.0);
            let all = tables.fold(start, |(so_far, total), &table| {
                let (shape, pairs) = joined(&so_far, &self.shapes[table], None, leaves);
                (shape, total + pairs)
            });
            all.1
        };
        if tables.len() > 2 && pairs(&mut tables.iter().rev()) < pairs(&mut tables.iter()) {
            tables.reverse();
        }
        tables.resize(tables.len().max(2), 0);
        self.add_joins(&tables, forgotten, leaves)
    }

    fn add_joins(&mut self, tables: &[usize], forgotten: Option<Var>, leaves: &Leaves) -> usize {
        (1..tables.len()).fold(tables[0], |left, place| {
            let (right, forgotten) =
                (tables[place], forgotten.filter(|_| place + 1 == tables.len()));
            let (shape, pairs) = joined(&self.shapes[left], &self.shapes[right], forgotten, leaves);
            self.cost += JOIN_COST + PAIR_COST * pairs;
            self.joins.push(Join { tables: [left, right], forgotten });
            self.shapes.push(shape);
            self.shapes.len() - 1
        })
    }
}

/// The result of a join, and about how many pairs of rows agree.
fn joined(left: &Shape, right: &Shape, forgotten: Option<Var>, leaves: &Leaves) -> (Shape, f64) {
    let (mut scope, mut pairs) = (left.scope.clone(), left.rows * right.rows);
    for &var in &right.scope {
        match scope.binary_search(&var) {
            Ok(_) => pairs /= leaves.values(var) as f64,
            Err(place) => scope.insert(place, var),
        }
    }
    scope.retain(|var| Some(*var) != forgotten);
    let others = scope.iter().filter(|&&var| leaves.roles[var] != Role::Looped);
    let looped = LOOP_ROWS.get(scope.len() - others.clone().count()).unwrap_or(&f64::INFINITY);
    let most = looped * others.map(|&var| leaves.states(var) as f64).product::<f64>();
    let pairs = pairs.max(left.rows).max(right.rows);
    (Shape { scope, rows: pairs.min(most) }, pairs)
}
