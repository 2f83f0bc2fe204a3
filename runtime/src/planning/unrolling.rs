//! A sequence of actions that the search chooses, and the states that it leads through.
//!
//! Each state is defined from the one before by the completion of the laws of effect and of inertia
//! (Denecker, section 6.3). What is constant is folded away, as much is after a known state.

use worldsum_ir::ground::{GroundAtom, GroundLiteral};
use worldsum_ir::open::Formula;
use worldsum_ir::{Budget, Diagnostic, Sign};

use super::task::{Task, Value};
use crate::search::{Model, Search};

pub fn not(literal: GroundLiteral) -> GroundLiteral {
    let sign = if literal.sign() == Sign::Not { Sign::Positive } else { Sign::Not };
    GroundLiteral::new(sign, literal.atom())
}

pub fn signed(literal: GroundLiteral, holds: bool) -> GroundLiteral {
    if holds { literal } else { not(literal) }
}

/// Whether the possible effects of one step happen.
#[derive(Clone, Copy)]
pub struct Luck<'a> {
    /// Where the actions so far are a history: a literal for each.
    pub observed: &'a [GroundLiteral],
    pub otherwise: GroundLiteral,
}

pub struct Transition {
    pub state: Vec<GroundLiteral>,
    /// For each law, whether it took effect.
    pub applied: Vec<GroundLiteral>,
}

pub struct Unrolling<'a> {
    pub search: Search,
    task: &'a Task<'a>,
    truth: GroundLiteral,
    /// For each step and action, whether it is the one that is done.
    steps: Vec<Vec<GroundLiteral>>,
    /// The histories that are as long as the steps, each with whether the steps are that history.
    follows: Vec<(usize, GroundLiteral)>,
}

impl<'a> Unrolling<'a> {
    /// Adds to the program of a search, and removes none of its models.
    pub fn new(task: &'a Task, mut search: Search) -> Self {
        let truth = GroundLiteral::new(Sign::Positive, search.free_atom());
        search.forbid(&[not(truth)]);
        Self { search, task, truth, steps: Vec::new(), follows: Vec::new() }
    }

    pub fn afresh(task: &'a Task, budget: &Budget) -> Result<Self, Diagnostic> {
        Ok(Self::new(task, Search::new(0, [], [], budget)?))
    }

    pub fn length(&self) -> usize {
        self.steps.len()
    }

    pub fn does(&self, step: usize) -> &[GroundLiteral] {
        &self.steps[step]
    }

    pub fn plan(&self, model: &Model) -> Vec<usize> {
        let done = |step: &Vec<_>| step.iter().position(|&it| model.satisfies(it));
        self.steps.iter().filter_map(done).collect()
    }

    pub fn constant(&self, value: bool) -> GroundLiteral {
        signed(self.truth, value)
    }

    pub fn constants(&self, values: &[bool]) -> Vec<GroundLiteral> {
        values.iter().map(|&value| self.constant(value)).collect()
    }

    /// The literal of an atom of the program, or else one that is free.
    pub fn open(&mut self, atom: Option<GroundAtom>) -> GroundLiteral {
        GroundLiteral::new(Sign::Positive, atom.unwrap_or_else(|| self.search.free_atom()))
    }

    fn all(&mut self, parts: impl IntoIterator<Item = GroundLiteral>) -> GroundLiteral {
        let mut parts: Vec<_> = parts.into_iter().filter(|&part| part != self.truth).collect();
        match parts[..] {
            _ if parts.contains(&not(self.truth)) => not(self.truth),
            [] => self.truth,
            [only] => only,
            _ => {
                let gate = self.open(None);
                parts.iter().for_each(|&part| self.search.forbid(&[gate, not(part)]));
                parts.push(not(gate));
                self.search.forbid(&parts);
                gate
            }
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = GroundLiteral>) -> GroundLiteral {
        not(self.all(parts.into_iter().map(not)))
    }

    /// Adds a step at which exactly one action is done.
    pub fn add_step(&mut self) {
        let does: Vec<_> = self.task.actions.iter().map(|_| self.open(None)).collect();
        let mut some = not(self.truth);
        for &action in &does {
            self.search.forbid(&[some, action]);
            some = self.any([some, action]);
        }
        self.search.forbid(&[not(some)]);
        let earlier = std::mem::take(&mut self.follows);
        for (number, history) in self.task.histories.iter().enumerate() {
            let so_far = match history.before {
                None => self.steps.is_empty().then_some(self.truth),
                Some(before) => earlier.iter().find(|it| it.0 == before).map(|it| it.1),
            };
            let follows = so_far.map(|so_far| self.all([so_far, does[history.action]]));
            self.follows.extend(follows.map(|follows| (number, follows)));
        }
        self.steps.push(does);
    }

    fn is_lucky(&mut self, luck: Luck<'_>) -> GroundLiteral {
        let mut is_lucky = luck.otherwise;
        for (history, follows) in self.follows.clone() {
            let observed = luck.observed.get(history);
            if let Some(&observed) = self.task.histories[history].luck.and(observed) {
                let cases = [self.all([follows, observed]), self.all([not(follows), is_lucky])];
                is_lucky = self.any(cases);
            }
        }
        is_lucky
    }

    /// What the last step makes of a state.
    pub fn advance(&mut self, state: &[GroundLiteral], luck: Luck<'_>) -> Transition {
        let (is_lucky, last) = (self.is_lucky(luck), self.steps.len() - 1);
        let mut causes = vec![[Vec::new(), Vec::new()]; state.len()];
        let mut applied = Vec::new();
        for law in &self.task.laws {
            let conditions = law.conditions.iter().map(|it| signed(state[it.fluent], it.holds));
            let done = self.steps[last][law.action];
            let applies =
                self.all(conditions.chain(law.needs_luck.then_some(is_lucky)).chain([done]));
            for &Value { fluent, holds } in &law.outcomes {
                causes[fluent][usize::from(holds)].push(applies);
            }
            applied.push(applies);
        }
        let next = causes.into_iter().zip(state).map(|(causes, &held)| {
            let [ended, begun] = causes.map(|laws| self.any(laws));
            // This follows from e-consistency, and saves the search from finding that out.
            self.search.forbid(&[ended, begun]);
            let persists = self.all([held, not(ended)]);
            self.any([begun, persists])
        });
        Transition { state: next.collect(), applied }
    }

    /// Demands that a law of the last action took effect, in one of some transitions.
    pub fn require_a_law(&mut self, transitions: &[Vec<GroundLiteral>]) {
        let mut idle: Vec<_> =
            self.steps.last().into_iter().flatten().map(|&it| vec![it]).collect();
        for (law, &applied) in transitions.iter().flat_map(|it| self.task.laws.iter().zip(it)) {
            idle[law.action].push(not(applied));
        }
        idle.iter().for_each(|literals| self.search.forbid(literals));
    }

    /// A literal that holds exactly if the goals do in a state.
    pub fn goal(&mut self, state: &[GroundLiteral]) -> GroundLiteral {
        let goals: Vec<_> =
            self.task.goals.iter().map(|it| self.truth_of(&it.formula, state)).collect();
        self.all(goals)
    }

    fn truth_of(&mut self, formula: &Formula, state: &[GroundLiteral]) -> GroundLiteral {
        if let Some((fluent, _)) = formula.as_holds() {
            return state[self.task.fluents[&fluent]];
        }
        let parts: Vec<_> = formula.parts().iter().map(|it| self.truth_of(it, state)).collect();
        match formula {
            Formula::And(_) => self.all(parts),
            Formula::Or(_) => self.any(parts),
            _ => not(self.all(parts)),
        }
    }
}
