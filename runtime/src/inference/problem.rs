//! The independent parts of a model that bear on some variables, ready to plan and run.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use worldsum_ir::Diagnostic;

use super::model::Model;
use super::network::{Meaning, Network, Node, Test, Var};
use super::plan::{Kernels, Plan, PlanListing, Requirements};
use super::table::{Executor, Stop, Totals};
use super::tree::Candidate;
use super::weight::Semiring;
use super::{Inference, Use, codes};

pub struct Part {
    pub network: Network,
    /// The variables whose distributions are wanted.
    pub marks: Vec<Var>,
    /// The tree for its loops, once they are prepared.
    pub tree: Option<Arc<Candidate>>,
}

pub struct Problem {
    pub parts: Vec<Part>,
    /// For each marked variable of the model.
    places: SecondaryMap<Var, Option<Place>>,
    trees: Use,
}

#[derive(Clone, Copy)]
struct Place {
    part: usize,
    /// Its number among the marks of that part.
    mark: usize,
}

impl Problem {
    /// The nodes that are `wanted` or cannot be dropped, and all that these and the marks depend on.
    pub fn new(model: &Model, marks: &[Var], wanted: impl Fn(&Node) -> bool) -> Self {
        Self::of_nodes(model, &model.network.relevant(marks, |_, node| wanted(node)), marks)
    }

    pub fn of_nodes(model: &Model, stays: &[bool], marks: &[Var]) -> Self {
        let mut partition = model.network.partition(stays);
        let mut parts: Vec<Part> = std::mem::take(&mut partition.parts)
            .into_iter()
            .map(|network| Part { network, marks: Vec::new(), tree: None })
            .collect();
        let mut places = SecondaryMap::new();
        for (var, (part, local)) in
            marks.iter().filter_map(|&var| Some((var, partition.place(var)?)))
        {
            places[var] = Some(Place { part, mark: parts[part].marks.len() });
            parts[part].marks.push(local);
        }
        parts.iter_mut().for_each(|part| part.network.shorten_bodies());
        Self { parts, places, trees: model.techniques.trees }
    }

    /// Tables need loops opened; samples do not.
    #[must_use]
    pub fn opened(mut self) -> Self {
        self.parts.iter_mut().for_each(|part| part.prepare_loops(self.trees));
        self
    }

    /// Splits what was found for each value of a marked variable into what passes a test and what
    /// does not. `None` if the test is a constant.
    pub fn split<'a, T: 'a>(
        &self,
        test: Test,
        of_mark: impl FnOnce(usize, usize) -> &'a [T],
    ) -> Option<impl Iterator<Item = (bool, &'a T)>> {
        let Place { part, mark } = self.places[test.var]?;
        let Part { network, marks, .. } = &self.parts[part];
        let passes = network
            .domain(marks[mark])
            .iter()
            .map(move |&value| network.lists.contains(test.values, value));
        Some(passes.zip(of_mark(part, mark)))
    }

    /// The part that a marked variable is in, its number among the marks there, and the place of a
    /// value in its domain.
    pub fn locate(&self, var: Var, value: u32) -> Option<(usize, usize, usize)> {
        let Place { part, mark } = self.places[var]?;
        let Part { network, marks, .. } = &self.parts[part];
        Some((part, mark, network.place(marks[mark], value)?))
    }

    /// The part that a marked variable is in.
    pub fn part_of(&self, var: Var) -> Option<usize> {
        self.places[var].map(|place| place.part)
    }
}

/// The plan of a part, and the tree of sparse joins that it runs against.
pub struct Planned<'p> {
    pub plan: Plan<'p>,
    tree: Option<Arc<Candidate>>,
}

impl Planned<'_> {
    /// An estimate in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.tree.as_ref().and_then(|tree| tree.cost()).unwrap_or_else(|| self.plan.cost())
    }

    pub fn listing(
        &self,
        kernels: &Kernels<'_>,
        name: &dyn Fn(&Network, Var) -> String,
    ) -> PlanListing {
        let own = || self.plan.listing(kernels, name);
        self.tree.as_ref().map_or_else(own, |tree| tree.listing(name, own))
    }

    pub fn run<S: Semiring>(
        &self,
        executor: &Executor<'_, '_, S>,
    ) -> Result<Totals<S::Weight>, Stop> {
        let own = |allowance| Executor { allowance, ..*executor }.run(&self.plan);
        self.tree.as_ref().map_or_else(|| own(executor.allowance), |tree| tree.race(executor, own))
    }
}

impl<'k> Inference<'k> {
    pub(super) fn plans<'p, S: Semiring>(
        &self,
        problem: &'p Problem,
    ) -> Result<Vec<Planned<'p>>, Diagnostic> {
        let table_entries = (self.table_bytes / size_of::<S::Weight>()) as f64 / 2.0;
        let requirements = Requirements {
            strategy: self.strategy,
            weight_cost: S::COST,
            table_entries: table_entries.max(1.0),
        };
        self.budget.begin("planning", 0);
        let plans = problem.parts.iter().map(|part| {
            self.budget.check(|| "planning".into())?;
            let plan = Plan::new(&part.network, &part.marks, requirements);
            let other = || Candidate::for_disjunctions(part, problem.trees, || plan.cost());
            Ok(Planned { tree: part.tree.clone().or_else(other), plan })
        });
        plans.collect()
    }

    /// Runs each part, allowing each about so many nanoseconds.
    pub(super) fn run<S: Semiring>(
        &self,
        plans: &[Planned<'_>],
        semiring: &S,
        allowance: f64,
    ) -> Result<Vec<Totals<S::Weight>>, Stop> {
        let executor = self.executor(semiring, allowance);
        let explained =
            |stop, plan| if allowance.is_finite() { stop } else { self.explained(stop, plan) };
        plans.iter().map(|it| it.run(&executor).map_err(|stop| explained(stop, &it.plan))).collect()
    }

    pub(super) fn executor<'a, S>(
        &'a self,
        semiring: &'a S,
        allowance: f64,
    ) -> Executor<'a, 'k, S> {
        let Self { ref kernels, budget, table_bytes, .. } = *self;
        Executor { semiring, kernels, budget, table_bytes, allowance }
    }

    /// Turns a table that has outgrown memory into an error that says why.
    pub(super) fn explained(&self, stop: Stop, plan: &Plan<'_>) -> Stop {
        if let Stop::Outgrown(_) = stop { self.too_wide(plan).into() } else { stop }
    }

    pub(super) fn plan_and_run<S: Semiring>(
        &self,
        problem: &Problem,
        semiring: &S,
        allowance: f64,
    ) -> Result<Vec<Totals<S::Weight>>, Stop> {
        self.run(&self.plans::<S>(problem)?, semiring, allowance)
    }

    /// A variable as the user would know it.
    pub(super) fn var_text(&self, network: &Network, var: Var) -> String {
        match network.vars[var].meaning {
            Meaning::Term(atom) => self.term_text(atom),
            Meaning::Atom(atom) => self.atom_text(atom),
            Meaning::Guess(atom) => format!("{}?", self.term_text(atom)),
            Meaning::Made(what, Some(atom)) => format!("{what} {}", self.term_text(atom)),
            Meaning::Made(what, None) => format!("{what} #{}", var.as_u32()),
            Meaning::Auxiliary => format!("#{}", var.as_u32()),
        }
    }
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Self {
        let message = match stop {
            Stop::Failed(error) => return *error,
            Stop::Outgrown(rows) => {
                format!("a table of worlds grew to {rows} rows, even when cut into pieces")
            }
            Stop::Overrun | Stop::Imprecise => "there are too many worlds to add up".to_owned(),
        };
        Diagnostic::new(codes::TOO_MANY_WORLDS, message)
    }
}
