//! Bucket elimination on flat tables of logarithms, with maxima for sums (Dechter and Rish).
//!
//! A bucket whose table would be too large is split into mini-buckets, which agree on their shared
//! maxima first (Ihler and others). Their messages then bound the best completion from above.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use worldsum_ir::{Budget, Diagnostic};

use crate::inference::network::{Network, Var};
use crate::inference::plan::{JOIN_COST, Scope, union};
use crate::inference::table::contract;
use crate::inference::weight::MaxPlus;

/// A regret below this is an error of rounding.
pub const ROUNDING: f64 = 1e-11;
/// The scores of two values are the same if they differ by less.
const TIE: f64 = 1e-13;

/// Some tables that are maximised together.
struct Group {
    tables: SmallVec<[usize; 4]>,
    /// All their variables, that of the bucket first.
    scope: Scope,
    message: usize,
}

/// The tables whose first variable is this one.
pub struct Bucket {
    pub var: Var,
    groups: SmallVec<[Group; 1]>,
}

impl Bucket {
    /// The variables of its tables, perhaps several times.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.groups.iter().flat_map(|group| &group.scope).copied()
    }
}

pub struct Buckets<'a> {
    pub network: &'a Network,
    /// In the order of elimination.
    pub buckets: Vec<Bucket>,
    /// Those of the leaves, then those of the messages.
    scopes: Vec<Scope>,
    tables: Vec<Vec<f64>>,
    /// In nanoseconds.
    pub cost: f64,
    /// The entries of all the messages.
    pub entries: f64,
}

impl<'a> Buckets<'a> {
    /// Lays out buckets whose groups have at most so many entries, unless one table has more. The
    /// tables are yet to be filled.
    pub fn new(network: &'a Network, leaves: &[Scope], order: &[Var], most_entries: f64) -> Self {
        let mut rank = SecondaryMap::<Var, usize>::new();
        order.iter().zip(0..).for_each(|(&var, place)| rank[var] = place);
        let (buckets, tables, scopes) = (Vec::new(), Vec::new(), leaves.to_vec());
        let mut plan = Self { network, buckets, scopes, tables, cost: 0.0, entries: 0.0 };
        let mut waiting = vec![Vec::new(); order.len()];
        for (table, scope) in plan.scopes.iter_mut().enumerate() {
            scope.sort_unstable_by_key(|&var| rank[var]);
            scope.first().into_iter().for_each(|&var| waiting[rank[var]].push(table));
        }
        for (place, &var) in order.iter().enumerate() {
            let mut groups = plan.partition(std::mem::take(&mut waiting[place]), most_entries);
            let passes = if groups.len() > 1 { 4.0 } else { 1.5 };
            for group in &mut groups {
                group.scope.sort_unstable_by_key(|&var| rank[var]);
                group.message = plan.scopes.len();
                group
                    .scope
                    .get(1)
                    .into_iter()
                    .for_each(|&next| waiting[rank[next]].push(group.message));
                plan.scopes.push(group.scope[1..].into());
                plan.entries += network.size(&group.scope[1..]);
                plan.cost +=
                    passes * network.size(&group.scope) + JOIN_COST * group.tables.len() as f64;
            }
            plan.buckets.extend((!groups.is_empty()).then_some(Bucket { var, groups }));
        }
        plan
    }

    /// Each table, from the largest, goes to the first group that has room. Groups end smallest first.
    fn partition(&self, mut tables: Vec<usize>, most_entries: f64) -> SmallVec<[Group; 1]> {
        let size = |table: usize| self.network.size(&self.scopes[table]);
        tables.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let mut groups = SmallVec::<[Group; 1]>::new();
        for table in tables {
            let scope = &self.scopes[table];
            let roomy = groups.iter().position(|group| {
                let both = union(&group.scope, scope);
                both.len() == group.scope.len() || self.network.size(&both) <= most_entries
            });
            let place = roomy.unwrap_or_else(|| {
                groups.push(Group { tables: SmallVec::new(), scope: Scope::new(), message: 0 });
                groups.len() - 1
            });
            groups[place].scope = union(&groups[place].scope, scope);
            groups[place].tables.push(table);
        }
        groups.iter_mut().for_each(|group| group.tables.reverse());
        groups
    }

    pub fn is_exact(&self) -> bool {
        self.buckets.iter().all(|bucket| bucket.groups.len() == 1)
    }

    /// Fills the leaves, each over its scope in the order given, and then the messages.
    pub fn fill(
        &mut self,
        leaves: &[Scope],
        scores: &[Vec<f64>],
        budget: &Budget,
    ) -> Result<(), Diagnostic> {
        let join = |scopes: [&[Var]; 3], operands: [&[f64]; 2]| {
            contract(&MaxPlus::default(), self.network, scopes, operands, Vec::new(), budget)
        };
        let leaves = leaves.iter().zip(scores).zip(&self.scopes);
        let mut tables: Vec<Vec<f64>> = leaves
            .map(|((given, scores), sorted)| match given == sorted {
                true => scores.clone(),
                false => join([sorted, given, &[]], [scores, &[0.0]]),
            })
            .collect();
        for bucket in &self.buckets {
            // The sum of the tables of a group, with the maximum over the variables outside `result`.
            let sum = |group: &Group, result: &[Var]| {
                let (&last, others) = group.tables.split_last().expect("a group has a table");
                let (mut scope, mut so_far) =
                    (Scope::new(), std::borrow::Cow::Borrowed(&[0.0][..]));
                for &table in others {
                    let (own, scores) = (&self.scopes[table], &tables[table][..]);
                    let mut both = group.scope.clone();
                    both.retain(|var| scope.contains(var) || own.contains(var));
                    so_far = match scope.is_empty() {
                        true => scores.into(),
                        false => join([&both, &scope, own], [&so_far, scores]).into(),
                    };
                    scope = both;
                }
                join([result, &scope, &self.scopes[last]], [&so_far, &tables[last]])
            };
            let messages = match &bucket.groups[..] {
                [only] => vec![sum(only, &only.scope[1..])],
                groups => {
                    let sums = groups.iter().map(|group| sum(group, &group.scope));
                    matched_messages(groups, &sums.collect::<Vec<_>>(), join)
                }
            };
            budget.check(|| "finding the likeliest worlds".into())?;
            tables.extend(messages);
        }
        self.tables = tables;
        Ok(())
    }

    /// No world scores more.
    pub fn bound(&self) -> f64 {
        let constants = self.scopes.iter().zip(&self.tables).filter(|(scope, _)| scope.is_empty());
        constants.map(|(_, table)| table[0]).sum()
    }

    /// The buckets against the order of elimination, but first those that the split ones depend on,
    /// and how many those are. Once they have values, the rest is known exactly.
    pub fn decisions(&self) -> (Vec<&Bucket>, usize) {
        let mut is_core = SecondaryMap::<Var, bool>::new();
        for bucket in &self.buckets {
            if bucket.groups.len() > 1 || is_core[bucket.var] {
                bucket.vars().for_each(|var| is_core[var] = true);
            }
        }
        let (core, rest): (Vec<_>, Vec<_>) =
            self.buckets.iter().rev().partition(|bucket| is_core[bucket.var]);
        let count = core.len();
        ([core, rest].concat(), count)
    }

    /// Replaces `regrets` by how much each value of a bucket's variable lowers the bound, given the
    /// places of the values of the later variables. Returns the nanoseconds that this took.
    pub fn regrets(&self, bucket: &Bucket, places: &[u32], regrets: &mut Vec<f64>) -> f64 {
        let offset = |vars: &[Var]| {
            vars.iter().fold(0, |offset, &var| {
                offset * self.network.domain(var).len() + places[var.as_u32() as usize] as usize
            })
        };
        regrets.clear();
        regrets.resize(self.network.domain(bucket.var).len(), 0.0);
        let mut cost = 20;
        for &table in bucket.groups.iter().flat_map(|group| &group.tables) {
            let (scope, scores) = (&self.scopes[table], &self.tables[table]);
            let along = scores[offset(&scope[1..])..].iter().step_by(scores.len() / regrets.len());
            regrets.iter_mut().zip(along).for_each(|(sum, score)| *sum += score);
            cost += 10 + 3 * (scope.len() + regrets.len());
        }
        let best = regrets.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let promised = |group: &Group| self.tables[group.message][offset(&group.scope[1..])];
        let bound = match &bucket.groups[..] {
            [_] => best,
            groups => Some(groups.iter().map(promised).sum::<f64>())
                .filter(|&bound| bound > best + ROUNDING)
                .unwrap_or(best),
        };
        // Ties that rounding has split must stay ties, or no search could use them.
        let regret = |score: f64| if bound - score < TIE { 0.0 } else { bound - score };
        regrets.iter_mut().for_each(|score| *score = regret(*score));
        cost as f64
    }
}

/// The message of each group, after their sums have been shifted so that all have the same maxima
/// over the variables that they share. The shifts add up to 0.
fn matched_messages(
    groups: &[Group],
    sums: &[Vec<f64>],
    join: impl Fn([&[Var]; 3], [&[f64]; 2]) -> Vec<f64>,
) -> Vec<Vec<f64>> {
    let mut shared = groups[0].scope.clone();
    shared.retain(|var| groups.iter().all(|group| group.scope.contains(var)));
    let maxima: Vec<Vec<f64>> = (groups.iter().zip(sums))
        .map(|(group, sum)| join([&shared, &group.scope, &[]], [sum, &[0.0]]))
        .collect();
    let mean =
        |entry: usize| maxima.iter().map(|own| own[entry]).sum::<f64>() / groups.len() as f64;
    let means: Vec<f64> = (0..maxima[0].len()).map(mean).collect();
    let messages = groups.iter().zip(sums).zip(&maxima).map(|((group, sum), own)| {
        let shift = |(&mean, own): (&f64, &f64)| if mean.is_finite() { mean - own } else { mean };
        let shifts: Vec<f64> = means.iter().zip(own).map(shift).collect();
        join([&group.scope[1..], &group.scope, &shared], [sum, &shifts])
    });
    messages.collect()
}
