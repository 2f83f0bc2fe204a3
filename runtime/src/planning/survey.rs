//! Shows that there is no plan, by listing all that can be known after some actions.
//!
//! What is known is a *belief*: the states that a sample of the models may be in, whatever the luck.
//! The model search says where one step leads from each state. If the goal holds throughout no
//! belief, then the sample has no plan, and so the theory has none.

use std::collections::{BTreeSet, VecDeque};
use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::GroundLiteral;
use worldsum_ir::{Budget, Diagnostic};

use super::task::{Scenario, Task};
use super::unrolling::{Luck, Unrolling, signed};

/// So many states of beliefs are handled with the effort of one search.
const STATES_PER_EFFORT: usize = 64;

struct State {
    values: Rc<[bool]>,
    is_goal: bool,
    /// The steps at which some law takes effect, in order, once they are known.
    moves: Option<Vec<Move>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    action: usize,
    is_lucky: bool,
    state: usize,
}

/// How the actions so far relate to the histories that the observations speak of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Course {
    /// They are this history, or there are none.
    Observed(Option<usize>),
    Departed,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Possibility {
    state: usize,
    /// The number of its observed luck, which is 0 once that no longer matters.
    luck: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Belief {
    course: Course,
    possibilities: BTreeSet<Possibility>,
}

pub struct Survey<'a> {
    task: &'a Task<'a>,
    budget: &'a Budget,
    /// One step, from `before` to `after`.
    step: Unrolling<'a>,
    before: Vec<GroundLiteral>,
    after: Vec<GroundLiteral>,
    is_lucky: GroundLiteral,
    has_effect: GroundLiteral,
    states: Vec<State>,
    numbers: FxHashMap<Rc<[bool]>, usize>,
    observed_luck: Vec<Vec<bool>>,
    start: Belief,
    seen: FxHashSet<Belief>,
    /// The beliefs that wait, each with the fewest actions that lead to it.
    frontier: VecDeque<(Belief, usize)>,
    effort: u64,
}

impl<'a> Survey<'a> {
    pub fn new(task: &'a Task, budget: &'a Budget) -> Result<Self, Diagnostic> {
        let mut step = Unrolling::afresh(task, budget)?;
        let before: Vec<_> = task.initially.iter().map(|_| step.open(None)).collect();
        let is_lucky = if task.has_luck() { step.open(None) } else { step.constant(false) };
        step.add_step();
        let transition = step.advance(&before, Luck { observed: &[], otherwise: is_lucky });
        let course =
            if task.histories.is_empty() { Course::Departed } else { Course::Observed(None) };
        Ok(Self {
            task,
            budget,
            has_effect: step.any(transition.applied),
            step,
            before,
            after: transition.state,
            is_lucky,
            states: Vec::new(),
            numbers: FxHashMap::default(),
            observed_luck: Vec::new(),
            start: Belief { course, possibilities: BTreeSet::new() },
            seen: FxHashSet::default(),
            frontier: VecDeque::new(),
            effort: 0,
        })
    }

    /// Adds a scenario to the sample. If it starts otherwise than the rest, the survey starts again.
    pub fn include(&mut self, scenario: &Scenario) {
        let known = self.observed_luck.iter().position(|it| *it == scenario.observed_luck);
        let luck = known.unwrap_or_else(|| {
            self.observed_luck.push(scenario.observed_luck.clone());
            self.observed_luck.len() - 1
        });
        let state = self.state(&scenario.initial);
        if self.start.possibilities.insert(Possibility { state, luck }) {
            self.seen = FxHashSet::from_iter([self.start.clone()]);
            self.frontier = VecDeque::from([(self.start.clone(), 0)]);
        }
    }

    /// Goes on for some effort. Gives a length that no plan is shorter than, or `None` if there is
    /// no plan.
    pub fn least_length(&mut self, effort: u64) -> Result<Option<usize>, Diagnostic> {
        let deadline = self.effort + effort;
        while let Some((belief, length)) = self.frontier.pop_front() {
            self.budget.check(|| "searching for a plan".to_owned())?;
            let is_goal = belief.possibilities.iter().all(|it| self.states[it.state].is_goal);
            if is_goal || self.effort >= deadline {
                self.frontier.push_front((belief, length));
                return Ok(Some(length));
            }
            let actions = self.actions(&belief)?;
            self.effort +=
                1 + (actions.len() * belief.possibilities.len() / STATES_PER_EFFORT) as u64;
            for action in actions {
                let next = self.after(&belief, action);
                if self.seen.insert(next.clone()) {
                    self.frontier.push_back((next, length + 1));
                }
            }
        }
        Ok(None)
    }

    fn state(&mut self, values: &[bool]) -> usize {
        self.numbers.get(values).copied().unwrap_or_else(|| {
            let is_goal = self.step.goal(&self.step.constants(values)) == self.step.constant(true);
            let values: Rc<[bool]> = values.into();
            self.numbers.insert(Rc::clone(&values), self.states.len());
            self.states.push(State { values, is_goal, moves: None });
            self.states.len() - 1
        })
    }

    /// The actions that have an effect in some state of the belief, or that go on with a history.
    fn actions(&mut self, belief: &Belief) -> Result<BTreeSet<usize>, Diagnostic> {
        let next =
            self.task.histories.iter().filter(|it| Course::Observed(it.before) == belief.course);
        let mut actions: BTreeSet<_> = next.map(|history| history.action).collect();
        for &Possibility { state, .. } in &belief.possibilities {
            if self.states[state].moves.is_none() {
                self.states[state].moves = Some(self.moves(state)?);
            }
            actions.extend(self.states[state].moves.iter().flatten().map(|it| it.action));
        }
        Ok(actions)
    }

    fn moves(&mut self, state: usize) -> Result<Vec<Move>, Diagnostic> {
        let given = self.before.iter().zip(&*self.states[state].values);
        let given: Vec<_> =
            given.map(|(&it, &holds)| signed(it, holds)).chain([self.has_effect]).collect();
        let choices = self.step.does(0).iter().chain([&self.is_lucky]);
        let choices: Vec<_> = choices.map(|literal| literal.atom()).collect();
        let mut models = Vec::new();
        self.step.search.enumerate(&given, Some(&choices), |model| {
            models.push(model);
            ControlFlow::Continue(())
        })?;
        self.effort += 2 * models.len() as u64 + 1;
        let moves = models.iter().map(|model| {
            let after: Vec<_> = self.after.iter().map(|&it| model.satisfies(it)).collect();
            let (action, is_lucky) = (self.step.plan(model)[0], model.satisfies(self.is_lucky));
            Move { action, is_lucky, state: self.state(&after) }
        });
        let mut moves: Vec<_> = moves.collect();
        moves.sort_unstable();
        Ok(moves)
    }

    fn after(&self, belief: &Belief, action: usize) -> Belief {
        let histories = &self.task.histories;
        let history = histories
            .iter()
            .position(|it| Course::Observed(it.before) == belief.course && it.action == action);
        let told = history.filter(|&history| histories[history].luck.is_some());
        let lucks: &[bool] = if self.task.has_luck() { &[false, true] } else { &[false] };
        let mut possibilities = BTreeSet::new();
        for &Possibility { state, luck } in &belief.possibilities {
            let moves = self.states[state].moves.as_deref().unwrap_or_default();
            let observed = told.map(|history| self.observed_luck[luck][history]);
            for &is_lucky in lucks.iter().filter(|&&it| observed.is_none_or(|known| known == it)) {
                let found =
                    moves.binary_search_by_key(&(action, is_lucky), |it| (it.action, it.is_lucky));
                let state = found.map_or(state, |place| moves[place].state);
                possibilities.insert(Possibility { state, luck: history.map_or(0, |_| luck) });
            }
        }
        let course = history.map_or(Course::Departed, |it| Course::Observed(Some(it)));
        Belief { course, possibilities }
    }
}
