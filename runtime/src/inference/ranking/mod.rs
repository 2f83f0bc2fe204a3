//! The likeliest worlds of one part, from flat tables of logarithms.
//!
//! Small mini-buckets often bound the worlds so well that a short search ends long before the exact
//! tables would be filled. So rounds of `buckets` and a `traceback` grow until one succeeds, or the
//! buckets are exact. Where rules may prune, the other plans get a turn in each round.

mod buckets;
mod traceback;

use cranelift_entity::EntityRef;
use worldsum_ir::Fraction;

use super::network::{Cases, Choice, Contexts, Network, Var};
use super::plan::{Elimination, Leaf, Orders, Plan, Scope, Strategy};
use super::table::{Executor, Stop};
use super::weight::{Likeliest, MaxPlus, Path, Scale};
use buckets::Buckets;
use traceback::{Ranked, Traceback};

/// The entries of a mini-bucket in the first round, and how they and the search grow in each.
const FIRST_ENTRIES: f64 = 1024.0;
const GROWTH: f64 = 8.0;
/// Exact buckets are filled at once if they cost no more than so many rounds.
const EXACT_ROUNDS: f64 = 4.0;
/// A round may search for so many nanoseconds, before the other plans take over.
const LONGEST_SEARCH: f64 = 2e10;

impl Executor<'_, '_, Likeliest> {
    /// The likeliest paths through a part, in any order.
    pub fn rank(&self, plan: &Plan<'_>) -> Result<Vec<Path>, Stop> {
        if plan.is_open() || plan.requirements.strategy == Strategy::Elimination {
            if let Some(paths) = self.try_plan(plan, plan.first_trial())? {
                return Ok(paths);
            }
            let nodes = plan.network.nodes.iter().filter(|node| node.is_branch());
            let chosen: Vec<Var> = nodes.flat_map(|node| node.outputs()).copied().collect();
            if let Some(tables) = Elimination::of_tables(plan.network, &chosen, Vec::new())
                && (tables.cost < plan.schedule.cost || !plan.is_open())
                && let Some(paths) = self.rank_by_buckets(plan, &tables, &chosen)?
            {
                return Ok(paths);
            }
        }
        Ok(self.run(plan)?.total)
    }

    fn try_plan(&self, plan: &Plan<'_>, allowance: f64) -> Result<Option<Vec<Path>>, Stop> {
        match (allowance > 0.0).then(|| Executor { allowance, ..*self }.run(plan)) {
            None | Some(Err(Stop::Overrun | Stop::Outgrown(_))) => Ok(None),
            Some(totals) => Ok(Some(totals?.total)),
        }
    }

    fn rank_by_buckets(
        &self,
        plan: &Plan<'_>,
        tables: &Elimination,
        chosen: &[Var],
    ) -> Result<Option<Vec<Path>>, Stop> {
        let (network, (leaves, scores)) = (&tables.network, self.scores(tables)?);
        let mut orders = Orders::new(network, &leaves, f64::INFINITY).expect("there is no limit");
        let room = (self.table_bytes / size_of::<f64>()) as f64;
        let (mut most, mut allowance) = (FIRST_ENTRIES.min(room / GROWTH), 0.0f64);
        while allowance < LONGEST_SEARCH {
            orders.improve(|products| allowance.min(products / 10.0));
            let lay_out = |most| Buckets::new(network, &leaves, &orders.best, most);
            let mut buckets = lay_out(most);
            while (buckets.entries > 2.0 * room || most > room) && most >= 2.0 {
                most /= 2.0;
                buckets = lay_out(most);
            }
            allowance = (2.0 * allowance).max(buckets.cost);
            if !buckets.is_exact() && orders.products < EXACT_ROUNDS * allowance {
                buckets =
                    Some(lay_out(room)).filter(|it| it.entries <= 2.0 * room).unwrap_or(buckets);
            }
            let is_sure = plan.is_open() && plan.schedule.cost < buckets.cost;
            let turn = if plan.is_open() && plan.has_many_rules() { allowance } else { 0.0 };
            if let Some(paths) =
                self.try_plan(plan, if is_sure { plan.schedule.cost } else { turn })?
            {
                return Ok(Some(paths));
            }
            self.budget.begin("finding the likeliest worlds", 0);
            buckets.fill(&leaves, &scores, self.budget)?;
            match Traceback::new(&buckets, self.semiring.count, self.budget).best(allowance) {
                Err(Stop::Overrun) => most *= GROWTH,
                best => {
                    let (best, bound) = (best?, buckets.bound());
                    return Ok(Some(
                        best.iter().map(|it| path(network, chosen, bound, it)).collect(),
                    ));
                }
            }
        }
        Ok(None)
    }

    /// The scope and the logarithms of each table that stands for nodes.
    fn scores(&self, tables: &Elimination) -> Result<(Vec<Scope>, Vec<Vec<f64>>), Stop> {
        let Executor { kernels, budget, table_bytes, allowance, .. } = *self;
        let semiring = &MaxPlus { weightless: self.semiring.weightless };
        let flat = Executor { semiring, kernels, budget, table_bytes, allowance };
        let (mut scopes, mut scores) = (Vec::new(), Vec::new());
        for (leaf, scope) in tables.leaves.iter().zip(&tables.scopes) {
            if let Leaf::Nodes(nodes) = leaf {
                budget.check(|| "filling the tables of the selections".into())?;
                scores.push(flat.node_table(
                    &tables.network,
                    nodes,
                    scope,
                    &mut Scale::default(),
                )?);
                scopes.push(scope.clone());
            }
        }
        Ok((scopes, scores))
    }
}

fn path(network: &Network, chosen: &[Var], bound: f64, ranked: &Ranked) -> Path {
    let value = |var: Var| network.domain(var)[ranked.places[var.index()] as usize];
    let values = chosen.iter().map(|&var| (network.vars[var].original, value(var)));
    let choices = network.nodes.iter().filter_map(|node| node.choice());
    let probabilities = choices.filter_map(|choice| probability(network, choice, value));
    Path::whole(bound - ranked.regret, values.collect(), probabilities.collect())
}

/// The probability of the value of a choice, given those of its inputs.
fn probability(network: &Network, choice: &Choice, value: impl Fn(Var) -> u32) -> Option<Fraction> {
    let (inputs, mut own) = (choice.inputs.iter().map(|&var| value(var)), Cases::default());
    let outcomes = match choice.selection.table() {
        Some(cases) => {
            let case = Contexts::new(network, &choice.inputs, usize::MAX)?.index(inputs)?;
            &cases.outcomes[cases.range(case)]
        }
        None => {
            let (inputs, domain) = (inputs.collect::<Vec<_>>(), network.domain(choice.var));
            choice.selection.add_case(&inputs, &network.lists, domain, &mut own);
            &own.outcomes
        }
    };
    let place = outcomes.binary_search_by_key(&value(choice.var), |outcome| outcome.value).ok()?;
    Some(outcomes[place].probability.clone())
}
