//! The independent parts of a model that bear on some variables, ready to plan and run.

use std::sync::OnceLock;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::Diagnostic;

use super::model::Model;
use super::network::{Meaning, Network, Node, Test, Var};
use super::plan::{Kernels, Plan, PlanListing, Requirements, planning_cost};
use super::table::{Executor, Stop, Totals};
use super::tree::Candidate;
use super::weight::Semiring;
use super::{Inference, Techniques, Use, codes};

/// Equal parts are looked for among those of one size, if they have so many nodes together.
const MANY_NODES: usize = 64;

pub struct Part {
    pub network: Network,
    /// The variables whose distributions are wanted.
    pub marks: Vec<Var>,
    /// The tree for its loops, once they are prepared.
    pub tree: Option<Candidate>,
    /// How many other parts are this one with other names, and have been left out.
    pub copies: usize,
}

pub struct Problem {
    pub parts: Vec<Part>,
    /// For each marked variable of the model.
    places: SecondaryMap<Var, Option<Place>>,
    techniques: Techniques,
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
            .map(|network| Part { network, marks: Vec::new(), tree: None, copies: 0 })
            .collect();
        let mut places = SecondaryMap::new();
        for (var, (part, local)) in
            marks.iter().filter_map(|&var| Some((var, partition.place(var)?)))
        {
            places[var] = Some(Place { part, mark: parts[part].marks.len() });
            parts[part].marks.push(local);
        }
        parts.iter_mut().for_each(|part| part.network.shorten_bodies());
        Self { parts, places, techniques: model.techniques }
    }

    /// Keeps one of each set of equal parts, for a semiring that looks only at probabilities.
    #[must_use]
    pub fn without_copies(mut self) -> Self {
        let size = |part: &Part| [part.network.vars.len(), part.network.nodes.len()];
        let mut sized = FxHashMap::<_, usize>::default();
        self.parts.iter().for_each(|part| *sized.entry(size(part)).or_default() += 1);
        let (mut known, mut copies) = (FxHashMap::default(), Vec::new());
        let numbers: Vec<usize> = (self.parts.iter())
            .map(|part| {
                let (alike, new) = (sized[&size(part)], copies.len());
                let pays = alike * part.network.nodes.len() >= MANY_NODES;
                let is_sought = alike > 1 && self.techniques.counting.is_taken(pays);
                let shape = is_sought.then(|| part.network.shape()).flatten();
                let number =
                    shape.map_or(new, |shape| *known.entry((shape, &part.marks)).or_insert(new));
                match copies.get_mut(number) {
                    Some(count) => *count += 1,
                    None => copies.push(0),
                }
                number
            })
            .collect();
        drop(known);
        for (part, &number) in std::mem::take(&mut self.parts).into_iter().zip(&numbers) {
            if number == self.parts.len() {
                self.parts.push(Part { copies: copies[number], ..part });
            }
        }
        self.places.values_mut().flatten().for_each(|place| place.part = numbers[place.part]);
        self
    }

    /// Tables need loops opened; samples do not.
    #[must_use]
    pub fn opened(mut self) -> Self {
        self.parts.iter_mut().for_each(|part| part.prepare_loops(self.techniques.trees));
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
    part: &'p Part,
    /// Whether it has no tree for loops, but may get one for its disjunctions.
    may_get_tree: bool,
    tree: OnceLock<Option<Candidate>>,
}

impl Planned<'_> {
    fn tree(&self) -> Option<&Candidate> {
        if !self.may_get_tree {
            return self.part.tree.as_ref();
        }
        self.tree.get_or_init(|| Candidate::for_disjunctions(self.part, self.plan.cost())).as_ref()
    }

    /// An estimate in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.tree().and_then(Candidate::cost).unwrap_or_else(|| self.plan.cost())
    }

    pub fn listing(
        &self,
        kernels: &Kernels<'_>,
        name: &dyn Fn(&Network, Var) -> String,
    ) -> PlanListing {
        let own = || self.plan.listing(kernels, name);
        let mut listing = self.tree().map_or_else(own, |tree| tree.listing(name, own));
        listing.reasons.extend((self.part.copies > 0).then(|| {
            let all = self.part.copies + 1;
            format!("It stands for {all} parts that differ only in their names.")
        }));
        listing
    }

    pub fn run<S: Semiring>(
        &self,
        executor: &Executor<'_, '_, S>,
    ) -> Result<Totals<S::Weight>, Stop> {
        let own = |allowance| Executor { allowance, ..*executor }.run(&self.plan);
        // Rules may prune the sweep so much that it ends before a tree would be planned.
        if self.may_get_tree && self.plan.first_trial() > 0.0 {
            match own(planning_cost(self.plan.network).min(executor.allowance)) {
                Err(Stop::Overrun | Stop::Outgrown(_)) => {}
                result => return result,
            }
        }
        self.tree().map_or_else(|| own(executor.allowance), |tree| tree.race(executor, own))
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
            later_cost: S::LATER_COST,
            table_entries: table_entries.max(1.0),
        };
        self.plans_for(problem, requirements)
    }

    fn plans_for<'p>(
        &self,
        problem: &'p Problem,
        requirements: Requirements,
    ) -> Result<Vec<Planned<'p>>, Diagnostic> {
        self.budget.begin("planning", 0);
        let plans = problem.parts.iter().map(|part| {
            self.budget.check(|| "planning".into())?;
            let plan = Plan::new(&part.network, &part.marks, requirements);
            let may_get_tree = problem.techniques.trees == Use::WhereItPays
                && part.tree.is_none()
                && part.has_many_disjunctions();
            Ok(Planned { plan, part, may_get_tree, tree: OnceLock::new() })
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
            Stop::Outgrown(rows @ 1..) => {
                format!("a table of worlds grew to {rows} rows, and will not fit even in pieces")
            }
            Stop::Outgrown(0) | Stop::Overrun | Stop::Imprecise => {
                "there are too many worlds to add up".to_owned()
            }
        };
        Diagnostic::new(codes::TOO_MANY_WORLDS, message)
    }
}
