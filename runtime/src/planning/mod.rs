//! Shortest plans for a theory of actions, as questions to the model search.
//!
//! A plan must reach its goal in every model. One search proposes a plan that does so in a sample
//! of the models (planning as satisfiability, after Kautz and Selman), and another looks for a model
//! in which it fails, which then joins the sample. So unknown fluents are never enumerated.
//!
//! No length at which that fails shows that there is no plan. For this a [`Survey`] of what the
//! sample can reach gets as much effort as the proposals took.

mod survey;
mod task;
mod unrolling;

use worldsum_ir::ground::{GroundLiteral, GroundProgram};
use worldsum_ir::{Budget, Diagnostic, Program, Setting, Symbol};

use self::survey::Survey;
use self::task::{Scenario, Task};
use self::unrolling::{Luck, Unrolling, not};
use crate::abduction::FiniteTheory;
use crate::abduction::codes::SEARCH_LIMIT;

/// The effort that the survey gets for each length that is ruled out, beside that of doing so.
const SURVEY_TURN: u64 = 100;
/// What it gets at the limit on the length.
const SURVEY_LAST_TURN: u64 = 20_000;

/// A shortest sequence of actions after which all the queries of the program hold in every model,
/// or `None` if there is none. The queries speak of the initial situation, in place of the last.
/// Fails if no plan has at most `longest` actions, and a longer one may exist.
pub fn shortest_plan(
    program: &Program,
    ground: &GroundProgram,
    longest: usize,
    budget: &Budget,
) -> Result<Option<Vec<Symbol>>, Diagnostic> {
    let task = Task::new(program, ground);
    let mut critic = Critic::new(&task, FiniteTheory::new(program, ground, budget)?);
    let (mut sample, mut plan) = (Vec::new(), Vec::new());
    let mut survey = Survey::new(&task, budget)?;
    let mut length = 0;
    while let Some(failure) = critic.refute(&plan)? {
        survey.include(&failure);
        sample.push(failure);
        let mut proposer = Proposer::new(&task, &sample, budget)?;
        plan = loop {
            let before = proposer.unrolling.search.effort();
            if let Some(plan) = proposer.propose(length)? {
                break plan;
            }
            let turn = if length < longest { SURVEY_TURN } else { SURVEY_LAST_TURN };
            let spent = proposer.unrolling.search.effort() - before;
            let Some(least) = survey.least_length(turn + spent)? else { return Ok(None) };
            length = least.max(length + 1);
            if length > longest {
                return Err(too_long(longest));
            }
        };
    }
    Ok(Some(plan.into_iter().map(|action| task.actions[action]).collect()))
}

fn too_long(longest: usize) -> Diagnostic {
    let actions = if longest == 1 { "action" } else { "actions" };
    let message = format!("no plan has at most {longest} {actions}, but a longer one may exist");
    Diagnostic::new(SEARCH_LIMIT, message).hint(format!("raise {}", Setting::Depth.mark()))
}

/// Finds plans that work in each scenario of a sample.
struct Proposer<'a> {
    task: &'a Task<'a>,
    sample: &'a [Scenario],
    budget: &'a Budget,
    unrolling: Unrolling<'a>,
    /// The last state of each scenario.
    states: Vec<Vec<GroundLiteral>>,
}

impl<'a> Proposer<'a> {
    fn new(task: &'a Task, sample: &'a [Scenario], budget: &'a Budget) -> Result<Self, Diagnostic> {
        let unrolling = Unrolling::afresh(task, budget)?;
        let states = sample.iter().map(|it| unrolling.constants(&it.initial)).collect();
        Ok(Self { task, sample, budget, unrolling, states })
    }

    /// The sample must have no shorter plan.
    fn propose(&mut self, length: usize) -> Result<Option<Vec<usize>>, Diagnostic> {
        while self.unrolling.length() < length {
            self.extend()?;
        }
        let goals: Vec<_> = self.states.iter().map(|state| self.unrolling.goal(state)).collect();
        Ok(self.unrolling.search.solve(&goals)?.map(|model| self.unrolling.plan(&model)))
    }

    fn extend(&mut self) -> Result<(), Diagnostic> {
        let step = self.unrolling.length();
        self.unrolling.add_step();
        let mut applied = Vec::new();
        for (scenario, state) in self.sample.iter().zip(&mut self.states) {
            self.budget.check(|| "searching for a plan".to_owned())?;
            let otherwise = scenario.luck.get(step).or(scenario.luck.last()) == Some(&true);
            let luck = Luck {
                observed: &self.unrolling.constants(&scenario.observed_luck),
                otherwise: self.unrolling.constant(otherwise),
            };
            let transition = self.unrolling.advance(state, luck);
            *state = transition.state;
            applied.push(transition.applied);
        }
        // Without luck, a step at which no law applies could be left out, for a shorter plan.
        if !self.task.has_luck() {
            self.unrolling.require_a_law(&applied);
        }
        Ok(())
    }
}

/// Finds a model of the theory in which a plan fails.
struct Critic<'a> {
    unrolling: Unrolling<'a>,
    initial: Vec<GroundLiteral>,
    observed_luck: Vec<GroundLiteral>,
    luck: Vec<GroundLiteral>,
    /// The last state.
    state: Vec<GroundLiteral>,
}

impl<'a> Critic<'a> {
    fn new(task: &'a Task, theory: FiniteTheory<'_>) -> Self {
        let mut unrolling = Unrolling::new(task, theory.into_search());
        let initial: Vec<_> = task.initially.iter().map(|&atom| unrolling.open(atom)).collect();
        let observed_luck = task.histories.iter().map(|it| unrolling.open(it.luck)).collect();
        Self { unrolling, state: initial.clone(), initial, observed_luck, luck: Vec::new() }
    }

    /// No plan may be shorter than the one before it.
    fn refute(&mut self, plan: &[usize]) -> Result<Option<Scenario>, Diagnostic> {
        while self.unrolling.length() < plan.len() {
            self.unrolling.add_step();
            let luck = Luck { observed: &self.observed_luck, otherwise: self.unrolling.open(None) };
            self.luck.push(luck.otherwise);
            self.state = self.unrolling.advance(&self.state, luck).state;
        }
        let mut demands = vec![not(self.unrolling.goal(&self.state))];
        demands.extend(plan.iter().enumerate().map(|(step, &it)| self.unrolling.does(step)[it]));
        Ok(self.unrolling.search.solve(&demands)?.map(|model| {
            let values =
                |all: &[GroundLiteral]| all.iter().map(|&it| model.satisfies(it)).collect();
            Scenario {
                initial: values(&self.initial),
                observed_luck: values(&self.observed_luck),
                luck: values(&self.luck),
            }
        }))
    }
}
