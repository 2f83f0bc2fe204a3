//! A plan as steps for people to read.

use cranelift_entity::EntityRef;

use super::{Elimination, Kernels, Leaf, MOST_COST, Plan, Strategy, Sweep, TRIAL_SHARE};
use crate::inference::network::{Network, Node, Var};

/// A step lists no more variables than this, unless it derives them.
const NAMES_LISTED: usize = 8;

/// The plan for one independent part of a program.
pub struct PlanListing {
    /// What kind of plan it is.
    pub method: &'static str,
    /// Why, and which other methods it is raced against, as sentences.
    pub reasons: Vec<String>,
    pub steps: Vec<PlanStep>,
}

pub struct PlanStep {
    /// `select`, `assume`, `weigh`, `search`, `derive`, `support`, `forget`, `join`, `mark` or `decide`.
    pub action: &'static str,
    pub subject: String,
    /// The earlier steps whose tables it takes.
    pub sources: Vec<usize>,
}

struct Lister<'a> {
    network: &'a Network,
    name: &'a dyn Fn(&Network, Var) -> String,
    steps: Vec<PlanStep>,
}

impl Plan<'_> {
    pub fn listing(
        &self,
        kernels: &Kernels<'_>,
        name: &dyn Fn(&Network, Var) -> String,
    ) -> PlanListing {
        let network = self.elimination().map_or(self.network, |dense| &dense.network);
        let mut lister = Lister { network, name, steps: Vec::new() };
        let method = match self.elimination() {
            Some(dense) => {
                lister.elimination(dense, self.marks);
                if dense.cutset.is_empty() { "elimination" } else { "conditioning and elimination" }
            }
            None if self.relies_on_conditioning() => {
                lister.conditioning(self);
                "conditioning"
            }
            None => {
                lister.sweep(self, &Sweep::new(network, &self.schedule, self.marks, kernels));
                "sweep"
            }
        };
        PlanListing { method, reasons: self.reasons(&lister), steps: lister.steps }
    }

    fn relies_on_conditioning(&self) -> bool {
        self.conditioning_setup().is_some()
            && (self.requirements.strategy == Strategy::Conditioning
                || self.schedule.cost > MOST_COST)
    }

    fn reasons(&self, lister: &Lister<'_>) -> Vec<String> {
        let mut reasons = vec![format!("A sweep takes at most {}.", duration(self.schedule.cost))];
        if !self.is_open() {
            return reasons;
        }
        let rival_share = match (self.elimination(), self.untabulable()) {
            (Some(dense), _) => {
                reasons.push(format!("An elimination takes about {}.", duration(dense.cost)));
                if self.lets_sweep_spend(0.0) {
                    reasons.push(
                        "Rules or zeros may prune the sweep, so it has a trial first.".into(),
                    );
                }
                self.conditioning_trial(dense)
            }
            (None, Some(node)) => {
                let vars: Vec<Var> =
                    node.outputs().iter().copied().chain(node.choice().map(|it| it.var)).collect();
                let names = lister.names(&vars[..vars.len().min(1)]);
                reasons.push(format!(
                    "The other methods need a table for {names}, which would be too large."
                ));
                0.0
            }
            (None, None) => {
                let width = self.widest().0.len();
                reasons.push(format!(
                    "An elimination would be slower, or out of reach: the width is {width}."
                ));
                TRIAL_SHARE * self.schedule.cost
            }
        };
        if self.conditioning_setup().is_some_and(|setup| setup <= rival_share) {
            reasons.push(
                "Conditioning races the tables, and the first to end gives the answer.".into(),
            );
        }
        reasons
    }
}

/// Nanoseconds, roughly.
fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs"), (1.0, "ns")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| unit <= nanoseconds).unwrap_or(units[3]);
    match nanoseconds / unit {
        count if count < 1000.0 => format!("{count:.0} {name}"),
        count => format!("{count:.0e} {name}"),
    }
}

impl Lister<'_> {
    fn conditioning(&mut self, plan: &Plan<'_>) {
        let priorities = plan.priorities(&[]);
        let mut vars: Vec<Var> = self.network.vars.keys().collect();
        vars.sort_by(|a, b| priorities[b.index()].total_cmp(&priorities[a.index()]));
        self.follow(("decide", self.names(&vars)));
    }

    fn names(&self, vars: &[Var]) -> String {
        let mut names: Vec<String> =
            vars.iter().take(NAMES_LISTED).map(|&var| (self.name)(self.network, var)).collect();
        if vars.len() > NAMES_LISTED {
            names.push(format!("and {} more", vars.len() - NAMES_LISTED));
        }
        names.join(", ")
    }

    fn describe(&self, node: usize) -> (&'static str, String) {
        let node = &self.network.nodes[node];
        match node {
            Node::Assume(_) => ("assume", self.names(node.outputs())),
            Node::Select(_) => ("select", self.names(node.outputs())),
            Node::Search(_) => ("search", self.names(node.outputs())),
            Node::Define(_) | Node::Fixpoint(_) => ("derive", self.names(node.outputs())),
            Node::Weigh(choice) => ("weigh", self.names(&[choice.var])),
            Node::Indicate(var, _) => ("weigh", self.names(&[*var])),
            Node::Forbid(_) => ("derive", format!("constraints on {}", self.names(&node.inputs()))),
        }
    }

    fn follow(&mut self, (action, subject): (&'static str, String)) {
        let sources = self.steps.len().checked_sub(1).into_iter().collect();
        self.steps.push(PlanStep { action, subject, sources });
    }

    fn sweep(&mut self, plan: &Plan<'_>, sweep: &Sweep<'_>) {
        let mut tasks = plan.schedule.tasks.iter().filter(|tasks| !tasks.is_empty());
        for stage in &sweep.stages {
            if let Some(node) = stage.branch {
                self.follow(self.describe(node));
            }
            if let Some((derive, tasks)) =
                stage.derive.as_ref().and_then(|derive| Some((derive, tasks.next()?)))
            {
                let nodes = tasks
                    .chunk_by(|a, b| a.node == b.node)
                    .map(|same| &self.network.nodes[same[0].node]);
                let derived: Vec<Var> = nodes.clone().flat_map(Node::outputs).copied().collect();
                let subject = match (
                    nodes.filter(|node| matches!(node, Node::Forbid(_))).count(),
                    derived
                        .iter()
                        .map(|&var| (self.name)(self.network, var))
                        .collect::<Vec<_>>()
                        .join(", "),
                ) {
                    (0, names) => names,
                    (count, _) if derived.is_empty() => format!("constraints: {count}"),
                    (count, names) => format!("{names}; constraints: {count}"),
                };
                self.follow((
                    "derive",
                    format!("{subject} (kernel of {} operations)", derive.operations),
                ));
            }
            if !stage.forgotten.is_empty() {
                self.follow(("forget", self.names(&stage.forgotten)));
            }
        }
    }

    fn elimination(&mut self, plan: &Elimination, marks: &[Var]) {
        let mut step_of = Vec::new();
        for leaf in &plan.leaves {
            let described = match leaf {
                Leaf::Nodes(nodes) => Some(self.describe(nodes[0])),
                Leaf::Mark(mark) => Some(("mark", self.names(&[marks[*mark]]))),
                Leaf::Given(_) | Leaf::Unit => None,
            };
            step_of.push(described.is_some().then_some(self.steps.len()));
            self.steps.extend(described.map(|(action, subject)| PlanStep {
                action,
                subject,
                sources: Vec::new(),
            }));
        }
        for (tables, scope) in plan.joins.iter().zip(&plan.scopes[plan.leaves.len()..]) {
            let sources: Vec<usize> = tables.iter().filter_map(|&table| step_of[table]).collect();
            let subject = match plan.entries(scope) {
                _ if scope.is_empty() => "leaving the total".to_owned(),
                entries => format!("leaving {} ({entries} entries)", self.names(scope)),
            };
            step_of.push(Some(self.steps.len()));
            self.steps.push(PlanStep {
                action: if sources.len() == 2 { "join" } else { "forget" },
                subject,
                sources,
            });
        }
        if !plan.cutset.is_empty() {
            let cutset = self.names(&plan.cutset);
            self.follow((
                "decide",
                format!("{cutset} first, and plan the rest again in each case"),
            ));
        }
    }
}
