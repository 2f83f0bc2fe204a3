//! Refutations in HR_P (section 5.3 of the paper), found top-down.
//!
//! Each query gets a search of its own, with tables that end with it. What one query leaves for
//! the next is the cache, if there is one. The search stops at the first refutation, and does not
//! look for inconsistency.

mod cache;
mod calls;
mod definitions;
mod failure;
mod firing;
mod knowledge;
mod plan;
mod search;
mod steps;

use rustc_hash::FxHashMap;
use smallvec::smallvec;
use worldsum_ir::{Budget, Diagnostic, Program, Span, Symbol};

use super::answers::{self, Answer, Value};
use super::cells::Cells;
use super::clause::Clause;
use super::codes;
use super::support::Tightened;
use crate::kernel::interval::{Consequence, IntervalBackend};
use cache::Cache;
pub use cache::{Policy, Update};
use definitions::Definitions;
pub use failure::{Cause, Conflict, Crossing, Failure};
use knowledge::Context;
use plan::Plans;
use search::{GoalId, Premise, Resolved, Search};
pub use steps::{Proof, Reason, Step};
use steps::{StepId, Steps};

/// An answer with its proof. If the answer is no, the proof is of the tightest interval of the
/// first formula that fails.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub answer: Answer,
    pub proof: Proof,
}

#[derive(Clone, Debug)]
pub struct Explanations {
    pub all: Vec<Explanation>,
    /// Whether no instance of a query was left out.
    pub complete: bool,
    /// If not, a recursion was stopped short of its limit, and a `no` may be a `yes`.
    pub converged: bool,
    /// The facts and the partly resolved clauses that were tried.
    pub resolutions: u64,
    pub cache_hits: u64,
    pub cache_entries: usize,
}

/// Explains the queries of a program, and at most `limit` instances of each.
pub fn explain(
    program: &Program,
    policy: Option<Policy>,
    limit: usize,
    backend: &dyn IntervalBackend,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Explanations, Failure> {
    let mut prover = Prover::new(program, Cells::new(program), policy, backend, budget);
    let (mut all, mut complete, mut unconverged) = (Vec::new(), true, None);
    for query in prover.clauses.len() - program.queries.len()..prover.clauses.len() {
        let mut search = Search::new(&mut prover);
        // One more than is shown tells whether any is left out.
        let mut found = search.answer(query, limit.saturating_add(1))?;
        let is_proved = matches!(&found[..], [only] if only.answer.value == Value::Holds(true));
        let is_settled = is_proved && search.prover.clauses[query].is_ground();
        unconverged = unconverged.or(search.firing.unconverged.filter(|_| !is_settled));
        complete &= found.len() <= limit;
        found.truncate(limit);
        all.append(&mut found);
    }
    warnings.extend(unconverged.map(codes::not_converged));
    let cache = prover.cache.as_ref();
    Ok(Explanations {
        all,
        complete,
        converged: unconverged.is_none(),
        resolutions: prover.resolutions,
        cache_hits: cache.map_or(0, |cache| cache.hits),
        cache_entries: cache.map_or(0, Cache::entries),
    })
}

/// What the searches of one program share.
struct Prover<'p> {
    program: &'p Program,
    backend: &'p dyn IntervalBackend,
    budget: &'p Budget,
    clauses: Vec<Clause<'p>>,
    definitions: Definitions,
    plans: Plans,
    /// Of each clause that has fired, without its constant tests.
    consequences: FxHashMap<usize, Consequence>,
    constants: Option<Vec<Symbol>>,
    cells: Cells,
    steps: Steps,
    cache: Option<Cache>,
    resolutions: u64,
}

impl<'p> Prover<'p> {
    fn new(
        program: &'p Program,
        cells: Cells,
        policy: Option<Policy>,
        backend: &'p dyn IntervalBackend,
        budget: &'p Budget,
    ) -> Self {
        let clauses = Clause::all(program);
        Self {
            program,
            backend,
            budget,
            definitions: Definitions::new(program, &clauses),
            plans: Plans::new(Tightened::new(program, &clauses)),
            clauses,
            consequences: FxHashMap::default(),
            constants: None,
            cells,
            steps: Steps::default(),
            cache: policy.map(Cache::new),
            resolutions: 0,
        }
    }

    fn check(&self, span: Span) -> Result<(), Diagnostic> {
        let within_limits = self.budget.check(|| "searching for a proof".to_owned());
        within_limits.map_err(|error| error.label(span, "being resolved"))
    }

    fn cache_and_context(&mut self, span: Span) -> (Option<&mut Cache>, Context<'_>) {
        let (intervals, budget) = (&self.program.intervals, self.budget);
        (self.cache.as_mut(), Context { intervals, steps: &mut self.steps, budget, span })
    }

    /// Offers the cache a formula that has been proved.
    fn remember(&mut self, step: StepId, span: Span) {
        if let (Some(cache), mut context) = self.cache_and_context(span)
            && !context.steps.interval(step).is_empty()
        {
            cache.update(step, &mut context);
        }
    }

    fn proof(&self, goals: &[StepId]) -> Proof {
        self.steps.extract(goals, &self.cells, self.program)
    }
}

impl Search<'_, '_> {
    /// The explanations of at most `limit` instances of a query.
    fn answer(&mut self, query: usize, limit: usize) -> Result<Vec<Explanation>, Failure> {
        let (program, clause) = (self.prover.program, self.prover.clauses[query].clone());
        let wanted = match clause.is_ground() {
            _ if clause.asks_for_interval() => usize::MAX,
            true => 1,
            false => limit,
        };
        self.start(query, smallvec![None; clause.objects.len()])?;
        self.run(|search| search.answers.len() >= wanted)?;
        let mut found = std::mem::take(&mut self.answers);
        let mut all = Vec::new();
        if found.is_empty() && clause.is_ground() {
            let (answer, proof) =
                (Answer::new(&clause, &[], Value::Holds(false), program), self.shortfall(query));
            all.extend(answer.map(|answer| Explanation { answer, proof }));
        }
        found.sort_by(|left, right| answers::compare(&left.bindings, &right.bindings, program));
        for resolved in found {
            let (value, goals) = self.value(&resolved)?;
            if let Some(answer) = Answer::new(&clause, &resolved.bindings, value, program)
                && all.len() < limit
            {
                self.prover.check(clause.span)?;
                all.push(Explanation { answer, proof: self.prover.proof(&goals) });
            }
        }
        Ok(all)
    }

    /// The value of an instance of a query, and the steps that show it.
    fn value(&mut self, resolved: &Resolved) -> Result<(Value, Vec<StepId>), Failure> {
        let (mut value, mut steps) = (Value::Holds(true), Vec::new());
        for &premise in &resolved.premises {
            steps.push(match premise {
                Premise::Shown(step) => step,
                Premise::Read(goal) => {
                    value = Value::Interval(self.goals[goal].known.interval.clone());
                    self.tightest(goal)?
                }
            });
        }
        Ok((value, steps))
    }

    /// The step that shows all that is known of a goal. An empty interval is no answer.
    fn tightest(&mut self, number: GoalId) -> Result<StepId, Failure> {
        let goal = &self.goals[number];
        if goal.known.interval.is_empty() {
            let formula = self.prover.cells.display(&goal.formula, self.prover.program);
            let (place, crossing) = (Some(goal.span), Some(self.crossing(number)));
            return Err(Failure::Inconsistent(Box::new(Conflict { formula, place, crossing })));
        }
        let step = self.prover.steps.justify(&goal.formula, &goal.known, |_| true);
        self.prover.remember(step, goal.span);
        Ok(step)
    }

    /// The proof of what is known of the formula at which a ground query is stuck.
    fn shortfall(&mut self, query: usize) -> Proof {
        let goal = self.goal_holding_up(query).map(|goal| &self.goals[goal]);
        let step = goal.map(|it| self.prover.steps.justify(&it.formula, &it.known, |_| true));
        self.prover.proof(step.as_slice())
    }
}
